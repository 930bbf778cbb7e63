"""What a healthy machine will run, use and cost in each month of the year."""

import calendar
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from models.arrays import Array, IntArray, Mask
from models.grouped import monthly_peak, week_profile
from models.season import DAYS_IN_MONTH, HORIZON_DAYS, Calendar, fill_hours, month_of
from twin.advice.history import History
from twin.advice.months import Months
from twin.advice.tariff import Tariff, Tariffs, hour_of_week
from twin.core.costs import Maintenance
from twin.core.recommendation import Waste

_DAYS_TO_NAME_A_MONTH = 7
_RUN_HOURS_TO_SET_A_PEAK = 10
"""In a month. Below it the month bears a share of the demand charge."""


@dataclass(frozen=True)
class Energy:
    """A healthy machine's, by month."""

    kwh_a_day: Array
    peak_kw: Array
    week: Array
    """The share of it in each hour of the week."""

    def money_a_day(self, tariff: Tariff) -> Array:
        """By month; NaN without a price."""
        if tariff.per_kwh is None:
            return np.full(12, np.nan)
        demand = self.peak_kw * tariff.demand_per_kw_month / DAYS_IN_MONTH
        return np.asarray(self.kwh_a_day * (tariff.per_kwh @ self.week) + demand)


@dataclass(frozen=True)
class Usage:
    calendar: Calendar
    energy: Energy | None
    """None without a power point."""
    tariffs: Tariffs
    assumptions: list[str]

    @cached_property
    def _tariff_ahead(self) -> IntArray:
        return self.tariffs.places(self.calendar.today + np.arange(HORIZON_DAYS))

    @cached_property
    def money_ahead(self) -> Array | None:
        """The healthy machine's bill on each day to come, at the tariff of that day."""
        if self.energy is None:
            return None
        table = np.array([self.energy.money_a_day(each) for each in self.tariffs.each])
        money = table[self._tariff_ahead, self.calendar.months]
        return None if np.isnan(money).any() else money

    @property
    def money_a_run_hour(self) -> float | None:
        """Over the coming year."""
        hours = float(self.calendar.elapsed_hours[364])
        if self.money_ahead is None or not hours:
            return None
        return float(self.money_ahead[:365].sum()) / hours

    def waste(self, excess: Array) -> Waste:
        """The cost of a share of extra energy on each of the days to come."""
        if self.energy is None:
            return Waste()
        days = slice(excess.size)
        kwh = excess * self.energy.kwh_a_day[self.calendar.months[days]]
        return Waste(
            kwh=float(kwh.sum()),
            money=None if self.money_ahead is None else float(excess @ self.money_ahead[days]),
            co2_kg=known(kwh @ self.tariffs.co2_kg_per_kwh[self._tariff_ahead[days]]),
        )


def known(amount: float | Array) -> float | None:
    """None for the NaN that a missing price leaves."""
    return None if np.isnan(amount) else float(amount)


def usage(
    months: Months,
    maintenance: Maintenance,
    tariffs: Tariffs,
    today: int,
    weights: Array | None = None,
) -> Usage:
    """`weights` multiply each hour's energy, for a fault that wastes more in one mode."""
    history = months.history
    run_hours, kwh = np.nan_to_num(history.hours["run_hours"]), history.healthy_kwh
    kwh = np.maximum(kwh if weights is None else kwh * weights, 0)
    by_climate = np.minimum(months.a_day(run_hours), 24)
    hours_a_day = by_climate
    if maintenance.run_hours_per_year:
        unknown = (1 - months.share_known) * months.in_season
        hours_a_day = fill_hours(by_climate, unknown, maintenance.run_hours_per_year)
    plan, assumptions = Calendar(today, hours_a_day), _in_words(months, maintenance, hours_a_day)
    if kwh.sum() <= 0 or run_hours.sum() <= 0:
        return Usage(plan, None, tariffs, assumptions)
    kw = np.full(12, kwh.sum() / run_hours.sum())
    np.divide(months.a_day(kwh), by_climate, out=kw, where=by_climate > 0)
    kw = np.minimum(kw, (kwh / np.where(run_hours > 0, run_hours, np.inf)).max())
    unseen_peak = kwh.max() * np.minimum(kw / max(kw[months.days_seen > 0].max(), 1e-9), 1)
    peak_kw = np.maximum(monthly_peak(history.days, kwh), (1 - months.share_known) * unseen_peak)
    peak_kw *= np.minimum(hours_a_day * DAYS_IN_MONTH / _RUN_HOURS_TO_SET_A_PEAK, 1)
    week = week_profile(history.days, hour_of_week(history.local), kwh)
    return Usage(plan, Energy(kw * hours_a_day, peak_kw, week), tariffs, assumptions)


def _in_words(months: Months, maintenance: Maintenance, hours_a_day: Array) -> list[str]:
    yearly = f"{hours_a_day @ DAYS_IN_MONTH:,.0f} run hours a year"
    seen = months.days_seen >= _DAYS_TO_NAME_A_MONTH
    if seen.all():
        return [f"It has {yearly}, counted in every month."]
    names = ", ".join(calendar.month_abbr[month + 1] for month in range(12) if seen[month])
    rest = "go by the climate" if months.climate else "are taken to be alike"
    guess = (
        f"It is taken to have {yearly}: only {names or 'a few days'} "
        f"{'has' if seen.sum() == 1 else 'have'} been seen, and the other months {rest}."
    )
    heating = months.history.heating[months.history.hours["run_hours"] > 0]
    if heating.size and heating.all():
        guess += " It has only heated so far, so no cooling is counted."
    elif months.has_modes and not heating.any():
        guess += " It has not heated so far, so no heating is counted."
    if not (maintenance.run_hours_per_year and maintenance.season):
        guess += " Set maintenance.season and maintenance.run_hours_per_year to do better."
    return [guess]


def past_waste(history: History, tariffs: Tariffs, start_ms: int, kwh: float) -> Waste:
    """Extra energy used since a time, spread as the machine's own was, at each day's tariff."""
    since = history.between(start_ms)
    extra = np.maximum(np.nan_to_num(history.hours["extra_kwh"]), 0) * since
    if not extra.any():
        extra = np.nan_to_num(history.hours["run_hours"]) * since
    if not extra.any():
        return Waste(kwh=kwh)
    extra = extra / extra.sum() * kwh
    places = tariffs.places(history.days)
    money = sum(
        _bill(history, tariffs.each[place], extra, since & (places == place))
        for place in np.unique(places[extra > 0])
    )
    co2_kg = extra[extra > 0] @ tariffs.co2_kg_per_kwh[places[extra > 0]]
    return Waste(kwh=kwh, money=known(money), co2_kg=known(co2_kg))


def _bill(history: History, tariff: Tariff, extra: Array, hours: Mask) -> float:
    """For the extra energy of these hours; NaN without a price."""
    if tariff.per_kwh is None:
        return np.nan
    days, extra, healthy = history.days[hours], extra[hours], history.healthy_kwh[hours]
    energy = float(extra @ tariff.per_kwh[month_of(days), hour_of_week(history.local[hours])])
    # Demand is billed on each month's highest hour, and counted for the part of the month seen.
    peaks = monthly_peak(days, healthy + extra) - monthly_peak(days, healthy)
    seen = np.bincount(month_of(np.unique(days)), minlength=12) / DAYS_IN_MONTH
    return energy + tariff.demand_per_kw_month * float(peaks @ seen)
