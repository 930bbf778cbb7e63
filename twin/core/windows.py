"""Quarter-hour windows: what the pipeline reduces samples to, and all that is kept of them.

Columns, all float:

    NAME                  mean of a point over the steady samples, or a quantity derived from them
    NAME.expected         what a healthy machine would show; NaN where the window was not judged
    NAME.low, NAME.high   its 95 % interval
    available_capacity.expected, .low, .high          healthy full load; `capacity` is the load
    novelty               extrapolation distance from the baseline (1: about 5 K, or 25 % of load)
    operating_mode        a code that the asset's kind names; 0 or absent in its usual mode
    excess                fraction by which the energy for this duty exceeds the healthy machine's
    run_hours, energy_kwh, extra_kwh                  of the whole window, transients included
    starts, observed_hours                            from off to running; time known to be either
    samples.read, samples.steady, samples.used        counts
    rejected.REASON, bad.POINT.REASON                 counts; a column of zeros may be left out

A circuit of a unit has the same columns, as CIRCUIT/COLUMN. Energy is counted in the unit's own.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from models.arrays import Array, IntArray, Mask
from twin.core.circuits import circuit_and_name, qualified

MINUTE_MS = 60_000
HOUR_MS = 60 * MINUTE_MS
DAY_MS = 24 * HOUR_MS
WINDOW_MS = 15 * MINUTE_MS

DISTANCE = "novelty"
"""The column of the extrapolation distance, by the name that stores and InfluxDB have for it."""

MODE = "operating_mode"
_SUMS = (
    *("samples.", "rejected.", "bad."),
    *("run_hours", "observed_hours", "starts", "energy_kwh", "extra_kwh"),
)


@lru_cache(maxsize=4096)
def is_sum(column: str) -> bool:
    """Whether a column adds up over windows. The others are means."""
    return circuit_and_name(column)[1].startswith(_SUMS)


def group_starts(keys: IntArray) -> IntArray:
    """Where each run of equal keys begins."""
    return np.flatnonzero(np.diff(keys, prepend=keys[:1] - 1))


def group_means(values: Array, keep: Mask, starts: IntArray) -> Array:
    """The mean of the kept values in each group; NaN where there is none."""
    count = np.add.reduceat(keep, starts, dtype=np.float64)
    total = np.add.reduceat(np.where(keep, values, 0.0), starts)
    means: Array = total / np.where(count > 0, count, np.nan)
    return means


@dataclass(frozen=True, slots=True)
class Windows:
    """In time order. A quarter-hour without a sample has no window."""

    time_ms: IntArray = field(default_factory=lambda: np.empty(0, np.int64))
    """The start of each."""
    columns: Mapping[str, Array] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.time_ms)

    def __getitem__(self, column: str) -> Array:
        """A column that is absent reads as zeros if it is a sum, else as NaN."""
        if column in self.columns:
            return self.columns[column]
        return np.full(len(self), 0.0 if is_sum(column) else np.nan)

    def select(self, rows: Mask | IntArray | slice) -> "Windows":
        return Windows(self.time_ms[rows], {name: v[rows] for name, v in self.columns.items()})

    def between(self, start_ms: int | None, end_ms: int | None) -> "Windows":
        first = None if start_ms is None else int(np.searchsorted(self.time_ms, start_ms))
        last = None if end_ms is None else int(np.searchsorted(self.time_ms, end_ms))
        return self.select(slice(first, last))

    def of_circuit(self, circuit: str | None) -> "Windows":
        """One circuit's columns under their plain names, or with None the unit's own."""
        names = {name: circuit_and_name(name) for name in self.columns}
        own = {plain: self.columns[n] for n, (owner, plain) in names.items() if owner == circuit}
        return Windows(self.time_ms, own)

    def roll_up(self, period_ms: int) -> "Windows":
        """Longer windows. Where some of a period was judged, its means cover that part alone."""
        if not len(self):
            return self
        periods = self.time_ms // period_ms
        starts = group_starts(periods)
        counted = {}
        for circuit in {circuit_and_name(name)[0] for name in self.columns}:
            judged = self[qualified(circuit, "samples.used")] > 0
            some_judged = np.logical_or.reduceat(judged, starts)
            counted[circuit] = judged | ~np.repeat(some_judged, np.diff(starts, append=len(self)))
        columns = {
            name: np.add.reduceat(np.nan_to_num(values), starts)
            if is_sum(name)
            else group_means(
                values, counted[circuit_and_name(name)[0]] & np.isfinite(values), starts
            )
            for name, values in self.columns.items()
        }
        for name in (name for name in columns if circuit_and_name(name)[1] == MODE):
            columns[name] = np.fmax.reduceat(self[name], starts)  # a mean of codes is no code
        return Windows(periods[starts] * period_ms, columns)


def concatenate(parts: Sequence[Windows]) -> Windows:
    parts = [part for part in parts if len(part)]
    if len(parts) < 2:
        return parts[0] if parts else Windows()
    names = dict.fromkeys(name for part in parts for name in part.columns)
    return Windows(
        np.concatenate([part.time_ms for part in parts]),
        {name: np.concatenate([part[name] for part in parts]) for name in names},
    )
