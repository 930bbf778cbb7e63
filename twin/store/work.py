"""What people did: the activity log, assignments, technicians' outcomes, machines out of service.

`maintenance.SCHEMA` includes these tables.
"""

import sqlite3
from collections.abc import Mapping
from datetime import date
from typing import NamedTuple

from twin.core.display import milliseconds, moment
from twin.core.recommendation import Recommendation, ServiceRecord
from twin.core.work import Activity, OutOfService, ServiceDetails

SCHEMA = """
CREATE TABLE activity (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    time_ms INTEGER NOT NULL,
    author TEXT NOT NULL,
    asset TEXT NOT NULL,
    job TEXT,
    change TEXT NOT NULL,
    summary TEXT NOT NULL,
    note TEXT NOT NULL
);
CREATE INDEX activity_by_asset ON activity (asset, id);
CREATE INDEX activity_by_job ON activity (job, id);
CREATE TABLE assignments (
    job TEXT PRIMARY KEY,
    asset TEXT NOT NULL,
    assignee TEXT NOT NULL,
    work_order TEXT NOT NULL,
    note TEXT NOT NULL
);
CREATE TABLE ended_jobs (               -- as last planned, since a work order may close later
    job TEXT PRIMARY KEY,
    asset TEXT NOT NULL,
    document TEXT NOT NULL
);
CREATE TABLE service_details (          -- of the row of `services` with the same three keys
    asset TEXT NOT NULL,
    time_ms INTEGER NOT NULL,
    action TEXT NOT NULL,
    document TEXT NOT NULL,
    PRIMARY KEY (asset, time_ms, action)
);
CREATE TABLE out_of_service (
    asset TEXT PRIMARY KEY,
    since_ms INTEGER NOT NULL,
    author TEXT NOT NULL,
    reason TEXT NOT NULL
);
CREATE TABLE calendar_events (
    job TEXT PRIMARY KEY,
    day TEXT NOT NULL,
    sequence INTEGER NOT NULL
);
"""

SERVED = "EXISTS (SELECT 1 FROM assets WHERE assets.id = asset AND served)"
"""SQL for whether a row's `asset` is in the site file."""
_ACTIVITY = "SELECT id, time_ms, author, asset, job, change, summary, note FROM activity"


class Assignment(NamedTuple):
    assignee: str = ""
    work_order: str = ""
    note: str = ""


class CalendarRevision(NamedTuple):
    """The day on which a job was last exported to a calendar, and that event's SEQUENCE."""

    day: date
    sequence: int


def add_activity(db: sqlite3.Connection, entry: Activity) -> Activity:
    """Returns it with its id."""
    cursor = db.execute(
        "INSERT INTO activity VALUES (NULL, ?, ?, ?, ?, ?, ?, ?)",
        (
            *(milliseconds(entry.time), entry.by, entry.asset, entry.job),
            *(entry.change, entry.summary, entry.note),
        ),
    )
    return entry.model_copy(update={"id": cursor.lastrowid})


def read_activity(
    db: sqlite3.Connection,
    *,
    asset: str | None = None,
    job: str | None = None,
    after: int = 0,
    limit: int = -1,
    offset: int = 0,
) -> list[Activity]:
    """Those with an id above `after`, newest first."""
    given = {name: value for name, value in (("asset", asset), ("job", job)) if value is not None}
    which = " AND ".join(f"{name} = ?" for name in given) or SERVED
    rows = db.execute(
        f"{_ACTIVITY} WHERE {which} AND id > ? ORDER BY id DESC LIMIT ? OFFSET ?",
        (*given.values(), after, limit, offset),
    )
    return [
        Activity(**dict(zip(Activity.model_fields, (r[0], moment(r[1]), *r[2:]), strict=True)))
        for r in rows
    ]


def count_activity(db: sqlite3.Connection) -> int:
    return int(db.execute(f"SELECT count(*) FROM activity WHERE {SERVED}").fetchone()[0])


def read_assignments(db: sqlite3.Connection, job_id: str | None = None) -> dict[str, Assignment]:
    """Of all the jobs in the plan, or of one."""
    which = "?1 IS NULL AND job IN (SELECT id FROM jobs)" if job_id is None else "job = ?1"
    select = f"SELECT job, assignee, work_order, note FROM assignments WHERE {which}"
    return {row[0]: Assignment._make(row[1:]) for row in db.execute(select, (job_id,))}


def save_assignment(db: sqlite3.Connection, job: Recommendation, assignment: Assignment) -> None:
    db.execute("REPLACE INTO assignments VALUES (?, ?, ?, ?, ?)", (job.id, job.asset, *assignment))


def save_ended_job(db: sqlite3.Connection, job: Recommendation) -> None:
    row = job.id, job.asset, job.model_dump_json(exclude={"history"})
    db.execute("REPLACE INTO ended_jobs VALUES (?, ?, ?)", row)


def read_ended_job(db: sqlite3.Connection, job_id: str) -> Recommendation | None:
    select = f"SELECT asset, document FROM ended_jobs WHERE job = ? AND {SERVED}"
    for asset_id, document in db.execute(select, (job_id,)):
        return Recommendation.model_validate_json(document).model_copy(update={"asset": asset_id})
    return None


def delete_ended_job(db: sqlite3.Connection, job_id: str) -> bool:
    """Whether there was one."""
    return db.execute("DELETE FROM ended_jobs WHERE job = ?", (job_id,)).rowcount > 0


def _key(service: ServiceRecord) -> tuple[str, int, str]:
    return service.asset, milliseconds(service.time), service.action


def save_details(db: sqlite3.Connection, service: ServiceRecord, details: ServiceDetails) -> None:
    row = *_key(service), details.model_dump_json()
    db.execute("REPLACE INTO service_details VALUES (?, ?, ?, ?)", row)


def delete_details(db: sqlite3.Connection, service: ServiceRecord) -> None:
    delete = "DELETE FROM service_details WHERE asset = ? AND time_ms = ? AND action = ?"
    db.execute(delete, _key(service))


def read_out_of_service(db: sqlite3.Connection) -> dict[str, OutOfService]:
    rows = db.execute("SELECT asset, since_ms, author, reason FROM out_of_service")
    return {r[0]: OutOfService(since=moment(r[1]), by=r[2], reason=r[3]) for r in rows}


def is_out_of_service(db: sqlite3.Connection, asset_id: str) -> bool:
    return bool(db.execute("SELECT 1 FROM out_of_service WHERE asset = ?", (asset_id,)).fetchone())


def save_out_of_service(db: sqlite3.Connection, asset_id: str, out: OutOfService | None) -> None:
    """None puts it back in service."""
    db.execute("DELETE FROM out_of_service WHERE asset = ?", (asset_id,))
    if out:
        row = asset_id, milliseconds(out.since), out.by, out.reason
        db.execute("INSERT INTO out_of_service VALUES (?, ?, ?, ?)", row)


def read_revisions(db: sqlite3.Connection) -> dict[str, CalendarRevision]:
    rows = db.execute("SELECT job, day, sequence FROM calendar_events")
    return {job: CalendarRevision(date.fromisoformat(day), number) for job, day, number in rows}


def save_revisions(db: sqlite3.Connection, revisions: Mapping[str, CalendarRevision]) -> None:
    """It also forgets those of jobs that have left the plan."""
    rows = [(job, each.day.isoformat(), each.sequence) for job, each in revisions.items()]
    db.executemany("REPLACE INTO calendar_events VALUES (?, ?, ?)", rows)
    db.execute("DELETE FROM calendar_events WHERE job NOT IN (SELECT id FROM jobs)")
