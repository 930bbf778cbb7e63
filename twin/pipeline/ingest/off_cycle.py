"""Off-cycle offsets: differences between sensors that should agree while the machine is off.

If they still do, a departure while it runs is the machine's. If not, it is one of theirs.
"""

from collections.abc import Mapping

import numpy as np

from twin.core.windows import WINDOW_MS
from twin.equipment.physics import Columns
from twin.pipeline.ingest.record import OffCycle
from twin.pipeline.ingest.screen import Screened
from twin.pipeline.ingest.settings import SCREEN


def off_cycle_offsets(
    pairs: Mapping[str, tuple[str, str]], screened: Screened, carried: OffCycle
) -> tuple[Columns, OffCycle]:
    """For each window, each pair's difference in the last off-cycle before the window's end."""
    time_ms, off = screened.time_ms, screened.off
    was_off = np.concatenate([[carried.off_since_ms is not None], off[:-1]])
    never = np.iinfo(np.int64).min if carried.off_since_ms is None else carried.off_since_ms
    since = np.maximum.accumulate(np.where(off & ~was_off, time_ms, never))
    settled = np.flatnonzero(off & (time_ms - SCREEN.off_settle_ms >= since))
    ends = screened.windows.time_ms + WINDOW_MS
    columns, last = {}, {}
    for name, (one, other) in pairs.items():
        gaps = screened.samples[one][settled] - screened.samples[other][settled]
        known = np.abs(gaps) < SCREEN.widest_off_offset_k
        last_ms, last_gap = carried.last.get(name, (-(2**50), np.nan))
        times, gaps = np.append(last_ms, time_ms[settled][known]), np.append(last_gap, gaps[known])
        newest = np.searchsorted(times, ends) - 1
        columns[name] = np.where(ends - times[newest] <= SCREEN.off_hold_ms, gaps[newest], np.nan)
        last[name] = (int(times[-1]), float(gaps[-1]))
    return columns, OffCycle(off_since_ms=int(since[-1]) if off[-1] else None, last=last)
