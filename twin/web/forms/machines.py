"""What only an administrator does: recalibrating, taking out of service, and undelivered alerts."""

from datetime import datetime
from typing import Annotated, Any, Literal

import numpy as np
from fastapi import APIRouter, Form, Request, Response
from pydantic import BaseModel

from twin.core.display import capitalised, milliseconds
from twin.core.errors import InputError
from twin.core.results import AssetReport
from twin.core.windows import DAY_MS
from twin.equipment.base import Asset
from twin.outbox.status import discard, retry
from twin.planning import actions
from twin.planning.machines import preview_baseline
from twin.reporting.plots.figure import GREEN, translucent
from twin.reporting.plots.machine import comparison
from twin.reporting.plots.timeline import Timeline, stamps
from twin.reporting.quantities import amounts, label_of
from twin.store.windows import read_windows
from twin.web.context import Administrator, Context, Twin
from twin.web.rendering import go_to, link, render
from twin.wording import recalibration

router = APIRouter(include_in_schema=False)

_DAYS_AROUND = 7


class RecalibrationForm(BaseModel):
    start: str = ""
    until: str = ""
    note: str = ""
    step: Literal["preview", "recalibrate"] = "recalibrate"

    def period(self, twin: Context) -> tuple[datetime, datetime | None]:
        return twin.moment(self.start), twin.moment(self.until) if self.until.strip() else None


def _preview(
    twin: Context, asset: Asset, report: AssetReport, form: RecalibrationForm
) -> dict[str, Any]:
    display = twin.site.display
    preview = preview_baseline(twin.store, asset, *form.period(twin), twin.clock)
    start_ms, end_ms = milliseconds(preview.start), milliseconds(preview.end)
    with twin.store.read() as db:
        margin_ms = _DAYS_AROUND * DAY_MS
        windows = read_windows(db, asset.id, start_ms - margin_ms, end_ms + margin_ms)
    plots = (comparison(asset, name, windows, preview.faults, display) for name in asset.headline)
    if plot := next(filter(None, plots), None):
        timeline = Timeline.of(windows, display)
        x0, x1 = stamps(np.array([timeline.local(preview.start), timeline.local(preview.end)]))
        shape = {"type": "rect", "x0": x0, "x1": x1, "yref": "paper", "y0": 0, "y1": 1}
        shape |= {"fillcolor": translucent(GREEN, 0.08), "line": {"color": GREEN, "dash": "dot"}}
        plot.layout["shapes"].append(shape | {"name": "New baseline", "showlegend": True})
    before = report.baseline.conditions if report.baseline else {}
    ranges = [
        (
            capitalised(label_of(asset, name)),
            *(" to ".join(amounts(asset, display, name, *each)) for each in (span, before[name])),
        )
        for name, span in preview.conditions.items()
        if name in before and name in asset.quantities
    ]
    return {"preview": preview, "plot": plot, "ranges": ranges}


def _recalibration_page(
    request: Request,
    twin: Context,
    asset: Asset,
    form: RecalibrationForm | None = None,
    problem: str | None = None,
) -> Response:
    report, previewed = twin.asset_status(asset)[1], {"preview": None}
    if form is None:
        start = recalibration.offered_from(report.findings)
        local = f"{start.astimezone(twin.site.timezone):%Y-%m-%dT%H:%M}" if start else ""
        form = RecalibrationForm(start=local)
    if form.start or form.step == "preview":
        try:
            previewed = _preview(twin, asset, report, form)
        except InputError as error:
            problem = problem or str(error)
    return render(
        request,
        "recalibrate.html",
        400 if problem else 200,
        asset=asset,
        form=form,
        problem=problem,
        warning=recalibration.warning(report.findings),
        **previewed,
    )


@router.get("/recalibrate")
def recalibration_page(request: Request, twin: Twin, _: Administrator, asset: str) -> Response:
    return _recalibration_page(request, twin, twin.asset(asset))


@router.post("/recalibrate")
def recalibrate(
    request: Request,
    twin: Twin,
    user: Administrator,
    asset: str,
    form: Annotated[RecalibrationForm, Form()],
) -> Response:
    machine = twin.asset(asset)
    if form.step == "preview":
        return _recalibration_page(request, twin, machine, form)
    try:
        start, until = form.period(twin)
        actions.recalibrate(
            twin.store,
            twin.site,
            machine.id,
            start,
            until,
            form.note,
            by=user.name,
            clock=twin.clock,
        )
    except InputError as error:
        return _recalibration_page(request, twin, machine, form, str(error))
    return go_to(link("machine", id=machine.id), done="recalibrate")


@router.get("/out-of-service")
def out_of_service_page(request: Request, twin: Twin, _: Administrator, asset: str) -> Response:
    return render(request, "out_of_service.html", asset=twin.asset(asset), problem=None)


@router.post("/out-of-service")
def take_out_of_service(
    request: Request,
    twin: Twin,
    user: Administrator,
    asset: str,
    reason: Annotated[str, Form()] = "",
) -> Response:
    machine = twin.asset(asset)
    try:
        actions.take_out_of_service(
            twin.store, twin.site, machine.id, reason, by=user.name, clock=twin.clock
        )
    except InputError as error:
        return render(request, "out_of_service.html", 400, asset=machine, problem=str(error))
    return go_to(link("machine", id=machine.id), done="out")


@router.post("/in-service")
def return_to_service(twin: Twin, user: Administrator, asset: str) -> Response:
    machine = twin.asset(asset)
    actions.return_to_service(twin.store, twin.site, machine.id, by=user.name, clock=twin.clock)
    return go_to(link("machine", id=machine.id), done="back")


@router.post("/alerts")
def change_alerts(
    twin: Twin,
    _: Administrator,
    channel: str,
    change: Annotated[Literal["retry", "discard"], Form()],
) -> Response:
    with twin.store.write() as db:
        (retry if change == "retry" else discard)(db, channel)
    return go_to("status", done=change)
