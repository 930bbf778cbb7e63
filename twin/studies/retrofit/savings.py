"""A year before and after a change, in energy, water and money."""

from dataclasses import dataclass
from typing import Literal

from twin.core.costs import Costs
from twin.core.results import Result

Paid = Literal["electricity", "gas", "oil"]


@dataclass(frozen=True)
class Year:
    energy_kwh: float
    energy_cost: float | None
    monthly_peaks_kw: tuple[float, ...] = (0.0,) * 12
    """Of electricity."""
    water_m3: float = 0.0


class RetrofitSaving(Result):
    """For one year. Money is None where a price that it needs was not given."""

    name: str
    description: str
    energy_before_kwh: float
    energy_after_kwh: float
    energy_saved_kwh: float
    energy_saved_percent: float
    peak_before_kw: float
    peak_after_kw: float
    peak_saved_percent: float
    extra_water_m3: float
    money_saved: float | None
    cost: float | None
    payback_years: float | None
    """None without a cost, and for a change that never pays back."""
    warnings: list[str]


class Study(Result):
    fuel: Paid
    currency: str | None
    options: list[RetrofitSaving]
    notes: list[str]
    """Assumptions, and what was not priced."""


def _percent(before: float, after: float) -> float:
    return 100 * (1 - after / before) if before else 0.0


def compare(
    name: str,
    description: str,
    before: Year,
    after: Year,
    costs: Costs,
    cost: float | None,
    warnings: tuple[str, ...] = (),
) -> RetrofitSaving:
    saved, water = before.energy_kwh - after.energy_kwh, after.water_m3 - before.water_m3
    money = payback = None
    if before.energy_cost is not None and after.energy_cost is not None:
        shaved = sum(before.monthly_peaks_kw) - sum(after.monthly_peaks_kw)
        money = before.energy_cost - after.energy_cost + shaved * (costs.demand_per_kw_month or 0)
        money -= water * (costs.water_per_m3 or 0)
        if money <= 0:
            warnings += ("It costs more to run than it saves, so it never pays back.",)
        elif cost is not None:
            payback = cost / money
    peaks = max(before.monthly_peaks_kw), max(after.monthly_peaks_kw)
    return RetrofitSaving(
        name=name,
        description=description,
        energy_before_kwh=before.energy_kwh,
        energy_after_kwh=after.energy_kwh,
        energy_saved_kwh=saved,
        energy_saved_percent=_percent(before.energy_kwh, after.energy_kwh),
        peak_before_kw=peaks[0],
        peak_after_kw=peaks[1],
        peak_saved_percent=_percent(*peaks),
        extra_water_m3=water,
        money_saved=money,
        cost=cost,
        payback_years=payback,
        warnings=list(warnings),
    )


def study(fuel: Paid, costs: Costs, options: list[RetrofitSaving], notes: list[str]) -> Study:
    """The options, with a note for each price that is missing."""
    gaps = {
        f"Money is not counted: give the price of {fuel}.": any(
            option.money_saved is None for option in options
        ),
        "Water is not priced.": costs.water_per_m3 is None
        and any(option.extra_water_m3 for option in options),
        "Payback needs the installed cost.": any(option.cost is None for option in options),
    }
    notes = [*notes, *(note for note, applies in gaps.items() if applies)]
    return Study(fuel=fuel, currency=costs.currency, options=options, notes=notes)
