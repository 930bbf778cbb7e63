"""Incidents: the findings, jobs, data gaps and statuses that have been alerted and have not ended.

In SQL an incident is a `matter`, and a data gap is a row of `alert_silences`.
"""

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


class JobAlertState(NamedTuple):
    """Whether a job's alert has been queued, and how often the job has been snoozed since."""

    id: str
    asset: str
    action: str
    finding: str | None
    announced: bool = False
    snoozes: int = 0


class DataGap(NamedTuple):
    key: str
    source: str
    since_ms: int
    heard_ms: dict[str, int | None]
    """The assets without data, and when a reading of each last arrived."""


def urgency_of(db: Connection, incident: str) -> Urgency | None:
    """The urgency of an open incident, or None if it is not open."""
    row = db.execute("SELECT urgency FROM alert_matters WHERE matter = ?", (incident,)).fetchone()
    return row[0] if row else None


def open_incidents(db: Connection) -> set[str]:
    return {incident for (incident,) in db.execute("SELECT matter FROM alert_matters")}


def keep_open(db: Connection, incident: str, urgency: Urgency) -> None:
    db.execute(
        "INSERT INTO alert_matters (matter, urgency) VALUES (?1, ?2) "
        "ON CONFLICT (matter) DO UPDATE SET urgency = ?2",
        (incident, urgency),
    )


def close(db: Connection, incident: str) -> None:
    db.execute("DELETE FROM alert_matters WHERE matter = ?", (incident,))


def set_reminding(db: Connection, incident: str, remind: bool) -> bool:
    """Switch an incident's reminders on or off. Returns whether that was a change."""
    query = "UPDATE alert_matters SET remind = ?2 WHERE matter = ?1 AND remind != ?2"
    return db.execute(query, (incident, remind)).rowcount > 0


def hold(db: Connection, event: FindingEvent) -> None:
    row = (event.finding.id, event.model_dump_json())
    db.execute("INSERT OR REPLACE INTO alert_held VALUES (?, ?)", row)


def take_held(db: Connection, finding_id: str | None = None) -> list[FindingEvent]:
    """Remove and return the event that is held for one finding, or all of them."""
    where, values = ("", ()) if finding_id is None else ("WHERE finding = ?", (finding_id,))
    rows = db.execute(f"SELECT event FROM alert_held {where}", values).fetchall()
    db.execute(f"DELETE FROM alert_held {where}", values)
    return [FindingEvent.model_validate_json(row[0]) for row in rows]


def take_held_of(db: Connection, asset_id: str) -> list[FindingEvent]:
    """Remove and return the events that are held for one asset."""
    select = "SELECT finding FROM alert_held WHERE json_extract(event, '$.asset') = ?"
    finding_ids = db.execute(select, (asset_id,)).fetchall()
    return [event for (finding_id,) in finding_ids for event in take_held(db, finding_id)]


def job_states(db: Connection, asset_id: str) -> dict[str, JobAlertState]:
    """An asset's, by job id."""
    rows = db.execute("SELECT * FROM alert_jobs WHERE asset = ?", (asset_id,))
    return {row[0]: JobAlertState(*row) for row in rows}


def save_job_state(db: Connection, state: JobAlertState) -> None:
    db.execute("INSERT OR REPLACE INTO alert_jobs VALUES (?, ?, ?, ?, ?, ?)", state)


def delete_job_state(db: Connection, job_id: str) -> None:
    db.execute("DELETE FROM alert_jobs WHERE id = ?", (job_id,))


def data_gaps(db: Connection) -> list[DataGap]:
    rows = db.execute("SELECT * FROM alert_silences")
    return [DataGap(key, source, since, json.loads(heard)) for key, source, since, heard in rows]


def save_data_gap(db: Connection, gap: DataGap) -> None:
    row = (*gap[:3], json.dumps(gap.heard_ms))
    db.execute("INSERT OR REPLACE INTO alert_silences VALUES (?, ?, ?, ?)", row)


def delete_data_gap(db: Connection, key: str) -> None:
    db.execute("DELETE FROM alert_silences WHERE key = ?", (key,))
