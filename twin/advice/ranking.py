"""The order of a site's jobs, and the visits that they can share."""

from collections.abc import Iterable, Sequence
from datetime import date, timedelta
from typing import NamedTuple

from twin.config.site import Site
from twin.core.recommendation import JobStatus, Recommendation, Verdict

SHARE_VISIT_WITHIN = timedelta(days=30)
_SOON = timedelta(days=30)
_SET_ASIDE = {"snoozed": 1, "dismissed": 2}


class JobSummary(NamedTuple):
    """The fields of a job that decide its rank, so that a fleet's jobs need not be read whole."""

    id: str
    asset: str
    verdict: Verdict
    due: date | None
    not_before: date | None
    month_kwh: float | None
    month_money: float | None
    travel_cost: float | None
    status: JobStatus

    @classmethod
    def of(cls, job: Recommendation) -> "JobSummary":
        dates, month = (job.due, job.not_before), job.month_of_delay
        amounts = month.kwh, month.money, job.travel_cost
        return cls(job.id, job.asset, job.verdict, *dates, *amounts, job.status)


class Place(NamedTuple):
    """A job's rank and shared visit, named as the fields of a Recommendation."""

    rank: int
    visit: date | None = None
    visit_jobs: int = 1
    travel_saved: float | None = None


def arrange(jobs: Sequence[Recommendation], site: Site, today: date) -> list[Recommendation]:
    by_id = {job.id: job for job in jobs}
    placed = places(map(JobSummary.of, jobs), site, today)
    return [by_id[job_id].model_copy(update=place._asdict()) for job_id, place in placed.items()]


def places(listed_jobs: Iterable[JobSummary], site: Site, today: date) -> dict[str, Place]:
    """By job, in order of rank. Every dated job that has not been set aside gets a visit."""
    soon = today + _SOON
    ranked = sorted(listed_jobs, key=lambda job: _priority(job, today, soon))
    visits = {}
    for (_, day), together in _visits(ranked, site, today).items():
        paying = sum(bool(job.travel_cost) for job in together)
        for job in together:
            saved = job.travel_cost * (1 - 1 / paying) if job.travel_cost and paying > 1 else None
            visits[job.id] = day, len(together), saved
    alone = None, 1, None
    return {job.id: Place(rank, *visits.get(job.id, alone)) for rank, job in enumerate(ranked, 1)}


def _priority(job: JobSummary, today: date, soon: date) -> tuple[object, ...]:
    """Urgent jobs; checks that are overdue; what is due soon, costliest first; then by date."""
    due = job.due or date.max
    return (
        _SET_ASIDE.get(job.status, 0),
        job.verdict != "urgent",
        not (job.verdict == "statutory" and due <= today),
        today if due <= soon else due,
        job.verdict == "watch",
        -(job.month_money or 0),
        -(job.month_kwh or 0),
        due,
        job.asset,
        job.id,
    )


def _visits(
    jobs: list[JobSummary], site: Site, today: date
) -> dict[tuple[str | None, date], list[JobSummary]]:
    """At each location the earliest job fixes a visit, and those due soon after join it."""
    within = site.costs.share_visit_within or SHARE_VISIT_WITHIN
    dated = [(max(j.due, today), j) for j in jobs if j.due and j.status not in _SET_ASIDE]
    visits: dict[tuple[str | None, date], list[JobSummary]] = {}
    latest: dict[str | None, date] = {}
    for due, job in sorted(dated, key=lambda pair: pair[0]):
        location = site.assets[job.asset].maintenance.location
        day = latest.get(location)
        if day is None or due - day > within or day < (job.not_before or day):
            day = latest[location] = due
        visits.setdefault((location, day), []).append(job)
    return visits
