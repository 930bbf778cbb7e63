"""How much of a machine's recent running has been judged."""

import numpy as np

from twin.core.windows import HOUR_MS, WINDOW_MS, Windows
from twin.pipeline.baseline.settings import COVERAGE
from twin.pipeline.record import Coverage

_NOT_RUNNING = ("rejected.off", "rejected.idle", "rejected.dropout")


def cover(carried: Coverage, windows: Windows) -> Coverage:
    """A window is judged if any of its samples is, and running unless it is known to be off."""
    read = np.maximum(windows["samples.read"], 1)
    not_off = 1 - sum(windows[name] for name in _NOT_RUNNING) / read
    hours = np.maximum(windows["run_hours"], not_off * WINDOW_MS / HOUR_MS) * (not_off > 0)
    used, decays = windows["samples.used"] > 0, np.exp(-hours / COVERAGE.memory_hours)
    running, judged, low_since_ms = carried.running, carried.judged, carried.low_since_ms
    rows = zip(
        windows.time_ms.tolist(), hours.tolist(), used.tolist(), decays.tolist(), strict=True
    )
    for time_ms, added, is_used, decay in rows:
        running, judged = running * decay + added, judged * decay + added * is_used
        low = (
            round(judged - COVERAGE.least_share * running, 9) < 0 and running > COVERAGE.least_hours
        )
        low_since_ms = (low_since_ms or time_ms) if low else None

    left = np.exp((np.cumsum(hours) - hours.sum()) / COVERAGE.memory_hours) * hours * ~used / read
    decay = float(np.exp(-hours.sum() / COVERAGE.memory_hours))
    unjudged = {reason: before * decay for reason, before in carried.unjudged.items()}
    for name, counts in windows.columns.items():
        if name.startswith("rejected.") and name not in _NOT_RUNNING:
            reason = name.removeprefix("rejected.")
            unjudged[reason] = unjudged.get(reason, 0.0) + float(left @ counts)
    return Coverage(running=running, judged=judged, low_since_ms=low_since_ms, unjudged=unjudged)
