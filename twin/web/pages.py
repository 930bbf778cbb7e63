"""The pages about the whole site."""

from typing import Annotated, Literal

from fastapi import APIRouter, HTTPException, Query, Request, Response

from twin.outbox.status import undelivered
from twin.planning.outcomes import read_outcomes
from twin.reporting.exports import as_icalendar
from twin.store import maintenance, work
from twin.store.health import COUNTERS
from twin.store.rejections import read_rejections
from twin.web.context import Twin, Viewer
from twin.web.fleet import NEED_ATTENTION, Fleet, Group, matching
from twin.web.plan_view import FILTERS, JobFilter, job_page
from twin.web.rendering import Paging, link, render

router = APIRouter(include_in_schema=False)

_MACHINES_A_PAGE = 50
_ENTRIES_A_PAGE = 50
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
        NEED_ATTENTION=NEED_ATTENTION,
        machines=found[paging.rows],
        paging=paging,
        query={"q": q, "condition": condition},
        problems=twin.service_status().problems,
    )


@router.get("/plan")
def plan_page(
    request: Request,
    twin: Twin,
    user: Viewer,
    q: Annotated[str, Query(max_length=200)] = "",
    show: JobFilter | None = None,
    page: int = 1,
) -> Response:
    with twin.store.read() as db:
        unverified = maintenance.read_unverified(db)
    return render(
        request,
        "plan.html",
        plan=twin.plan(limit=0),
        listed=job_page(twin, user.name, show, q, page),
        unverified=[done for done in unverified if done.service.asset in twin.site.assets],
        query={"q": q, "show": show},
        FILTERS=FILTERS,
    )


@router.get("/log")
def log_page(
    request: Request, twin: Twin, show: Literal["activity"] | None = None, page: int = 1
) -> Response:
    with twin.store.read() as db:
        counts = maintenance.count_service_records(db), work.count_activity(db)
        paging = Paging.of(page, counts[show == "activity"], _ENTRIES_A_PAGE)
        limit, offset = paging.size, paging.rows.start
        services = [] if show else maintenance.read_service_records(db, None, limit, offset)
        activity = work.read_activity(db, limit=limit, offset=offset) if show else []
    assets, report = twin.site.assets, read_outcomes(twin.store, twin.site)
    return render(
        request,
        "log.html",
        report=report,
        fault_titles={
            f.name: f.title for each in report.outcomes for f in assets[each.asset].all_faults
        },
        services=[done for done in services if done.service.asset in assets],
        activity=[entry for entry in activity if entry.asset in assets],
        counts=counts,
        paging=paging,
        show=show,
    )


@router.get("/calendar")
def calendar_page(request: Request, twin: Twin, user: Viewer) -> Response:
    key = twin.access.calendar_key(user.name) if twin.access else None
    address = link("calendar.ics", user=key and user.name, key=key)
    root = twin.settings.public_url or f"http://{request.headers.get('host', '')}/"
    return render(request, "calendar.html", address=root + address, is_secret=key is not None)


@router.get("/calendar.ics")
def calendar_feed(twin: Twin, user: str = "", key: str = "") -> Response:
    """A calendar program cannot sign in, so the address holds a key that opens only this."""
    if twin.access and not twin.access.opens_calendar(user, key):
        raise HTTPException(403, "This address is not valid. Get a new one from the plan's page.")
    return Response(as_icalendar(twin.plan(), twin.site, twin.store), media_type="text/calendar")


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
