"""Turns run hours into dates and back. A day is a count of days since 1970."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from models.arrays import Array, IntArray, Mask

HORIZON_DAYS = 15 * 365
"""A machine's usual life (Bory 2008, section 4.2). No date is given beyond it."""
DAYS_IN_MONTH = np.array([31, 28.25, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])


def month_of(days: IntArray) -> IntArray:
    """The month of each day, with 0 for January."""
    return days.astype("datetime64[D]").astype("datetime64[M]").astype(np.int64) % 12


def monthly_sum(days: IntArray, amounts: Array) -> Array:
    return np.bincount(month_of(days), amounts, minlength=12).astype(float)


def monthly_ratio(days: IntArray, amounts: Array, weights: Array, least_weight: float) -> Array:
    """Amount per weight in each month of the year; NaN where there is too little to tell."""
    weight = monthly_sum(days, weights)
    enough = (weight >= least_weight) & (weight > 0)
    return np.where(enough, monthly_sum(days, amounts) / np.where(enough, weight, 1), np.nan)


def fill_hours(
    counted: Array, in_season: Mask, typical_hours_a_day: float, hours_a_year: float | None = None
) -> Array:
    """Run hours a day in each month, where `counted` is NaN for the months not yet seen.

    Unseen months in season share what is left of `hours_a_year`, or else run `typical_hours_a_day`.
    """
    unseen = np.isnan(counted) & in_season
    hours = np.nan_to_num(counted)
    if hours_a_year is not None and unseen.any():
        left = max(hours_a_year - float(hours @ DAYS_IN_MONTH), 0)
        typical_hours_a_day = min(left / DAYS_IN_MONTH[unseen].sum(), 24)
    return np.where(unseen, typical_hours_a_day, hours)


@dataclass(frozen=True)
class Calendar:
    """The expected run hours from the start of `today` on."""

    today: int
    hours_a_day: Array
    """Run hours a day in each month of the year."""

    @cached_property
    def months(self) -> IntArray:
        """The month of each day to come."""
        return month_of(self.today + np.arange(HORIZON_DAYS))

    @cached_property
    def elapsed_hours(self) -> Array:
        """Cumulative run hours at the end of each day to come."""
        return np.cumsum(self.hours_a_day[self.months])

    @property
    def hours_a_year(self) -> float:
        return float(self.hours_a_day @ DAYS_IN_MONTH)

    def day_after(self, hours: float) -> int | None:
        """The day on which so many more hours will have passed; None beyond the horizon."""
        ahead = int(np.searchsorted(self.elapsed_hours, hours))
        return self.today + ahead if ahead < HORIZON_DAYS else None
