"""Staff decisions on a job, and how long they stay in force."""

from datetime import date

from twin.core.recommendation import JobStatus, Recommendation, Verdict
from twin.store.maintenance import Decision


def _seriousness(verdict: Verdict) -> int:
    return {"watch": 0, "urgent": 2}.get(verdict, 1)


def status_of(decision: Decision | None, verdict: Verdict, today: date) -> JobStatus:
    """A job opens again when its snooze ends, its fault is confirmed, or it becomes urgent."""
    if decision is None or _seriousness(verdict) > _seriousness(decision.verdict):
        return "open"
    return "open" if decision.until and decision.until <= today else decision.status


def decided(job: Recommendation, decision: Decision | None, today: date) -> Recommendation:
    if decision is None:
        return job
    status = status_of(decision, job.verdict, today)
    until = decision.until if status == "snoozed" else None
    return job.model_copy(update={"status": status, "snoozed_until": until, "note": decision.note})
