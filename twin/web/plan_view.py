"""The plan as the page lists it: filtered, counted and paged, without reading every job."""

from collections.abc import Callable
from typing import Literal, NamedTuple

from twin.advice.ranking import JobSummary
from twin.config.site import Site
from twin.core.recommendation import Recommendation
from twin.planning.stored import RankedJobs
from twin.store import maintenance
from twin.web.context import Context
from twin.web.rendering import Paging

JobFilter = Literal["overdue", "urgent", "mine", "unassigned", "snoozed", "dismissed"]
FILTERS: dict[JobFilter | None, str] = {
    None: "All",
    "overdue": "Overdue",
    "urgent": "Urgent",
    "mine": "Mine",
    "unassigned": "Unassigned",
    "snoozed": "Snoozed",
    "dismissed": "Dismissed",
}
_JOBS_A_PAGE = 50


class JobPage(NamedTuple):
    jobs: list[Recommendation]
    paging: Paging
    counts: dict[JobFilter | None, int]
    """Of the whole plan. As on the fleet's page, only "dismissed" counts dismissed jobs."""


def _tests(jobs: RankedJobs, user: str) -> dict[JobFilter | None, Callable[[JobSummary], bool]]:
    assignees = {job: each.assignee.casefold() for job, each in jobs.assignments.items()}
    return {
        None: lambda job: True,
        "overdue": lambda job: job.id in jobs.overdue,
        "urgent": lambda job: job.verdict == "urgent",
        "mine": lambda job: assignees.get(job.id) == user.casefold(),
        "unassigned": lambda job: not assignees.get(job.id),
        "snoozed": lambda job: job.status == "snoozed",
        "dismissed": lambda job: True,
    }


def _searched(jobs: RankedJobs, site: Site, job_id: str, title: str) -> str:
    asset = site.assets[jobs.summaries[job_id].asset]
    assigned = jobs.assignments.get(job_id, ())
    parts = (job_id, title, asset.id, asset.label, asset.maintenance.location or "", *assigned)
    return " ".join(parts).casefold()


def job_page(twin: Context, user: str, show: JobFilter | None, words: str, page: int) -> JobPage:
    with twin.store.read() as db:
        jobs = RankedJobs(db, twin.site, twin.clock)
        ranked = [jobs.summaries[job_id] for job_id in jobs.places]
        lists = {
            name: [
                j.id
                for j in ranked
                if (j.status == "dismissed") == (name == "dismissed") and test(j)
            ]
            for name, test in _tests(jobs, user).items()
        }
        found = lists[show]
        if wanted := words.casefold().split():
            titles = maintenance.read_job_titles(db)
            texts = {each: _searched(jobs, twin.site, each, titles[each]) for each in found}
            found = [each for each in found if all(word in texts[each] for word in wanted)]
        paging = Paging.of(page, len(found), _JOBS_A_PAGE)
        counts = {name: len(ids) for name, ids in lists.items()}
        return JobPage([jobs.job(job_id) for job_id in found[paging.rows]], paging, counts)
