"""The present level of a noisy series, and when it passed another."""

import numpy as np

from models.arrays import Array

_SMOOTHING = np.array([0.07, 0.1, 0.15, 0.22, 0.33, 0.5, 0.75])
"""The weights of the newest value that are tried: from a memory of 14 values to little over one."""
_VALUES_FOR_A_POWER = 12
"""The prior of a weight falls as a power of it, which grows by one with so many values: a long
series has to show that it moves. Our estimate, which trades steadiness against lag."""


def smoothed_level(values: Array, weights: Array) -> float:
    """Exponential smoothing, averaged over its constants by how well each foretold the next value.

    So noise about a steady level is averaged away, and a level that moves is followed closely.
    """
    lags = np.arange(values.size)[:, None] - np.arange(values.size)
    kernels = np.where(lags >= 0, (1 - _SMOOTHING[:, None, None]) ** np.abs(lags), 0) * weights
    levels = kernels @ values / kernels.sum(axis=2)
    squares = (values[1:] - levels[:, :-1]) ** 2 @ weights[1:] + 1e-300
    likelihood = (squares.min() / squares) ** ((values.size - 1) / 2)
    posterior = likelihood * _SMOOTHING ** (-values.size / _VALUES_FOR_A_POWER)
    return float(levels[:, -1] @ posterior / posterior.sum())


def above_since(values: Array, level: float) -> int:
    """How many of the last values lie above a level on the whole, by their cumulative sum."""
    return int(np.append(0, np.cumsum(values[::-1] - level)).argmax())
