"""Windows are summed by the day, in UTC."""

import numpy as np

from models.arrays import Array, IntArray
from twin.core.windows import HOUR_MS, Windows
from twin.equipment.operation import Day, WindowFigures
from twin.pipeline.ingest.settings import SCREEN
from twin.pipeline.operation.record import DaySums, Operated
from twin.pipeline.operation.settings import OPERATION


def hours_since_start(windows: Windows, carried: Operated) -> tuple[Array, int]:
    """For each window, and the time of the last start."""
    time_ms = windows.time_ms
    stopped = windows["rejected.off"] > 0
    stopped |= np.diff(time_ms, prepend=carried.latest_ms or 0) > SCREEN.longest_step_ms
    started_ms = np.maximum.accumulate(np.where(stopped, time_ms, carried.started_ms))
    return (time_ms - started_ms) / HOUR_MS, int(started_ms[-1])


def sum_days(time_ms: IntArray, measured: WindowFigures, starts: IntArray) -> list[DaySums | None]:
    """For the days that begin at these rows. None for one to which the check does not apply."""
    applies = measured.hours > 0
    if not applies.any():
        return [None] * len(starts)
    hours, values = np.where(applies, measured.hours, 0.0), np.array([*measured.figures.values()])
    known = np.isfinite(values)
    parts = np.stack([np.where(known, values, 0.0) * hours, known * hours])
    days = zip(
        np.minimum.reduceat(np.where(applies, time_ms, time_ms[-1]), starts).tolist(),
        np.add.reduceat(hours, starts).tolist(),
        np.add.reduceat(parts, starts, axis=2).T.tolist(),
        strict=True,
    )
    return [
        DaySums(
            first_ms=first_ms, hours=total, figures=dict(zip(measured.figures, sums, strict=True))
        )
        if total
        else None
        for first_ms, total, sums in days
    ]


def joined(earlier: DaySums | None, later: DaySums | None) -> DaySums | None:
    """Two parts of one day."""
    if not earlier or not later:
        return earlier or later
    figures = {}
    for name, (integral, hours) in later.figures.items():
        before = earlier.figures.get(name, (0.0, 0.0))
        figures[name] = (before[0] + integral, before[1] + hours)
    return earlier.but(hours=earlier.hours + later.hours, figures=figures)


def averaged(sums: DaySums, is_open: bool) -> Day:
    """Rounded, so that a sum's last digits, which depend on the chunking, decide nothing."""
    means = {
        name: round(integral / hours, 9)
        if round(hours / sums.hours, 9) >= OPERATION.least_known_share
        else np.nan
        for name, (integral, hours) in sums.figures.items()
    }
    return Day(round(sums.hours, 9), means, is_open)
