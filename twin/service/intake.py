"""Deliveries are committed to the store, and only then acknowledged."""

import json
import logging
import math
import sqlite3
import struct
import time
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import groupby
from operator import itemgetter

from connectors.sources.base import Rejection, Row
from twin.core.windows import MINUTE_MS
from twin.service.cursors import AssetCursor, window_start
from twin.service.inbox import Deliveries
from twin.store import assets, health, readings
from twin.store.database import Store
from twin.store.readings import PackedRow
from twin.store.rejections import save_rejections
from twin.store.windows import EARLIEST_MS, LATEST_MS

FUTURE_MS = 15 * MINUTE_MS
"""How far a device's clock may run ahead of ours."""
_YEAR_2000_MS = 946_684_800_000
"""An earlier stamp comes from a clock that has never been set."""
_MOST_HELD = 100_000
_TIME = itemgetter(1)
_LOG_EVERY_SECONDS = 60

_log = logging.getLogger(__name__)


@lru_cache(maxsize=4096)
def _packer(
    columns: tuple[str, ...], names: tuple[str, ...]
) -> tuple[int | bytes, list[str], Callable[..., bytes]]:
    """For a row with these points: their bits, their order, and what packs their values."""
    ordered = [name for name in columns if name in names]
    present = readings.packed_mask(sum(1 << columns.index(name) for name in ordered))
    return present, ordered, struct.Struct(f"<{len(ordered)}d").pack


def _has_a_value(rows: Iterable[PackedRow]) -> bool:
    return any(math.isfinite(x) for row in rows for (x,) in struct.iter_unpack("<d", row[4]))


@dataclass(slots=True)
class _Sorted:
    """A batch, sorted by what is to be done with it."""

    rows: dict[AssetCursor, list[PackedRow]] = field(default_factory=dict)
    future: dict[AssetCursor, list[PackedRow]] = field(default_factory=dict)
    rejections: list[tuple[str, Rejection]] = field(default_factory=list)
    counts: Counter[str] = field(default_factory=Counter)

    def reject(self, source: str, row: Row, counter: str, reason: str) -> None:
        payload = json.dumps({"time_ms": row.time_ms, "values": row.values}).encode()
        self.rejections.append((source, Rejection(row.asset, reason, payload, row.asset)))
        self.counts[counter] += 1


class Intake:
    def __init__(self, store: Store, cursors: Mapping[str, AssetCursor]) -> None:
        self._store, self._cursors = store, cursors
        self._holding = {cursor for cursor in cursors.values() if cursor.future_ms is not None}
        self._logged_at = -float("inf")
        self.heard: set[AssetCursor] = set()
        """The cursors whose arrival times are not yet stored."""

    def commit(self, batch: Deliveries, now_ms: int) -> None:
        """After a StoreError nothing has changed, and the same batch can be tried again."""
        horizon_ms = now_ms + FUTURE_MS
        due = [cursor for cursor in self._holding if (cursor.future_ms or 0) <= horizon_ms]
        if not batch and not due:
            return
        work = self._sort(batch, horizon_ms)
        heard = work.rows.keys() | work.future.keys()
        with self._store.write() as db:
            held = self._hold_and_release(db, work, due, horizon_ms)
            late = self._store_rows(db, work)
            save_rejections(db, work.rejections, now_ms)
            health.count(db, work.counts)

        for _, delivery in batch:
            if delivery.acknowledge:
                delivery.acknowledge()
        at = time.monotonic()
        for cursor in heard:
            # A gateway that has lost its machine may go on sending nulls, or its last message.
            known_ms = EARLIEST_MS if cursor in late else cursor.newest_ms or EARLIEST_MS
            rows = work.rows.get(cursor) or work.future[cursor]
            cursor.hear(now_ms, at, _has_a_value(row for row in rows if row[1] > known_ms))
        self.heard |= heard
        for cursor, time_ms in late.items():
            cursor.note_lateness(time_ms, now_ms)
        for cursor, rows in work.rows.items():
            newest_ms = max([row[1] for row in rows])
            # A newest reading in the future was stamped while our own clock was wrong.
            if cursor.newest_ms is None or not newest_ms < cursor.newest_ms <= horizon_ms:
                cursor.newest_ms = newest_ms
        for cursor, future_ms in held.items():
            cursor.future_ms = future_ms
            (self._holding.discard if future_ms is None else self._holding.add)(cursor)
        self._log_rejection(work.rejections, at)

    def _sort(self, batch: Deliveries, horizon_ms: int) -> _Sorted:
        work, cursors = _Sorted(), self._cursors
        count = 0
        for source, (rows, rejections, _) in batch:
            for rejection in rejections:
                work.rejections.append((source, rejection))
                work.counts["rejected"] += 1
            for row in rows:
                asset_id, time_ms, values = row
                cursor = cursors[asset_id]
                present, names, pack = _packer(cursor.columns, tuple(values))
                if not present:
                    continue
                count += 1
                numbers = pack(*[values[name] for name in names])
                packed = (cursor.number, time_ms, cursor.layout, present, numbers)
                if time_ms > horizon_ms:
                    reason = "dated in the future: check the device's clock and time zone, and ours"
                    work.reject(source, row, "future", reason)
                    if time_ms < LATEST_MS:
                        work.future.setdefault(cursor, []).append(packed)
                elif time_ms < _YEAR_2000_MS:
                    work.reject(source, row, "too_old", "dated before 2000: a clock is not set")
                elif time_ms < cursor.floor_ms:
                    work.reject(source, row, "too_old", "older than [service] keep_readings")
                else:
                    work.rows.setdefault(cursor, []).append(packed)
        work.counts["rows"] = count
        return work

    def _hold_and_release(
        self, db: sqlite3.Connection, work: _Sorted, due: list[AssetCursor], horizon_ms: int
    ) -> dict[AssetCursor, int | None]:
        """Hold future-dated rows until their time, in case it is our clock that is wrong.

        A row that is on time shows that it is not, so they go. Returns each earliest still held.
        """
        on_time = work.rows.keys() & (self._holding | work.future.keys())
        for cursor in due:
            if rows := readings.take_future_rows(db, cursor.asset.id, horizon_ms):
                work.rows.setdefault(cursor, []).extend(rows)
        for rows in work.future.values():
            readings.add_rows(db, rows, "future_readings")
        left = {}
        for cursor in {*due, *on_time, *work.future}:
            asset_id = cursor.asset.id
            cut_ms = (
                EARLIEST_MS
                if cursor in on_time
                else readings.reading_time(db, asset_id, 0, _MOST_HELD, "future_readings")
            )
            if cut_ms is not None:
                readings.delete_rows(db, asset_id, cut_ms, LATEST_MS, "future_readings")
            left[cursor] = readings.reading_time(db, asset_id, 0, table="future_readings")
        return left

    def _store_rows(self, db: sqlite3.Connection, work: _Sorted) -> dict[AssetCursor, int]:
        """Returns the time of each asset's earliest late row. A duplicate is not one."""
        fresh: list[PackedRow] = []
        earliest: dict[AssetCursor, int] = {}
        for cursor, rows in work.rows.items():
            edge_ms = max([user.late_before_ms for user in (cursor, *cursor.borrowers)])
            late = sorted([row for row in rows if row[1] < edge_ms], key=_TIME)
            fresh += [row for row in rows if row[1] >= edge_ms] if late else rows
            for start_ms, group in groupby(late, lambda row: window_start(row[1])):
                some = list(group)
                if added := readings.add_rows(db, some):
                    work.counts["late"] += added * (start_ms < cursor.position_ms)
                    for user in (cursor, *cursor.borrowers):
                        earliest[user] = min(earliest.get(user, LATEST_MS), some[0][1])
        readings.add_rows(db, fresh)
        for cursor, time_ms in earliest.items():
            if time_ms < cursor.position_ms:
                assets.mark_changed(db, cursor.asset.id, time_ms)
        return earliest

    def _log_rejection(self, rejections: list[tuple[str, Rejection]], at: float) -> None:
        if rejections and at - self._logged_at > _LOG_EVERY_SECONDS:
            self._logged_at = at
            source, first = rejections[0]
            _log.warning(
                "%s: rejected input from %.200s: %.300s. `hvac-twin status` lists the latest.",
                source,
                first.origin,
                first.reason.rstrip("."),
            )
