"""Whether the residuals came to where they are in one step, and when."""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from models.arrays import Array, IntArray, Mask
from models.sequences import find_steps, ramp_length
from twin.core.units import Dimension
from twin.core.windows import DAY_MS, Windows
from twin.equipment.base import Asset
from twin.equipment.fault import BASELINE_SHIFT
from twin.pipeline.diagnosis.settings import CHANGES, ONSET
from twin.pipeline.state import Baseline

RESIDUAL = ".residual"


class StepChange(NamedTuple):
    before_ms: int
    after_ms: int
    """The judged windows on each side of it."""
    meter: str | None
    """The meter whose rescaling would give just this step."""


def is_meter(asset: Asset, point: str) -> bool:
    """Whether it is read through a scale factor, such as a current transformer's ratio."""
    quantity = asset.quantities[point]
    return quantity.relative and quantity.dimension is not Dimension.PRESSURE


def _levels(present: Array, earlier: Array) -> Array:
    """Each window's share of the present scores. `earlier` is by search, target and window.

    Only the targets that a window has count, or one that comes back would pass for a step.
    """
    along = np.einsum("eq,eqw->ew", present, np.nan_to_num(earlier))
    whole = np.einsum("eq,eqw->ew", present**2, np.isfinite(earlier).astype(np.float64))
    # With little to go by, a window is put between the levels, where it favours neither.
    little = CHANGES.least_known * (present**2).sum(axis=1, keepdims=True)
    short = np.maximum(little - whole, 0.0)
    return np.asarray((along + 0.5 * short) / (whole + short))


class StepSearch:
    """Each earlier window's residuals, in sigmas, are projected on the present ones."""

    def __init__(
        self, asset: Asset, baseline: Baseline, off_cycle: Mask, history: Callable[[], Windows]
    ) -> None:
        """`history` gives the judged windows of months, and is called only if they are needed."""
        self._asset, self._baseline, self._off_cycle = asset, baseline, off_cycle
        self._history, self._sigmas = history, baseline.sigmas()

    def _scores(self, windows: Windows) -> Array:
        residuals = np.array([windows[name + RESIDUAL] for name in self._baseline.diagnostic]).T
        return np.asarray(residuals / self._sigmas)

    def recent(self, windows: Windows, ends: IntArray, present: Array) -> list[StepChange | None]:
        """In the last few hours before each of `ends`. `present` has a row of scores for each."""
        padding = np.full((CHANGES.history - 1, present.shape[1]), np.nan)
        padded = np.vstack([padding, self._scores(windows)])
        earlier = sliding_window_view(padded, CHANGES.history, axis=0)[ends]
        levels = _levels(present, earlier)
        levels[ends[:, None] + np.arange(CHANGES.history) < len(padding)] = np.nan
        is_step, after = find_steps(levels, CHANGES.near, CHANGES.fewest, CHANGES.step_share)
        return [
            self._step(scores.T, count, windows.time_ms[: end + 1]) if found else None
            for found, count, scores, end in zip(is_step, after, earlier, ends, strict=True)
        ]

    @cached_property
    def _months(self) -> tuple[IntArray, Array]:
        windows = self._history()
        return windows.time_ms, self._scores(windows)

    def distant(self, time_ms: int, present: Array) -> StepChange | None:
        """In the months before a time. A small step may first stand out weeks later."""
        times, scores = self._months
        first, end = np.searchsorted(times, [time_ms - CHANGES.far_days * DAY_MS, time_ms])
        first = max(first, end - CHANGES.far_history)
        if end - first < 2 * CHANGES.fewest or not present.any():
            return None
        [levels] = _levels(present[None], scores[first:end].T[None])
        found, after = find_steps(
            levels[None], CHANGES.far_near, CHANGES.fewest, CHANGES.step_share
        )
        # So wide a view takes a ramp's start for a step.
        if found[0] and after[0] < 2 * CHANGES.far_near:
            found, _ = find_steps(levels[None], CHANGES.near, CHANGES.fewest, CHANGES.step_share)
        # Nor is a slow rise one, though a change of weather may make it show from one day on.
        if not found[0] or ramp_length(levels, ONSET.block) > CHANGES.longest_step:
            return None
        near = scores[max(first, end - after[0] - 2 * CHANGES.far_near) : end]
        return self._step(near, after[0], times[:end])

    def _step(self, scores: Array, after: int, time_ms: IntArray) -> StepChange:
        scores = np.nan_to_num(scores[-len(time_ms) :])
        change = np.median(scores[-after:], axis=0) - np.median(scores[:-after], axis=0)
        return StepChange(int(time_ms[-after - 1]), int(time_ms[-after]), self.rescaled(change))

    def rescaled(self, change: Array) -> str | None:
        """The meter that explains a change in sigmas. With few points, real power does as well."""
        asset, change = self._asset, change * ~self._off_cycle
        if (
            BASELINE_SHIFT not in asset.all_faults
            or np.count_nonzero(change) < CHANGES.meter_targets
        ):
            return None
        for point, ways in self._baseline.biases.items():
            direction = ways[0] / self._sigmas * ~self._off_cycle
            if not (is_meter(asset, point) and direction.any()):
                continue
            direction /= np.linalg.norm(direction)
            least = max(CHANGES.meter_cosine * np.linalg.norm(change), CHANGES.meter_sigmas)
            others = np.linalg.norm(change[np.abs(direction) < CHANGES.meter_reach])
            if abs(change @ direction) >= least and others < CHANGES.meter_sigmas:
                return point
        return None
