"""Checkpoints of the pipeline, and every baseline.

A checkpoint's `record` and a baseline's `summary` are part of the format. Each `cache` is read only
by the code that wrote it; for any other, the checkpoint is stale and has to be rebuilt.
"""

import sqlite3
import zlib
from contextlib import suppress
from datetime import datetime
from itertools import pairwise
from typing import Any, NamedTuple

from pydantic import ConfigDict, TypeAdapter, ValidationError

from twin.core.display import moment
from twin.core.errors import InputError
from twin.core.results import BaselineSummary
from twin.core.windows import DAY_MS, HOUR_MS
from twin.pipeline.state import AssetState, Baseline, Recent
from twin.store.assets import NUMBER_OF, read_report
from twin.store.cache_version import cache_version
from twin.store.windows import LATEST_MS

# Each BLOB is zlib-compressed JSON.
SCHEMA = """
CREATE TABLE states (
    asset INTEGER NOT NULL,
    until_ms INTEGER NOT NULL,
    baseline INTEGER,
    recalibration INTEGER NOT NULL,     -- the last one applied
    record BLOB NOT NULL,
    cache_version TEXT,
    cache BLOB
);
CREATE UNIQUE INDEX states_in_order ON states (asset, until_ms);
CREATE TABLE baselines (
    id INTEGER PRIMARY KEY,
    asset INTEGER NOT NULL,
    made_ms INTEGER NOT NULL,
    grown_ms INTEGER NOT NULL,          -- when it last grew into new conditions; 0 as calibrated
    summary TEXT NOT NULL,
    cache_version TEXT,
    cache BLOB
);
CREATE INDEX baselines_by_asset ON baselines (asset);
"""


_JSON = ConfigDict(ser_json_inf_nan="constants", defer_build=True)
_BASELINES = TypeAdapter(dict[str, Baseline], config=_JSON)
_RECENTS = TypeAdapter(dict[str, Recent], config=_JSON)
"""Both by part. One row of `baselines` has those of all parts, and the summary of the first."""
_OF_A_MODE: dict[str, Any] = {"baseline": True, "recent": True}
_OF_A_CIRCUIT = _OF_A_MODE | {"modes": {"__all__": _OF_A_MODE}}
_CACHE_FIELDS = _OF_A_CIRCUIT | {"circuits": {"__all__": _OF_A_CIRCUIT}}


class Checkpoint(NamedTuple):
    state: AssetState
    baseline_id: int | None = None
    recalibration: int = 0

    @property
    def stale(self) -> bool:
        """Whether the state lacks its cache."""
        parts = self.state.parts().values()
        return any(part.learning.calibrated and part.baseline is None for part in parts)


class BaselineRecord(NamedTuple):
    summary: BaselineSummary
    made: datetime
    current: bool


def read_checkpoint(db: sqlite3.Connection, asset_id: str, at_ms: int = LATEST_MS) -> Checkpoint:
    """The last one at or before a time; a fresh state if there is none."""
    row = db.execute(
        "SELECT record, baseline, recalibration, states.cache, baselines.cache, "
        "states.cache_version = ? AND baselines.cache_version = states.cache_version FROM states "
        f"LEFT JOIN baselines ON baselines.id = baseline WHERE states.asset = {NUMBER_OF} "
        "AND until_ms <= ? ORDER BY until_ms DESC LIMIT 1",
        (cache_version(), asset_id, at_ms),
    ).fetchone()
    if row is None:
        return Checkpoint(AssetState())
    record, baseline_id, recalibration, recent, baseline, current = row
    try:
        state = AssetState.model_validate_json(zlib.decompress(record))
    except (ValidationError, zlib.error) as error:
        raise InputError(
            f'The stored record of "{asset_id}" cannot be read ({_cause(error)}). It has been left '
            "as it is. Restore a backup."
        ) from None
    if current:
        with suppress(ValidationError, zlib.error):  # then it is stale, and is rebuilt
            baselines = _BASELINES.validate_json(zlib.decompress(baseline))
            recents = _RECENTS.validate_json(zlib.decompress(recent))
            state = state.with_each_part(
                lambda key, part: part.but(
                    # A later checkpoint may share the row, and have calibrated more parts.
                    baseline=baselines.get(str(key)) if part.learning.calibrated else None,
                    recent=recents.get(str(key), part.recent),
                )
            )
    return Checkpoint(state, baseline_id, recalibration)


def _cause(error: ValidationError | zlib.error) -> str:
    if isinstance(error, zlib.error):
        return str(error)
    first = error.errors()[0]
    return f"{'.'.join(map(str, first['loc']))}: {first['msg']}"


def checkpoint_time(db: sqlite3.Connection, asset_id: str, at_ms: int = LATEST_MS) -> int | None:
    """Of the last one at or before a time."""
    found = db.execute(
        f"SELECT max(until_ms) FROM states WHERE asset = {NUMBER_OF} AND until_ms <= ?",
        (asset_id, at_ms),
    )
    time_ms: int | None = found.fetchone()[0]
    return time_ms


def read_summary(db: sqlite3.Connection, baseline_id: int) -> BaselineSummary:
    (text,) = db.execute("SELECT summary FROM baselines WHERE id = ?", (baseline_id,)).fetchone()
    return BaselineSummary.model_validate_json(text)


def save_baseline(
    db: sqlite3.Connection,
    asset_id: str,
    state: AssetState,
    summary: BaselineSummary,
    now_ms: int,
    rebuilds: int | None = None,
) -> int:
    """Its id. A rebuild, or a replay that makes the same baseline again, adds no row."""
    first, *others = (part.learning for part in state.parts().values() if part.baseline)
    changes_ms = [*first.grown, *(t for each in others for t in (each.until_ms or 0, *each.grown))]
    text, grown_ms = summary.model_dump_json(), max(changes_ms, default=0)
    cache = zlib.compress(_BASELINES.dump_json({str(k): b for k, b in state.baselines().items()}))
    same = db.execute(
        f"SELECT id, made_ms FROM baselines WHERE asset = {NUMBER_OF} "
        "AND coalesce(id = ?, summary = ? AND grown_ms = ?)",
        (asset_id, rebuilds, text, grown_ms),
    )
    baseline_id, made_ms = same.fetchone() or (None, now_ms)
    saved = db.execute(
        f"REPLACE INTO baselines VALUES (?, {NUMBER_OF}, ?, ?, ?, ?, ?)",
        (baseline_id, asset_id, made_ms, grown_ms, text, cache_version(), cache),
    )
    assert saved.lastrowid is not None
    return saved.lastrowid


def save_checkpoint(db: sqlite3.Connection, asset_id: str, checkpoint: Checkpoint) -> None:
    state, baseline_id, recalibration = checkpoint
    assert state.until_ms is not None
    recents = {str(key): part.recent for key, part in state.parts().items()}
    record = zlib.compress(state.model_dump_json(exclude=_CACHE_FIELDS).encode(), 1)
    cache = zlib.compress(_RECENTS.dump_json(recents), 1)
    _thin_out(db, asset_id, state.until_ms)
    db.execute(
        f"REPLACE INTO states VALUES ({NUMBER_OF}, ?, ?, ?, ?, ?, ?)",
        (asset_id, state.until_ms, baseline_id, recalibration, record, cache_version(), cache),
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


def delete_unused_fits(db: sqlite3.Connection, asset_id: str) -> None:
    """Of the baselines that no checkpoint uses. Their summaries stay."""
    db.execute(
        f"UPDATE baselines SET cache_version = NULL, cache = NULL WHERE asset = {NUMBER_OF} "
        "AND NOT EXISTS (SELECT 1 FROM states WHERE asset = baselines.asset AND baseline = id)",
        (asset_id,),
    )


def baselines_in_use(db: sqlite3.Connection, asset_id: str) -> list[BaselineSummary]:
    """Of each part and mode, as its report has them."""
    report = read_report(db, asset_id)
    found = [part.baseline for part in report.parts] or [report.baseline] if report else []
    return list(filter(None, found))


def read_baselines(db: sqlite3.Connection, asset_id: str) -> list[BaselineRecord]:
    """Every baseline period that the asset has had, newest first, as last fitted or grown."""
    rows = db.execute(
        "SELECT summary, made_ms, id IS (SELECT baseline FROM states "
        "WHERE states.asset = baselines.asset ORDER BY until_ms DESC LIMIT 1) "
        f"FROM baselines WHERE asset = {NUMBER_OF} ORDER BY grown_ms, id",
        (asset_id,),
    )
    found: dict[tuple[datetime, datetime], BaselineRecord] = {}
    # The first part changes when a heat pump first cools, and the other's baseline goes on.
    in_use = [(each.start, each.end) for each in baselines_in_use(db, asset_id)[1:]]
    for text, made_ms, current in rows.fetchall():
        summary = BaselineSummary.model_validate_json(text)
        period = summary.start, summary.end
        first = found.get(period, BaselineRecord(summary, moment(made_ms), period in in_use))
        summary = first.summary if first.current and not current else summary
        found[period] = BaselineRecord(summary, first.made, first.current or bool(current))
    return sorted(found.values(), key=lambda each: each.made)[::-1]
