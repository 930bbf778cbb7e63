"""The stored plan, staff decisions on its jobs, and service records (the table `services`)."""

import sqlite3
from collections.abc import Iterable, Sequence
from datetime import date
from typing import NamedTuple

from pydantic import TypeAdapter

from twin.advice.ranking import JobSummary
from twin.core.display import milliseconds, moment
from twin.core.recommendation import (
    JobStatus,
    Outlook,
    Recommendation,
    ServiceRecord,
    Verdict,
    Verification,
    Waste,
)

SCHEMA = """
CREATE TABLE plans (
    asset TEXT PRIMARY KEY,
    as_of_ms INTEGER NOT NULL,
    next_ms INTEGER NOT NULL,           -- when it is to be made again
    news TEXT NOT NULL,                 -- digests of the findings and services,
    settings TEXT NOT NULL,             -- and of the site file, that it was made from
    problem TEXT                        -- why it could not be made
);
CREATE TABLE plan_lag (lag_ms INTEGER NOT NULL);  -- of replayed readings behind the clock
CREATE TABLE jobs (
    id TEXT PRIMARY KEY,
    asset TEXT NOT NULL,
    verdict TEXT NOT NULL,
    due TEXT,
    not_before TEXT,
    month_kwh REAL,
    month_money REAL,
    travel_cost REAL,
    wasted_kwh REAL,
    wasted_money REAL,
    document TEXT NOT NULL
);
CREATE INDEX jobs_by_asset ON jobs (asset);
CREATE TABLE outlooks (asset TEXT PRIMARY KEY, document TEXT NOT NULL);
CREATE TABLE decisions (
    job TEXT PRIMARY KEY,
    status TEXT NOT NULL,
    until TEXT,
    note TEXT NOT NULL,
    verdict TEXT NOT NULL               -- of the job when this was decided
);
CREATE TABLE services (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    asset TEXT NOT NULL,
    action TEXT NOT NULL,
    time_ms INTEGER NOT NULL,
    cost REAL,
    refrigerant_added_kg REAL,
    note TEXT NOT NULL,
    verification TEXT
);
CREATE INDEX services_by_asset ON services (asset, time_ms);
"""

_SERVED = "EXISTS (SELECT 1 FROM assets WHERE assets.id = asset AND served)"
_DIGESTS = """
    SELECT a.id, printf('%s %d %d %s %d %d %s', status, active, suspected, headline, imported_ms,
        (SELECT max(sequence) FROM events WHERE asset = a.id),
        (SELECT group_concat(id) FROM services WHERE asset = a.id))
    FROM assets a JOIN summaries ON summaries.asset = number WHERE served AND NOT importing
"""
_SERVICE = "id, asset, action, time_ms, cost, refrigerant_added_kg, note"


class PlanBasis(NamedTuple):
    """A row of `plans`: when a plan was made, and from what. `digest` is the column `news`."""

    as_of_ms: int
    next_ms: int
    digest: str
    settings: str
    problem: str | None = None


class Decision(NamedTuple):
    status: JobStatus
    until: date | None
    note: str
    verdict: Verdict


def _day(text: str | None) -> date | None:
    return date.fromisoformat(text) if text else None


def _text(day: date | None) -> str | None:
    return day.isoformat() if day else None


def _of(asset_id: str | None) -> str:
    return f"?1 IS NULL AND {_SERVED}" if asset_id is None else "asset = ?1"


def newest_reading_ms(db: sqlite3.Connection) -> int | None:
    """Analysed times count too: `newest_ms` is stored only every few seconds, days in a replay."""
    newest: int | None = db.execute(
        "SELECT max(max(coalesce(newest_ms, judged_ms), coalesce(judged_ms, newest_ms))) "
        "FROM assets LEFT JOIN summaries ON summaries.asset = number WHERE served"
    ).fetchone()[0]
    return newest


def newest_service_record_ms(db: sqlite3.Connection) -> int | None:
    newest: int | None = db.execute("SELECT max(time_ms) FROM services").fetchone()[0]
    return newest


def read_lag(db: sqlite3.Connection) -> int | None:
    lag_ms: int | None = db.execute("SELECT min(lag_ms) FROM plan_lag").fetchone()[0]
    return lag_ms


def save_lag(db: sqlite3.Connection, lag_ms: int) -> None:
    db.execute("REPLACE INTO plan_lag (rowid, lag_ms) VALUES (1, ?)", (lag_ms,))


def read_digests(db: sqlite3.Connection, asset_id: str | None = None) -> dict[str, str]:
    """For each asset that can be planned, its status and then a digest of findings and services."""
    if asset_id is None:
        return dict(db.execute(_DIGESTS))
    return dict(db.execute(f"{_DIGESTS} AND a.id = ?", (asset_id,)))


def read_bases(db: sqlite3.Connection) -> dict[str, PlanBasis]:
    return {row[0]: PlanBasis._make(row[1:]) for row in db.execute("SELECT * FROM plans")}


def save_basis(db: sqlite3.Connection, asset_id: str, basis: PlanBasis) -> None:
    db.execute("REPLACE INTO plans VALUES (?, ?, ?, ?, ?, ?)", (asset_id, *basis))


def plan_again_by(db: sqlite3.Connection, asset_id: str, time_ms: int) -> None:
    db.execute("UPDATE plans SET next_ms = min(next_ms, ?) WHERE asset = ?", (time_ms, asset_id))


def read_problems(db: sqlite3.Connection, asset_id: str | None = None) -> dict[str, str]:
    select = f"SELECT asset, problem FROM plans WHERE problem IS NOT NULL AND {_of(asset_id)}"
    return dict(db.execute(select, (asset_id,)))


def save_jobs(db: sqlite3.Connection, asset_id: str, jobs: Iterable[Recommendation]) -> None:
    """Replace an asset's jobs."""
    db.execute("DELETE FROM jobs WHERE asset = ?", (asset_id,))
    for job in jobs:
        month, wasted = job.month_of_delay, job.wasted_so_far
        dates = _text(job.due), _text(job.not_before)
        amounts = month.kwh, month.money, job.travel_cost, wasted.kwh, wasted.money
        db.execute(
            "REPLACE INTO jobs VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
            (job.id, asset_id, job.verdict, *dates, *amounts, job.model_dump_json()),
        )


def read_job_summaries(db: sqlite3.Connection) -> list[JobSummary]:
    """What each job is ranked by. All have the status "open": decisions are stored apart."""
    rows = db.execute(f"SELECT {', '.join(JobSummary._fields[:-1])} FROM jobs WHERE {_SERVED}")
    return [
        JobSummary._make((*row[:3], _day(row[3]), _day(row[4]), *row[5:], "open")) for row in rows
    ]


def read_waste(db: sqlite3.Connection) -> dict[str, tuple[Waste, Waste]]:
    """Summed over each asset's jobs: the waste of a month's delay, and the waste so far."""
    rows = db.execute(
        "SELECT asset, sum(month_kwh), sum(month_money), sum(wasted_kwh), sum(wasted_money) "
        "FROM jobs GROUP BY asset"
    )
    return {r[0]: (Waste(kwh=r[1], money=r[2]), Waste(kwh=r[3], money=r[4])) for r in rows}


def read_job(db: sqlite3.Connection, job_id: str) -> Recommendation | None:
    """A job as it was planned: without its status, rank and visit."""
    row = db.execute(f"SELECT document FROM jobs WHERE id = ? AND {_SERVED}", (job_id,)).fetchone()
    return Recommendation.model_validate_json(row[0]) if row else None


def save_outlooks(db: sqlite3.Connection, asset_id: str, outlooks: Sequence[Outlook]) -> None:
    db.execute("DELETE FROM outlooks WHERE asset = ?", (asset_id,))
    if outlooks:
        document = f"[{','.join(outlook.model_dump_json() for outlook in outlooks)}]"
        db.execute("INSERT INTO outlooks VALUES (?, ?)", (asset_id, document))


def read_outlooks(db: sqlite3.Connection, asset_id: str | None = None) -> dict[str, list[Outlook]]:
    parser = TypeAdapter(list[Outlook])
    rows = db.execute(f"SELECT asset, document FROM outlooks WHERE {_of(asset_id)}", (asset_id,))
    return {asset: parser.validate_json(document) for asset, document in rows}


def read_decisions(db: sqlite3.Connection, job_id: str | None = None) -> dict[str, Decision]:
    """Of all the jobs in the plan, or of one."""
    which = "?1 IS NULL AND job IN (SELECT id FROM jobs)" if job_id is None else "job = ?1"
    rows = db.execute(f"SELECT * FROM decisions WHERE {which}", (job_id,))
    return {row[0]: Decision(row[1], _day(row[2]), row[3], row[4]) for row in rows}


def save_decision(db: sqlite3.Connection, job_id: str, decision: Decision) -> None:
    status, until, note, verdict = decision
    row = job_id, status, _text(until), note, verdict
    db.execute("REPLACE INTO decisions VALUES (?, ?, ?, ?, ?)", row)


def add_service_record(db: sqlite3.Connection, service: ServiceRecord) -> ServiceRecord:
    """Store a service record, and return it with its id."""
    cursor = db.execute(
        f"INSERT INTO services ({_SERVICE}) VALUES (NULL, ?, ?, ?, ?, ?, ?)",
        (
            *(service.asset, service.action, milliseconds(service.time)),
            *(service.cost, service.refrigerant_added_kg, service.note),
        ),
    )
    return service.model_copy(update={"id": cursor.lastrowid})


def delete_service_record(db: sqlite3.Connection, service_id: int) -> tuple[str, int] | None:
    """Returns the record's asset and time, or None if there is no such record."""
    row = db.execute("SELECT asset, time_ms FROM services WHERE id = ?", (service_id,)).fetchone()
    db.execute("DELETE FROM services WHERE id = ?", (service_id,))
    return (row[0], row[1]) if row else None


def read_service_records(
    db: sqlite3.Connection, asset_id: str | None = None, limit: int | None = None
) -> list[Verification]:
    """Newest first, each with what is known of its result."""
    rows = db.execute(
        f"SELECT {_SERVICE}, verification FROM services WHERE {_of(asset_id)} "
        "ORDER BY time_ms DESC, id DESC LIMIT ?2",
        (asset_id, -1 if limit is None else limit),
    )
    log = []
    for *row, document in rows:
        if document:
            log.append(Verification.model_validate_json(document))
        else:
            row[3] = moment(row[3])
            service = ServiceRecord(**dict(zip(ServiceRecord.model_fields, row, strict=True)))
            log.append(Verification(service=service, outcome="no_finding", summary="On record."))
    return log


def read_visits(db: sqlite3.Connection, asset_id: str) -> list[tuple[int, str]]:
    """The time and the action of each of an asset's service records."""
    return db.execute(
        "SELECT time_ms, action FROM services WHERE asset = ?", (asset_id,)
    ).fetchall()


def save_verification(db: sqlite3.Connection, verification: Verification) -> None:
    row = verification.model_dump_json(), verification.service.id
    db.execute("UPDATE services SET verification = ? WHERE id = ?", row)
