"""Statistics of an hourly or daily series: by day, month and hour of the week, and its steps."""

import numpy as np

from models.arrays import Array, IntArray
from models.season import month_of

_LEAST_GROUP_WEIGHT = 0.3
"""As a share of the mean group's. Our estimate: it keeps one odd hour from standing for a day."""


def weighted_means(groups: IntArray, weights: Array, *series: Array) -> list[Array]:
    """The weighted mean of each series in each group, leaving out groups of little weight."""
    _, index = np.unique(groups, return_inverse=True)
    total = np.bincount(index, weights)
    enough = total >= _LEAST_GROUP_WEIGHT * total.sum() / max(total.size, 1)
    return [(np.bincount(index, weights * values) / total)[enough] for values in series]


def monthly_peak(days: IntArray, values: Array) -> Array:
    """The highest value in each month from January, and at least zero. Days count from 1970."""
    peaks = np.zeros(12)
    np.maximum.at(peaks, month_of(days), values)
    return peaks


def week_profile(days: IntArray, hour_of_week: IntArray, amounts: Array) -> Array:
    """The share of a week's total in each hour from Monday. An unseen weekday is an average day."""
    totals = np.bincount(hour_of_week, amounts, 7 * 24).reshape(7, 24)
    days_seen = np.bincount((np.unique(days) + 3) % 7, minlength=7)[:, None]  # day 0 is a Thursday
    average_day = totals.sum(axis=0) / days_seen.sum()
    week = np.where(days_seen > 0, totals / np.maximum(days_seen, 1), average_day)
    return np.asarray(week.ravel() / week.sum())


def steps_up(levels: Array, at: int, least: float) -> bool:
    """Whether the median of three levels from `at` on exceeds that of the four before by `least`.

    A series that has nothing before `at` counts as a step.
    """
    before, after = levels[max(at - 4, 0) : at], levels[at : at + 3]
    if not before.size or not after.size:
        return not before.size
    return bool(np.median(after) - np.median(before) > least)
