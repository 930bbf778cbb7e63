"""Newton's method on many small, independent systems at once."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from models.arrays import Array, IntArray, Mask

Residuals: TypeAlias = Callable[[Array, IntArray], list[Array]]
"""Gives the residuals for unknowns shaped (unknown, trial, system) and the systems' indices."""

TOLERANCE = 1e-5
"""On the residuals' norm. One more step is taken from there, which usually squares the error."""
_PROBE, _LAST_STEP = 1e-7, 1e-3
_LEAST_DAMPING = 1 / 20


@dataclass(frozen=True)
class Bounds:
    """For each unknown: its range, and the most that it may move in a step."""

    low: Array
    high: Array
    stride: Array


def _linear_solve(matrix: Array, right: Array) -> Array:
    """`matrix` is shaped (row, column, system). A tiny ridge keeps a singular one solvable."""
    size = len(right)
    stacked = np.moveaxis(matrix, -1, 0) + 1e-12 * np.eye(size)
    return np.asarray(np.linalg.solve(stacked, right.T[..., None])[..., 0].T, dtype=float)


def newton(
    residuals: Residuals, start: Array, systems: IntArray, bounds: Bounds, iterations: int
) -> tuple[Array, Mask]:
    """The unknowns of `systems`, a column each, and which of them converged.

    A step that makes things worse is halved. If that does not help it is taken all the same,
    since the residuals have kinks at which no step downhill exists.
    """
    size = len(start)
    low, high, stride = bounds.low[:, None], bounds.high[:, None], bounds.stride[:, None]
    probes = np.concatenate([np.zeros((size, 1)), _PROBE * np.diag(bounds.stride)], axis=1)[
        ..., None
    ]
    result, converged = start.copy(), np.zeros(len(systems), dtype=bool)
    active = np.arange(len(systems))
    trial, accepted, step = start, start, np.zeros_like(start)
    least, damping = np.full(len(systems), np.inf), np.ones(len(systems))
    for _ in range(iterations):
        values = np.array(residuals(trial[:, None] + probes, systems[active]))
        error = values[:, 0]
        squared_error = np.einsum("ij,ij->j", error, error)
        better = (
            (squared_error < least) | (squared_error < TOLERANCE**2) | (damping < _LEAST_DAMPING)
        )
        better &= np.isfinite(values.sum(axis=(0, 1)))
        slopes = np.where(better, values[:, 1:] - error[:, None], np.eye(size)[..., None])
        fresh = -_linear_solve(slopes / _PROBE, np.where(better, error, 0))
        fresh *= stride / np.maximum(np.abs(fresh).max(axis=0), 1)
        accepted, step = np.where(better, trial, accepted), np.where(better, fresh, step)
        least, damping = np.where(better, squared_error, least), np.where(better, 1.0, damping / 2)

        done = better & (squared_error < TOLERANCE**2)
        refine = done & (np.abs(step) < _LAST_STEP * stride).all(axis=0)
        result[:, active], converged[active] = accepted + np.where(refine, step, 0), done
        if done.all():
            break
        if done.any():
            left = np.flatnonzero(~done)
            active, least, damping = active[left], least[left], damping[left]
            accepted, step = accepted[:, left], step[:, left]
        # Near a bound, a step goes most of the way to it.
        trial = np.clip(
            accepted + damping * step,
            accepted + 0.8 * (low - accepted),
            accepted + 0.8 * (high - accepted),
        )
    return result, converged
