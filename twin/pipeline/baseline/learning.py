"""When to make the baseline: at the end of a stated period, or once there is enough."""

from collections.abc import Callable

import numpy as np

from twin.core.display import milliseconds
from twin.core.windows import DAY_MS, WINDOW_MS, Windows, concatenate
from twin.equipment.base import Asset
from twin.equipment.physics import Physics
from twin.pipeline.baseline.calibrate import NoSweep, ThinBaseline, calibrate
from twin.pipeline.baseline.settings import CALIBRATION, LEARNING
from twin.pipeline.record import Learning
from twin.pipeline.state import Baseline

Earlier = Callable[[int | None, int | None], Windows]
"""Gives the asset's windows of earlier steps, from a start up to an end. None is no bound."""


def configured_period(asset: Asset) -> tuple[int | None, int | None]:
    """The site file's baseline period, on window edges."""
    start, until = (
        None if when is None else milliseconds(when) // WINDOW_MS * WINDOW_MS
        for when in (asset.baseline.start, asset.baseline.until)
    )
    return start, until


def later(learning: Learning, own: Windows, every: Windows, may_idle: bool) -> Learning | None:
    """Open-ended learning, for a mode or a circuit that hardly ran in the stated period.

    `own` are its windows of that period, and `every` those of all modes. None if they will do.
    """
    steady = own.time_ms[own["samples.steady"] > 0]
    minor = len(steady) < min(LEARNING.windows, np.count_nonzero(every["samples.steady"]) / 2)
    if not (minor or (may_idle and len(steady) < CALIBRATION.fewest_windows)):
        return None
    steady = steady[steady < (learning.until_ms or 0)]  # a baseline's files may have any dates
    first_ms = int(steady[0]) if len(steady) else None
    return learning.but(
        start_ms=first_ms or learning.until_ms,
        until_ms=None,
        steady_windows=len(steady),
        first_ms=first_ms,
    )


def learn(
    physics: Physics, learning: Learning, windows: Windows, until_ms: int, earlier: Earlier
) -> tuple[Learning, Baseline | None, int]:
    """Also returns the time from which the baseline, if there now is one, judges."""
    fresh = windows.between(learning.start_ms, learning.until_ms)
    if learning.until_ms is not None:
        if until_ms < learning.until_ms or learning.shortage:
            return learning, None, until_ms
        period = concatenate([earlier(learning.start_ms, learning.until_ms), fresh])
        try:
            return learning.but(calibrated=True), calibrate(physics, period), learning.until_ms
        except ThinBaseline as thin:
            return learning.but(shortage=thin.shortage), None, until_ms

    steady = fresh.time_ms[fresh["samples.steady"] > 0]
    first_ms = learning.first_ms or (int(steady[0]) if len(steady) else None)
    counts = learning.steady_windows + 1 + np.arange(len(steady))
    due = (counts >= LEARNING.windows) & (steady - (first_ms or 0) >= LEARNING.days * DAY_MS)
    due = (due & (counts % LEARNING.retry_windows == 0)) | (counts == LEARNING.sweep_windows)
    learning = learning.but(steady_windows=learning.steady_windows + len(steady), first_ms=first_ms)
    known = concatenate([earlier(learning.start_ms, None), fresh]) if due.any() else fresh
    for end_ms, count in zip((steady[due] + WINDOW_MS).tolist(), counts[due], strict=True):
        as_a_sweep = count == LEARNING.sweep_windows
        try:
            baseline = calibrate(physics, known.between(None, end_ms), as_a_sweep)
        except NoSweep:
            continue
        except ThinBaseline as thin:
            learning = learning.but(shortage=thin.shortage)
            continue
        if as_a_sweep or (baseline.summary.end - baseline.summary.start).days >= LEARNING.days:
            return learning.but(until_ms=end_ms, calibrated=True, shortage=None), baseline, end_ms
    return learning, None, until_ms
