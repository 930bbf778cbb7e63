"""The day of each job in a calendar, and the revision by which a calendar sees that it moved."""

from datetime import UTC, date, datetime, timedelta

from twin.core.recommendation import Plan, Recommendation
from twin.store import work
from twin.store.database import Store
from twin.store.work import CalendarRevision

_EPOCH = datetime(2000, 1, 1, tzinfo=UTC)


def _day(job: Recommendation) -> date | None:
    if job.due is None or job.status == "dismissed":
        return None
    return job.visit or max(job.due, job.snoozed_until or job.due)


def revisions(plan: Plan, store: Store | None = None) -> dict[str, CalendarRevision]:
    """By job, for those that have a day. The sequence rises when the day changes (RFC 5545).

    It starts from the plan's hour, not from 0, so that it also rises from one plan of trend files
    to the next, which share no store, and after a store is restored from a backup.
    """
    if plan.as_of is None:
        return {}
    hour = max((plan.as_of - _EPOCH) // timedelta(hours=1), 0)
    days = {job.id: day for job in plan.recommendations if (day := _day(job))}
    if store is None:
        return {job_id: CalendarRevision(day, hour) for job_id, day in days.items()}
    with store.read() as db:
        known = work.read_revisions(db)
    moved = {
        job_id: CalendarRevision(day, max(hour, old.sequence + 1) if old else hour)
        for job_id, day in days.items()
        if (old := known.get(job_id)) is None or old.day != day
    }
    if moved:
        with store.write() as db:
            work.save_revisions(db, moved)
    return {job_id: moved.get(job_id) or known[job_id] for job_id in days}
