"""The API's routes for what people do. Each route's docstring is its description in OpenAPI."""

from datetime import date, datetime
from typing import Annotated, Self
from urllib.parse import unquote

from fastapi import APIRouter, Query, Response
from pydantic import BaseModel, ConfigDict, Field, model_validator

from twin.core.recommendation import Recommendation, ServiceRecord, Verification
from twin.core.values import parse_moment
from twin.core.work import Activity, Found, OutOfService
from twin.planning import actions
from twin.planning.entries import LONGEST_NAME
from twin.planning.outcomes import OutcomeReport, read_outcomes
from twin.reporting.exports import outcomes_as_csv
from twin.store.work import read_activity
from twin.web.access import reported_by
from twin.web.api import Limit, NamedAsset, NamedJob, Offset
from twin.web.context import Administrator, Twin, Worker
from twin.web.forms.services import removable
from twin.web.rendering import download

router = APIRouter(prefix="/api/v1")


class StrictBody(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


class NoteBody(StrictBody):
    note: str = ""


class Snooze(NoteBody):
    until: date | None = None
    days: int | None = None

    @model_validator(mode="after")
    def _has_one_end(self) -> Self:
        if (self.until is None) == (self.days is None):
            raise ValueError('give either "until" or "days"')
        return self


class NewAssignment(StrictBody):
    """A key that is left out stays as it is. An empty text clears it."""

    model_config = ConfigDict(coerce_numbers_to_str=True)

    assignee: str | None = None
    work_order: str | None = None
    note: str | None = None


class WorkDone(NoteBody):
    model_config = ConfigDict(coerce_numbers_to_str=True)

    time: datetime | None = None
    cost: float | None = None
    refrigerant_added_kg: float | None = None
    found: Found | None = None
    found_fault: str | None = Field(None, description="Which, if another fault was found.")
    work_order: str = ""
    technician: str = Field(
        "", max_length=LONGEST_NAME, description="For whom a program reports. Both are logged."
    )

    def by(self, user: str) -> str:
        return reported_by(self.technician, user) if self.technician.strip() else user


class NewServiceRecord(WorkDone):
    action: str


class JobClosure(WorkDone):
    action: str | None = Field(
        None, description="By default the job's own, or `inspection` if its fault was not there."
    )


class NewOutcome(NoteBody):
    found: Found
    found_fault: str | None = None


class NewBaseline(NoteBody):
    start: datetime
    until: datetime | None = None


@router.post("/jobs/{job_id}/acknowledge")
def acknowledge_job(
    twin: Twin, user: Worker, job: NamedJob, change: NoteBody | None = None
) -> Recommendation:
    """Say that someone has the job in hand."""
    return twin.decide(job, user, "acknowledged", change.note if change else "")


@router.post("/jobs/{job_id}/snooze")
def snooze_job(twin: Twin, user: Worker, job: NamedJob, snooze: Snooze) -> Recommendation:
    """Put a job off until a date, or for some days."""
    return twin.decide(job, user, "snoozed", snooze.note, snooze.until or snooze.days)


@router.post("/jobs/{job_id}/dismiss")
def dismiss_job(
    twin: Twin, user: Worker, job: NamedJob, change: NoteBody | None = None
) -> Recommendation:
    """Decide against a job."""
    return twin.decide(job, user, "dismissed", change.note if change else "")


@router.post("/jobs/{job_id}/reopen")
def reopen_job(
    twin: Twin, user: Worker, job: NamedJob, change: NoteBody | None = None
) -> Recommendation:
    """Undo an acknowledgement, a snooze or a dismissal."""
    return twin.decide(job, user, "open", change.note if change else "")


@router.post("/jobs/{job_id}/assign")
def assign_job(twin: Twin, user: Worker, job: NamedJob, change: NewAssignment) -> Recommendation:
    """Set a job's assignee, work-order number or note."""
    return actions.assign(
        twin.store, twin.site, job.id, **dict(change), by=user.name, clock=twin.clock
    )


@router.post("/jobs/{job_id}/close", status_code=201)
def close_job(
    twin: Twin, user: Worker, job_id: str, response: Response, closure: JobClosure | None = None
) -> Verification:
    """Record a job as done, even if it has left the plan. A repeat gets 200 and the same record."""
    job, closure = twin.known_job(unquote(job_id)), closure or JobClosure()
    entry = closure.model_dump(exclude={"technician"})
    done, is_new = actions.close_job(
        twin.store, twin.site, job.id, **entry, by=closure.by(user.name), clock=twin.clock
    )
    response.status_code = 201 if is_new else 200
    return done


@router.post("/assets/{asset_id}/services", status_code=201)
def record_service(
    twin: Twin, user: Worker, asset: NamedAsset, service: NewServiceRecord
) -> ServiceRecord:
    """Record a service. Without a time, it was done just now."""
    entry = service.model_dump(exclude={"technician"})
    return actions.record_service(
        twin.store, twin.site, asset.id, **entry, by=service.by(user.name), clock=twin.clock
    )


@router.post("/services/{service_id}/outcome")
def record_outcome(twin: Twin, user: Worker, service_id: int, outcome: NewOutcome) -> Verification:
    """Say, or correct, what the technician found."""
    twin.service(service_id)
    return actions.record_outcome(
        twin.store, twin.site, service_id, **dict(outcome), by=user.name, clock=twin.clock
    )


@router.delete("/services/{service_id}", status_code=204)
def remove_service(twin: Twin, user: Worker, service_id: int, note: str = "") -> None:
    """Remove a mistaken record: your own, or as an administrator anyone's."""
    removable(twin, user, service_id)
    actions.remove_service_record(
        twin.store, twin.site, service_id, note=note, by=user.name, clock=twin.clock
    )


@router.post("/assets/{asset_id}/recalibrate", status_code=202, response_class=Response)
def recalibrate(twin: Twin, user: Administrator, asset: NamedAsset, period: NewBaseline) -> None:
    """Take a period as healthy. Without `until`, the twin learns until it has enough."""
    start = parse_moment(period.start, twin.site.timezone)
    until = parse_moment(period.until, twin.site.timezone) if period.until else None
    actions.recalibrate(
        twin.store, twin.site, asset.id, start, until, period.note, by=user.name, clock=twin.clock
    )


@router.post("/assets/{asset_id}/out-of-service")
def take_out_of_service(
    twin: Twin, user: Administrator, asset: NamedAsset, change: NoteBody
) -> OutOfService:
    """Stop a machine's alerts. The note says why."""
    return actions.take_out_of_service(
        twin.store, twin.site, asset.id, change.note, by=user.name, clock=twin.clock
    )


@router.delete("/assets/{asset_id}/out-of-service", status_code=204)
def return_to_service(twin: Twin, user: Administrator, asset: NamedAsset, note: str = "") -> None:
    """Put a machine back in service."""
    actions.return_to_service(twin.store, twin.site, asset.id, note, by=user.name, clock=twin.clock)


@router.get("/activity")
def list_activity(
    twin: Twin,
    asset: str | None = None,
    after: Annotated[int, Query(ge=0, lt=2**63)] = 0,
    limit: Limit = 100,
    offset: Offset = 0,
) -> list[Activity]:
    """Who did what, when and why, the newest first. `after` is the last id that you have seen."""
    asset_id = None if asset is None else twin.asset(asset).id
    with twin.store.read() as db:
        return read_activity(db, asset=asset_id, after=after, limit=limit, offset=offset)


@router.get("/outcomes")
def get_outcomes(twin: Twin) -> OutcomeReport:
    """What technicians found, and how often the twin was right."""
    return read_outcomes(twin.store, twin.site)


@router.get("/outcomes.csv", response_class=Response)
def get_outcomes_csv(twin: Twin) -> Response:
    """The same for a spreadsheet."""
    table = outcomes_as_csv(read_outcomes(twin.store, twin.site))
    return download(table.encode("utf-8-sig"), "outcomes.csv", "text/csv")
