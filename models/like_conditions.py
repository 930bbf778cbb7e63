"""How much more power one machine takes than another for the same cooling in the same conditions.

Only hours that have a like hour of the other machine count, so nothing is extrapolated. They are
weighted towards where both ran most, and a regression takes out what difference is left.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np

from models import regression
from models.arrays import Array, IntArray, Mask
from models.constants import POWER_PER_KELVIN


@dataclass(frozen=True)
class LikeConditionsSettings:
    """Our estimates. Wider cells and lower counts compare more pairs, and less safely."""

    cell: tuple[float, float, float] = (0.06, 1.0, 0.75)
    """In log load, and in K at the condenser and at the evaporator. Hours in the same or in
    adjoining cells are alike."""
    fewest_alike: int = 2
    """Hours of a machine like a given one, for it to have run in those conditions."""
    fewest_hours: int = 12
    fewest_days: int = 3
    """Of each machine, in conditions that the other has run in."""
    sample: int = 300
    """Hours of each that are fitted."""
    load_exponent: tuple[float, float] = (0.9, 0.4)
    """Prior mean and standard deviation of log power against log load."""
    curvature_spread: float = 0.3
    kelvin_spread: float = 0.015
    """Prior standard deviations of the square of log load, and of log power for each K."""
    least_scatter: float = 0.01


LIKE_CONDITIONS = LikeConditionsSettings()
_AXIS = 2**20
_STRIDES = (_AXIS**2, _AXIS, 1)
_NEIGHBOURS = np.array(list(product((-1, 0, 1), repeat=3))) @ _STRIDES


@dataclass(frozen=True)
class RunningHours:
    """A machine's steady hours. All values are finite, and power and load are above zero."""

    day: IntArray
    power: Array
    load: Array
    """In any unit that the machines to be compared share."""
    condenser_c: Array
    evaporator_c: Array

    @cached_property
    def conditions(self) -> Array:
        return np.column_stack([np.log(self.load), self.condenser_c, self.evaporator_c])

    @cached_property
    def cells(self) -> tuple[IntArray, IntArray, IntArray]:
        """The cells that it has run in, the index of each hour's, and the hours in each."""
        keys = np.floor(self.conditions / LIKE_CONDITIONS.cell).astype(np.int64) @ _STRIDES
        cells, index, counts = np.unique(keys, return_inverse=True, return_counts=True)
        return cells.astype(np.int64), index, counts

    def alike(self, other: "RunningHours") -> IntArray:
        """For each of its hours, how many of the other's are like it."""
        (ours, index, _), (theirs, _, counts) = self.cells, other.cells
        if not len(theirs):
            return np.zeros(len(index), np.int64)
        near = ours[:, None] + _NEIGHBOURS
        at = np.minimum(np.searchsorted(theirs, near), len(theirs) - 1)
        return np.asarray(np.where(theirs[at] == near, counts[at], 0).sum(axis=1)[index])

    def covered_by(self, other: "RunningHours") -> Mask:
        """Its hours in whose conditions the other has run too."""
        return self.alike(other) >= LIKE_CONDITIONS.fewest_alike


@dataclass(frozen=True, slots=True)
class PowerRatio:
    log_ratio: float
    sigma: float
    """Of the first machine's power over the second's. The meters' errors are not in it."""
    hours: int
    """Of the machine that has fewer like hours."""


def _sample(one: RunningHours, other: RunningHours) -> tuple[IntArray, int] | None:
    """Evenly spread rows, each as likely as the other's share of the hours like it; and how many
    rows have any chance. None if there are too few."""
    theirs = one.alike(other)
    weights = np.where(
        theirs >= LIKE_CONDITIONS.fewest_alike, theirs / (theirs + one.alike(one)), 0.0
    )
    hours = np.count_nonzero(weights)
    if (
        hours < LIKE_CONDITIONS.fewest_hours
        or len(set(one.day[weights > 0])) < LIKE_CONDITIONS.fewest_days
    ):
        return None
    marks = (np.arange(LIKE_CONDITIONS.sample) + 0.5) / LIKE_CONDITIONS.sample * weights.sum()
    return np.searchsorted(np.cumsum(weights), marks), int(hours)


def power_ratio(first: RunningHours, second: RunningHours) -> PowerRatio | None:
    """None where their conditions do not overlap enough."""
    ours, theirs = _sample(first, second), _sample(second, first)
    if ours is None or theirs is None:
        return None
    pairs = (first, ours[0]), (second, theirs[0])
    conditions = np.concatenate([one.conditions[rows] for one, rows in pairs])
    load, condenser, evaporator = (conditions - conditions.mean(axis=0)).T
    power = np.log([one.power[rows] for one, rows in pairs])
    terms = [
        regression.Term(np.repeat([0.5, -0.5], LIKE_CONDITIONS.sample), 0.0, 10.0),
        regression.Term(load, *LIKE_CONDITIONS.load_exponent),
        regression.Term(load**2, 0.0, LIKE_CONDITIONS.curvature_spread),
        regression.Term(condenser, POWER_PER_KELVIN, LIKE_CONDITIONS.kelvin_spread),
        regression.Term(load * condenser, 0.0, LIKE_CONDITIONS.kelvin_spread),
        regression.Term(evaporator, -POWER_PER_KELVIN, LIKE_CONDITIONS.kelvin_spread),
    ]
    fit = regression.fit(terms, power.ravel(), LIKE_CONDITIONS.least_scatter)
    # A day's hours share their errors, so each day counts as one sample.
    variance = float(np.sum(fit.covariance_factor[:, 1] ** 2)) + sum(
        regression.robust_sigma(residuals) ** 2 / len(set(one.day[rows]))
        for (one, rows), residuals in zip(pairs, np.split(fit.held_out, 2), strict=True)
    )
    return PowerRatio(float(fit.coefficients[0]), variance**0.5, min(ours[1], theirs[1]))
