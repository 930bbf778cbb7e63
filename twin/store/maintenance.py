"""The stored plan, staff decisions on its jobs, and service records (the table `services`)."""

import sqlite3
from collections.abc import Iterable, Sequence
from datetime import date
from typing import NamedTuple

from pydantic import TypeAdapter

from twin.advice.ranking import JobSummary
from twin.core.display import milliseconds, moment
from twin.core.rankings import Ranking
from twin.core.recommendation import (
    JobStatus,
    Outlook,
    Recommendation,
    ServiceRecord,
    Verdict,
    Verification,
    Waste,
)
from twin.core.work import ServiceDetails
from twin.store import work
from twin.store.work import SERVED

_TABLES = """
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
CREATE TABLE rankings (
    machines TEXT PRIMARY KEY,          -- digests of the ids of those compared,
    basis TEXT NOT NULL,                -- and of the day and the plans that it was made from
    document TEXT NOT NULL
);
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
SCHEMA = _TABLES + work.SCHEMA

_DIGESTS = """
    SELECT a.id, printf('%s %d %d %s %d %d %s', status, active, suspected, headline, imported_ms,
        (SELECT max(sequence) FROM events WHERE asset = a.id),
        (SELECT group_concat(id) FROM services WHERE asset = a.id))
        || coalesce((SELECT group_concat(json_extract(document, '$.found'))
            FROM service_details WHERE asset = a.id), '')
    FROM assets a JOIN summaries ON summaries.asset = number WHERE served AND NOT importing
"""
_SERVICE = "id, asset, action, time_ms, cost, refrigerant_added_kg, note"
_SERVICE_FIELDS = _SERVICE.replace("time_ms", "time").split(", ")
_WITH_DETAILS = "services LEFT JOIN service_details USING (asset, time_ms, action)"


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
    return f"?1 IS NULL AND {SERVED}" if asset_id is None else "asset = ?1"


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


def read_job_summaries(db: sqlite3.Connection, asset_id: str | None = None) -> list[JobSummary]:
    """What each job is ranked by. All have the status "open": decisions are stored apart."""
    columns = ", ".join(JobSummary._fields[:-1])
    rows = db.execute(f"SELECT {columns} FROM jobs WHERE {_of(asset_id)}", (asset_id,))
    return [
        JobSummary._make((*row[:3], _day(row[3]), _day(row[4]), *row[5:], "open")) for row in rows
    ]


def read_waste(
    db: sqlite3.Connection, asset_id: str | None = None
) -> dict[str, tuple[Waste, Waste]]:
    """Summed over each asset's jobs: the waste of a month's delay, and the waste so far."""
    rows = db.execute(
        "SELECT asset, sum(month_kwh), sum(month_money), sum(wasted_kwh), sum(wasted_money) "
        f"FROM jobs WHERE {_of(asset_id)} GROUP BY asset "
        "HAVING count(coalesce(month_kwh, month_money, wasted_kwh, wasted_money))",
        (asset_id,),
    )
    return {r[0]: (Waste(kwh=r[1], money=r[2]), Waste(kwh=r[3], money=r[4])) for r in rows}


def read_job(db: sqlite3.Connection, job_id: str) -> Recommendation | None:
    """A job as it was planned: without its status, rank and visit."""
    row = db.execute(f"SELECT document FROM jobs WHERE id = ? AND {SERVED}", (job_id,)).fetchone()
    return Recommendation.model_validate_json(row[0]) if row else None


def read_jobs(db: sqlite3.Connection, asset_id: str) -> list[Recommendation]:
    """An asset's, as `read_job` gives them."""
    rows = db.execute("SELECT document FROM jobs WHERE asset = ?", (asset_id,))
    return [Recommendation.model_validate_json(document) for (document,) in rows]


def read_job_titles(db: sqlite3.Connection) -> dict[str, str]:
    return dict(db.execute("SELECT id, json_extract(document, '$.title') FROM jobs"))


def save_outlooks(db: sqlite3.Connection, asset_id: str, outlooks: Sequence[Outlook]) -> None:
    db.execute("DELETE FROM outlooks WHERE asset = ?", (asset_id,))
    if outlooks:
        document = f"[{','.join(outlook.model_dump_json() for outlook in outlooks)}]"
        db.execute("INSERT INTO outlooks VALUES (?, ?)", (asset_id, document))


def read_outlooks(db: sqlite3.Connection, asset_id: str | None = None) -> dict[str, list[Outlook]]:
    parser = TypeAdapter(list[Outlook])
    rows = db.execute(f"SELECT asset, document FROM outlooks WHERE {_of(asset_id)}", (asset_id,))
    return {asset: parser.validate_json(document) for asset, document in rows}


def read_ranking_bases(db: sqlite3.Connection) -> dict[str, str]:
    return dict(db.execute("SELECT machines, basis FROM rankings"))


def save_rankings(
    db: sqlite3.Connection, machines: str, basis: str, rankings: Iterable[Ranking]
) -> None:
    document = f"[{','.join(ranking.model_dump_json() for ranking in rankings)}]"
    db.execute("REPLACE INTO rankings VALUES (?, ?, ?)", (machines, basis, document))


def delete_rankings(db: sqlite3.Connection, keys: Iterable[str]) -> None:
    db.executemany("DELETE FROM rankings WHERE machines = ?", [(key,) for key in keys])


def read_rankings(db: sqlite3.Connection, asset_id: str | None = None) -> list[Ranking]:
    """All of them, or those that an asset is in. The greatest saving comes first."""
    rows = db.execute(
        "SELECT one.value FROM rankings, json_each(document) one WHERE ?1 IS NULL "
        "OR ?1 IN (SELECT value FROM json_each(one.value, '$.assets')) "
        "ORDER BY json_extract(one.value, '$.saving_kwh.value') DESC",
        (asset_id,),
    )
    return [Ranking.model_validate_json(document) for (document,) in rows]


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


def delete_service_record(db: sqlite3.Connection, service: ServiceRecord) -> None:
    db.execute("DELETE FROM services WHERE id = ?", (service.id,))
    work.delete_details(db, service)


def _details(document: str | None) -> ServiceDetails | None:
    return ServiceDetails.model_validate_json(document) if document else None


def _service_records(db: sqlite3.Connection, which: str, *values: object) -> list[Verification]:
    select = f"SELECT {_SERVICE}, verification, document FROM {_WITH_DETAILS} WHERE {which}"
    log = []
    for *row, result, details in db.execute(select, values):
        row[3] = moment(row[3])
        service = ServiceRecord(**dict(zip(_SERVICE_FIELDS, row, strict=True)))
        if result:
            done = Verification.model_validate_json(result)
        else:
            done = Verification(service=service, outcome="no_finding", summary="On record.")
        log.append(done.model_copy(update={"service": service, "details": _details(details)}))
    return log


def read_service_records(
    db: sqlite3.Connection, asset_id: str | None = None, limit: int | None = None, offset: int = 0
) -> list[Verification]:
    """Newest first, each with what is known of its result."""
    which = f"{_of(asset_id)} ORDER BY time_ms DESC, id DESC LIMIT ?2 OFFSET ?3"
    return _service_records(db, which, asset_id, -1 if limit is None else limit, offset)


def read_service_record(db: sqlite3.Connection, service_id: int) -> Verification | None:
    found = _service_records(db, "id = ?", service_id) if 0 < service_id < 2**63 else []
    return found[0] if found else None


def count_service_records(db: sqlite3.Connection) -> int:
    return int(db.execute(f"SELECT count(*) FROM services WHERE {SERVED}").fetchone()[0])


def read_unverified(db: sqlite3.Connection) -> list[Verification]:
    """The services that are still being checked, newest first."""
    pending = "json_extract(verification, '$.outcome') = 'pending'"
    return _service_records(db, f"{pending} AND {SERVED} ORDER BY time_ms DESC")


def read_refuted_assets(db: sqlite3.Connection) -> list[str]:
    """Those with a finding that a technician did not find, and that is yet to be withdrawn."""
    rows = db.execute(
        "SELECT f.asset FROM service_details d JOIN findings f "
        "ON f.id = json_extract(d.document, '$.finding_id') "
        "WHERE f.state = 'active' AND json_extract(d.document, '$.found') IN ('nothing', 'other') "
        "AND NOT json_extract(d.document, '$.suspected')"
    )
    return [asset_id for (asset_id,) in rows]


def read_with_outcome(db: sqlite3.Connection) -> list[Verification]:
    """The services at which a technician said what they found, oldest first."""
    said = "json_extract(document, '$.found') IS NOT NULL"
    return _service_records(db, f"{said} AND {SERVED} ORDER BY time_ms, id")


def read_visits(db: sqlite3.Connection, asset_id: str) -> list[tuple[int, str, str | None]]:
    """Of each of an asset's service records: the time, the action, and the finding refuted.

    One that refutes the findings of several circuits comes once for each.
    """
    select = f"SELECT time_ms, action, document FROM {_WITH_DETAILS} WHERE asset = ?"
    visits: list[tuple[int, str, str | None]] = []
    for time_ms, action, document in db.execute(select, (asset_id,)):
        refuted = (_details(document) or ServiceDetails()).refuted
        visits += [(time_ms, action, each or None) for each in refuted or [""]]
    return visits


def save_verification(db: sqlite3.Connection, verification: Verification) -> None:
    row = verification.model_dump_json(exclude={"details"}), verification.service.id
    db.execute("UPDATE services SET verification = ? WHERE id = ?", row)
