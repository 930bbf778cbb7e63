"""Put scanned rows in time order and cut them into series."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import polars as pl
from numpy.typing import NDArray

from connectors.errors import InputError
from connectors.files.local_time import NO_TIME
from connectors.files.names import FilePoint, loose, path_endings, shown_names, spelling
from connectors.files.readings import Cleaner
from connectors.files.scan import Scan
from connectors.series import Series


class Assembly:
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

    def _choose(self) -> dict[str, list[FilePoint]]:
        if self.scan.wanted.names is None:
            alike = defaultdict(list)
            for point in self._places:
                alike[point.names[0]].append(point)
            chosen: dict[str, list[FilePoint]] = {}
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
        self._add_respellings(chosen)
        return chosen

    def _add_respellings(self, chosen: dict[str, list[FilePoint]]) -> None:
        """In a long table, "kW" and "KW" are one point unless they report at the same times."""
        claimed = {point for points in chosen.values() for point in points}
        spare = defaultdict(list)
        for point in self._places:
            if point not in claimed:
                spare[spelling(point)].append(point)
        for name, points in chosen.items():
            first = points[0]
            for other in spare.pop(spelling(first), ()):
                apart = not len(np.intersect1d(self._times(first), self._times(other)))
                if apart and self._unit(other) == self._unit(first):
                    points.append(other)
                    self.scan.notes.append(f'rows of "{other.names[0]}" were taken as "{name}"')

    def _times(self, point: FilePoint) -> NDArray[np.int64]:
        times: NDArray[np.int64] = self.time_ms[self.group == self._places[point][0]]
        return times

    def _continue_each_other(self, points: list[FilePoint]) -> bool:
        """Whether these are one point in a workbook that has a sheet for each period."""
        if len({point.sheet for point in points}) < len(points):
            return False
        times = map(self._times, points)
        spans = sorted((one.min(), one.max()) for one in times if len(one))
        return len(set(map(self._unit, points))) == 1 and all(
            before[1] <= after[0] and before != after for before, after in pairwise(spans)
        )

    def _unit(self, point: FilePoint) -> str | None:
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
