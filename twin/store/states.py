"""The pipeline's state at its latest edge and at earlier checkpoints, and every baseline."""

import hashlib
import sqlite3
import zlib
from datetime import datetime
from itertools import pairwise
from typing import NamedTuple

from twin.core.display import moment
from twin.core.results import BaselineSummary
from twin.core.windows import DAY_MS, HOUR_MS
from twin.pipeline.state import AssetState, Baseline
from twin.store.assets import NUMBER_OF
from twin.store.windows import LATEST_MS

SCHEMA = """
CREATE TABLE states (
    asset INTEGER NOT NULL,
    until_ms INTEGER NOT NULL,
    baseline INTEGER,
    recalibration INTEGER NOT NULL,     -- the last one applied
    document BLOB NOT NULL              -- JSON without the baseline, zlib-compressed
);
CREATE UNIQUE INDEX states_in_order ON states (asset, until_ms);
CREATE TABLE baselines (
    id INTEGER PRIMARY KEY,
    asset INTEGER NOT NULL,
    digest BLOB NOT NULL,
    made_ms INTEGER NOT NULL,
    summary TEXT NOT NULL,
    document BLOB NOT NULL,             -- JSON, zlib-compressed
    UNIQUE (asset, digest)
);
"""


class Checkpoint(NamedTuple):
    state: AssetState
    baseline_id: int | None = None
    recalibration: int = 0


class BaselineRecord(NamedTuple):
    summary: BaselineSummary
    made: datetime
    current: bool


def read_checkpoint(db: sqlite3.Connection, asset_id: str, at_ms: int = LATEST_MS) -> Checkpoint:
    """The last one at or before a time; a fresh state if there is none."""
    row = db.execute(
        "SELECT states.document, baselines.document, baseline, recalibration FROM states "
        f"LEFT JOIN baselines ON baselines.id = baseline WHERE states.asset = {NUMBER_OF} "
        "AND until_ms <= ? ORDER BY until_ms DESC LIMIT 1",
        (asset_id, at_ms),
    ).fetchone()
    if row is None:
        return Checkpoint(AssetState())
    state = AssetState.model_validate_json(zlib.decompress(row[0]))
    if row[1] is not None:
        baseline = Baseline.model_validate_json(zlib.decompress(row[1]))
        state = state.model_copy(update={"baseline": baseline})
    return Checkpoint(state, row[2], row[3])


def checkpoint_time(db: sqlite3.Connection, asset_id: str, at_ms: int = LATEST_MS) -> int | None:
    """Of the last one at or before a time."""
    found = db.execute(
        f"SELECT max(until_ms) FROM states WHERE asset = {NUMBER_OF} AND until_ms <= ?",
        (asset_id, at_ms),
    )
    time_ms: int | None = found.fetchone()[0]
    return time_ms


def read_state(db: sqlite3.Connection, asset_id: str) -> AssetState:
    return read_checkpoint(db, asset_id).state


def save_baseline(db: sqlite3.Connection, asset_id: str, baseline: Baseline, now_ms: int) -> int:
    """Its id. A replay that makes the same baseline again adds nothing."""
    document = baseline.model_dump_json().encode()
    digest = hashlib.sha256(document).digest()[:16]
    db.execute(
        f"INSERT OR IGNORE INTO baselines VALUES (NULL, {NUMBER_OF}, ?, ?, ?, ?)",
        (asset_id, digest, now_ms, baseline.summary.model_dump_json(), zlib.compress(document)),
    )
    found = db.execute(
        f"SELECT id FROM baselines WHERE asset = {NUMBER_OF} AND digest = ?", (asset_id, digest)
    )
    return int(found.fetchone()[0])


def save_checkpoint(db: sqlite3.Connection, asset_id: str, checkpoint: Checkpoint) -> None:
    state, baseline_id, recalibration = checkpoint
    assert state.until_ms is not None
    document = zlib.compress(state.model_dump_json(exclude={"baseline"}).encode(), 1)
    _thin_out(db, asset_id, state.until_ms)
    db.execute(
        f"REPLACE INTO states VALUES ({NUMBER_OF}, ?, ?, ?, ?)",
        (asset_id, state.until_ms, baseline_id, recalibration, document),
    )


def _thin_out(db: sqlite3.Connection, asset_id: str, until_ms: int) -> None:
    """Keep the last two, and the first of each six hours; after a day, the first of each day."""
    rows = db.execute(
        f"SELECT rowid, until_ms FROM states WHERE asset = {NUMBER_OF} ORDER BY until_ms",
        (asset_id,),
    ).fetchall()
    spare = []
    for (_, before_ms), (rowid, time_ms) in pairwise(rows[:-2]):
        period = DAY_MS if until_ms - time_ms > DAY_MS else 6 * HOUR_MS
        if before_ms // period == time_ms // period:
            spare.append((rowid,))
    db.executemany("DELETE FROM states WHERE rowid = ?", spare)


def delete_checkpoints(db: sqlite3.Connection, asset_id: str, start_ms: int, end_ms: int) -> None:
    db.execute(
        f"DELETE FROM states WHERE asset = {NUMBER_OF} AND until_ms >= ? AND until_ms < ?",
        (asset_id, start_ms, end_ms),
    )


def read_baselines(db: sqlite3.Connection, asset_id: str) -> list[BaselineRecord]:
    """Every baseline that the asset has had, newest first."""
    rows = db.execute(
        "SELECT summary, made_ms, id IS (SELECT baseline FROM states "
        "WHERE states.asset = baselines.asset ORDER BY until_ms DESC LIMIT 1) "
        f"FROM baselines WHERE asset = {NUMBER_OF} ORDER BY id DESC",
        (asset_id,),
    )
    return [
        BaselineRecord(BaselineSummary.model_validate_json(summary), moment(made), bool(current))
        for summary, made, current in rows
    ]
