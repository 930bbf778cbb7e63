"""A fault's growth law: its level against hours."""

import math
from dataclasses import dataclass

import numpy as np

from models.arrays import Array, Values

HOURS_A_YEAR = 8766.0


@dataclass(frozen=True)
class Growth:
    """A level that rises from zero and stays at its last value beyond the table."""

    hours: Array
    level: Array
    limit: float
    """The level at which the fault should be put right."""

    def at(self, hours: Values) -> Array:
        return np.asarray(np.interp(hours, self.hours, self.level))

    def hours_to(self, level: float) -> float:
        """The hours until a level is reached. Infinite if it never is."""
        if level > self.level[-1]:
            return math.inf
        return float(np.interp(level, self.level, self.hours)) if level > 0 else 0.0

    @property
    def hours_to_limit(self) -> float:
        return self.hours_to(self.limit)

    def scaled_to(self, limit: float) -> "Growth":
        """The same law in another measure of the fault, scaled so that its limit is `limit`."""
        return Growth(self.hours, self.level * limit / self.limit, limit)


def steady_growth(limit: float, hours_to_limit: float) -> Growth:
    """A straight line to ten times the limit, for a fault with no law of its own."""
    steps = np.linspace(0, 10, 201)
    return Growth(steps * hours_to_limit, steps * limit, limit)
