"""Telling apart causes that move one residual, by how it follows the conditions.

A weak tower shows in proportion to its load and a biased sensor does not. Each cause is fitted at
an unknown size, beginning at an unknown time, either at once or gradually.
"""

from collections.abc import Mapping
from functools import lru_cache

import numpy as np

from models.arrays import Array

_SAMPLES_AS_ONE = 6
"""Neighbouring quarter-hours share their errors."""
_OFFSET_SAMPLES = 6
"""Sound sensors add a steady offset, which is held towards zero as if by this many samples."""


@lru_cache(maxsize=8)
def _courses(length: int) -> Array:
    """Ways in which a cause may have come on, a row each."""
    age = np.arange(length)
    steps = age >= np.arange(0, length, 2)[:, None]
    starts = np.r_[-3 * length, -length, -length // 2, 0:length:16][:, None]
    return np.vstack([steps, np.maximum(age + 1 - starts, 0) / length])


def likelihoods(residuals: Array, shapes: Mapping[str, Array], noise: float) -> dict[str, float]:
    """By cause, relative to the best. A cause may have several shapes, a row each.

    `noise` is the least scatter to believe in. Samples that are NaN are left out.
    """
    known = np.isfinite(residuals)
    for shape in shapes.values():
        known &= np.isfinite(np.atleast_2d(shape)).all(axis=0)
    count = int(known.sum())
    if not count:
        return dict.fromkeys(shapes, 1.0)
    values, courses = residuals[known], _courses(len(residuals))[:, known]
    offset_share = 1 / (count + _OFFSET_SAMPLES)
    unexplained = values @ values - values.sum() ** 2 * offset_share
    scores = {}
    for cause, shape in shapes.items():
        rows = np.atleast_2d(shape)[:, known]
        sums = rows @ courses.T
        overlap = (rows * values) @ courses.T - sums * values.sum() * offset_share
        explained = overlap**2 / (rows**2 @ courses.T**2 - sums**2 * offset_share + 1e-12)
        misfit = np.maximum(unexplained - explained, 0) / count + noise**2
        scores[cause] = -count / (2 * _SAMPLES_AS_ONE) * np.log(misfit)
    best = max(score.max() for score in scores.values())
    return {cause: float(np.exp(score - best).mean()) for cause, score in scores.items()}


def reshared(total: float, weights: Mapping[str, float]) -> dict[str, float]:
    """A probability, shared out in proportion to the weights."""
    whole = sum(weights.values())
    return {cause: total * weight / whole for cause, weight in weights.items()} if whole else {}
