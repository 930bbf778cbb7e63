"""Whether two files say the same of a point, where they cover the same time."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from connectors.series import Floats, Series

# Our estimates. Two exports of one point differ in a row at their ends, or where one was corrected.
_MOST_DIFFERING = 5
_MOST_DIFFERING_SHARE = 0.1
"""Files that pass both disagree."""
_STEPS_APART = 3.0
"""Between a file's rows, a reading differs if it is this many usual steps from their values."""
_MOST_COMPARED = 4
"""Earlier files that each is compared with, so that the work grows only with their number."""


@dataclass(frozen=True, slots=True)
class Overlap:
    """Counts of readings."""

    compared: int = 0
    differing: int = 0
    interleaved: int = 0
    """Those that lie between two of the other file's rows, and so compare only roughly."""

    def __add__(self, other: "Overlap") -> "Overlap":
        return Overlap(
            self.compared + other.compared,
            self.differing + other.differing,
            self.interleaved + other.interleaved,
        )

    @property
    def disagrees(self) -> bool:
        return self.differing > max(_MOST_DIFFERING, _MOST_DIFFERING_SHARE * self.compared)

    @property
    def alternates(self) -> bool:
        """Whether the files cover the same period with hardly a time in common."""
        return self.interleaved > max(_MOST_DIFFERING, 0.9 * self.compared)


def overlaps(pieces: Sequence[tuple[Path, Series]]) -> Iterator[tuple[Path, Path, Overlap]]:
    """For one point's readings in several files: each pair of files that covers the same time."""
    filled = [(path, series) for path, series in pieces if len(series.time_ms)]
    earlier: list[tuple[Path, Series]] = []
    for path, series in sorted(filled, key=lambda piece: piece[1].time_ms[0]):
        earlier = [one for one in earlier if one[1].time_ms[-1] >= series.time_ms[0]]
        for other_path, other in earlier[-_MOST_COMPARED:]:
            if (found := _overlap(other, series)).compared:
                yield other_path, path, found
        earlier.append((path, series))


def _overlap(first: Series, second: Series) -> Overlap:
    """Compares at the times that both have, or failing that at those of `second`."""
    (times, values), (other_times, others) = _valid(first), _valid(second)
    if not len(times) or not len(other_times):
        return Overlap()
    rounding = max(_resolution(values), _resolution(others)) / 2
    tolerance = rounding + 1e-6 * np.abs(others)
    after = np.searchsorted(times, other_times).clip(max=len(times) - 1)
    before = (after - 1).clip(min=0)
    same = times[after] == other_times
    # The rows that fill a gap in the other file contradict nothing.
    longest = 2 * np.quantile(np.diff(times), 0.9) if len(times) > 2 else 0
    between = (times[before] < other_times) & (other_times < times[after])
    between &= times[after] - times[before] <= longest
    if not between.any() or 10 * same.sum() >= min(between.sum(), len(np.unique(after[between]))):
        differing = same & (np.abs(values[after] - others) > tolerance)
        return Overlap(int(same.sum()), int(differing.sum()))
    low, high = np.sort([values[before], values[after]], axis=0)
    tolerance += _STEPS_APART * np.quantile(np.abs(np.diff(values)), 0.75)
    differing = between & (np.maximum(low - others, others - high) > tolerance)
    return Overlap(int(between.sum()), int(differing.sum()), int(between.sum()))


def _valid(series: Series) -> tuple[np.ndarray, Floats]:
    valid = np.isfinite(series.values)
    return series.time_ms[valid], series.values[valid]


def _resolution(values: Floats) -> float:
    """The last decimal place that is written."""
    for decimals in range(6):
        if np.allclose(values, values.round(decimals), rtol=0, atol=1e-9):
            return float(10.0**-decimals)
    return 1e-6
