"""Staff decisions on a job, and how long they stay in force."""

from datetime import date
from sqlite3 import Connection

from twin.core.recommendation import JobStatus, Recommendation, Verdict
from twin.store import maintenance, work
from twin.store.maintenance import Decision
from twin.store.work import Assignment

_LATEST_ENTRIES = 20


def _seriousness(verdict: Verdict) -> int:
    return {"watch": 0, "urgent": 2}.get(verdict, 1)


def status_of(decision: Decision | None, verdict: Verdict, today: date) -> JobStatus:
    """A job opens again when its snooze ends, its fault is confirmed, or it becomes urgent."""
    if decision is None or _seriousness(verdict) > _seriousness(decision.verdict):
        return "open"
    return "open" if decision.until and decision.until <= today else decision.status


def decided(db: Connection, job: Recommendation, today: date) -> Recommendation:
    """A planned job with all that staff have said of it."""
    decision = maintenance.read_decisions(db, job.id).get(job.id)
    assignment = work.read_assignments(db, job.id).get(job.id, Assignment())
    status = status_of(decision, job.verdict, today)
    return job.model_copy(
        update=assignment._asdict()
        | {
            "status": status,
            "snoozed_until": decision.until if decision and status == "snoozed" else None,
            "note": (decision and decision.note) or assignment.note,
            "history": work.read_activity(db, job=job.id, limit=_LATEST_ENTRIES),
        }
    )
