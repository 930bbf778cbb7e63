"""The JSON API. Each route's docstring is its description in OpenAPI."""

from datetime import datetime
from typing import Annotated, Literal
from urllib.parse import unquote

import numpy as np
from fastapi import APIRouter, Depends, HTTPException, Query, Response

from twin.core.display import milliseconds, moment
from twin.core.recommendation import Outlook, Plan, Recommendation, Verification
from twin.core.results import AssetReport, Finding, Result, Status
from twin.core.values import parse_moment
from twin.core.windows import DAY_MS
from twin.core.work import OutOfService
from twin.equipment.base import Asset
from twin.outbox.status import Undelivered, undelivered
from twin.reporting.exports import as_csv, as_icalendar
from twin.reporting.quantities import age_hours
from twin.reporting.service_status import ServiceStatus
from twin.store.findings import read_findings
from twin.store.rejections import RejectedInput, read_rejections
from twin.store.windows import read_windows, window_span
from twin.web.context import Twin
from twin.web.fleet import AssetCondition, AssetStatus, matching
from twin.web.rendering import download

router = APIRouter(prefix="/api/v1")

Limit = Annotated[int, Query(ge=1, le=1000)]
Offset = Annotated[int, Query(ge=0, le=10**9)]
_LONGEST_DAYS = 366


def _asset(twin: Twin, asset_id: str) -> Asset:
    return twin.asset(unquote(asset_id))


def _job(twin: Twin, job_id: str) -> Recommendation:
    return twin.job(unquote(job_id))


NamedAsset = Annotated[Asset, Depends(_asset)]
NamedJob = Annotated[Recommendation, Depends(_job)]


class AssetList(Result):
    total: int
    assets: list[AssetStatus]


class AssetDetail(AssetReport):
    id: str
    condition: AssetCondition
    as_of: datetime | None
    """Now, or the last reading of imported history that has never been live."""
    latest_age_hours: float | None
    """Of `latest`, by then."""
    recommendations: list[Recommendation]
    outlooks: list[Outlook]
    verifications: list[Verification]
    out_of_service: OutOfService | None


class AssetFinding(Finding):
    asset: str


class WindowTable(Result):
    time: list[datetime]
    columns: dict[str, list[float | None]]


@router.get("/assets")
def list_assets(
    twin: Twin,
    q: Annotated[str, Query(max_length=200)] = "",
    condition: AssetCondition | None = None,
    status: Status | None = None,
    limit: Limit = 100,
    offset: Offset = 0,
) -> AssetList:
    """The fleet, the most pressing first."""
    found = [a for a in matching(twin.statuses(), q, condition) if status in (None, a.status)]
    return AssetList(total=len(found), assets=found[offset : offset + limit])


@router.get("/assets/{asset_id}")
def get_asset(twin: Twin, asset: NamedAsset) -> AssetDetail:
    """An asset's report as `analyze --json` gives it, with its forecasts and service log."""
    status, report = twin.asset_status(asset)
    plan = twin.plan(asset=asset.id)
    return AssetDetail(
        **dict(report),
        id=asset.id,
        condition=status.condition,
        as_of=status.as_of,
        latest_age_hours=age_hours(report.latest_time, status.as_of or twin.clock.now()),
        recommendations=plan.recommendations,
        outlooks=plan.outlooks.get(asset.id, []),
        verifications=plan.verifications,
        out_of_service=plan.out_of_service.get(asset.id),
    )


@router.get("/assets/{asset_id}/windows")
def get_windows(
    twin: Twin,
    asset: NamedAsset,
    start: datetime | None = None,
    end: datetime | None = None,
    column: Annotated[list[str] | None, Query(max_length=200)] = None,
) -> WindowTable:
    """Measured and expected values by quarter-hour. By default, the last week of readings."""
    start_ms, end_ms = (
        None if when is None else milliseconds(parse_moment(when, twin.site.timezone))
        for when in (start, end)
    )
    with twin.store.read() as db:
        if end_ms is None:
            _, end_ms = window_span(db, asset.id) or (0, start_ms or 0)
        if start_ms is None:
            start_ms = end_ms - 7 * DAY_MS
        if start and end and start_ms >= end_ms:
            raise HTTPException(400, "The start must come before the end.")
        if end_ms - start_ms > _LONGEST_DAYS * DAY_MS:
            raise HTTPException(400, f"Ask for at most {_LONGEST_DAYS} days at a time.")
        windows = read_windows(db, asset.id, start_ms, end_ms, column)
    return WindowTable(
        time=[moment(time_ms) for time_ms in windows.time_ms.tolist()],
        columns={
            name: np.where(np.isfinite(windows[name]), windows[name], np.array(None)).tolist()
            for name in column or windows.columns
        },
    )


@router.get("/findings")
def list_findings(
    twin: Twin,
    asset: str | None = None,
    state: Literal["active", "suspected", "resolved"] | None = None,
    limit: Limit = 100,
    offset: Offset = 0,
) -> list[AssetFinding]:
    """Findings, past and present, the newest first."""
    asset_id = None if asset is None else twin.asset(asset).id
    with twin.store.read() as db:
        stored = read_findings(db, asset_id, state, limit, offset)
    return [AssetFinding(**dict(each.finding), asset=each.asset) for each in stored]


@router.get("/plan")
def get_plan(twin: Twin, limit: Limit = 100, offset: Offset = 0) -> Plan:
    """The jobs by rank, with the service log."""
    return twin.plan(offset=offset, limit=limit)


@router.get("/plan.csv", response_class=Response)
def get_plan_csv(twin: Twin) -> Response:
    """The whole plan, for a spreadsheet."""
    table = as_csv(twin.plan(), twin.site)
    return download(table.encode("utf-8-sig"), "plan.csv", "text/csv")  # Excel needs the mark


@router.get("/plan.ics", response_class=Response)
def get_plan_calendar(twin: Twin) -> Response:
    """The jobs that have a date, as iCalendar."""
    calendar = as_icalendar(twin.plan(), twin.site, twin.store)
    return download(calendar, "plan.ics", "text/calendar")


@router.get("/jobs/{job_id}")
def get_job(job: NamedJob) -> Recommendation:
    """One job of the plan."""
    return job


@router.get("/status")
def get_status(twin: Twin) -> ServiceStatus:
    """The twin's own state: its sources, its counters and its deliveries."""
    return twin.service_status()


@router.get("/rejections")
def list_rejections(twin: Twin, limit: Limit = 100) -> list[RejectedInput]:
    """Input that gave no reading, the newest first."""
    with twin.store.read() as db:
        return read_rejections(db, limit)


@router.get("/alerts/undelivered")
def list_undelivered_alerts(twin: Twin, limit: Limit = 100) -> list[Undelivered]:
    """Alerts that are waiting or were refused, the oldest first."""
    with twin.store.read() as db:
        return undelivered(db, limit)
