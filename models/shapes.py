"""Telling apart causes that move one residual, by how it follows the conditions.

A weak tower shows in proportion to its load and a biased sensor does not. Each cause is fitted at
an unknown size, beginning at an unknown time, either at once or gradually.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from models.arrays import Array


@dataclass(frozen=True)
class ShapeSettings:
    """Our estimates. Fewer samples as one, or more for the offset, give firmer likelihoods."""

    samples_as_one: int = 6
    """So many neighbouring quarter-hours share their errors, and count as one."""
    offset_samples: int = 6
    """Sound sensors add a steady offset, which is shrunk to zero as if by this many samples."""


SHAPES = ShapeSettings()


@lru_cache(maxsize=8)
def _onsets(length: int) -> Array:
    """Steps and ramps that start at various times, a row each."""
    age = np.arange(length)
    steps = age >= np.arange(0, length, 2)[:, None]
    starts = np.r_[-3 * length, -length, -length // 2, 0:length:16][:, None]
    return np.vstack([steps, np.maximum(age + 1 - starts, 0) / length])


def likelihoods(residuals: Array, shapes: Mapping[str, Array], noise: float) -> dict[str, float]:
    """By cause, relative to the best. A cause may have several shapes, a row each.

    `noise` is a floor on the standard deviation. Samples that are NaN are left out.
    """
    known = np.isfinite(residuals)
    for shape in shapes.values():
        known &= np.isfinite(np.atleast_2d(shape)).all(axis=0)
    count = int(known.sum())
    if not count:
        return dict.fromkeys(shapes, 1.0)
    values, onsets = residuals[known], _onsets(len(residuals))[:, known]
    offset_share = 1 / (count + SHAPES.offset_samples)
    unexplained = values @ values - values.sum() ** 2 * offset_share
    scores = {}
    for cause, shape in shapes.items():
        rows = np.atleast_2d(shape)[:, known]
        sums = rows @ onsets.T
        overlap = (rows * values) @ onsets.T - sums * values.sum() * offset_share
        explained = overlap**2 / (rows**2 @ onsets.T**2 - sums**2 * offset_share + 1e-12)
        misfit = np.maximum(unexplained - explained, 0) / count + noise**2
        scores[cause] = -count / (2 * SHAPES.samples_as_one) * np.log(misfit)
    best = max(score.max() for score in scores.values())
    return {cause: float(np.exp(score - best).mean()) for cause, score in scores.items()}


def reshared(total: float, weights: Mapping[str, float]) -> dict[str, float]:
    """A probability, shared out in proportion to the weights."""
    whole = sum(weights.values())
    return {cause: total * weight / whole for cause, weight in weights.items()} if whole else {}
