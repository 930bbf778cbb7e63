"""Recording a service and what was found, and removing a record that was a mistake."""

from typing import Annotated, Any, Literal

from fastapi import APIRouter, Form, HTTPException, Query, Request, Response
from pydantic import BaseModel

from twin.config.jobs import actions_of
from twin.core.errors import InputError
from twin.core.recommendation import Recommendation, Verification
from twin.core.units import Dimension, conversion
from twin.core.work import INSPECTION, INSPECTION_TITLE
from twin.equipment.base import Asset
from twin.planning import actions
from twin.planning.services import findable_faults
from twin.web.access import User, may_remove
from twin.web.context import Context, Twin, Worker
from twin.web.rendering import go_to, link, render

router = APIRouter(include_in_schema=False)

ServiceId = Annotated[int, Query(alias="id")]


class OutcomeForm(BaseModel):
    found: Literal["", "confirmed", "nothing", "other"] = ""
    found_fault: str = ""
    note: str = ""

    @property
    def other_fault(self) -> str | None:
        """A browser sends the list's choice even while it is hidden."""
        return (self.found_fault or None) if self.found == "other" else None


class ServiceRecordForm(OutcomeForm):
    action: str = ""
    time: str = ""
    cost: str = ""
    refrigerant: str = ""
    work_order: str = ""


def _number(text: str, what: str) -> float | None:
    try:
        return float(text) if text.strip() else None
    except ValueError:
        raise InputError(f'Write {what} as a number such as 12.5, not "{text}".') from None


def _record(
    twin: Context, user: User, asset: Asset, job: Recommendation | None, form: ServiceRecordForm
) -> None:
    added = _number(form.refrigerant, "the refrigerant added")
    to_kg = conversion(twin.site.display.unit(Dimension.MASS), Dimension.MASS)
    entry: dict[str, Any] = {
        "time": twin.moment(form.time) if form.time.strip() else None,
        "cost": _number(form.cost, "the cost"),
        "refrigerant_added_kg": None if added is None else to_kg(added),
        "note": form.note,
        "found": form.found or None,
        "found_fault": form.other_fault,
        "work_order": form.work_order,
        "by": user.name,
        "clock": twin.clock,
    }
    if job is None:
        actions.record_service(twin.store, twin.site, asset.id, form.action, **entry)
        return
    done, is_new = actions.close_job(
        twin.store, twin.site, job.id, action=form.action or None, **entry
    )
    if not is_new:
        who = f" by {done.details.by}" if done.details and done.details.by else ""
        raise InputError(f"This job has already been recorded as done{who}. See the service log.")


def _service_page(
    request: Request,
    twin: Context,
    asset: Asset,
    job: Recommendation | None,
    form: ServiceRecordForm,
    problem: str | None = None,
) -> Response:
    return render(
        request,
        "service.html",
        400 if problem else 200,
        asset=asset,
        job=job,
        actions=actions_of(asset) | {INSPECTION: INSPECTION_TITLE},
        faults=findable_faults(asset),
        holds_refrigerant=asset.circuit is not None,
        mass_unit=twin.site.display.unit(Dimension.MASS),
        form=form,
        problem=problem,
    )


def _subject(twin: Context, asset_id: str, job_id: str) -> tuple[Asset, Recommendation | None]:
    job = twin.known_job(job_id) if job_id else None
    return twin.asset(job.asset if job else asset_id), job


@router.get("/service")
def service_page(
    request: Request, twin: Twin, _: Worker, asset: str, action: str = "", job: str = ""
) -> Response:
    machine, planned = _subject(twin, asset, job)
    form = ServiceRecordForm(action=action, work_order=planned.work_order if planned else "")
    return _service_page(request, twin, machine, planned, form)


@router.post("/service")
def record_service(
    request: Request,
    twin: Twin,
    user: Worker,
    asset: str,
    form: Annotated[ServiceRecordForm, Form()],
    job: str = "",
) -> Response:
    machine, planned = _subject(twin, asset, job)
    try:
        _record(twin, user, machine, planned, form)
    except InputError as error:
        return _service_page(request, twin, machine, planned, form, str(error))
    opened = planned and planned.finding_id and planned.verdict != "watch"
    refuted = opened and form.found in ("nothing", "other")
    return go_to(link("machine", id=machine.id), done="refuted" if refuted else "service")


def _outcome_page(
    request: Request, twin: Context, done: Verification, form: OutcomeForm, problem: str | None
) -> Response:
    asset = twin.asset(done.service.asset)
    values = {"asset": asset, "record": done, "faults": findable_faults(asset), "form": form}
    return render(request, "outcome.html", 400 if problem else 200, problem=problem, **values)


@router.get("/outcome")
def outcome_page(request: Request, twin: Twin, _: Worker, service_id: ServiceId) -> Response:
    done, form = twin.service(service_id), OutcomeForm()
    if said := done.details:
        fault = said.found_fault or ""
        form = OutcomeForm(found=said.found or "", found_fault=fault, note=said.found_note)
    return _outcome_page(request, twin, done, form, None)


@router.post("/outcome")
def record_outcome(
    request: Request,
    twin: Twin,
    user: Worker,
    service_id: ServiceId,
    form: Annotated[OutcomeForm, Form()],
) -> Response:
    done = twin.service(service_id)
    try:
        if not form.found:
            raise InputError("Choose what was found.")
        actions.record_outcome(
            twin.store,
            twin.site,
            service_id,
            form.found,
            found_fault=form.other_fault,
            note=form.note,
            by=user.name,
            clock=twin.clock,
        )
    except InputError as error:
        return _outcome_page(request, twin, done, form, str(error))
    return go_to(link("machine", id=done.service.asset), done="outcome")


def removable(twin: Context, user: User, service_id: int) -> Verification:
    done = twin.service(service_id)
    if not may_remove(user, done):
        raise HTTPException(403, "Only its author or an administrator may remove this record.")
    return done


@router.get("/remove-service")
def removal_page(request: Request, twin: Twin, user: Worker, service_id: ServiceId) -> Response:
    done = removable(twin, user, service_id)
    return render(request, "removal.html", record=done, asset=twin.asset(done.service.asset))


@router.post("/remove-service")
def remove_service(
    twin: Twin, user: Worker, service_id: ServiceId, note: Annotated[str, Form()] = ""
) -> Response:
    removable(twin, user, service_id)
    asset_id = actions.remove_service_record(
        twin.store, twin.site, service_id, note=note, by=user.name, clock=twin.clock
    )
    return go_to(link("machine", id=asset_id), done="removed")
