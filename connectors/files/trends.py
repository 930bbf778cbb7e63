"""Read a trend file, of any layout, into one series for each point."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator
from functools import partial
from itertools import pairwise
from pathlib import Path

import numpy as np
import polars as pl
from numpy.typing import NDArray

from connectors.errors import InputError
from connectors.files import limits
from connectors.files.delimited import delimited_tables
from connectors.files.header import NoTableError
from connectors.files.layout import Layout, find_layout
from connectors.files.local_time import NO_TIME
from connectors.files.names import Point, Wanted, loose, path_endings, shown_names
from connectors.files.options import FileOptions
from connectors.files.parquet import ParquetTable
from connectors.files.readings import Cleaner
from connectors.files.scan import Scan
from connectors.files.spool import Spool
from connectors.files.table import Table
from connectors.series import Series, Trends

Progress = Callable[[int, int], None]
"""Called with the bytes done and the file's size."""

CHUNK_CELLS = 4_000_000


def read_trends(path: Path, wanted: Collection[str] | None, options: FileOptions) -> Trends:
    """The wanted points that the file has, or all of its points if `wanted` is None."""
    (trends,) = _chunks(path, wanted, options, None, None)
    return trends


def iter_trends(
    path: Path,
    wanted: Collection[str] | None,
    options: FileOptions,
    progress: Progress | None = None,
) -> Iterator[Trends]:
    """What `read_trends` gives, in chunks that each start after the one before has ended.

    There is at least one chunk. Each has every point found, if only as an empty series, and the
    last has the notes. The whole file is parsed before the first, so bad input fails early; that
    counts as the first half of `progress`, and handing over the chunks as the second.
    """
    return _chunks(path, wanted, options, CHUNK_CELLS, progress)


def _chunks(
    path: Path,
    names: Collection[str] | None,
    options: FileOptions,
    chunk_cells: int | None,
    progress: Progress | None,
) -> Iterator[Trends]:
    notes: list[str] = []

    def report(start: float, share: float, done: float) -> None:
        if progress:
            progress(round(size * (start + share * done)), size)

    try:
        size = _size(path)
        with Spool() as spool:
            scan = Scan(Wanted(names), options, spool, notes)
            tables = _tables(path, names or (), options, notes)
            for number, (table, layout) in enumerate(tables):
                share = 0.5 / len(tables)
                scan.read(table, layout, partial(report, number * share, share))
            del tables, table
            assembly = _Assembly(scan, *scan.finish())
            for series, done in assembly.chunks(chunk_cells):
                said = [*notes, *assembly.cleaner.notes()] if done == 1 else []
                said = [f"{path.name}: {note}." for note in said]
                yield Trends(series, assembly.available, said, assembly.full_names)
                report(0.5, 0.5, done)
    except InputError as error:
        raise type(error)(f"{path}: {error}") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror or error}.") from None


def _size(path: Path) -> int:
    size = path.stat().st_size
    if not path.is_file():
        raise InputError("it is a folder or a pipe. Name the trend files themselves.")
    if size > limits.FILE_BYTES:
        raise InputError(
            f"it is larger than the limit of {limits.FILE_BYTES // 2**30} GB. Split it."
        )
    return size


def _tables(
    path: Path, wanted: Collection[str], options: FileOptions, notes: list[str]
) -> list[tuple[Table, Layout]]:
    """The file's table, or those of all sheets that hold trends. The content tells the format."""
    with path.open("rb") as file:
        magic = file.read(4)
    candidates: Iterator[Table]
    if magic == b"PAR1":
        candidates = iter([ParquetTable(path)])
    elif magic in (b"PK\x03\x04", b"\xd0\xcf\x11\xe0"):
        from connectors.files.workbook import sheet_tables

        candidates = sheet_tables(path, options.sheet, zipped=magic.startswith(b"PK"))
    else:
        candidates = delimited_tables(path, options.encoding, wanted, notes)
    found: list[tuple[Table, Layout]] = []
    failures: list[tuple[Table, InputError]] = []
    for table in candidates:
        try:
            found.append((table, find_layout(table, path, options.time_column)))
        except InputError as error:
            failures.append((table, error))
        if found and table.sheet is None:
            return found
    if not found:
        errors = [error for _, error in failures] or [InputError("it holds no table of trends.")]
        raise min(errors, key=lambda error: isinstance(error, NoTableError))
    notes += [f'left out sheet "{t.sheet}": {str(error).rstrip(".")}' for t, error in failures]
    return found


class _Assembly:
    """Puts the scanned rows in time order and cuts them into series."""

    def __init__(self, scan: Scan, time_ms: NDArray[np.int64], group: NDArray[np.int32]) -> None:
        self.scan, self.time_ms, self.group = scan, time_ms, group
        self.cleaner = Cleaner(scan.cells)
        self._places = {
            point: (number, slot)
            for number, one in enumerate(scan.groups)
            for slot, point in one.points.items()
        }
        self._shown = dict(zip(scan.points, shown_names(scan.points), strict=True))
        self.points = self._choose()
        self.full_names = {name: points[0].names[-1] for name, points in self.points.items()}
        everything = scan.wanted.names is None
        self.available = tuple(self.points if everything else self._shown.values())
        self._order: NDArray[np.intp] | None = None
        if (time_ms[1:] < time_ms[:-1]).any():
            self._order = np.argsort(time_ms, kind="stable")
            self.time_ms, self.group = time_ms[self._order], group[self._order]

    def _choose(self) -> dict[str, list[Point]]:
        if self.scan.wanted.names is None:
            alike = defaultdict(list)
            for point in self._places:
                alike[point.names[0]].append(point)
            chosen: dict[str, list[Point]] = {}
            for name, points in alike.items():
                joined = len(points) > 1 and self._continue_each_other(points)
                chosen |= {name: points} if joined else {self._shown[p]: [p] for p in points}
            return chosen
        chosen = self.scan.wanted.match(list(self._places))
        for name, points in chosen.items():
            shown = [self._shown[point] for point in points]
            if len(points) > 1 and not self._continue_each_other(points):
                choices = ", ".join(f'"{one}"' for one in shown[:8])
                raise InputError(f'"{name}" fits {len(points)} points. Write one of: {choices}.')
            if len(points) == 1 and loose(name) in map(loose, path_endings(shown[0])):
                self.scan.notes.append(f'"{name}" was read from "{shown[0]}"')
        return chosen

    def _continue_each_other(self, points: list[Point]) -> bool:
        """Whether these are one point, spread over a sheet for each period."""
        if len({point.sheet for point in points}) < len(points):
            return False
        times = [self.time_ms[self.group == self._places[point][0]] for point in points]
        spans = sorted((one.min(), one.max()) for one in times if len(one))
        return len(set(map(self._unit, points))) == 1 and all(
            before[1] <= after[0] and before != after for before, after in pairwise(spans)
        )

    def _unit(self, point: Point) -> str | None:
        number, slot = self._places[point]
        return self.cleaner.unit(self.scan.groups[number].tags[slot], point.unit)

    def chunks(self, cells: int | None) -> Iterator[tuple[dict[str, Series], float]]:
        total = int(np.searchsorted(self.time_ms, NO_TIME))
        width = 1 + max((slot for _, slot in self._places.values()), default=0)
        step = max(1, cells // width if cells else total)
        start = 0
        while start < total:
            last = self.time_ms[min(total, start + step) - 1]
            stop = int(np.searchsorted(self.time_ms, last, side="right"))
            yield self._series(start, stop), stop / total
            start = stop
        if not total:
            yield self._series(0, 0), 1.0

    def _series(self, start: int, stop: int) -> dict[str, Series]:
        time_ms, group = self.time_ms[start:stop], self.group[start:stop]
        if start == stop:
            frame = pl.DataFrame()
        elif self._order is None:
            frame = self.scan.spool.between(start, stop)
        else:
            frame = self.scan.spool.take(self._order[start:stop])
        parts = {0: (time_ms, frame)}
        if len(self.scan.groups) > 1:
            order = np.argsort(group, kind="stable")
            cuts = np.searchsorted(group[order], np.arange(len(self.scan.groups) + 1)).tolist()
            time_ms, frame = time_ms[order], frame[order]
            parts = {n: (time_ms[a:b], frame[a:b]) for n, (a, b) in enumerate(pairwise(cuts))}
        repeats = {n: bool((time[1:] == time[:-1]).any()) for n, (time, _) in parts.items()}
        series = {}
        for name, points in self.points.items():
            pieces = []
            for point in points:
                number, slot = self._places[point]
                time, rows = parts[number]
                column = rows.get_column(f"v{slot}", default=pl.Series(dtype=pl.Float64))
                tags = rows.get_column(f"t{slot}", default=None)
                unit = self._unit(point)
                pieces.append(self.cleaner.series(name, time, column, tags, unit, repeats[number]))
            series[name] = pieces[0] if len(pieces) == 1 else _joined(pieces)
        return series


def _joined(pieces: list[Series]) -> Series:
    times = np.concatenate([piece.time_ms for piece in pieces])
    time_ms, first = np.unique(times, return_index=True)
    return Series(
        time_ms, np.concatenate([piece.values for piece in pieces])[first], pieces[0].unit
    )
