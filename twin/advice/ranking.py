"""The order of a site's jobs, and the visits that they can share."""

from collections.abc import Iterable
from datetime import date, timedelta

from twin.advice.recommendation import Recommendation
from twin.config.costs import Costs

SHARE_VISIT_WITHIN = timedelta(days=30)
_SOON = timedelta(days=30)
_SET_ASIDE = {"snoozed": 1, "dismissed": 2}


def arrange(jobs: Iterable[Recommendation], costs: Costs, today: date) -> list[Recommendation]:
    """Ranked, and with a visit for every dated job that has not been set aside."""
    ranked = sorted(jobs, key=lambda job: _priority(job, today))
    updates = {job.id: {"rank": rank} for rank, job in enumerate(ranked, 1)}
    shared = _visits(ranked, today, costs.share_visit_within or SHARE_VISIT_WITHIN)
    return [job.model_copy(update=updates[job.id] | shared.get(job.id, {})) for job in ranked]


def _priority(job: Recommendation, today: date) -> tuple[object, ...]:
    """Urgent jobs; checks that are overdue; what is due soon, dearest first; then by date."""
    due = job.due or date.max
    soon = due <= today + _SOON
    return (
        _SET_ASIDE.get(job.status, 0),
        job.verdict != "urgent",
        not (job.verdict == "statutory" and due <= today),
        today if soon else due,
        job.verdict == "watch",
        -(job.month_of_delay.money or 0),
        -(job.month_of_delay.kwh or 0),
        due,
        job.asset,
        job.id,
    )


def _visits(
    jobs: list[Recommendation], today: date, within: timedelta
) -> dict[str, dict[str, object]]:
    """The earliest job fixes a visit, and those due soon after are brought forward to it."""
    visits: dict[date, list[Recommendation]] = {}
    dated = [(max(j.due, today), j) for j in jobs if j.due and j.status not in _SET_ASIDE]
    day = date.min
    for due, job in sorted(dated, key=lambda pair: pair[0]):
        if due - day > within:
            day = due
        visits.setdefault(day, []).append(job)
    updates: dict[str, dict[str, object]] = {}
    for day, together in visits.items():
        paying = sum(job.travel_cost is not None for job in together)
        for job in together:
            updates[job.id] = {"visit": day, "visit_jobs": len(together)}
            if job.job_cost is not None and job.travel_cost is not None:
                share = job.travel_cost / paying
                cost = job.job_cost - job.travel_cost + share
                updates[job.id] |= {"job_cost": cost, "travel_cost": share}
    return updates
