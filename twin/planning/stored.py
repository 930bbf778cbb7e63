"""Reading the stored plan. Ranks, visits and statuses are worked out for the day of asking."""

from datetime import date
from sqlite3 import Connection
from typing import NamedTuple

from twin.advice.ranking import JobSummary, Place, places
from twin.config.site import Site
from twin.core.clock import WALL_CLOCK, Clock
from twin.core.display import milliseconds
from twin.core.errors import InputError
from twin.core.recommendation import Inconclusive, Plan, Recommendation, Verification, Waste
from twin.outbox.current import current_summaries
from twin.planning.decisions import decided, status_of
from twin.planning.plan_time import plan_time
from twin.store import maintenance
from twin.store.database import Store
from twin.store.maintenance import Decision


class AssetCosts(NamedTuple):
    """Totals over an asset's jobs. An amount is None where none of them has one."""

    jobs: int = 0
    next_due: date | None = None
    """Both leave out jobs that were dismissed, whose waste goes on all the same."""
    month_of_delay: Waste = Waste()
    wasted_so_far: Waste = Waste()


def _jobs(db: Connection, decisions: dict[str, Decision], today: date) -> list[JobSummary]:
    return [
        listed_job._replace(status=status_of(decisions[listed_job.id], listed_job.verdict, today))
        if listed_job.id in decisions
        else listed_job
        for listed_job in maintenance.read_job_summaries(db)
    ]


class _RankedJobs:
    def __init__(self, db: Connection, site: Site, clock: Clock) -> None:
        self._db, self.as_of = db, plan_time(db, clock)
        self._today = today = self.as_of.astimezone(site.timezone).date()
        self._decisions: dict[str, Decision] = maintenance.read_decisions(db)
        listed_jobs = [
            listed_job
            for listed_job in _jobs(db, self._decisions, today)
            if listed_job.asset in site.assets
        ]
        self.assets = {listed_job.id: listed_job.asset for listed_job in listed_jobs}
        self.places: dict[str, Place] = places(listed_jobs, site, today)

    def job(self, job_id: str) -> Recommendation:
        job = maintenance.read_job(self._db, job_id) if job_id in self.places else None
        if job is None:
            raise no_such_job(job_id)
        job = decided(job, self._decisions.get(job_id), self._today)
        return job.model_copy(update=self.places[job_id]._asdict())


def no_such_job(job_id: str) -> InputError:
    return InputError(
        f"The plan has no job {job_id[:40]!r}. It may have been done, or its fault may have gone. "
        "`hvac-twin plan` lists the jobs with their ids."
    )


def read_plan(
    store: Store,
    site: Site,
    *,
    asset: str | None = None,
    offset: int = 0,
    limit: int | None = None,
    clock: Clock = WALL_CLOCK,
) -> Plan:
    """The site's or one asset's plan. `limit` also bounds service records, and omits outlooks."""
    with store.read() as db:
        order = _RankedJobs(db, site, clock)
        ids = [job_id for job_id in order.places if asset in (None, order.assets[job_id])]
        outlooks = maintenance.read_outlooks(db, asset) if asset or limit is None else {}
        return Plan(
            as_of=order.as_of,
            total=len(ids),
            recommendations=[order.job(job_id) for job_id in ids[offset:][:limit]],
            outlooks={name: each for name, each in outlooks.items() if name in site.assets},
            verifications=_log(db, site, asset, limit),
            problems=maintenance.read_problems(db, asset),
            inconclusive={
                each.id: Inconclusive(reason=each.reason, since=each.since)
                for each in current_summaries(db, site, milliseconds(clock.now()), asset)
                if each.status == "inconclusive" and each.id in site.assets
            },
        )


def read_job(store: Store, site: Site, job_id: str, *, clock: Clock = WALL_CLOCK) -> Recommendation:
    with store.read() as db:
        return _RankedJobs(db, site, clock).job(job_id)


def read_service_log(
    store: Store, site: Site, *, asset: str | None = None, limit: int | None = None
) -> list[Verification]:
    """Newest first."""
    with store.read() as db:
        return _log(db, site, asset, limit)


def _log(db: Connection, site: Site, asset: str | None, limit: int | None) -> list[Verification]:
    log = maintenance.read_service_records(db, asset, limit)
    return [done for done in log if done.service.asset in site.assets]


def asset_costs(store: Store) -> dict[str, AssetCosts]:
    """For each asset that has a job."""
    with store.read() as db:
        listed_jobs = _jobs(db, maintenance.read_decisions(db), date.min)
        waste = maintenance.read_waste(db)
    dues: dict[str, list[date | None]] = {listed_job.asset: [] for listed_job in listed_jobs}
    for listed_job in listed_jobs:
        if listed_job.status != "dismissed":
            dues[listed_job.asset].append(listed_job.due)
    return {
        asset: AssetCosts(len(days), min(filter(None, days), default=None), *waste[asset])
        for asset, days in dues.items()
    }
