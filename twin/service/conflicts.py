"""Readings that are being imported, beside those that are stored for the same times."""

from collections import Counter
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from connectors.series import Series
from models.arrays import Array, IntArray, Mask
from twin.core.windows import HOUR_MS, WINDOW_MS

LONGEST_SHIFT_MS = 26 * HOUR_MS
"""Between any two time zones."""
_FEWEST_SHIFTED = 12
_RUN = 3
"""Readings in a row by which a stretch is recognised. Both are our estimates."""


class DifferingValue(NamedTuple):
    """In the device's units."""

    time_ms: int
    column: str
    stored: float
    imported: float


class Compared(NamedTuple):
    new: dict[str, Series]
    """Where nothing is stored, or only a bad reading."""
    conflicting_ms: IntArray
    first: DifferingValue | None


def _agree(stored: Array, imported: Array) -> Mask:
    """An export is often rounded, and a device may send single precision."""
    difference = np.abs(stored - imported)
    tolerance = 1e-6 * np.abs(stored)
    for decimals in range(6):
        if any((each.round(decimals) == each).all() for each in (stored, imported)):
            tolerance += 10.0**-decimals / 2
            break
    agree: Mask = difference <= tolerance
    return agree


def compare(imported: Mapping[str, Series], stored: Mapping[str, Series]) -> Compared:
    """Both by column."""
    new, times, firsts = {}, [np.empty(0, np.int64)], []
    for name, series in imported.items():
        if (known := stored.get(name)) is None:
            new[name] = series
            continue
        rows = np.searchsorted(known.time_ms, series.time_ms).clip(max=len(known.time_ms) - 1)
        there, theirs = known.time_ms[rows] == series.time_ms, known.values[rows]
        good = np.isfinite(series.values)
        if (fresh := ~there | (good & np.isnan(theirs))).any():
            new[name] = Series(series.time_ms[fresh], series.values[fresh])
        both = np.flatnonzero(there & good & np.isfinite(theirs))
        if len(differing := both[~_agree(theirs[both], series.values[both])]):
            times.append(series.time_ms[differing])
            row = differing[0]
            values = float(theirs[row]), float(series.values[row])
            firsts.append(DifferingValue(int(series.time_ms[row]), name, *values))
    return Compared(new, np.unique(np.concatenate(times)), min(firsts, default=None))


def _runs(series: Series) -> dict[tuple[float, ...], int]:
    """The time of each run of values that comes only once."""
    good = np.isfinite(series.values)
    values, times = series.values[good].tolist(), series.time_ms[good].tolist()
    runs = list(zip(*(values[step:] for step in range(_RUN)), strict=False))
    counts = Counter(runs)
    return {run: time_ms for run, time_ms in zip(runs, times, strict=False) if counts[run] == 1}


def time_shift(imported: Mapping[str, Series], stored: Mapping[str, Series]) -> int | None:
    """How much later the stored readings come again, if most of these are they at other times.

    It goes by the column that varies most. Summer time may give two shifts: this is the commoner.
    """
    if not (shared := sorted(imported.keys() & stored.keys())):
        return None
    name = max(shared, key=lambda each: len(np.unique(imported[each].values)))
    times, known = imported[name].time_ms, stored[name].time_ms
    if times[0] > known[-1] or times[-1] < known[0]:
        return None
    ours, theirs = _runs(imported[name]), _runs(stored[name])
    shifts = Counter(ours[run] - theirs[run] for run in ours.keys() & theirs.keys())
    zoned = {
        shift_ms: count
        for shift_ms, count in shifts.items()
        if 0 < abs(shift_ms) <= LONGEST_SHIFT_MS and shift_ms % WINDOW_MS == 0
    }
    overlapping = sum(known[0] <= time_ms <= known[-1] for time_ms in ours.values())
    if sum(zoned.values()) < max(_FEWEST_SHIFTED, overlapping / 2):
        return None
    return max(zoned, key=lambda shift_ms: zoned[shift_ms])
