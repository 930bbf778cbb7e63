"""Make a point's series from its cells: one unit, no sentinels, one reading for each time."""

from collections import Counter, defaultdict

import numpy as np
import polars as pl
from numpy.typing import NDArray

from connectors.files.cell_reader import FLAGGED, PLAIN, UNREADABLE, CellReader
from connectors.files.unit_text import is_unit, scale_between
from connectors.series import Floats, Series

_SENTINELS = (-999, -999.9, -999.99, -6999, -7999, -9999, -9999.9, -32767, -32768, -99999, -999999)
# A meter can really read these, so they count only where no other reading comes near.
_HIGH_SENTINELS = (999.9, 6999, 7999, 9999, 9999.9, 32767, 65535, 99999, 999999)
_HUGE, _TINY = 1e30, 1e-30

_FLAGGED = "flagged as bad by the source"
_UNREADABLE = "that are no numbers"
_SENTINEL = "with a code for a missing value, such as -999"
_OTHER_UNIT = "in another unit than the rest"
_CONFLICT = "that a later row with the same time contradicts"
_REPEAT = "that repeat another row"


class Cleaner:
    """Turns cells into series, and counts the cells that it discards, by cause and point."""

    def __init__(self, cells: CellReader) -> None:
        self._cells = cells
        self._units = {tag: unit for unit, tag in cells.units.items()}
        self._counts: dict[str, Counter[str]] = defaultdict(Counter)

    def unit(self, tags: Counter[int], in_header: str | None) -> str | None:
        """The commonest unit in a point's cells. An unknown word must be on most of them."""
        for tag, count in sorted(tags.items(), key=lambda item: (-item[1], item[0])):
            unit = self._units.get(tag)
            if unit and (count > tags[PLAIN] or (is_unit(unit) and not in_header)):
                return unit
        return in_header

    def series(
        self,
        name: str,
        time_ms: NDArray[np.int64],
        column: pl.Series,
        tags: pl.Series | None,
        unit: str | None,
        repeats: bool,
    ) -> Series:
        if column.has_nulls():
            filled = column.is_not_null()
            time_ms, column = time_ms[filled.to_numpy()], column.drop_nulls()
            tags = None if tags is None else tags.filter(filled)
        values = column.to_numpy()
        if not len(values):
            return Series(time_ms, values, unit)
        explained = 0
        if tags is not None:
            values, explained = self._in_one_unit(name, values, tags.fill_null(PLAIN), unit)
        low, high = values.min(), values.max()
        if np.isnan(low):
            self._counts[_UNREADABLE][name] += int(np.isnan(values).sum()) - explained
            low, high = np.fmin.reduce(values), np.fmax.reduce(values)
        if low <= _SENTINELS[0] or high >= _HIGH_SENTINELS[0]:
            values = self._without_sentinels(name, values, low, high)
        # A 32-bit zero with one stray bit is written as 1e-45.
        if low < _TINY and (tiny := np.abs(values) < _TINY).any():
            values = np.where(tiny, 0.0, values)
        if repeats:
            time_ms, values = self._one_for_each_time(name, time_ms, values)
        return Series(time_ms, values, unit)

    def _in_one_unit(
        self, name: str, values: Floats, tags: pl.Series, unit: str | None
    ) -> tuple[Floats, int]:
        codes = tags.to_numpy()
        counts = np.bincount(codes)
        scales = np.ones(len(counts))
        explained = 0
        for tag in np.flatnonzero(counts).tolist():
            if tag in (PLAIN, UNREADABLE):
                scales[tag] = 1 if tag == PLAIN else np.nan
                continue
            scale = scale_between(self._units[tag], unit) if unit and tag != FLAGGED else None
            scales[tag] = scale or np.nan
            if scale is None and (tag == FLAGGED or is_unit(self._units[tag])):
                self._counts[_FLAGGED if tag == FLAGGED else _OTHER_UNIT][name] += int(counts[tag])
                explained += int(counts[tag])
        with np.errstate(over="ignore"):
            return values * scales[codes], explained

    def _without_sentinels(self, name: str, values: Floats, low: float, high: float) -> Floats:
        bad = np.zeros(len(values), bool)
        if low < -_HUGE or high > _HUGE:
            bad |= np.abs(values) > _HUGE
        for code in (*_SENTINELS, *_HIGH_SENTINELS):
            if low <= code <= high and (found := values == code).any():
                near = (values > code / 2) & (values < code * 2) & ~found
                if code < 0 or not near.any():
                    bad |= found
        self._counts[_SENTINEL][name] += int(bad.sum())
        return np.where(bad, np.nan, values) if bad.any() else values

    def _one_for_each_time(
        self, name: str, time_ms: NDArray[np.int64], values: Floats
    ) -> tuple[NDArray[np.int64], Floats]:
        """The last readable value of each time."""
        values = values[np.lexsort((~np.isnan(values), time_ms))]
        last = np.append(time_ms[1:] != time_ms[:-1], True)
        differing = int((~last[:-1] & (np.abs(values[1:] - values[:-1]) > 0)).sum())
        self._counts[_CONFLICT][name] += differing
        self._counts[_REPEAT][name] += int((~last).sum()) - differing
        return (time_ms, values) if last.all() else (time_ms[last], values[last])

    def notes(self) -> list[str]:
        notes = []
        for cause, counts in self._counts.items():
            if worst := (+counts).most_common():
                places = ", ".join(f"{count:,} in {name}" for name, count in worst[:4])
                more = f" and others in {len(worst) - 4} more" if len(worst) > 4 else ""
                example = self._cells.unreadable_example if cause == _UNREADABLE else None
                such = f', such as "{example}"' if example else ""
                notes.append(f"set aside cells {cause}{such}: {places}{more}")
        return notes
