"""Deciding on a job, and assigning it."""

from collections.abc import Mapping
from datetime import date, timedelta
from sqlite3 import Connection

from twin.config.site import Site
from twin.core.clock import WALL_CLOCK, Clock
from twin.core.display import milliseconds
from twin.core.errors import InputError
from twin.core.recommendation import JobStatus, Recommendation
from twin.core.work import Activity, ActivityKind
from twin.outbox.intake import Outbox
from twin.planning.decisions import decided
from twin.planning.entries import checked_name, checked_note, enter
from twin.planning.plan_time import plan_time
from twin.planning.planner import start_of
from twin.planning.stored import no_such_job, read_job
from twin.store import maintenance, work
from twin.store.database import Store
from twin.store.maintenance import Decision
from twin.store.work import Assignment

LONGEST_SNOOZE_DAYS = 730


def _planned(db: Connection, site: Site, job_id: str) -> Recommendation:
    job = maintenance.read_job(db, job_id) if job_id.isascii() else None
    if job is None or job.asset not in site.assets:
        raise no_such_job(job_id)
    return job


def _today(db: Connection, site: Site, clock: Clock) -> date:
    return plan_time(db, clock).astimezone(site.timezone).date()


def _send(db: Connection, site: Site, clock: Clock, job: Recommendation, entry: Activity) -> None:
    outbox, job = Outbox(site), decided(db, job, _today(db, site, clock))
    outbox.work(db, "job.changed", entry, job)
    outbox.job(db, job, milliseconds(clock.now()), plan_time(db, clock))


def decide(
    store: Store,
    site: Site,
    job_id: str,
    status: JobStatus,
    note: str = "",
    until: date | int | None = None,
    clock: Clock = WALL_CLOCK,
    *,
    by: str = "",
) -> Recommendation:
    """Acknowledge, snooze, dismiss or reopen a job. A snooze lasts `until` a day or for days."""
    note = checked_note(note)
    with store.write() as db:
        job = _planned(db, site, job_id)
        end = None if until is None else _end_of_snooze(until, _today(db, site, clock))
        decision = Decision(status, end, note, job.verdict)
        if decision != maintenance.read_decisions(db, job_id).get(job_id):  # or it is a repeat
            maintenance.save_decision(db, job_id, decision)
            if end:
                maintenance.plan_again_by(db, job.asset, milliseconds(start_of(end, site)))
            change: ActivityKind = "reopened" if status == "open" else status
            summary = f"{job.title}: {change}{f' until {end}' if end else ''}."
            entry = enter(db, clock, by, job.asset, change, summary, note, job_id)
            _send(db, site, clock, job, entry)
    return read_job(store, site, job_id, clock=clock)


def _end_of_snooze(until: date | int, today: date) -> date:
    days = until if isinstance(until, int) else until.toordinal() - today.toordinal()
    if not 1 <= days <= LONGEST_SNOOZE_DAYS:
        raise InputError(
            f"A snooze ends 1 to {LONGEST_SNOOZE_DAYS} days after today, which for this plan is "
            f"{today}."
        )
    return today + timedelta(days=days)


def assign(
    store: Store,
    site: Site,
    job_id: str,
    *,
    assignee: str | None = None,
    work_order: str | None = None,
    note: str | None = None,
    by: str = "",
    clock: Clock = WALL_CLOCK,
) -> Recommendation:
    """Set a job's assignee, work-order number or note. None keeps one, and "" clears it."""
    given = {
        "assignee": assignee and checked_name(assignee, "An assignee"),
        "work_order": work_order and checked_name(work_order, "A work-order number"),
        "note": note and checked_note(note),
    }
    with store.write() as db:
        job = _planned(db, site, job_id)
        shown = decided(db, job, _today(db, site, clock))
        changes = {
            name: text for name, text in given.items() if text not in (None, getattr(shown, name))
        }
        if changes:
            before = work.read_assignments(db, job_id).get(job_id, Assignment())
            work.save_assignment(db, job, Assignment(**before._asdict() | changes))
            decision = maintenance.read_decisions(db, job_id).get(job_id)
            if decision and "note" in changes:  # the activity log keeps the decision's own
                maintenance.save_decision(db, job_id, decision._replace(note=""))
            summary = f"{job.title}: {_in_words(changes)}."
            why = changes.get("note") or ""
            entry = enter(db, clock, by, job.asset, "assigned", summary, why, job_id)
            _send(db, site, clock, job, entry)
    return read_job(store, site, job_id, clock=clock)


def _in_words(changes: Mapping[str, str | None]) -> str:
    phrases = {
        "assignee": ("assigned to {}", "unassigned"),
        "work_order": ("work order {}", "work order removed"),
        "note": ("note added", "note removed"),
    }
    return ", ".join(phrases[name][not text].format(text) for name, text in changes.items())
