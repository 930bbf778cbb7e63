"""Turns run hours into dates and back. A day is a count of days since 1970."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from models.arrays import Array, IntArray

HORIZON_DAYS = 15 * 365
"""A machine's usual life (Bory 2008, section 4.2). No date is given beyond it."""
DAYS_IN_MONTH = np.array([31, 28.25, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])


def month_of(days: IntArray) -> IntArray:
    """The month of each day, with 0 for January."""
    return days.astype("datetime64[D]").astype("datetime64[M]").astype(np.int64) % 12


def monthly_sum(days: IntArray, amounts: Array) -> Array:
    return np.bincount(month_of(days), amounts, minlength=12).astype(float)


def fill_hours(hours_a_day: Array, unknown: Array, hours_a_year: float) -> Array:
    """Run hours a day in each month, brought as near to `hours_a_year` as is possible.

    `unknown` is the share of each month's figure that is a guess. The guesses are scaled together,
    up to 24 hours a day, and months guessed to be idle run only if the others cannot make it up.
    """
    counted, guessed = (1 - unknown) * hours_a_day, unknown * (hours_a_day + 1e-6)
    scales = np.append(0, np.geomspace(1e-3, 1e8, 600))[:, None]
    options = counted + np.minimum(scales * guessed, 24 * unknown)
    scale = np.interp(hours_a_year, options @ DAYS_IN_MONTH, scales[:, 0])
    return np.asarray(counted + np.minimum(scale * guessed, 24 * unknown))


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
