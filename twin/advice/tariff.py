"""The site's energy prices, hour by hour on its own clock."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, tzinfo
from functools import lru_cache

import numpy as np

from models.arrays import Array, IntArray
from twin.core.costs import DAYS, MINUTES_A_DAY, Costs
from twin.core.display import moment
from twin.core.windows import DAY_MS, HOUR_MS

HOURS_A_WEEK = 168
# Of burning a kWh of gross heat: the IPCC's 2006 defaults, rounded.
_FUEL_CO2_KG = {"gas": 0.18, "oil": 0.25}


@dataclass(frozen=True)
class Tariff:
    key: str
    """The site file's key for this price."""
    per_kwh: Array | None
    """By month and by hour of the week, from Monday."""
    demand_per_kw_month: float
    co2_kg_per_kwh: float | None
    words: str


@dataclass(frozen=True)
class Tariffs:
    """The prices of one fuel through the site's dated changes. An array has NaN for no price."""

    first_days: IntArray
    costs: Sequence[Costs]
    each: Sequence[Tariff]
    co2_kg_per_kwh: Array
    water_per_m3: Array

    @classmethod
    def of(cls, costs: Costs, fuel: str) -> "Tariffs":
        days, periods = zip(*costs.periods(), strict=True)
        each = [tariff(period, fuel) for period in periods]
        return cls(
            np.array(days, "datetime64[D]").astype(np.int64),
            periods,
            each,
            np.array([one.co2_kg_per_kwh for one in each], float),
            np.array([period.water_per_m3 for period in periods], float),
        )

    def places(self, days: IntArray) -> IntArray:
        """Which period each day falls in. Days count from 1970."""
        return np.searchsorted(self.first_days, days, side="right") - 1

    def place(self, day: date) -> int:
        return int(self.places(np.array([day], "datetime64[D]").astype(np.int64))[0])


def tariff(costs: Costs, fuel: str) -> Tariff:
    """Without its `changes`: `Costs.on` gives the prices of a day."""
    name = f"{fuel}_per_kwh"
    flat: float | None = getattr(costs, name)
    electric = fuel == "electricity"
    co2 = costs.co2_kg_per_kwh if electric else _FUEL_CO2_KG[fuel]
    if flat is None:
        return Tariff(f"costs.{name}", None, 0, co2, f"No price is set for {fuel}.")
    unit = f" {costs.currency}" if costs.currency else ""
    words = f"{fuel.capitalize()} costs {flat:g}{unit} a kWh"
    prices = np.full((12, HOURS_A_WEEK), flat)
    if electric and costs.time_of_use:
        prices = _time_of_use(costs, flat)
        words += " outside the time-of-use periods, which are weighted by the machine's own hours"
    demand = (costs.demand_per_kw_month or 0) if electric else 0
    if demand:
        words += f", and {demand:g}{unit} a month for each kW of the machine's own peak"
    return Tariff(f"costs.{name}", prices, demand, co2, f"{words}.")


def mean_price(costs: Costs, fuel: str) -> float | None:
    """The price of a kWh, averaged over all the hours of a year."""
    prices = tariff(costs, fuel).per_kwh
    return None if prices is None else float(prices.mean())


def _time_of_use(costs: Costs, flat: float) -> Array:
    prices = np.full((12, 7, MINUTES_A_DAY), flat)
    minute = np.arange(MINUTES_A_DAY)
    for period in reversed(costs.time_of_use):
        start, end = period.minutes
        after, before = minute >= start, minute < end
        months = np.array(period.months or range(1, 13)) - 1
        days = np.array([DAYS.index(day) for day in period.days or DAYS])
        minutes = minute[after & before if start < end else after | before]
        prices[np.ix_(months, days, minutes)] = period.price_per_kwh
    return np.asarray(prices.reshape(12, HOURS_A_WEEK, 60).mean(axis=2))


@lru_cache(maxsize=4096)
def _offsets_ms(zone: tzinfo, day: int) -> tuple[int, ...]:
    """The zone's offset from UTC in each hour of a UTC day."""

    def offset(hour: int) -> int:
        shift = moment(day * DAY_MS + hour * HOUR_MS).astimezone(zone).utcoffset()
        return round(shift.total_seconds() * 1000) if shift else 0

    first = offset(0)
    return (first,) * 24 if offset(23) == first else tuple(map(offset, range(24)))


def local_ms(time_ms: IntArray, zone: tzinfo) -> IntArray:
    """What the site's clock showed, as if it were UTC."""
    days, index = np.unique(time_ms // DAY_MS, return_inverse=True)
    offsets = np.array([_offsets_ms(zone, int(day)) for day in days], np.int64).reshape(-1, 24)
    return np.asarray(time_ms + offsets[index, time_ms % DAY_MS // HOUR_MS])


def hour_of_week(local: IntArray) -> IntArray:
    return (local // HOUR_MS + 3 * 24) % HOURS_A_WEEK  # 1970 began on a Thursday
