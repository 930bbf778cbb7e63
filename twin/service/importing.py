"""History, from files or a database, added to the readings that live data goes to."""

import pickle
import sqlite3
import tempfile
import time
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import IO

import numpy as np

from connectors.series import Series
from twin.analysis.chunks import Chunk
from twin.config.site import Site
from twin.core.clock import wall_ms
from twin.core.errors import InputError
from twin.core.windows import WINDOW_MS
from twin.equipment.base import Asset
from twin.onboarding.review import Review
from twin.pipeline.baseline.compare import describe
from twin.pipeline.ingest.observe import observe
from twin.pipeline.ingest.record import Ingested
from twin.service.cursors import borrowers_of
from twin.service.intake import FUTURE_MS
from twin.store import assets, health, readings, windows
from twin.store.database import Store
from twin.store.layouts import save_layout
from twin.store.readings import PackedRow
from twin.store.windows import EARLIEST_MS

AssetChunk = tuple[list[str], Chunk]
"""Readings, and the ids of the assets that they are for."""

_ROWS_A_COMMIT = 20_000
_TURN_SECONDS = 0.1
"""SQLite's waiters look again this often at most: a pause as long lets a running service in."""
_PAUSE_EVERY_SECONDS = 0.5


@dataclass(slots=True)
class Imported:
    """What became of one asset's rows."""

    added: int = 0
    known: int = 0
    future: int = 0
    old: int = 0
    """From before the readings that are kept: these can only be added as windows."""
    old_windows: int = 0
    first_ms: int | None = None
    last_ms: int | None = None
    ingested: Ingested = field(default_factory=Ingested)


def between(series: Mapping[str, Series], start_ms: int, end_ms: int) -> dict[str, Series]:
    parts = {}
    for name, each in series.items():
        first, last = np.searchsorted(each.time_ms, (start_ms, end_ms))
        if first < last:
            parts[name] = Series(each.time_ms[first:last], each.values[first:last])
    return parts


def _times(series: Iterable[Series]) -> np.ndarray:
    axes = {id(each.time_ms): each.time_ms for each in series}
    return np.unique(np.concatenate([np.empty(0, np.int64), *axes.values()]))


def _pack(number: int, layout: int, columns: list[Series | None]) -> list[PackedRow]:
    """A row for each time, of the points that have a reading then."""
    times = _times(column for column in columns if column)
    table, present = np.empty((len(times), len(columns)), "<f8"), np.zeros(len(times), np.int64)
    for index, column in enumerate(columns):
        if column:
            places = np.searchsorted(times, column.time_ms)
            table[places, index] = column.values
            present[places] |= 1 << index
    rows: list[PackedRow] = []
    for bits in np.unique(present).tolist():
        chosen = present == bits
        numbers = table[chosen][:, [i for i in range(len(columns)) if bits >> i & 1]]
        packed, size = numbers.tobytes(), 8 * numbers.shape[1]
        rows += [
            (number, time_ms, layout, bits, packed[i * size : (i + 1) * size])
            for i, time_ms in enumerate(times[chosen].tolist())
        ]
    return rows


class Importer:
    """Two passes: all is read and checked before anything is stored."""

    def __init__(self, site: Site, store: Store, now_ms: int) -> None:
        self._site, self._store, self._now_ms = site, store, now_ms
        self._results: dict[str, Imported] = {}
        self._held: set[str] = set()
        self._paused_at = time.monotonic()

    def run(self, parcels: Iterable[AssetChunk]) -> dict[str, Imported]:
        """A running service, or `catch_up`, then judges what was added."""
        try:
            with tempfile.TemporaryFile(dir=self._store.folder) as spool:
                for asset_ids, chunk in self._checked(parcels, spool):
                    for asset_id in asset_ids:
                        self._add(self._site.assets[asset_id], chunk)
        except OSError as error:
            raise InputError(f"Cannot write in {self._store.folder}: {error.strerror}.") from None
        finally:
            if self._held:
                with self._store.write() as db:
                    for asset_id in self._held:
                        assets.set_marks(db, asset_id, importing=0)
        return self._results

    def _checked(self, parcels: Iterable[AssetChunk], spool: IO[bytes]) -> Iterator[AssetChunk]:
        review, count = Review(self._site), 0
        for asset_ids, chunk in parcels:
            for asset in map(self._site.asset, asset_ids):
                review.add_readings(asset, chunk.readings(asset))
            pickle.dump((asset_ids, chunk), spool, pickle.HIGHEST_PROTOCOL)
            count += 1
        if mistakes := review.certain_mistakes():
            raise InputError("\n".join([lines[0] for lines in mistakes.values()][:20]))
        spool.seek(0)
        return (pickle.load(spool) for _ in range(count))

    def _add(self, asset: Asset, chunk: Chunk) -> None:
        columns = readings.own_columns(asset)
        own = {c.name: chunk.series[c.address] for c in columns if c.address in chunk.series}
        if not own:
            return
        result = self._results.setdefault(asset.id, Imported())
        times = _times(own.values())
        future = int(np.searchsorted(times, self._now_ms + FUTURE_MS))
        result.future += len(times) - future
        times = times[:future]
        if len(times):
            result.first_ms, result.last_ms = result.first_ms or int(times[0]), int(times[-1])
        for first in range(0, len(times), _ROWS_A_COMMIT):
            start_ms, last_ms = (int(t) for t in times[first : first + _ROWS_A_COMMIT][[0, -1]])
            with self._store.write() as db:
                floor_ms = assets.read_marks(db, asset.id).floor_ms or EARLIEST_MS
                self._add_rows(db, asset, between(own, max(start_ms, floor_ms), last_ms + 1))
            self._give_way()
        if len(times) and times[0] < floor_ms:
            result.old += int(np.searchsorted(times, floor_ms))
            self._add_windows(asset, between(chunk.readings(asset), EARLIEST_MS, floor_ms))

    def _add_rows(self, db: sqlite3.Connection, asset: Asset, own: dict[str, Series]) -> None:
        columns, result = readings.own_columns(asset), self._results[asset.id]
        # A running service that does not know the asset takes it up at its next start.
        number, layout = assets.asset_number(db, asset.id, served=False), save_layout(db, columns)
        rows = _pack(number, layout, [own.get(column.name) for column in columns])
        added = readings.add_rows(db, rows)
        result.added += added
        result.known += len(rows) - added
        if added:
            health.count(db, {"imported": added})
            times = [row[1] for row in rows]
            for asset_id in (asset.id, *borrowers_of(self._site, asset.id)):
                assets.mark_changed(db, asset_id, min(times), max(times) + WINDOW_MS)
                assets.set_marks(db, asset_id, importing=1, imported_ms=wall_ms())
                self._held.add(asset_id)

    def _add_windows(self, asset: Asset, metric: dict[str, Series]) -> None:
        physics, result = asset.physics(), self._results[asset.id]
        observed, result.ingested, _ = observe(physics, result.ingested, metric)
        if not len(observed):
            return
        described = describe(physics, observed)
        with self._store.write() as db:
            missing = windows.without_stored(db, asset.id, described)
            if len(missing):
                windows.save_windows(db, asset.id, missing)
                assets.set_marks(db, asset.id, rolled_ms=None, imported_ms=wall_ms())
        result.old_windows += len(missing)

    def _give_way(self) -> None:
        if time.monotonic() - self._paused_at < _PAUSE_EVERY_SECONDS:
            return
        with self._store.write() as db:  # a sign of life, for the service that is holding them
            for asset_id in self._held:
                assets.set_marks(db, asset_id, imported_ms=wall_ms())
        time.sleep(_TURN_SECONDS)
        self._paused_at = time.monotonic()
