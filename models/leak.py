"""Refrigerant leaks: the charge left, and how often EU law requires a check."""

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
