"""Matters: the faults, jobs and silences that have been announced and are not over yet."""

import json
from sqlite3 import Connection
from typing import NamedTuple

from twin.core.results import FindingEvent, Urgency

SCHEMA = """
CREATE TABLE alert_matters (
    matter TEXT PRIMARY KEY,
    urgency TEXT NOT NULL,
    remind INTEGER NOT NULL DEFAULT 1
) WITHOUT ROWID;
CREATE TABLE alert_held (
    finding TEXT PRIMARY KEY,
    event TEXT NOT NULL
);
CREATE TABLE alert_jobs (
    id TEXT PRIMARY KEY,
    asset TEXT NOT NULL,
    action TEXT NOT NULL,
    finding TEXT,
    announced INTEGER NOT NULL,
    snoozes INTEGER NOT NULL
) WITHOUT ROWID;
CREATE INDEX alert_jobs_by_asset ON alert_jobs (asset);
CREATE TABLE alert_silences (
    key TEXT PRIMARY KEY,
    source TEXT NOT NULL,
    since_ms INTEGER NOT NULL,
    heard_ms TEXT NOT NULL
);
"""


class JobMark(NamedTuple):
    """What has been said of a job."""

    id: str
    asset: str
    action: str
    finding: str | None
    announced: bool = False
    snoozes: int = 0


class Silence(NamedTuple):
    key: str
    source: str
    since_ms: int
    heard_ms: dict[str, int | None]
    """The silent assets, and when each was last heard."""


def urgency_of(db: Connection, matter: str) -> Urgency | None:
    """None unless the matter is open."""
    row = db.execute("SELECT urgency FROM alert_matters WHERE matter = ?", (matter,)).fetchone()
    return row[0] if row else None


def keep_open(db: Connection, matter: str, urgency: Urgency) -> None:
    db.execute(
        "INSERT INTO alert_matters (matter, urgency) VALUES (?1, ?2) "
        "ON CONFLICT (matter) DO UPDATE SET urgency = ?2",
        (matter, urgency),
    )


def close(db: Connection, matter: str) -> None:
    db.execute("DELETE FROM alert_matters WHERE matter = ?", (matter,))


def set_reminding(db: Connection, matter: str, remind: bool) -> bool:
    """Whether that changed anything."""
    query = "UPDATE alert_matters SET remind = ?2 WHERE matter = ?1 AND remind != ?2"
    return db.execute(query, (matter, remind)).rowcount > 0


def hold(db: Connection, event: FindingEvent) -> None:
    row = (event.finding.id, event.model_dump_json())
    db.execute("INSERT OR REPLACE INTO alert_held VALUES (?, ?)", row)


def take_held(db: Connection, finding_id: str | None = None) -> list[FindingEvent]:
    """Remove and return the event that is held for one finding, or all of them."""
    where, values = ("", ()) if finding_id is None else ("WHERE finding = ?", (finding_id,))
    rows = db.execute(f"SELECT event FROM alert_held {where}", values).fetchall()
    db.execute(f"DELETE FROM alert_held {where}", values)
    return [FindingEvent.model_validate_json(row[0]) for row in rows]


def job_mark(db: Connection, job_id: str) -> JobMark | None:
    row = db.execute("SELECT * FROM alert_jobs WHERE id = ?", (job_id,)).fetchone()
    return JobMark(*row) if row else None


def job_marks(db: Connection, asset_id: str) -> list[JobMark]:
    rows = db.execute("SELECT * FROM alert_jobs WHERE asset = ?", (asset_id,))
    return [JobMark(*row) for row in rows]


def save_job_mark(db: Connection, mark: JobMark) -> None:
    db.execute("INSERT OR REPLACE INTO alert_jobs VALUES (?, ?, ?, ?, ?, ?)", mark)


def delete_job_mark(db: Connection, job_id: str) -> None:
    db.execute("DELETE FROM alert_jobs WHERE id = ?", (job_id,))


def silences(db: Connection) -> list[Silence]:
    rows = db.execute("SELECT * FROM alert_silences")
    return [Silence(key, source, since, json.loads(heard)) for key, source, since, heard in rows]


def save_silence(db: Connection, silence: Silence) -> None:
    row = (*silence[:3], json.dumps(silence.heard_ms))
    db.execute("INSERT OR REPLACE INTO alert_silences VALUES (?, ?, ?, ?)", row)


def delete_silence(db: Connection, key: str) -> None:
    db.execute("DELETE FROM alert_silences WHERE key = ?", (key,))
