"""What a healthy machine will run, use and cost in each month of the year."""

import calendar
from dataclasses import dataclass

import numpy as np

from models.arrays import Array, Mask
from models.grouped import monthly_peak, week_profile
from models.season import DAYS_IN_MONTH, Calendar, fill_hours, month_of, monthly_ratio
from twin.advice.history import History
from twin.advice.tariff import Tariff, hour_of_week
from twin.core.costs import Maintenance
from twin.core.recommendation import Waste

_DAYS_TO_KNOW_A_MONTH = 7
_RUN_HOURS_TO_KNOW_A_MONTH = 10


@dataclass(frozen=True)
class Usage:
    calendar: Calendar
    kwh_a_day: Array | None
    money_a_day: Array | None
    """Both by month; None without a power point, or without a price."""
    co2_kg_per_kwh: float | None
    assumptions: list[str]

    @property
    def money_a_run_hour(self) -> float | None:
        if self.money_a_day is None or not self.calendar.hours_a_year:
            return None
        return float(self.money_a_day @ DAYS_IN_MONTH) / self.calendar.hours_a_year

    def waste(self, excess: Array) -> Waste:
        """The cost of a share of extra energy on each of the days to come."""
        if self.kwh_a_day is None:
            return Waste()
        months = self.calendar.months[: excess.size]
        money = None if self.money_a_day is None else float(excess @ self.money_a_day[months])
        return self.priced(float(excess @ self.kwh_a_day[months]), money)

    def priced(self, kwh: float, money: float | None) -> Waste:
        co2_kg = None if self.co2_kg_per_kwh is None else kwh * self.co2_kg_per_kwh
        return Waste(kwh=kwh, money=money, co2_kg=co2_kg)


def usage(history: History, maintenance: Maintenance, tariff: Tariff, today: int) -> Usage:
    hours_a_day, assumptions = _hours_a_day(history, maintenance)
    plan = Calendar(today, hours_a_day)
    run_hours, kwh = np.nan_to_num(history.hours["run_hours"]), history.healthy_kwh
    if kwh.sum() <= 0 or run_hours.sum() <= 0:
        return Usage(plan, None, None, tariff.co2_kg_per_kwh, assumptions)
    kw = monthly_ratio(history.days, kwh, run_hours, _RUN_HOURS_TO_KNOW_A_MONTH)
    mean_kw = kwh.sum() / run_hours.sum()
    kwh_a_day, money_a_day = np.nan_to_num(kw, nan=mean_kw) * hours_a_day, None
    if tariff.per_kwh is not None:
        week = week_profile(history.days, hour_of_week(history.local), np.maximum(kwh, 0))
        money_a_day = kwh_a_day * (tariff.per_kwh @ week)
        peak_kw = np.where(np.isnan(kw), kwh.max(), monthly_peak(history.days, kwh))
        money_a_day += (hours_a_day > 0) * peak_kw * tariff.demand_per_kw_month / DAYS_IN_MONTH
    return Usage(plan, kwh_a_day, money_a_day, tariff.co2_kg_per_kwh, assumptions)


def _hours_a_day(history: History, maintenance: Maintenance) -> tuple[Array, list[str]]:
    days, index = np.unique(history.days, return_inverse=True)
    hours = np.bincount(index, np.nan_to_num(history.hours["run_hours"]), days.size).astype(float)
    if days.size > 3:  # the first and the last are seen only in part
        days, hours = days[1:-1], hours[1:-1]
    counted = monthly_ratio(days, hours, np.ones(days.size), _DAYS_TO_KNOW_A_MONTH)
    in_season = np.isin(np.arange(1, 13), maintenance.season or range(1, 13))
    seasonal = hours[in_season[month_of(days)]]
    typical = float(seasonal.mean()) if seasonal.size else float(hours.sum() / max(hours.size, 1))
    filled = fill_hours(counted, in_season, typical, maintenance.run_hours_per_year)
    yearly = f"{filled @ DAYS_IN_MONTH:,.0f} run hours a year"
    unseen = np.isnan(counted)
    if not unseen.any():
        return filled, [f"It has {yearly}, counted in every month."]
    guess = f"It is taken to have {yearly}, as {_unseen_in_words(unseen)}."
    if not (maintenance.run_hours_per_year and maintenance.season):
        guess += " Set maintenance.season and maintenance.run_hours_per_year to do better."
    return filled, [guess]


def _unseen_in_words(months: Mask) -> str:
    if months.all():
        return "if every day were like the few seen so far"
    names = [calendar.month_abbr[month + 1] for month in range(12) if not months[month]]
    return f"only {', '.join(names)} {'has' if len(names) == 1 else 'have'} been seen"


def money_for(history: History, tariff: Tariff, start_ms: int, kwh: float) -> float | None:
    """The bill for extra energy used since a time, spread as the machine's own excess was."""
    if tariff.per_kwh is None:
        return None
    since = history.between(start_ms)
    extra = np.maximum(np.nan_to_num(history.hours["extra_kwh"]), 0) * since
    if not extra.any():
        return kwh * float(tariff.per_kwh.mean())
    extra = extra / extra.sum() * kwh
    months = month_of(history.days)
    energy = float(extra @ tariff.per_kwh[months, hour_of_week(history.local)])
    # Demand is billed on each month's highest hour, and counted for the part of the month seen.
    peaks = monthly_peak(history.days, history.healthy_kwh * since + extra)
    peaks -= monthly_peak(history.days, history.healthy_kwh * since)
    seen = np.bincount(month_of(np.unique(history.days[since])), minlength=12) / DAYS_IN_MONTH
    return energy + tariff.demand_per_kw_month * float(peaks @ seen)
