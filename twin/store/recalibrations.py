"""Requests for a new baseline. They are kept, since every replay has to repeat them."""

import sqlite3
from typing import NamedTuple

from twin.core.errors import InputError
from twin.core.windows import WINDOW_MS
from twin.store.assets import NUMBER_OF, mark_changed, read_marks
from twin.store.edits import clear_edits
from twin.store.windows import EARLIEST_MS

SCHEMA = """
CREATE TABLE recalibrations (
    id INTEGER PRIMARY KEY,
    asset INTEGER NOT NULL,
    requested_ms INTEGER NOT NULL,
    edge_ms INTEGER NOT NULL,           -- how far the asset had been judged by then
    at_ms INTEGER NOT NULL,             -- the point in the readings at which it takes effect
    start_ms INTEGER,
    until_ms INTEGER,
    note TEXT NOT NULL,
    superseded INTEGER NOT NULL DEFAULT 0
);
CREATE INDEX recalibrations_by_asset ON recalibrations (asset, id);
"""

_KEPT = "The baseline was kept when older history was imported."


class Recalibration(NamedTuple):
    id: int
    requested_ms: int
    edge_ms: int
    at_ms: int
    start_ms: int | None
    until_ms: int | None
    note: str
    superseded: bool

    @property
    def keeps_a_baseline(self) -> bool:
        """Whether the twin made it, to hold a baseline in place as older history came in."""
        return self.edge_ms == EARLIEST_MS


def request_recalibration(
    db: sqlite3.Connection,
    asset_id: str,
    start_ms: int | None,
    until_ms: int | None,
    now_ms: int,
    note: str = "",
) -> None:
    """Have the baseline made anew from a period, and what follows it judged again.

    Without an end the twin learns until it has enough; without either bound, from the next reading.
    """
    marks = read_marks(db, asset_id)
    edge_ms, floor_ms = marks.until_ms, marks.floor_ms
    if edge_ms is None:
        raise InputError(f'"{asset_id}" has no readings yet, so there is no baseline to replace.')
    start_ms, until_ms = (t and t // WINDOW_MS * WINDOW_MS for t in (start_ms, until_ms))
    if start_ms is None and until_ms is None:
        start_ms = edge_ms
    at_ms = min(max(until_ms or start_ms or 0, floor_ms or EARLIEST_MS), edge_ms)
    supersede(db, asset_id, at_ms)
    db.execute(
        f"INSERT INTO recalibrations VALUES (NULL, {NUMBER_OF}, ?, ?, ?, ?, ?, ?, 0)",
        (asset_id, now_ms, edge_ms, at_ms, start_ms, until_ms, note),
    )
    mark_changed(db, asset_id, at_ms, quiet_ms=edge_ms)
    clear_edits(db, asset_id)


def keep_period(
    db: sqlite3.Connection, asset_id: str, start_ms: int, until_ms: int | None, now_ms: int
) -> None:
    """Have every replay, from the very first reading, learn from this period."""
    db.execute(
        f"INSERT INTO recalibrations VALUES (NULL, {NUMBER_OF}, ?, ?, ?, ?, ?, ?, 0)",
        (asset_id, now_ms, EARLIEST_MS, EARLIEST_MS, start_ms, until_ms, _KEPT),
    )
    mark_changed(db, asset_id, EARLIEST_MS, read_marks(db, asset_id).until_ms)


def release_period(db: sqlite3.Connection, asset_id: str) -> None:
    """Take back `keep_period`."""
    released = db.execute(
        f"UPDATE recalibrations SET superseded = 1 WHERE asset = {NUMBER_OF} AND edge_ms = ? "
        "AND NOT superseded",
        (asset_id, EARLIEST_MS),
    )
    if released.rowcount:
        mark_changed(db, asset_id, EARLIEST_MS, read_marks(db, asset_id).until_ms)


def supersede(db: sqlite3.Connection, asset_id: str, from_ms: int) -> None:
    db.execute(
        f"UPDATE recalibrations SET superseded = 1 WHERE asset = {NUMBER_OF} AND at_ms >= ?",
        (asset_id, from_ms),
    )


def read_recalibrations(db: sqlite3.Connection, asset_id: str) -> list[Recalibration]:
    """Oldest first."""
    rows = db.execute(
        "SELECT id, requested_ms, edge_ms, at_ms, start_ms, until_ms, note, superseded "
        f"FROM recalibrations WHERE asset = {NUMBER_OF} ORDER BY id",
        (asset_id,),
    )
    return [Recalibration._make((*row[:-1], bool(row[-1]))) for row in rows]
