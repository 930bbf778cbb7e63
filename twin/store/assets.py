"""Each asset's progress and status: a summary row for lists, and its whole report."""

import sqlite3
from collections import Counter
from collections.abc import Collection
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

from twin.core.display import milliseconds, moment
from twin.core.recommendation import CATEGORY_WORDS
from twin.core.results import AssetReport, Category, Finding, Status, Urgency

SCHEMA = """
CREATE TABLE assets (
    number INTEGER PRIMARY KEY,
    id TEXT NOT NULL UNIQUE,
    served INTEGER NOT NULL DEFAULT 0,  -- 0: no longer in the site file, or in another shard
    newest_ms INTEGER,                  -- the time stamp of its newest reading
    heard_ms INTEGER,                   -- when a live reading last arrived
    until_ms INTEGER,                   -- the furthest that it has been judged
    floor_ms INTEGER,                   -- readings before this are gone: no replay starts earlier
    rolled_ms INTEGER,                  -- windows before this have been rolled up
    changed_ms INTEGER,                 -- it is to be judged again from here
    quiet_ms INTEGER,                   -- events up to here are history, not news
    imported_ms INTEGER,                -- when history was last imported
    importing INTEGER NOT NULL DEFAULT 0,  -- 1: hold its replay until the import ends
    problem TEXT                        -- why its analysis has stopped
);
CREATE INDEX assets_changed ON assets (changed_ms) WHERE changed_ms IS NOT NULL;
CREATE INDEX assets_quiet ON assets (quiet_ms) WHERE quiet_ms IS NOT NULL;
CREATE TABLE setups (asset INTEGER PRIMARY KEY, document TEXT NOT NULL);
CREATE TABLE summaries (
    asset INTEGER PRIMARY KEY,
    name TEXT NOT NULL,
    kind TEXT NOT NULL,
    status TEXT NOT NULL,
    reason TEXT,
    active INTEGER NOT NULL,
    suspected INTEGER NOT NULL,
    headline TEXT,
    urgency TEXT,
    extra_power_kw REAL,
    extra_energy_kwh REAL,
    judged_ms INTEGER
);
CREATE TABLE reports (asset INTEGER PRIMARY KEY, document TEXT NOT NULL);
"""

NUMBER_OF = "(SELECT number FROM assets WHERE id = ?)"
"""SQL for an asset's number, by which the large tables know it."""
_SUMMARIES = """
    SELECT id, name, kind, status, reason, active, suspected, headline, urgency,
        extra_power_kw, extra_energy_kwh, problem,
        judged_ms, newest_ms, heard_ms, until_ms, imported_ms, quiet_ms IS NULL,
        CASE WHEN status = 'inconclusive' THEN (
            SELECT json_extract(document, '$.since') FROM reports WHERE asset = number
        ) END,
        CASE WHEN active THEN (
            SELECT group_concat(coalesce(
                json_extract(value, '$.category'),
                iif(json_extract(value, '$.fault') = 'sensor_fault', 'data', 'equipment')
            ))
            FROM reports, json_each(document, '$.findings')
            WHERE asset = number AND json_extract(value, '$.state') = 'active'
        ) END
    FROM assets JOIN summaries ON asset = number WHERE served
"""
"""A report is parsed only where it has something to add. Older ones have no categories."""


class Marks(NamedTuple):
    """An asset's progress: columns of `assets`, which SCHEMA describes."""

    heard_ms: int | None = None
    until_ms: int | None = None
    floor_ms: int | None = None
    rolled_ms: int | None = None
    changed_ms: int | None = None
    quiet_ms: int | None = None
    imported_ms: int | None = None
    importing: int = 0
    problem: str | None = None


class AssetSummary(NamedTuple):
    id: str
    name: str
    kind: str
    status: Status
    reason: str | None
    active: int
    suspected: int
    """Counts of findings."""
    headline: str | None
    urgency: Urgency | None
    """Of the foremost active finding, or else suspected one. A machine fault comes first."""
    extra_power_kw: float | None
    extra_energy_kwh: float | None
    """Of the active findings together."""
    problem: str | None
    """Why its analysis has stopped, if it has."""
    analysed: datetime | None
    """The last quarter-hour that was analysed."""
    newest: datetime | None
    """The time stamp of its newest reading."""
    heard: datetime | None
    """When a live reading last arrived, to within a few seconds."""
    reached: datetime | None
    """How far its readings have been analysed, whether or not it ran."""
    imported: datetime | None
    """When history was last imported."""
    settled: bool
    """It has worked through its imports, recalibrations and edits."""
    since: datetime | None
    """Since when it has been inconclusive."""
    categories: dict[Category, int]
    """Counts of its active findings, in the order of their headings."""
    live: bool = False
    silent: bool = False
    """Both depend on the time of asking: `current_summaries` sets them."""


def _together(findings: list[Finding], amount: str) -> float | None:
    """Machine faults add up. An operation finding's amount may hold theirs, so it does not."""
    known = [(f.category, value) for f in findings if (value := getattr(f, amount)) is not None]
    faults = [value for category, value in known if category == "equipment"]
    operation = [value for category, value in known if category == "operation"]
    return max([sum(faults), *operation] if faults else operation, default=None)


def _precedence(finding: Finding) -> tuple[bool, int]:
    return finding.urgency != "critical", list(CATEGORY_WORDS).index(finding.category)


def folder_of(db: sqlite3.Connection) -> Path:
    """The data folder that a connection is to."""
    return Path(db.execute("PRAGMA database_list").fetchone()[2]).parent


def asset_number(db: sqlite3.Connection, asset_id: str, *, served: bool = True) -> int:
    """The asset's number in the large tables. An unknown asset is added."""
    db.execute("INSERT OR IGNORE INTO assets (id, served) VALUES (?, ?)", (asset_id, served))
    return int(db.execute(f"SELECT {NUMBER_OF}", (asset_id,)).fetchone()[0])


def read_marks(db: sqlite3.Connection, asset_id: str) -> Marks:
    row = db.execute(f"SELECT {', '.join(Marks._fields)} FROM assets WHERE id = ?", (asset_id,))
    return Marks(*(row.fetchone() or ()))


def set_marks(db: sqlite3.Connection, asset_id: str, **marks: int | str | None) -> None:
    assignments = ", ".join(f"{name} = ?" for name in marks)
    db.execute(f"UPDATE assets SET {assignments} WHERE id = ?", (*marks.values(), asset_id))


def mark_changed(
    db: sqlite3.Connection, asset_id: str, from_ms: int, quiet_ms: int | None = None
) -> None:
    """Have an asset analysed again from a time. Events up to `quiet_ms` count as imported."""
    db.execute(
        "UPDATE assets SET problem = NULL, changed_ms = min(coalesce(changed_ms, ?2), ?2), "
        "quiet_ms = coalesce(max(quiet_ms, ?3), quiet_ms, ?3) WHERE id = ?1",
        (asset_id, from_ms, quiet_ms),
    )


def changed_assets(db: sqlite3.Connection) -> list[str]:
    rows = db.execute("SELECT id FROM assets WHERE changed_ms IS NOT NULL AND served")
    return [asset_id for (asset_id,) in rows]


def is_settled(db: sqlite3.Connection, asset_id: str | None = None) -> bool:
    """Whether an asset, or every one, has worked through its imports, recalibrations and edits."""
    busy = db.execute(
        "SELECT 1 FROM assets WHERE quiet_ms IS NOT NULL AND served AND problem IS NULL "
        + ("" if asset_id is None else "AND id = ?"),
        () if asset_id is None else (asset_id,),
    )
    return busy.fetchone() is None


def served_ids(db: sqlite3.Connection) -> set[str]:
    return {asset_id for (asset_id,) in db.execute("SELECT id FROM assets WHERE served")}


def ids_with_history(db: sqlite3.Connection) -> list[str]:
    """Served or not, in order."""
    rows = db.execute(
        "SELECT id FROM assets WHERE until_ms IS NOT NULL "
        "OR EXISTS (SELECT 1 FROM readings WHERE asset = number) ORDER BY id"
    )
    return [asset_id for (asset_id,) in rows]


def is_stored(db: sqlite3.Connection, asset_id: str) -> bool:
    return db.execute(f"SELECT {NUMBER_OF}", (asset_id,)).fetchone()[0] is not None


def serve_only(db: sqlite3.Connection, asset_ids: Collection[str]) -> None:
    db.executemany(
        "UPDATE assets SET served = NOT served WHERE id = ?",
        [
            (asset_id,)
            for asset_id, served in db.execute("SELECT id, served FROM assets").fetchall()
            if bool(served) != (asset_id in asset_ids)
        ],
    )


def save_setup(db: sqlite3.Connection, asset_id: str, document: str) -> None:
    """What the site file says of an asset, to tell at the next start what has been edited."""
    db.execute(f"REPLACE INTO setups VALUES ({NUMBER_OF}, ?)", (asset_id, document))


def read_setup(db: sqlite3.Connection, asset_id: str) -> str | None:
    row = db.execute(f"SELECT document FROM setups WHERE asset = {NUMBER_OF}", (asset_id,))
    return next((document for (document,) in row), None)


def save_report(db: sqlite3.Connection, asset_id: str, report: AssetReport) -> None:
    number = asset_number(db, asset_id)
    active = [finding for finding in report.findings if finding.state == "active"]
    suspected = [finding for finding in report.findings if finding.state == "suspected"]
    first = min(active or suspected, key=_precedence, default=None)
    db.execute(
        "REPLACE INTO summaries VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
        (
            number,
            report.name,
            report.kind,
            report.status,
            report.reason,
            len(active),
            len(suspected),
            first and first.title,
            first and first.urgency,
            _together(active, "extra_power_kw"),
            _together(active, "extra_energy_kwh"),
            report.latest_time and milliseconds(report.latest_time),
        ),
    )
    db.execute("REPLACE INTO reports VALUES (?, ?)", (number, report.model_dump_json()))


def read_report(db: sqlite3.Connection, asset_id: str) -> AssetReport | None:
    """None for an asset that has never been served from this store."""
    row = db.execute(f"SELECT document FROM reports WHERE asset = {NUMBER_OF}", (asset_id,))
    found = row.fetchone()
    return AssetReport.model_validate_json(found[0]) if found else None


def has_capacity_warning(db: sqlite3.Connection, asset_id: str) -> bool:
    """It is asked at every step, so only the report of a machine with a finding is parsed."""
    select = (
        "SELECT iif(active, (SELECT json_extract(document, '$.capacity.warning') FROM reports r "
        f"WHERE r.asset = s.asset), NULL) FROM summaries s WHERE asset = {NUMBER_OF}"
    )
    return any(warning for (warning,) in db.execute(select, (asset_id,)))


def _summary(row: tuple[Any, ...]) -> AssetSummary:
    times = (None if time_ms is None else moment(time_ms) for time_ms in row[12:17])
    settled, since, found = row[17:]
    counts = Counter(found.split(",")) if found else {}
    categories = {name: counts[name] for name in CATEGORY_WORDS if name in counts}
    since = since and datetime.fromisoformat(since)
    return AssetSummary._make((*row[:12], *times, bool(settled), since, categories, False, False))


def read_summaries(db: sqlite3.Connection, asset_id: str | None = None) -> list[AssetSummary]:
    """As stored, of every asset that is served or of the one named, in order of id."""
    if asset_id is None:
        return list(map(_summary, db.execute(f"{_SUMMARIES} ORDER BY id")))
    return list(map(_summary, db.execute(f"{_SUMMARIES} AND id = ?", (asset_id,))))


def read_progress(db: sqlite3.Connection) -> dict[str, int | None]:
    """For each asset that is served, the time up to which it has been analysed."""
    return dict(db.execute("SELECT id, until_ms FROM assets WHERE served"))
