"""Sensors that should agree once the machine has been off for a while.

If they still do, a departure while it runs is the machine's. If not, it is one of theirs.
"""

import numpy as np

from models.arrays import Array, Mask
from twin.core.windows import DAY_MS, MINUTE_MS, WINDOW_MS
from twin.equipment.physics import AnyPhysics, Columns
from twin.pipeline.screen import Screened
from twin.pipeline.state import Baseline, Rests

_SETTLED_MS = 25 * MINUTE_MS
_HELD_MS = 3 * DAY_MS
_ALIKE = 0.9
_WIDEST_GAP = 12.0
"""More is a heater or an open damper, not a sensor."""


def gaps_at_rest(physics: AnyPhysics, screened: Screened, carried: Rests) -> tuple[Columns, Rests]:
    """For each window, each pair's difference at the last rest before its end."""
    time_ms, off = screened.time_ms, screened.off
    was_off = np.concatenate([[carried.off_since_ms is not None], off[:-1]])
    never = np.iinfo(np.int64).min if carried.off_since_ms is None else carried.off_since_ms
    since = np.maximum.accumulate(np.where(off & ~was_off, time_ms, never))
    settled = np.flatnonzero(off & (time_ms - _SETTLED_MS >= since))
    ends = screened.windows.time_ms + WINDOW_MS
    columns, last = {}, {}
    for name, (one, other) in physics.rests.items():
        gaps = screened.samples[one][settled] - screened.samples[other][settled]
        known = np.abs(gaps) < _WIDEST_GAP
        last_ms, last_gap = carried.last.get(name, (-(2**50), np.nan))
        times, gaps = np.append(last_ms, time_ms[settled][known]), np.append(last_gap, gaps[known])
        newest = np.searchsorted(times, ends) - 1
        columns[name] = np.where(ends - times[newest] <= _HELD_MS, gaps[newest], np.nan)
        last[name] = (int(times[-1]), float(gaps[-1]))
    return columns, Rests(off_since_ms=int(since[-1]) if off[-1] else None, last=last)


def could_show_at_rest(baseline: Baseline, resting: Mask, residuals: Array) -> Mask:
    """For each row of residuals: whether it points the way that such a sensor's error does."""
    ways = [rows[0] for rows in baseline.biases.values() if rows[0][resting].any()]
    if not ways:
        return np.zeros(len(residuals), bool)
    sigmas = np.sqrt(np.diag(baseline.covariance))
    found, errors = (
        np.nan_to_num(rows / sigmas)[:, ~resting] for rows in (residuals, np.array(ways))
    )
    lengths = np.outer(np.linalg.norm(found, axis=1), np.linalg.norm(errors, axis=1))
    return np.asarray((np.abs(found @ errors.T) > _ALIKE * lengths).any(axis=1))
