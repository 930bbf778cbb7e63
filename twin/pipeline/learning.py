"""When to make the baseline: at the end of a stated period, or once there is enough."""

from collections.abc import Callable

import numpy as np

from twin.core.display import milliseconds
from twin.core.windows import DAY_MS, WINDOW_MS, Windows, concatenate
from twin.equipment.base import Asset
from twin.equipment.physics import AnyPhysics
from twin.pipeline.calibrate import ThinBaseline, calibrate
from twin.pipeline.state import Baseline, Learning

Earlier = Callable[[int | None, int | None], Windows]
"""Gives the asset's windows of earlier steps, from a start up to an end. None is no bound."""

_ENOUGH_DAYS, ENOUGH_WINDOWS = 7, 192
"""A week takes in a building's whole timetable."""
_SWEPT_WINDOWS, _SWEPT_AXES, _SWEPT_SPREAD = 48, 3, 0.4
"""Less will do if load, coolant and set point each varied on their own, as in commissioning."""
_TRY_EVERY = 48


def configured_period(asset: Asset) -> tuple[int | None, int | None]:
    """The site file's baseline period, on window edges."""
    start, until = (
        None if when is None else milliseconds(when) // WINDOW_MS * WINDOW_MS
        for when in (asset.baseline.start, asset.baseline.until)
    )
    return start, until


def _is_enough(baseline: Baseline, windows: Windows) -> bool:
    count = np.count_nonzero(windows["samples.steady"])
    span = baseline.summary.end - baseline.summary.start
    long = count >= ENOUGH_WINDOWS and span.total_seconds() * 1000 >= _ENOUGH_DAYS * DAY_MS
    seen = baseline.seen - baseline.seen.mean(axis=0)
    axes = np.linalg.eigvalsh(seen.T @ seen / len(seen)) > _SWEPT_SPREAD**2
    return bool(long or (count == _SWEPT_WINDOWS and axes.sum() >= _SWEPT_AXES))


def learn(
    physics: AnyPhysics, learning: Learning, windows: Windows, until_ms: int, earlier: Earlier
) -> tuple[Learning, Baseline | None, int]:
    """Also returns the time from which the baseline, if there now is one, judges."""
    fresh = windows.between(learning.start_ms, learning.until_ms)
    if learning.until_ms is not None:
        if until_ms < learning.until_ms or learning.refusal:
            return learning, None, until_ms
        period = concatenate([earlier(learning.start_ms, learning.until_ms), fresh])
        try:
            return learning, calibrate(physics, period), learning.until_ms
        except ThinBaseline as refusal:
            return learning.model_copy(update={"refusal": str(refusal)}), None, until_ms

    steady = fresh.time_ms[fresh["samples.steady"] > 0]
    first_ms = learning.first_ms or (int(steady[0]) if len(steady) else None)
    counts = learning.steady_windows + 1 + np.arange(len(steady))
    ripe = (counts >= ENOUGH_WINDOWS) & (steady - (first_ms or 0) >= _ENOUGH_DAYS * DAY_MS)
    update = {"steady_windows": learning.steady_windows + len(steady), "first_ms": first_ms}
    learning, known = learning.model_copy(update=update), None
    for last_ms in steady[(ripe & (counts % _TRY_EVERY == 0)) | (counts == _SWEPT_WINDOWS)]:
        if known is None:
            known = concatenate([earlier(learning.start_ms, None), fresh])
        end_ms = int(last_ms) + WINDOW_MS
        try:
            baseline = calibrate(physics, period := known.between(None, end_ms))
        except ThinBaseline as refusal:
            learning = learning.model_copy(update={"refusal": str(refusal)})
            continue
        if _is_enough(baseline, period):
            return (
                Learning(
                    start_ms=learning.start_ms, until_ms=end_ms, configured=learning.configured
                ),
                baseline,
                end_ms,
            )
    return learning, None, until_ms
