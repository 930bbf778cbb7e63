"""Trend files, merged into consecutive chunks of metric readings for each asset."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from connectors.files.names import file_names
from connectors.files.overlap import Overlap, overlaps
from connectors.files.trends import iter_trends
from connectors.series import Series, Trends
from twin.config.feeds import Feed, feeds_of, unit_conflict
from twin.config.mode_words import as_read_by
from twin.config.site import Site
from twin.core.display import moment
from twin.core.errors import InputError
from twin.core.tables import suggestion
from twin.core.windows import WINDOW_MS
from twin.equipment.base import Asset
from twin.pipeline.timeline import metric

Progress = Callable[[Path, int, int], None]
"""Told of a file, and how many of how many bytes have been read."""


@dataclass(frozen=True, slots=True)
class Chunk:
    series: Mapping[str, Series]
    """By `from`, in the files' units."""
    until_ms: int
    """A window's edge: every reading before it has now been given."""

    def readings(self, asset: Asset) -> dict[str, Series]:
        found = {}
        for name, point in asset.points.items():
            addresses = {span.point.address for span in point.spans()} & self.series.keys()
            own = {address: as_read_by(name, self.series[address]) for address in addresses}
            if series := metric(point, own):
                found[name] = series
        return found


def _cut(series: Mapping[str, Series], at_ms: float) -> tuple[dict[str, Series], dict[str, Series]]:
    """The readings before a time, and the rest. Shared time arrays stay shared."""
    before, after, times = {}, {}, {}
    for name, s in series.items():
        if id(s.time_ms) not in times:
            count = int(np.searchsorted(s.time_ms, min(at_ms, 2**62)))
            times[id(s.time_ms)] = (count, s.time_ms[:count], s.time_ms[count:])
        count, early, late = times[id(s.time_ms)]
        if len(early):
            before[name] = Series(early, s.values[:count])
        if len(late):
            after[name] = Series(late, s.values[count:])
    return before, after


def _during(feed: Feed, first_ms: float, last_ms: float) -> Feed:
    spans = [span for span in feed.spans if span.start_ms <= last_ms and span.end_ms > first_ms]
    return feed._replace(spans=spans)


@dataclass
class _Joiner:
    """Joins series by name. Where two have the same time, the later file's reading stands."""

    _orders: dict[tuple[int, ...], tuple[np.ndarray, np.ndarray | None]] = field(
        default_factory=dict
    )

    def join(self, parts: Sequence[Mapping[str, Series]]) -> dict[str, Series]:
        self._orders.clear()
        names = dict.fromkeys(name for part in parts for name in part)
        return {name: self._one([p[name] for p in parts if name in p]) for name in names}

    def _one(self, pieces: list[Series]) -> Series:
        if len(pieces) == 1:
            return pieces[0]
        key = tuple(id(piece.time_ms) for piece in pieces)
        if key not in self._orders:
            times = np.concatenate([piece.time_ms for piece in pieces])
            order = None if (np.diff(times) > 0).all() else np.argsort(times, kind="stable")
            self._orders[key] = (times if order is None else times[order], order)
        times, order = self._orders[key]
        values = np.concatenate([piece.values for piece in pieces])
        if order is None:
            return Series(times, values)
        values, repeated = values[order], np.diff(times) == 0
        keep = np.append(~repeated, True)
        return Series(times[keep], values[keep])


@dataclass
class _File:
    path: Path
    chunks: Iterator[Trends]
    waiting: dict[str, Series] = field(default_factory=dict)
    read_to_ms: float = -math.inf


class TrendFiles:
    """Some files read side by side, whether they follow each other or hold a point each."""

    def __init__(
        self,
        site: Site,
        assets: Sequence[Asset],
        paths: Sequence[Path],
        progress: Progress | None = None,
    ) -> None:
        self.notes: list[str] = []
        self._site, self._paths, self._progress = site, paths, progress
        self._users: dict[str, list[tuple[Asset, Feed]]] = {}
        for asset in assets:
            for name, point in asset.points.items():
                for feed in feeds_of(name, point):
                    self._users.setdefault(feed.point.address, []).append((asset, feed))
        self._first_ms, self._last_ms = math.inf, -math.inf
        self._found: set[str] = set()
        self._available: dict[str, None] = {}
        self._joiner = _Joiner()
        self._overlaps: dict[tuple[str, Path, Path], Overlap] = defaultdict(Overlap)

    def __iter__(self) -> Iterator[Chunk]:
        files = [self._open(path) for path in self._paths]
        for file in files:
            self._read_on(file)
        if all(file.read_to_ms == math.inf for file in files):
            self._check_columns()
        while True:
            behind = min(files, key=lambda file: file.read_to_ms)
            last = behind.read_to_ms == math.inf
            edge = math.inf if last else behind.read_to_ms // WINDOW_MS * WINDOW_MS
            ready = []
            for file in files:
                before, file.waiting = _cut(file.waiting, edge)
                ready.append(before)
            self._compare(ready)
            if last:
                self._check_overlaps()
            if series := self._joiner.join(ready):
                end_ms = max(int(s.time_ms[-1]) for s in series.values())
                yield Chunk(series, (end_ms // WINDOW_MS + 1) * WINDOW_MS)
            if last:
                break
            self._read_on(behind)
        self._check_columns()
        self._note_unread_spans()

    def _compare(self, parts: Sequence[Mapping[str, Series]]) -> None:
        """`parts` hold the same stretch of time from each file."""
        holders: dict[str, list[tuple[Path, Series]]] = defaultdict(list)
        for path, part in zip(self._paths, parts, strict=True):
            for address, series in part.items():
                holders[address].append((path, series))
        for address, pieces in holders.items():
            for first, second, found in overlaps(pieces):
                self._overlaps[address, first, second] += found

    def _check_overlaps(self) -> None:
        for (address, first, second), found in self._overlaps.items():
            if found.disagrees:
                by_file = first.stem if first.stem != second.stem else file_names(first).folder
                raise InputError(
                    f'{first} and {second} disagree: over the same times, "{address}" differs in '
                    f"{found.differing:,} of {found.compared:,} readings. If they are of two "
                    f'machines, give each an asset, with from = "{by_file}/{address}" and so on, '
                    "as `init` does. If they are of one, leave a file out."
                )
        if differing := sum(found.differing for found in self._overlaps.values()):
            self.notes.append(
                f"The files overlap, and differ on {differing:,} readings. "
                "Those of the file named later were used."
            )
        for (address, first, second), found in self._overlaps.items():
            if found.alternates:
                self.notes.append(
                    f'{first} and {second} both have "{address}" over the same period, at other '
                    "times. They were read as one machine's. If they are of two, run `init`."
                )
                break

    def _open(self, path: Path) -> _File:
        def tell(done: int, total: int) -> None:
            if self._progress:
                self._progress(path, done, total)

        options = self._site.files.options(self._site.timezone)
        return _File(path, iter_trends(path, self._users, options, tell))

    def _read_on(self, file: _File) -> None:
        for trends in file.chunks:
            self.notes += [n if file.path.name in n else f"{file.path}: {n}" for n in trends.notes]
            self._available |= dict.fromkeys(trends.available)
            self._check_units(file.path, trends)
            self._found |= trends.series.keys()
            series = {name: s for name, s in trends.series.items() if len(s.time_ms)}
            if series:
                file.waiting = self._joiner.join([file.waiting, series])
                file.read_to_ms = max(int(s.time_ms[-1]) for s in series.values())
                self._first_ms = min(self._first_ms, *(int(s.time_ms[0]) for s in series.values()))
                self._last_ms = max(self._last_ms, file.read_to_ms)
                return
        file.read_to_ms = math.inf

    def _place(self, asset: Asset, point: str) -> str:
        return f"{self._site.origin}: assets.{asset.id}.points.{point}"

    def _check_units(self, path: Path, trends: Trends) -> None:
        for address, series in trends.series.items():
            for asset, feed in self._users[address] if series.unit else ():
                if len(series.time_ms):
                    feed = _during(feed, series.time_ms[0], series.time_ms[-1])
                if problem := unit_conflict(asset, feed, series.unit or ""):
                    raise InputError(
                        f'{self._place(asset, feed.point_name)}: "{address}" in {path}: {problem}.'
                    )

    def _note_unread_spans(self) -> None:
        """Of a point that has had several `from`, of which the files have only some."""
        for address in sorted(self._users.keys() - self._found):
            for asset, feed in self._users[address]:
                spans = _during(feed, self._first_ms, self._last_ms).spans
                if spans and self._has(asset, feed.point_name):
                    first = moment(int(max(spans[0].start_ms, self._first_ms)))
                    last = moment(int(min(spans[-1].end_ms, self._last_ms)))
                    time = self._site.display.time
                    self.notes.append(
                        f'{self._place(asset, feed.point_name)}: there is no column "{address}", '
                        f"so it has no readings from {time(first)} to {time(last)}."
                    )

    def _has(self, asset: Asset, point: str) -> bool:
        return any(span.point.address in self._found for span in asset.points[point].spans())

    def _check_columns(self) -> None:
        """An asset with none of its points in the files is left out. One with some is an error."""
        missing = self._users.keys() - self._found
        present = {asset.id for address in self._found for asset, _ in self._users[address]}
        where = ", ".join(map(str, self._paths[:3])) + (", …" if len(self._paths) > 3 else "")
        problems = [
            (asset, feed.name, address)
            for address, users in self._users.items()
            if address in missing
            for asset, feed in users
            if feed.name == feed.point_name and not self._has(asset, feed.name)
            if asset.points[feed.name].lender is None and (asset.id in present or not present)
        ]
        if problems:
            spare = [name for name in self._available if name not in self._found]
            raise InputError(
                "\n".join(
                    f'{self._place(asset, name)}: there is no column "{address}" in {where}. '
                    + (suggestion(address, spare) if spare else "")
                    for asset, name, address in problems[:20]
                )
            )
