"""Refrigerant leaks: the charge left, and what EU and US law make of them."""

from typing import Literal

import numpy as np

from models.arrays import Array, Values
from models.errors import ModelError
from models.growth import HOURS_A_YEAR, Growth

TYPICAL_ANNUAL_LEAK = {"split": 0.05, "chiller": 0.10}
CRITICAL_LOSS = 0.20
"""The share of the charge lost at which subcooling vanishes (Bory 2008, section 4.2)."""


def remaining_charge(initial_kg: Values, annual_leak: float, years: Values) -> Array:
    """Charge left after a leak proportional to what remains (Bory 2008, eq. 59)."""
    if not 0 <= annual_leak < 1:
        raise ModelError("An annual leak must be at least 0 and less than 1.")
    return np.asarray(initial_kg * (1 - annual_leak) ** np.asarray(years, dtype=float))


def leak_growth(annual_leak: float, critical_loss: float = CRITICAL_LOSS) -> Growth:
    """The share of the charge lost against calendar hours: it goes on while a machine is off."""
    if not 0 < annual_leak < 1:
        raise ModelError("An annual leak must lie between 0 and 1.")
    years = np.linspace(0, np.log(0.05) / np.log1p(-annual_leak), 301)
    return Growth(years * HOURS_A_YEAR, 1 - remaining_charge(1, annual_leak, years), critical_loss)


def eu_leak_check_months(
    tonnes_co2e: float,
    hfo_kg: float = 0,
    *,
    detection_system: bool = False,
    hermetic: bool = False,
) -> int | None:
    """Months between checks under Regulation (EU) 2024/573, article 5, or None if none is due.

    `tonnes_co2e` counts the gases of Annex I (HFCs), `hfo_kg` those of Annex II, section 1.
    The wider exemption for sealed equipment in homes is not applied.
    """
    least_tonnes, least_kg = (10, 2) if hermetic else (5, 1)
    if tonnes_co2e < least_tonnes and hfo_kg < least_kg:
        return None
    if tonnes_co2e >= 500 or hfo_kg >= 100:
        months = 3
    elif tonnes_co2e >= 50 or hfo_kg >= 10:
        months = 6
    else:
        months = 12
    return 2 * months if detection_system else months


UsCategory = Literal["comfort", "commercial", "industrial"]
US_LEAK_RATE_LIMITS: dict[UsCategory, float] = {
    "comfort": 0.1,
    "commercial": 0.2,
    "industrial": 0.3,
}
"""Shares of the charge a year, for comfort cooling and for commercial and industrial process
refrigeration (40 CFR 84.106(c)(2))."""
_KG_A_POUND = 0.45359237
US_LEAST_CHARGE_KG = 14.9999 * _KG_A_POUND
"""15 lb (40 CFR 84.106(a)), less the rounding of a conversion."""


def us_leak_rate(added_kg: float, charge_kg: float, days_since_last: int | None) -> float:
    """The share of the charge lost a year, by the annualizing method of 40 CFR 84.102.

    `days_since_last` counts from the addition before; None if there is none on record.
    """
    days = 365 if days_since_last is None else min(max(days_since_last, 1), 365)
    # Rounded, so that exactly the limit is not over it by an error of conversion.
    return round(added_kg / charge_kg * 365 / days, 9)


def us_inspection_months(category: UsCategory, charge_kg: float) -> int:
    """Months between inspections after a leak rate over the limit (40 CFR 84.106(g)(1))."""
    return 3 if category != "comfort" and charge_kg >= 499.999 * _KG_A_POUND else 12
