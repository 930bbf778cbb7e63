"""The greatest load that a machine has met, beside what it could have delivered then.

A machine that cycles delivers all it can whenever it runs, so a load is a mean over some hours.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from twin.core.results import AVAILABLE_CAPACITY
from twin.core.windows import HOUR_MS, Windows, group_starts

PERIOD_HOURS = 2
"""Longer than a thermostat's cycle, and shorter than a hot afternoon. Our estimate."""
_PEAK, _PERIOD, LATEST_LOAD = "peak.", "period.", "load.latest_kw"


class Peak(NamedTuple):
    load_kw: float = 0.0
    available_kw: float = 0.0
    time_ms: float = 0.0
    """The start of its period."""


class _Period(NamedTuple):
    """Sums over the windows of one period, in which the output and its limit are known."""

    start_ms: float = 0.0
    run_hours: float = 0.0
    """Of all its windows."""
    windows: float = 0.0
    output_kw: float = 0.0
    available_kw: float = 0.0
    high_kw: float = 0.0

    def peak(self) -> Peak:
        """None from an output that the machine cannot have had, which is a meter's error."""
        if not self.windows or self.output_kw > self.high_kw:
            return Peak()
        load_kw = self.output_kw / self.windows * min(self.run_hours / PERIOD_HOURS, 1.0)
        return Peak(round(load_kw, 6), self.available_kw / self.windows, self.start_ms)


def _stored(values: Mapping[str, float]) -> tuple[Peak, _Period]:
    return (
        Peak(*(values.get(_PEAK + name, 0.0) for name in Peak._fields)),
        _Period(*(values.get(_PERIOD + name, 0.0) for name in _Period._fields)),
    )


def peak_in(values: Mapping[str, float]) -> Peak:
    """From what `follow_peak` gave. Its load is 0 if none is known."""
    peak, last = _stored(values)
    return max(peak, last.peak())


def follow_peak(values: Mapping[str, float], windows: Windows) -> dict[str, float]:
    """The named values that hold the peak and the last period, after these further windows."""
    available = f"{AVAILABLE_CAPACITY}.expected"
    if available not in windows.columns or "capacity" not in windows.columns:
        return {}
    kw = np.array([windows[n] for n in ("capacity", available, f"{AVAILABLE_CAPACITY}.high")])
    known = np.isfinite(kw.sum(axis=0))
    starts_ms = windows.time_ms - windows.time_ms % (PERIOD_HOURS * HOUR_MS)
    firsts = group_starts(starts_ms)
    columns = np.vstack([windows["run_hours"], known, np.where(known, kw, 0.0)])
    sums = np.add.reduceat(columns, firsts, axis=1)
    peak, last = _stored(values)
    if last.start_ms == starts_ms[0]:
        sums[:, 0] += last[1:]
    else:
        peak = max(peak, last.peak())
    *ended, last = map(_Period._make, np.vstack([starts_ms[firsts], sums]).T.tolist())
    peak = max([peak, *(period.peak() for period in ended)])
    found = {_PEAK + name: value for name, value in peak._asdict().items()}
    found |= {_PERIOD + name: value for name, value in last._asdict().items()}
    return found | ({LATEST_LOAD: float(kw[0, known][-1])} if known.any() else {})
