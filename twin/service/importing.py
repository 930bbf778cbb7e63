"""History, from files or a database, added to the readings that live data goes to."""

import pickle
import sqlite3
import tempfile
import time
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import IO

import numpy as np

from connectors.series import Series
from models.arrays import IntArray
from twin.analysis.chunks import Chunk
from twin.analysis.review import DatedReview
from twin.config.site import Site
from twin.core.clock import wall_ms
from twin.core.errors import InputError
from twin.core.results import BaselineSummary
from twin.core.windows import HOUR_MS, WINDOW_MS
from twin.equipment.base import Asset
from twin.pipeline.advance import gather
from twin.pipeline.state import AssetState
from twin.pipeline.timeline import between
from twin.service.conflicts import DifferingValue, compare
from twin.service.cursors import borrowers_of
from twin.service.edits import start_points
from twin.service.intake import FUTURE_MS
from twin.service.offline import follow_edits
from twin.service.refitting import keep_baseline
from twin.service.survey import ImportSurvey, delivered
from twin.service.undoing import Undone, clear_period, entries_of, is_in_baseline, undo
from twin.store import assets, health, imports, readings, states, windows
from twin.store.database import Store
from twin.store.imports import ImportEntry
from twin.store.layouts import save_own_layout
from twin.store.readings import PackedRow
from twin.store.windows import EARLIEST_MS

AssetChunk = tuple[list[str], Chunk]
"""Readings, and the ids of the assets that they are for."""

_LONGEST_PAUSE_MS = 2 * HOUR_MS
"""Within one of the periods that an import is said to have filled."""
_ROWS_A_COMMIT = 20_000
_TURN_SECONDS = 0.1
"""SQLite's waiters look again this often at most: a pause as long lets a running service in."""
_PAUSE_EVERY_SECONDS = 0.5


@dataclass(frozen=True, slots=True)
class ImportOrder:
    origin: str
    """Its files or its server, for the list of imports."""
    replace: Sequence[int] = ()
    """The imports to be undone first, for the assets that this one has readings of."""
    overwrite: bool = False
    """Whether all that is stored in its period is deleted first."""


@dataclass(slots=True)
class Imported:
    """What became of one asset's rows."""

    added: int = 0
    known: int = 0
    conflicting: int = 0
    """With a value that differs from the stored one, which stands."""
    conflict: DifferingValue | None = None
    """The first."""
    future: int = 0
    old: int = 0
    """From before the readings that are kept: these can only be added as windows."""
    old_windows: int = 0
    first_ms: int | None = None
    last_ms: int | None = None
    undone: list[Undone] = field(default_factory=list)
    baselines: list[BaselineSummary] = field(default_factory=list)
    """That it had before."""
    kept_baseline: bool = False
    """Whether readings were added from before those, and have been kept out of them."""


@dataclass(slots=True)
class _Progress:
    layout: int | None = None
    """Set once something is to be stored."""
    filled: list[tuple[int, int]] = field(default_factory=list)
    baseline_goes: bool = False
    """It was made of readings that this import replaces."""
    gathered: AssetState = field(default_factory=AssetState)

    def fill(self, starts_ms: IntArray, taken_ms: IntArray) -> None:
        """Note windows that had nothing stored. `taken_ms` are others, which had."""
        if not len(starts_ms):
            return
        apart = np.diff(np.searchsorted(taken_ms, starts_ms)) > 0
        for run in np.split(
            starts_ms, np.flatnonzero(apart | (np.diff(starts_ms) > _LONGEST_PAUSE_MS)) + 1
        ):
            self.filled.append((int(run[0]), int(run[-1]) + WINDOW_MS))


def _times(series: Iterable[Series]) -> IntArray:
    axes = {id(each.time_ms): each.time_ms for each in series}
    return np.unique(np.concatenate([np.empty(0, np.int64), *axes.values()]))


def _pack(number: int, layout: int, columns: list[Series | None]) -> list[PackedRow]:
    """A row for each time, of the points that have a reading then."""
    times = _times(column for column in columns if column)
    table = np.empty((len(times), len(columns)), "<f8")
    present = np.zeros(table.shape, bool)
    for index, column in enumerate(columns):
        if column:
            places = np.searchsorted(times, column.time_ms)
            table[places, index], present[places, index] = column.values, True
    masks = np.packbits(present, axis=1, bitorder="little")
    shapes, shape_of = np.unique(masks.view(f"V{masks.shape[1]}").ravel(), return_inverse=True)
    rows: list[PackedRow] = []
    for index, shape in enumerate(shapes):
        chosen, bits = shape_of == index, int.from_bytes(shape.tobytes(), "little")
        numbers, mask = table[chosen][:, present[chosen][0]], readings.packed_mask(bits)
        packed, size = numbers.tobytes(), 8 * numbers.shape[1]
        rows += [
            (number, time_ms, layout, mask, packed[i * size : (i + 1) * size])
            for i, time_ms in enumerate(times[chosen].tolist())
        ]
    return rows


class Importer:
    """Two passes: all is read and checked before anything is stored."""

    def __init__(self, site: Site, store: Store, now_ms: int, order: ImportOrder) -> None:
        self._site, self._store, self._now_ms, self._order = site, store, now_ms, order
        self.number: int | None = None
        """In the list of imports. One that adds nothing is not listed."""
        self._results: dict[str, Imported] = {}
        self._progress: dict[str, _Progress] = {}
        self._held: set[str] = set()
        self._paused_at = time.monotonic()

    def run(self, parcels: Iterable[AssetChunk]) -> dict[str, Imported]:
        """A running service, or `catch_up`, then judges what was added."""
        try:
            with tempfile.TemporaryFile(dir=self._store.folder) as spool:
                periods, checked = self._check(parcels, spool)
                if periods:
                    follow_edits(self._site, self._store)
                    self._make_room(periods)
                for asset_ids, chunk in checked:
                    for asset_id in asset_ids:
                        self._add(self._site.assets[asset_id], chunk)
        except OSError as error:
            raise InputError(f"Cannot write in {self._store.folder}: {error.strerror}.") from None
        finally:
            if self._held:
                with self._store.write() as db:
                    for asset_id in self._held:
                        start_points(db, self._site, self._site.assets[asset_id])
                        assets.set_marks(db, asset_id, importing=0)
        return self._results

    def _check(
        self, parcels: Iterable[AssetChunk], spool: IO[bytes]
    ) -> tuple[dict[str, tuple[int, int]], Iterator[AssetChunk]]:
        """Returns the period of each asset that has readings, and the readings once more."""
        with self._store.read() as db:
            replaced = [each for n in self._order.replace for each in entries_of(db, n)]
        review, count = DatedReview(self._site), 0
        survey = ImportSurvey(self._site, self._store, replaced, self._now_ms + FUTURE_MS)
        for asset_ids, chunk in parcels:
            for asset in map(self._site.asset, asset_ids):
                review.add_readings(asset, chunk.readings(asset))
                survey.add(asset, chunk)
            pickle.dump((asset_ids, chunk), spool, pickle.HIGHEST_PROTOCOL)
            count += 1
        if mistakes := review.certain_mistakes():
            raise InputError("\n".join([lines[0] for lines in mistakes.values()][:20]))
        periods = survey.periods(self._order.origin, refuse_shifts=not self._order.overwrite)
        spool.seek(0)
        return periods, (pickle.load(spool) for _ in range(count))

    def _make_room(self, periods: dict[str, tuple[int, int]]) -> None:
        with self._store.write() as db:
            for asset_id in periods:
                self._results[asset_id] = Imported(baselines=states.baselines_in_use(db, asset_id))
                self._progress[asset_id] = _Progress()
            for number in dict.fromkeys(self._order.replace):
                for entry in entries_of(db, number, list(periods)):
                    self._take_out(db, entry.asset, entry.filled)
                    undone = undo(db, self._site, entry, self._now_ms, replaced=True)
                    self._results[entry.asset].undone.append(undone)
            for asset_id, period in periods.items() if self._order.overwrite else ():
                self._take_out(db, asset_id, [period])
                clear_period(db, self._site, asset_id, period, self._now_ms)

    def _take_out(
        self, db: sqlite3.Connection, asset_id: str, periods: list[tuple[int, int]]
    ) -> None:
        self._progress[asset_id].baseline_goes |= is_in_baseline(db, asset_id, periods)
        self._hold(db, asset_id)

    def _hold(self, db: sqlite3.Connection, asset_id: str) -> list[str]:
        """Have a running service wait with an asset and its borrowers. Returns their ids."""
        users = [asset_id, *borrowers_of(self._site, asset_id)]
        for user in users:
            assets.set_marks(db, user, importing=1, imported_ms=wall_ms())
        self._held.update(users)
        return users

    def _add(self, asset: Asset, chunk: Chunk) -> None:
        if not (own := delivered(asset, chunk)):
            return
        result, times = self._results[asset.id], _times(own.values())
        future = int(np.searchsorted(times, self._now_ms + FUTURE_MS))
        result.future += len(times) - future
        if not len(times := times[:future]):
            return
        result.first_ms, result.last_ms = result.first_ms or int(times[0]), int(times[-1])
        for first in range(0, len(times), _ROWS_A_COMMIT):
            start_ms, last_ms = (int(t) for t in times[first : first + _ROWS_A_COMMIT][[0, -1]])
            with self._store.write() as db:
                floor_ms = assets.read_marks(db, asset.id).floor_ms or EARLIEST_MS
                self._add_rows(db, asset, between(own, max(start_ms, floor_ms), last_ms + 1))
            self._give_way()
        if times[0] < floor_ms:
            result.old += int(np.searchsorted(times, floor_ms))
            self._add_windows(asset, between(chunk.readings(asset), EARLIEST_MS, floor_ms))

    def _add_rows(self, db: sqlite3.Connection, asset: Asset, own: dict[str, Series]) -> None:
        if not len(times := _times(own.values())):
            return
        columns, result = readings.own_columns(asset), self._results[asset.id]
        period = int(times[0]) // WINDOW_MS * WINDOW_MS, int(times[-1]) + WINDOW_MS
        stored = readings.read_as_delivered(db, asset.id, columns, period)
        new, conflicting_ms, conflict = compare(own, stored)
        added_ms = _times(new.values())
        result.added += len(added_ms)
        result.known += len(times) - len(np.union1d(added_ms, conflicting_ms))
        result.conflicting += len(conflicting_ms)
        result.conflict = result.conflict or conflict
        if new:
            layout = self._begin(db, asset, int(added_ms[0]))
            number = assets.asset_number(db, asset.id)
            readings.add_rows(db, _pack(number, layout, [new.get(c.name) for c in columns]))
            health.count(db, {"imported": len(added_ms)})
            starts, taken = (
                np.unique(each // WINDOW_MS * WINDOW_MS)
                for each in (added_ms, _times(stored.values()))
            )
            self._progress[asset.id].fill(np.setdiff1d(starts, taken), taken)
            for user in self._hold(db, asset.id):
                assets.mark_changed(db, user, int(added_ms[0]), int(added_ms[-1]) + WINDOW_MS)
        self._list(db, asset.id)

    def _add_windows(self, asset: Asset, metric: dict[str, Series]) -> None:
        result, progress = self._results[asset.id], self._progress[asset.id]
        step = gather(asset, progress.gathered, metric, described=True)
        progress.gathered = step.state
        with self._store.write() as db:
            missing = windows.without_stored(db, asset.id, step.windows)
            if len(missing):
                self._begin(db, asset, int(missing.time_ms[0]))
                windows.save_windows(db, asset.id, missing)
                assets.set_marks(db, asset.id, rolled_ms=None, imported_ms=wall_ms())
                progress.fill(missing.time_ms, np.setdiff1d(step.windows.time_ms, missing.time_ms))
            result.old_windows += len(missing)
            self._list(db, asset.id)

    def _begin(self, db: sqlite3.Connection, asset: Asset, first_ms: int) -> int:
        """Before anything from `first_ms` on is stored. Returns the layout for its rows."""
        result, progress = self._results[asset.id], self._progress[asset.id]
        # A running service that does not know the asset takes it up at its next start.
        assets.asset_number(db, asset.id, served=False)
        if result.baselines and not (result.kept_baseline or progress.baseline_goes):
            result.kept_baseline = keep_baseline(db, asset, first_ms, self._now_ms)
        self.number = self.number or imports.next_number(db)
        progress.layout = progress.layout or save_own_layout(db, readings.own_columns(asset))
        return progress.layout

    def _list(self, db: sqlite3.Connection, asset_id: str) -> None:
        """With every commit, so that an import that is cut short can be undone too."""
        result, progress = self._results[asset_id], self._progress[asset_id]
        if self.number and progress.layout and result.first_ms and result.last_ms:
            entry = ImportEntry(
                *(
                    self.number,
                    asset_id,
                    self._now_ms,
                    self._order.origin,
                    str(self._site.timezone),
                ),
                *(progress.layout, result.first_ms, result.last_ms),
                *(result.added, result.known, result.conflicting, result.old_windows),
                filled=progress.filled,
            )
            imports.save_import(db, entry)

    def _give_way(self) -> None:
        if time.monotonic() - self._paused_at < _PAUSE_EVERY_SECONDS:
            return
        with self._store.write() as db:  # a sign of life, for the service that is holding them
            for asset_id in self._held:
                assets.set_marks(db, asset_id, imported_ms=wall_ms())
        time.sleep(_TURN_SECONDS)
        self._paused_at = time.monotonic()
