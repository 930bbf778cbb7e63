"""What people change from the page."""

from typing import Annotated, Literal

from fastapi import APIRouter, Form, HTTPException, Query, Request, Response
from pydantic import BaseModel

from twin.config.jobs import actions_of
from twin.core.errors import InputError
from twin.core.recommendation import JobStatus
from twin.core.units import Dimension, conversion
from twin.core.values import parse_moment
from twin.equipment.base import Asset
from twin.outbox.status import discard, retry
from twin.planning import actions
from twin.web.access import SESSION_SECONDS, cookie_name
from twin.web.context import Context, Twin
from twin.web.rendering import go_to, link, render
from twin.wording import recalibration

router = APIRouter(include_in_schema=False)

Next = Annotated[str, Query(alias="next")]
_STATUSES: dict[str, JobStatus] = {
    "acknowledge": "acknowledged",
    "snooze": "snoozed",
    "dismiss": "dismissed",
    "reopen": "open",
}


@router.post("/job")
def change_job(
    twin: Twin,
    job_id: Annotated[str, Query(alias="id")],
    change: Annotated[Literal["acknowledge", "snooze", "dismiss", "reopen"], Form()],
    days: Annotated[int, Form()] = 7,
    back: Next = "plan",
) -> Response:
    twin.decide(twin.job(job_id), _STATUSES[change], until=days if change == "snooze" else None)
    return go_to(back, done=change)


class ServiceRecordForm(BaseModel):
    """As it was typed, so that it can be shown again beside what is wrong with it."""

    action: str = ""
    time: str = ""
    cost: str = ""
    refrigerant: str = ""
    note: str = ""


def _number(text: str, what: str) -> float | None:
    try:
        return float(text) if text.strip() else None
    except ValueError:
        raise InputError(f'Write {what} as a number such as 12.5, not "{text}".') from None


def _record(twin: Context, asset: Asset, form: ServiceRecordForm) -> None:
    try:
        time = parse_moment(form.time, twin.site.timezone) if form.time.strip() else None
    except ValueError as error:
        raise InputError(str(error)) from None
    added = _number(form.refrigerant, "the refrigerant added")
    to_kg = conversion(twin.site.display.unit(Dimension.MASS), Dimension.MASS)
    actions.record_service(
        twin.store,
        twin.site,
        asset.id,
        form.action,
        time=time,
        cost=_number(form.cost, "the cost"),
        refrigerant_added_kg=None if added is None else to_kg(added),
        note=form.note.strip(),
        clock=twin.clock,
    )


def _service_page(
    request: Request,
    twin: Context,
    asset: Asset,
    form: ServiceRecordForm,
    problem: str | None = None,
) -> Response:
    return render(
        request,
        "service.html",
        400 if problem else 200,
        asset=asset,
        actions=actions_of(asset),
        holds_refrigerant=asset.circuit is not None,
        mass_unit=twin.site.display.unit(Dimension.MASS),
        form=form,
        problem=problem,
    )


@router.get("/service")
def service_page(request: Request, twin: Twin, asset: str, action: str = "") -> Response:
    return _service_page(request, twin, twin.asset(asset), ServiceRecordForm(action=action))


@router.post("/service")
def record_service(
    request: Request, twin: Twin, asset: str, form: Annotated[ServiceRecordForm, Form()]
) -> Response:
    machine = twin.asset(asset)
    try:
        _record(twin, machine, form)
    except InputError as error:
        return _service_page(request, twin, machine, form, str(error))
    return go_to(link("machine", id=machine.id), done="service")


class RecalibrationForm(BaseModel):
    start: str = ""
    note: str = ""


def _recalibration_page(
    request: Request,
    twin: Context,
    asset: Asset,
    form: RecalibrationForm | None = None,
    problem: str | None = None,
) -> Response:
    findings = twin.asset_status(asset)[1].findings
    if form is None:
        start = recalibration.offered_from(findings)
        local = f"{start.astimezone(twin.site.timezone):%Y-%m-%dT%H:%M}" if start else ""
        form = RecalibrationForm(start=local)
    return render(
        request,
        "recalibrate.html",
        400 if problem else 200,
        asset=asset,
        form=form,
        problem=problem,
        warning=recalibration.warning(findings),
    )


@router.get("/recalibrate")
def recalibration_page(request: Request, twin: Twin, asset: str) -> Response:
    return _recalibration_page(request, twin, twin.asset(asset))


@router.post("/recalibrate")
def recalibrate(
    request: Request, twin: Twin, asset: str, form: Annotated[RecalibrationForm, Form()]
) -> Response:
    machine = twin.asset(asset)
    try:
        start = parse_moment(form.start, twin.site.timezone)
        actions.recalibrate(twin.store, machine.id, start, form.note, twin.clock)
    except (InputError, ValueError) as error:
        return _recalibration_page(request, twin, machine, form, str(error))
    return go_to(link("machine", id=machine.id), done="recalibrate")


@router.post("/alerts")
def change_alerts(
    twin: Twin, channel: str, change: Annotated[Literal["retry", "discard"], Form()]
) -> Response:
    with twin.store.write() as db:
        (retry if change == "retry" else discard)(db, channel)
    return go_to("status", done=change)


@router.get("/login")
def login_page(request: Request, twin: Twin, back: Next = "./") -> Response:
    if twin.access is None:
        return go_to(back)
    return render(request, "login.html", admitted=False, next=back, problem=None)


@router.post("/login")
def log_in(
    request: Request, twin: Twin, token: Annotated[str, Form()] = "", back: Next = "./"
) -> Response:
    if twin.access is None:
        raise HTTPException(400, "This page has no token, so there is nothing to sign in to.")
    if not twin.access.is_token(token, request):
        problem = "That is not the token."
        return render(request, "login.html", 403, admitted=False, next=back, problem=problem)
    response = go_to(back)
    # Lax, so that a link in an alert opens the page. The guard refuses cross-site changes.
    response.set_cookie(
        cookie_name(request),
        twin.access.new_session(),
        max_age=SESSION_SECONDS,
        httponly=True,
        samesite="lax",
        secure=request.headers.get("origin", "").startswith("https:"),
    )
    return response


@router.post("/logout")
def log_out(request: Request) -> Response:
    response = go_to("./")
    response.delete_cookie(cookie_name(request))
    return response
