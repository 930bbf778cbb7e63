"""Each asset's progress and status: a summary row for lists, and its whole report."""

import sqlite3
from collections.abc import Collection
from datetime import datetime
from typing import NamedTuple

from twin.core.display import milliseconds, moment
from twin.core.results import AssetReport, Status, Urgency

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
    """The title and urgency of the first active finding, or else of the first suspected one."""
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


def _sum(values: list[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return sum(known) if known else None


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
    first = next(iter(active + suspected), None)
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
            _sum([finding.extra_power_kw for finding in active]),
            _sum([finding.extra_energy_kwh for finding in active]),
            report.latest_time and milliseconds(report.latest_time),
        ),
    )
    db.execute("REPLACE INTO reports VALUES (?, ?)", (number, report.model_dump_json()))


def read_report(db: sqlite3.Connection, asset_id: str) -> AssetReport | None:
    """None for an asset that has never been served from this store."""
    row = db.execute(f"SELECT document FROM reports WHERE asset = {NUMBER_OF}", (asset_id,))
    found = row.fetchone()
    return AssetReport.model_validate_json(found[0]) if found else None


def read_summaries(db: sqlite3.Connection, asset_id: str | None = None) -> list[AssetSummary]:
    """Of every asset that is served, or of the one named, in order of id."""
    rows = db.execute(
        "SELECT id, name, kind, status, reason, active, suspected, headline, urgency, "
        "extra_power_kw, extra_energy_kwh, problem, judged_ms, newest_ms, heard_ms "
        "FROM assets JOIN summaries ON asset = number WHERE served "
        + ("ORDER BY id" if asset_id is None else "AND id = ?"),
        () if asset_id is None else (asset_id,),
    )
    return [
        AssetSummary._make((*row[:-3], *(None if t is None else moment(t) for t in row[-3:])))
        for row in rows
    ]


def read_progress(db: sqlite3.Connection) -> dict[str, int | None]:
    """For each asset that is served, the time up to which it has been analysed."""
    return dict(db.execute("SELECT id, until_ms FROM assets WHERE served"))
