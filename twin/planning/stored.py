"""Reading the stored plan. Ranks, visits and statuses are worked out for the day of asking."""

from functools import cached_property
from sqlite3 import Connection

from twin.advice.ranking import JobSummary, Place, places
from twin.config.site import Site
from twin.core.clock import WALL_CLOCK, Clock
from twin.core.display import milliseconds
from twin.core.errors import InputError
from twin.core.recommendation import Inconclusive, Plan, Recommendation, Verification, Waste
from twin.outbox.current import current_summaries
from twin.planning.decisions import decided, status_of
from twin.planning.plan_time import plan_time
from twin.store import maintenance, work
from twin.store.database import Store


class RankedJobs:
    """The site's jobs as they stand today. Only `job` reads one whole, within the transaction."""

    def __init__(self, db: Connection, site: Site, clock: Clock, asset: str | None = None) -> None:
        """With `asset`, only its jobs: their ranks and visits are then not the site's."""
        self._db, self._site, self.as_of = db, site, plan_time(db, clock)
        self.today = today = self.as_of.astimezone(site.timezone).date()
        decisions = maintenance.read_decisions(db)
        self.summaries: dict[str, JobSummary] = {
            job.id: job._replace(status=status_of(decisions[job.id], job.verdict, today))
            if job.id in decisions
            else job
            for job in maintenance.read_job_summaries(db, asset)
            if job.asset in site.assets
        }
        self.assignments = work.read_assignments(db)
        self.out_of_service = work.read_out_of_service(db)
        self.overdue = {job.id for job in self.summaries.values() if self._is_overdue(job)}

    @cached_property
    def places(self) -> dict[str, Place]:
        """By job, in order of rank."""
        return places(self.summaries.values(), self._site, self.today)

    def _is_overdue(self, job: JobSummary) -> bool:
        """Not if it is set aside, or waits while its machine is out of service."""
        if job.due is None or job.due >= self.today or job.status in ("snoozed", "dismissed"):
            return False
        return job.verdict == "statutory" or job.asset not in self.out_of_service

    def job(self, job_id: str) -> Recommendation:
        job = maintenance.read_job(self._db, job_id) if job_id in self.summaries else None
        if job is None:
            raise no_such_job(job_id)
        standing = self.places[job_id]._asdict() | {"overdue": job_id in self.overdue}
        return decided(self._db, job, self.today).model_copy(update=standing)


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
        order = RankedJobs(db, site, clock)
        ranked = order.summaries if limit == 0 else order.places
        ids = [job_id for job_id in ranked if asset in (None, order.summaries[job_id].asset)]
        outlooks = maintenance.read_outlooks(db, asset) if asset or limit is None else {}
        return Plan(
            as_of=order.as_of,
            total=len(ids),
            recommendations=[order.job(job_id) for job_id in ids[offset:][:limit]],
            outlooks={name: each for name, each in outlooks.items() if name in site.assets},
            verifications=_log(db, site, asset, limit),
            out_of_service={
                name: out
                for name, out in order.out_of_service.items()
                if name in site.assets and asset in (None, name)
            },
            rankings=[
                each
                for each in maintenance.read_rankings(db, asset)
                if all(name in site.assets for name in each.assets)
            ],
            problems=maintenance.read_problems(db, asset),
            inconclusive={
                each.id: Inconclusive(reason=each.reason, since=each.since)
                for each in current_summaries(db, site, milliseconds(clock.now()), asset)
                if each.status == "inconclusive" and each.id in site.assets
            },
        )


def read_job(store: Store, site: Site, job_id: str, *, clock: Clock = WALL_CLOCK) -> Recommendation:
    with store.read() as db:
        return RankedJobs(db, site, clock).job(job_id)


def read_service_log(
    store: Store, site: Site, *, asset: str | None = None, limit: int | None = None
) -> list[Verification]:
    """Newest first."""
    with store.read() as db:
        return _log(db, site, asset, limit)


def _log(db: Connection, site: Site, asset: str | None, limit: int | None) -> list[Verification]:
    log = maintenance.read_service_records(db, asset, limit)
    return [done for done in log if done.service.asset in site.assets]


def asset_costs(store: Store, asset: str | None = None) -> dict[str, tuple[Waste, Waste]]:
    """By asset, where either is known: the waste of a month's delay, and the waste so far."""
    with store.read() as db:
        return maintenance.read_waste(db, asset)
