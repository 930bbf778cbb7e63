"""Reading the stored plan. Ranks, visits and statuses are worked out for the day of asking."""

from datetime import date
from sqlite3 import Connection
from typing import NamedTuple

from twin.advice.ranking import Place, Stub, places
from twin.config.site import Site
from twin.core.clock import WALL_CLOCK, Clock
from twin.core.errors import InputError
from twin.core.recommendation import Plan, Recommendation, Verification
from twin.planning.decisions import decided, status_of
from twin.planning.plan_time import plan_time
from twin.store import maintenance
from twin.store.database import Store
from twin.store.maintenance import Decision


class AssetCosts(NamedTuple):
    """Over an asset's jobs. An amount is None where none of them has one."""

    jobs: int
    next_due: date | None
    """Both leave out jobs that were dismissed, whose waste goes on all the same."""
    month_kwh: float | None
    month_money: float | None
    wasted_kwh: float | None
    wasted_money: float | None


class _Order:
    def __init__(self, db: Connection, site: Site, clock: Clock) -> None:
        self._db, self.as_of = db, plan_time(db, clock)
        self._today = today = self.as_of.astimezone(site.timezone).date()
        self._decisions: dict[str, Decision] = maintenance.read_decisions(db)
        stubs = [
            Stub._make((*row[:8], status_of(self._decisions.get(row.id), row.verdict, today)))
            for row in maintenance.read_job_rows(db)
            if row.asset in site.assets
        ]
        self.assets = {stub.id: stub.asset for stub in stubs}
        self.places: dict[str, Place] = places(stubs, site, today)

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
    """Of the site, or of one asset. `limit` also bounds the services, and leaves out outlooks."""
    with store.read() as db:
        order = _Order(db, site, clock)
        ids = [job_id for job_id in order.places if asset in (None, order.assets[job_id])]
        outlooks = maintenance.read_outlooks(db, asset) if asset or limit is None else {}
        return Plan(
            as_of=order.as_of,
            total=len(ids),
            recommendations=[order.job(job_id) for job_id in ids[offset:][:limit]],
            outlooks={name: each for name, each in outlooks.items() if name in site.assets},
            verifications=_log(db, site, asset, limit),
            problems=maintenance.read_problems(db, asset),
        )


def read_job(store: Store, site: Site, job_id: str, *, clock: Clock = WALL_CLOCK) -> Recommendation:
    with store.read() as db:
        return _Order(db, site, clock).job(job_id)


def read_service_log(
    store: Store, site: Site, *, asset: str | None = None, limit: int | None = None
) -> list[Verification]:
    """Newest first."""
    with store.read() as db:
        return _log(db, site, asset, limit)


def _log(db: Connection, site: Site, asset: str | None, limit: int | None) -> list[Verification]:
    log = maintenance.read_services(db, asset, limit)
    return [done for done in log if done.service.asset in site.assets]


def asset_costs(store: Store) -> dict[str, AssetCosts]:
    """For each asset that has a job."""
    with store.read() as db:
        rows, decisions = maintenance.read_job_rows(db), maintenance.read_decisions(db)
    costs: dict[str, AssetCosts] = {}
    for row in rows:
        jobs, due, *sums = costs.get(row.asset, (0, None, None, None, None, None))
        if status_of(decisions.get(row.id), row.verdict, date.min) != "dismissed":
            jobs, due = jobs + 1, min(filter(None, (due, row.due)), default=None)
        amounts = row.month_kwh, row.month_money, row.wasted_kwh, row.wasted_money
        sums = [a if b is None else (a or 0) + b for a, b in zip(sums, amounts, strict=True)]
        costs[row.asset] = AssetCosts(jobs, due, *sums)
    return costs
