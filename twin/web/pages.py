"""The pages about the whole site."""

from typing import Annotated

from fastapi import APIRouter, Query, Request, Response

from twin.outbox.status import undelivered
from twin.reporting.plots.plan import cost_of_waiting
from twin.store.health import COUNTERS
from twin.store.rejections import read_rejections
from twin.web.context import Twin
from twin.web.fleet import Fleet, Group, matching
from twin.web.rendering import Paging, render

router = APIRouter(include_in_schema=False)

_MACHINES_A_PAGE = 50
_JOBS_A_PAGE = 20
_LATEST_SHOWN = 30


@router.get("/")
def fleet_page(
    request: Request,
    twin: Twin,
    q: Annotated[str, Query(max_length=200)] = "",
    condition: Group | None = None,
    page: int = 1,
) -> Response:
    fleet = Fleet(twin.statuses())
    found = [each for each in matching(fleet.assets, q, None) if condition in (None, each.group)]
    paging = Paging.of(page, len(found), _MACHINES_A_PAGE)
    return render(
        request,
        "fleet.html",
        fleet=fleet,
        machines=found[paging.rows],
        paging=paging,
        query={"q": q, "condition": condition},
        problems=twin.service_status().problems,
    )


@router.get("/plan")
def plan_page(request: Request, twin: Twin, page: int = 1) -> Response:
    plan = twin.plan(limit=_JOBS_A_PAGE)
    paging = Paging.of(page, plan.total, _JOBS_A_PAGE)
    if paging.number > 1:
        plan = twin.plan(offset=paging.rows.start, limit=_JOBS_A_PAGE)
    jobs = [job for job in plan.recommendations if job.status != "dismissed"]
    names = {job.asset: twin.site.assets[job.asset].label for job in jobs}
    plot = cost_of_waiting(jobs, names) if len(jobs) > 1 and paging.number == 1 else None
    return render(request, "plan.html", plan=plan, paging=paging, plot=plot)


@router.get("/status")
def status_page(request: Request, twin: Twin) -> Response:
    with twin.store.read() as db:
        alerts, rejected = undelivered(db, _LATEST_SHOWN), read_rejections(db, _LATEST_SHOWN)
    return render(
        request,
        "status.html",
        status=twin.service_status(),
        alerts=alerts,
        rejected=rejected,
        counter_titles=COUNTERS,
    )


@router.get("/api")
def api_page(request: Request) -> Response:
    return render(request, "api.html", paths=request.app.openapi()["paths"])
