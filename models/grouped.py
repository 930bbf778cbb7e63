"""Statistics of a series of hourly or daily values, for reading its trend."""

import numpy as np

from models.arrays import Array, IntArray

_LEAST_GROUP_WEIGHT = 0.3
"""As a share of the mean group's. Our estimate: it keeps one odd hour from standing for a day."""


def weighted_means(groups: IntArray, weights: Array, *series: Array) -> list[Array]:
    """The weighted mean of each series in each group, leaving out groups of little weight."""
    _, index = np.unique(groups, return_inverse=True)
    total = np.bincount(index, weights)
    enough = total >= _LEAST_GROUP_WEIGHT * total.sum() / max(total.size, 1)
    return [(np.bincount(index, weights * values) / total)[enough] for values in series]


def steps_up(levels: Array, at: int, least: float) -> bool:
    """Whether the median of three levels from `at` on exceeds that of the four before by `least`.

    A series that has nothing before `at` counts as a step.
    """
    before, after = levels[max(at - 4, 0) : at], levels[at : at + 3]
    if not before.size or not after.size:
        return not before.size
    return bool(np.median(after) - np.median(before) > least)
