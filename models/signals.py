"""Correlated noise and lags for the simulators."""

import numpy as np

from models.arrays import Array


def wander(rng: np.random.Generator, hours: Array, scale_hours: float) -> Array:
    """Smooth noise of unit variance with a correlation time of about `scale_hours`."""
    position = (hours - hours[0]) / scale_hours + rng.random()
    knots = rng.standard_normal(int(position[-1]) + 2)
    index = position.astype(np.int64)
    angle = np.pi / 2 * np.sin(np.pi / 2 * (position - index)) ** 2
    return np.asarray(knots[index] * np.cos(angle) + knots[index + 1] * np.sin(angle))


def lag(values: Array, step_hours: float, constant_hours: float) -> Array:
    """A first-order lag, starting at rest."""
    keep = float(np.exp(-step_hours / constant_hours))
    lagged = values * (1 - keep)
    lagged[0] = values[0]
    # Doubling the reach on each pass sums the whole geometric tail in a few passes.
    reach = 1
    while reach < len(values) and keep**reach > 1e-6:
        lagged[reach:] += keep**reach * lagged[:-reach]
        reach *= 2
    return lagged
