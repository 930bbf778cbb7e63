"""Each machine's part of the plan, for the fleet's list: its costs, and how far work has got."""

from datetime import date
from sqlite3 import Connection
from typing import Literal, NamedTuple

from twin.advice.ranking import JobSummary
from twin.config.site import Site
from twin.core.clock import WALL_CLOCK, Clock
from twin.core.recommendation import Waste
from twin.planning.stored import RankedJobs, asset_costs
from twin.store import maintenance
from twin.store.database import Store
from twin.store.work import Assignment

Stage = Literal["dismissed", "snoozed", "acknowledged", "assigned", "being_checked", "refuted"]
_SET_ASIDE = ("snoozed", "dismissed")
_UNKNOWN = Waste()


class WorkProgress(NamedTuple):
    """Of a machine's foremost job for a finding; or, with none left, of its last visit."""

    stage: Stage
    assignee: str = ""
    work_order: str = ""


class AssetWork(NamedTuple):
    """Totals over an asset's jobs. An amount is None where none of them has one."""

    jobs: int = 0
    next_due: date | None = None
    """Both leave out jobs that were dismissed, whose waste goes on all the same."""
    month_of_delay: Waste = Waste()
    """Not known of a machine that is out of service."""
    wasted_so_far: Waste = Waste()
    overdue: int = 0
    progress: WorkProgress | None = None
    out_of_service: bool = False


def _progress(jobs: RankedJobs, listed: list[JobSummary]) -> WorkProgress | None:
    """Of the repair that is the most pressing, and not set aside if there is such a one."""
    repairs = [job for job in listed if job.verdict not in ("statutory", "watch")]
    if not repairs:
        return None
    job = min(
        repairs,
        key=lambda j: (j.status in _SET_ASIDE, j.verdict != "urgent", j.due or date.max),
    )
    assignee, order, _ = jobs.assignments.get(job.id, Assignment())
    if (assignee or order) and job.status not in _SET_ASIDE:
        return WorkProgress("assigned", assignee, order)
    return None if job.status == "open" else WorkProgress(job.status, assignee, order)


def _visited(db: Connection) -> dict[str, WorkProgress]:
    """The machines whose findings have all had their visit, and are yet to end."""
    visited = dict.fromkeys(maintenance.read_refuted_assets(db), WorkProgress("refuted"))
    for done in maintenance.read_unverified(db):
        visited[done.service.asset] = WorkProgress("being_checked")
    return {
        asset_id: progress
        for asset_id, progress in visited.items()
        if not any(
            j.finding_id and j.verdict != "watch" for j in maintenance.read_jobs(db, asset_id)
        )
    }


def work_by_asset(
    store: Store, site: Site, clock: Clock = WALL_CLOCK, asset: str | None = None
) -> dict[str, AssetWork]:
    """For each asset that has a job, has just been visited, or is out of service; or for one."""
    waste = asset_costs(store, asset)
    with store.read() as db:
        jobs, visited = RankedJobs(db, site, clock, asset), _visited(db)
    by_asset: dict[str, list[JobSummary]] = {
        name: [] for name in (*visited, *jobs.out_of_service) if asset in (None, name)
    }
    for job in jobs.summaries.values():
        by_asset.setdefault(job.asset, []).append(job)
    found = {}
    for asset_id, listed in by_asset.items():
        wanted = [job for job in listed if job.status != "dismissed"]
        month, so_far = waste.get(asset_id, (_UNKNOWN, _UNKNOWN))
        out = asset_id in jobs.out_of_service
        found[asset_id] = AssetWork(
            jobs=len(wanted),
            next_due=min((job.due for job in wanted if job.due), default=None),
            month_of_delay=_UNKNOWN if out else month,
            wasted_so_far=so_far,
            overdue=sum(job.id in jobs.overdue for job in wanted),
            progress=visited.get(asset_id) or _progress(jobs, listed),
            out_of_service=out,
        )
    return found
