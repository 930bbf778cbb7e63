"""What staff do with the plan. The commands and the page both call these."""

from datetime import date, datetime, timedelta
from sqlite3 import Connection

from twin.config.jobs import actions_of
from twin.config.site import Site
from twin.core.clock import WALL_CLOCK, Clock
from twin.core.display import milliseconds, moment
from twin.core.errors import InputError
from twin.core.recommendation import JobStatus, Recommendation, ServiceRecord
from twin.core.tables import suggestion
from twin.core.windows import HOUR_MS
from twin.equipment.base import Asset
from twin.outbox.intake import Outbox
from twin.pipeline.diagnosis.settings import CHANGES
from twin.planning.decisions import decided
from twin.planning.plan_time import plan_time
from twin.planning.planner import Planner, start_of
from twin.planning.stored import no_such_job, read_job
from twin.store import maintenance
from twin.store.assets import mark_changed, read_marks, read_report, read_summaries
from twin.store.database import Store
from twin.store.maintenance import Decision
from twin.store.recalibrations import request_recalibration

LONGEST_NOTE = 2000
LONGEST_SNOOZE_DAYS = 730
_SAME_SERVICE_WITHIN = timedelta(minutes=10)
_CLOCK_SKEW = timedelta(minutes=5)
_EARLIEST_YEAR = 1990
_MOST_CHARGES_ADDED, _MOST_KG_ADDED = 2, 100_000


def decide(
    store: Store,
    site: Site,
    job_id: str,
    status: JobStatus,
    note: str = "",
    until: date | int | None = None,
    clock: Clock = WALL_CLOCK,
) -> Recommendation:
    """Acknowledge, snooze, dismiss or reopen a job. A snooze lasts `until` a day or for days."""
    note = _checked_note(note)
    with store.write() as db:
        job = maintenance.read_job(db, job_id) if job_id.isascii() else None
        if job is None or job.asset not in site.assets:
            raise no_such_job(job_id)
        now = plan_time(db, clock)
        today = now.astimezone(site.timezone).date()
        end = None if until is None else _end_of_snooze(until, today)
        decision = Decision(status, end, note, job.verdict)
        maintenance.save_decision(db, job_id, decision)
        if end:
            maintenance.plan_again_by(db, job.asset, milliseconds(start_of(end, site)))
        Outbox(site).job(db, decided(job, decision, today), milliseconds(clock.now()), now)
    return read_job(store, site, job_id, clock=clock)


def _end_of_snooze(until: date | int, today: date) -> date:
    days = until if isinstance(until, int) else until.toordinal() - today.toordinal()
    if not 1 <= days <= LONGEST_SNOOZE_DAYS:
        raise InputError(
            f"A snooze ends 1 to {LONGEST_SNOOZE_DAYS} days after today, which for this plan is "
            f"{today}."
        )
    return today + timedelta(days=days)


def _checked_note(note: str) -> str:
    if len(note) > LONGEST_NOTE:
        raise InputError(f"A note has at most {LONGEST_NOTE:,} characters.")
    return note.encode(errors="replace").decode().strip()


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
    clock: Clock = WALL_CLOCK,
) -> ServiceRecord:
    """Log a job as done: now, at a time, or at noon on a day. The baseline stays as it is."""
    asset = site.asset(asset_id)
    if action not in (actions := actions_of(asset)):
        advice = suggestion(action, actions)
        raise InputError(f"{action[:60]!r} is not a job on {asset.label}. {advice}")
    _check_amounts(site, asset, cost, refrigerant_added_kg)
    with store.write() as db:
        if not read_summaries(db, asset_id):
            raise InputError(
                f"The store in {store.folder} does not hold {asset.label}. Run or import it "
                "first, or name its own folder with --data-dir."
            )
        now = plan_time(db, clock)
        service = ServiceRecord(
            asset=asset_id,
            action=action,
            time=_time_of_service(site, time, now, max(now, clock.now())),
            cost=cost,
            refrigerant_added_kg=refrigerant_added_kg,
            note=_checked_note(note),
        )
        for other in (done.service for done in maintenance.read_service_records(db, asset_id)):
            if other.action == action and abs(other.time - service.time) < _SAME_SERVICE_WITHIN:
                when = site.display.time(other.time)
                raise InputError(f"This is already on record, as service {other.id} of {when}.")
        service = maintenance.add_service_record(db, service)
        _judge_again(db, asset_id, milliseconds(service.time))
    Planner(site, store, clock).replan(asset_id)
    return service


def remove_service_record(
    store: Store, site: Site, service_id: int, *, clock: Clock = WALL_CLOCK
) -> str:
    """Delete a service record that was made by mistake. Returns the id of its asset."""
    with store.write() as db:
        found = (
            maintenance.delete_service_record(db, service_id) if 0 < service_id < 2**63 else None
        )
        if found:
            _judge_again(db, *found)
    if found is None:
        raise InputError(f"There is no service {service_id}. `hvac-twin service list` has the ids.")
    if (asset_id := found[0]) in site.assets:
        Planner(site, store, clock).replan(asset_id)
    return asset_id


def _judge_again(db: Connection, asset_id: str, service_ms: int) -> None:
    """Diagnosis weighs the service log, so a past entry may change what was found after it."""
    report, judged_ms = read_report(db, asset_id), read_marks(db, asset_id).until_ms
    if report is None or report.baseline is None or judged_ms is None or service_ms >= judged_ms:
        return
    found = any(f.resolved is None or f.resolved > moment(service_ms) for f in report.findings)
    if found or report.status != "healthy":
        from_ms = service_ms - round(CHANGES.visit_hours * HOUR_MS)
        mark_changed(db, asset_id, from_ms, quiet_ms=judged_ms)


def recalibrate(
    store: Store, asset_id: str, start: datetime, note: str = "", clock: Clock = WALL_CLOCK
) -> None:
    """Ask for a new baseline from a time. The twin learns until it has enough."""
    if not _EARLIEST_YEAR <= start.year <= clock.now().year + 1 or start > clock.now():
        raise InputError("A baseline cannot begin then. Recalibrate once the work has been done.")
    with store.write() as db:
        now_ms = milliseconds(clock.now())
        request_recalibration(db, asset_id, milliseconds(start), None, now_ms, _checked_note(note))


def _time_of_service(
    site: Site, given: datetime | date | None, now: datetime, latest: datetime
) -> datetime:
    if given is None:
        return now
    if not _EARLIEST_YEAR <= given.year <= latest.year + 1:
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
