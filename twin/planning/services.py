"""The service log: recording work, closing a job, and what the technician found."""

from collections.abc import Iterable
from datetime import date, datetime, timedelta
from sqlite3 import Connection

from twin.config.jobs import actions_of, has_job
from twin.config.site import Site
from twin.core.clock import WALL_CLOCK, Clock
from twin.core.display import milliseconds, moment
from twin.core.errors import InputError
from twin.core.recommendation import Recommendation, ServiceRecord, Verification
from twin.core.results import Finding
from twin.core.tables import suggestion
from twin.core.windows import HOUR_MS
from twin.core.work import FOUND_WORDS, INSPECTION, Found, ServiceDetails
from twin.equipment.base import Asset
from twin.outbox.intake import Outbox
from twin.outbox.presence import end_service
from twin.pipeline.diagnosis.settings import CHANGES
from twin.planning.decisions import decided
from twin.planning.entries import EARLIEST_YEAR, author, checked_name, checked_note, enter
from twin.planning.lifecycle import action_title, closing_service
from twin.planning.plan_time import plan_time
from twin.planning.planner import Planner, start_of
from twin.planning.stored import no_such_job
from twin.store import maintenance, work
from twin.store.assets import mark_changed, read_marks, read_report, read_summaries
from twin.store.database import Store
from twin.store.findings import read_finding, read_findings

_SAME_SERVICE_WITHIN = timedelta(minutes=10)
_CLOCK_SKEW = timedelta(minutes=5)
_LOGGED_LATE = timedelta(days=3)
"""A service this long after its finding cleared is still taken to be for it, as in verifying."""
_MOST_CHARGES_ADDED, _MOST_KG_ADDED = 2, 100_000


def known_job(db: Connection, job_id: str) -> Recommendation | None:
    """A job of the plan, or one that staff knew of and that has left it."""
    if not job_id.isascii():
        return None
    return maintenance.read_job(db, job_id) or work.read_ended_job(db, job_id)


def check_held(db: Connection, store: Store, asset: Asset) -> None:
    if not read_summaries(db, asset.id):
        raise InputError(
            f"The store in {store.folder} does not hold {asset.label}. Run or import it first, or "
            "name its own folder with --data-dir."
        )


def findable_faults(asset: Asset) -> dict[str, str]:
    """Titles by name, of the faults that a technician can report instead."""
    return {fault.name: fault.title for fault in asset.faults() if has_job(fault)}


def record_service(
    store: Store,
    site: Site,
    asset_id: str,
    action: str,
    *,
    time: datetime | date | None = None,
    cost: float | None = None,
    refrigerant_added_kg: float | None = None,
    note: str = "",
    found: Found | None = None,
    found_fault: str | None = None,
    work_order: str = "",
    job_id: str | None = None,
    by: str = "",
    clock: Clock = WALL_CLOCK,
) -> ServiceRecord:
    """Log a job as done: now, at a time, or at noon on a day. The baseline stays as it is.

    Without `job_id`, it is taken to be for the job that has this action.
    """
    asset = site.asset(asset_id)
    if action not in (actions := [*actions_of(asset), INSPECTION]):
        advice = suggestion(action, actions)
        raise InputError(f"{action[:60]!r} is not a job on {asset.label}. {advice}")
    _check_amounts(site, asset, cost, refrigerant_added_kg)
    work_order = checked_name(work_order, "A work-order number")
    with store.write() as db:
        check_held(db, store, asset)
        now = plan_time(db, clock)
        service = ServiceRecord(
            asset=asset_id,
            action=action,
            time=_time_of_service(site, time, now, max(now, clock.now())),
            cost=cost,
            refrigerant_added_kg=refrigerant_added_kg,
            note=checked_note(note),
        )
        job = _job_served(db, asset, service, job_id)
        service = _unless_on_record(db, site, service, job)
        job = job and decided(db, job, now.astimezone(site.timezone).date())
        details = ServiceDetails(
            by=author(by),
            job=job and job.id,
            work_order=work_order or (job.work_order if job else ""),
        )
        details = _with_finding(db, asset, service, job, details)
        if found or found_fault:
            details = _with_outcome(asset, details, found, found_fault, by, "")
        service = maintenance.add_service_record(db, service)
        work.save_details(db, service, details)
        summary = f"Service recorded: {action_title(asset, action).lower()}."
        summary += f" {found_in_words(asset, details)}." if details.found else ""
        entry = enter(db, clock, by, asset_id, "serviced", summary, service.note, details.job)
        done = maintenance.read_service_record(db, service.id)
        if job and done and not closing_service([done], job):  # or else the planner closes it
            Outbox(site).work(db, "job.changed", entry, job, done)
        _judge_again(db, service)
    Planner(site, store, clock).replan(asset_id)
    return service


def close_job(
    store: Store,
    site: Site,
    job_id: str,
    *,
    action: str | None = None,
    time: datetime | date | None = None,
    cost: float | None = None,
    refrigerant_added_kg: float | None = None,
    note: str = "",
    found: Found | None = None,
    found_fault: str | None = None,
    work_order: str = "",
    by: str = "",
    clock: Clock = WALL_CLOCK,
) -> tuple[Verification, bool]:
    """Record the visit that a job asked for. Returns its record, and whether that is new.

    A job is closed once, so a caller may repeat itself. It may have left the plan already, as
    when the readings show the repair before the work order is closed. Without `action`, the
    planned work was done unless its fault was not there.
    """
    with store.read() as db:
        job = known_job(db, job_id)
        if job is None or job.asset not in site.assets:
            raise no_such_job(job_id)
        if done := closing_service(maintenance.read_service_records(db, job.asset), job):
            return done, False
    was_there = found in (None, "confirmed") and found_fault is None
    service = record_service(
        store,
        site,
        job.asset,
        action or (job.action if was_there else INSPECTION),
        time=time,
        cost=cost,
        refrigerant_added_kg=refrigerant_added_kg,
        note=note,
        found=found,
        found_fault=found_fault,
        work_order=work_order,
        job_id=job_id,
        by=by,
        clock=clock,
    )
    with store.read() as db:
        return service_record(db, site, service.id), True


def record_outcome(
    store: Store,
    site: Site,
    service_id: int,
    found: Found,
    *,
    found_fault: str | None = None,
    note: str = "",
    by: str = "",
    clock: Clock = WALL_CLOCK,
) -> Verification:
    """Say, or correct, what was found at a service that is on record."""
    note = checked_note(note)
    with store.write() as db:
        done = service_record(db, site, service_id)
        service, asset = done.service, site.assets[done.service.asset]
        before = details = done.details or ServiceDetails()
        if details.finding_id is None:
            details = _with_finding(db, asset, service, None, details)
        details = _with_outcome(asset, details, found, found_fault, by, note)
        if details == before:
            return done
        work.save_details(db, service, details)
        summary = (
            f"{found_in_words(asset, details)} at the visit of {site.display.time(service.time)}."
        )
        entry = enter(db, clock, by, asset.id, "outcome", summary, note, details.job)
        if job := known_job(db, details.job) if details.job else None:
            done = done.model_copy(update={"details": details})
            Outbox(site).work(db, "job.changed", entry, job, done)
        if details.refuted != before.refuted:
            _judge_again(db, service, always=True)
    Planner(site, store, clock).replan(asset.id)
    with store.read() as db:
        return service_record(db, site, service_id)


def remove_service_record(
    store: Store,
    site: Site,
    service_id: int,
    *,
    note: str = "",
    by: str = "",
    clock: Clock = WALL_CLOCK,
) -> str:
    """Delete a service record that was made by mistake. Returns the id of its asset."""
    with store.write() as db:
        done = service_record(db, None, service_id)
        service, details = done.service, done.details or ServiceDetails()
        maintenance.delete_service_record(db, service)
        end_service(db, site, done)
        _judge_again(db, service, always=bool(details.refuted))
        asset = site.assets.get(service.asset)
        what = action_title(asset, service.action).lower() if asset else service.action
        summary = f"Service of {site.display.time(service.time)} removed: {what}."
        why = checked_note(note)
        enter(db, clock, by, service.asset, "service_removed", summary, why, details.job)
    if asset:
        Planner(site, store, clock).replan(asset.id)
    return service.asset


def service_record(db: Connection, site: Site | None, service_id: int) -> Verification:
    """With `site`, only that of a machine in it."""
    done = maintenance.read_service_record(db, service_id)
    if done is None or (site and done.service.asset not in site.assets):
        raise InputError(f"There is no service {service_id}. `hvac-twin service list` has the ids.")
    return done


def found_in_words(asset: Asset, details: ServiceDetails) -> str:
    """Such as "Another fault found (refrigerant leak)". Empty if nobody has said."""
    other = findable_faults(asset).get(details.found_fault or "")
    words = FOUND_WORDS[details.found] if details.found else ""
    return f"{words} ({other.lower()})" if other else words


def _job_served(
    db: Connection, asset: Asset, service: ServiceRecord, job_id: str | None
) -> Recommendation | None:
    if job_id is not None:
        job = known_job(db, job_id)
        if job is None or job.asset != asset.id:
            raise no_such_job(job_id)
        return job
    for job in sorted(maintenance.read_jobs(db, asset.id), key=lambda job: job.verdict == "watch"):
        finding = read_finding(db, job.finding_id) if job.finding_id else None
        if job.action == service.action and (finding is None or finding.onset <= service.time):
            return job
    return None


def _unless_on_record(
    db: Connection, site: Site, service: ServiceRecord, job: Recommendation | None
) -> ServiceRecord:
    """Refuses a repeat. One visit may do the same for several jobs, a second apart."""
    near = [
        other
        for other in maintenance.read_service_records(db, service.asset)
        if other.service.action == service.action
        and abs(other.service.time - service.time) < _SAME_SERVICE_WITHIN
    ]
    for other in near:
        if not (job and other.details and other.details.job not in (None, job.id)):
            when = site.display.time(other.service.time)
            raise InputError(f"This is already on record, as service {other.service.id} of {when}.")
    time = service.time
    while any(other.service.time == time for other in near):
        time -= timedelta(seconds=1)
    return service.model_copy(update={"time": time})


def _finding_served(
    asset: Asset, service: ServiceRecord, findings: Iterable[Finding]
) -> Finding | None:
    """Where no job says which."""
    faults = {f.name for f in asset.faults() if service.action in (f.action, INSPECTION)}
    served = [
        finding
        for finding in findings
        if finding.fault in faults & findable_faults(asset).keys()
        and finding.onset <= service.time
        and (finding.resolved is None or finding.resolved >= service.time - _LOGGED_LATE)
    ]
    if service.action == INSPECTION and len(served) > 1:
        return None  # it cannot be known which of them was looked for
    return max(served, key=lambda each: (each.state == "active", each.onset), default=None)


def _with_finding(
    db: Connection,
    asset: Asset,
    service: ServiceRecord,
    job: Recommendation | None,
    details: ServiceDetails,
) -> ServiceDetails:
    report = read_report(db, asset.id)
    known = {each.finding.id: each.finding for each in read_findings(db, asset.id)}
    known |= {finding.id: finding for finding in (report.findings if report else [])}
    if job:
        finding = known.get(job.finding_id or "")
    else:
        finding = _finding_served(asset, service, known.values())
    if finding is None:
        return details
    others = [
        other.id
        for other in known.values()
        if job and other.circuit in job.circuits and other.id != finding.id
        if other.fault == finding.fault and other.state == "active"
    ]
    said = finding.model_dump(include={"fault", "title", "confidence"})
    said["evidence"] = next(iter(finding.evidence), None)
    ids = {"finding_id": finding.id, "other_findings": others}
    return details.model_copy(update=said | ids | {"suspected": finding.opened is None})


def _with_outcome(
    asset: Asset,
    details: ServiceDetails,
    found: Found | None,
    fault: str | None,
    by: str,
    note: str,
) -> ServiceDetails:
    found, faults = found or "other", findable_faults(asset)
    if fault is not None:
        if found != "other":
            raise InputError("Name a fault only if another fault was found.")
        if fault not in faults:
            advice = suggestion(fault, faults)
            raise InputError(f"{fault[:60]!r} is not a fault of {asset.label}. {advice}")
        if fault == details.fault:
            raise InputError("That is the fault which the twin named: say that it is confirmed.")
    if found == "confirmed" and details.finding_id is None and details.job is None:
        raise InputError(
            f"No one finding on {asset.label} was open for this work, so there is none to confirm. "
            "Close the job itself, or say that another fault was found."
        )
    outcome = {"found": found, "found_fault": fault, "found_by": author(by), "found_note": note}
    return details.model_copy(update=outcome)


def _judge_again(db: Connection, service: ServiceRecord, *, always: bool = False) -> None:
    """Diagnosis weighs the service log, so a past entry may change what was found after it.

    A withdrawn finding leaves a machine healthy, so a change to a refutation counts `always`.
    """
    asset_id, service_ms = service.asset, milliseconds(service.time)
    report, judged_ms = read_report(db, asset_id), read_marks(db, asset_id).until_ms
    if report is None or report.baseline is None or judged_ms is None or service_ms >= judged_ms:
        return
    found = any(f.resolved is None or f.resolved > service.time for f in report.findings)
    if always or found or report.status != "healthy":
        from_ms = service_ms - round(CHANGES.visit_hours * HOUR_MS)
        mark_changed(db, asset_id, from_ms, quiet_ms=judged_ms)


def _time_of_service(
    site: Site, given: datetime | date | None, now: datetime, latest: datetime
) -> datetime:
    if given is None:
        return now
    if not EARLIEST_YEAR <= given.year <= latest.year + 1:
        raise InputError(f"{given.year} cannot be the year of a service that has been done.")
    if isinstance(given, datetime):
        first = when = given if given.tzinfo else given.replace(tzinfo=site.timezone)
    else:
        first = start_of(given, site)
        when = first.replace(hour=12)
    if first > latest + _CLOCK_SKEW:
        raise InputError(
            f"{site.display.time(first)} is in the future. Record a job once it is done."
        )
    return moment(milliseconds(min(when, latest)))


def _check_amounts(site: Site, asset: Asset, cost: float | None, added_kg: float | None) -> None:
    if cost is not None:
        try:
            site.costs.check_job_cost("cost", cost)
        except ValueError as error:
            raise InputError(f"{error}.") from None
    if added_kg is None:
        return
    if (circuit := asset.circuit) is None:
        raise InputError(f"{asset.label} holds no refrigerant.")
    most = _MOST_CHARGES_ADDED * circuit.charge_kg if circuit.charge_kg else _MOST_KG_ADDED
    if not 0 <= added_kg <= most:
        raise InputError(f"The refrigerant added to {asset.label} must be 0 to {most:,g} kg.")
