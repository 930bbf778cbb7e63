"""Keeps the stored plan up to date, and hands its jobs to the outbox.

All that decides whether an asset needs a new plan is in the store. So any process may do the work,
downtime is caught up in one pass, and a crash neither loses nor repeats a job.
"""

import hashlib
import logging
import math
import time
from collections.abc import Callable, Iterable
from datetime import date, datetime, timedelta
from sqlite3 import Connection
from typing import NamedTuple

from twin.advice.history import LOOK_BACK_MS, columns_needed
from twin.advice.plan import Advice, Advisor
from twin.config.site import Site
from twin.core.clock import WALL_CLOCK, Clock
from twin.core.display import milliseconds
from twin.core.recommendation import Plan, Recommendation, Verification
from twin.core.windows import HOUR_MS
from twin.outbox.intake import Outbox
from twin.planning.decisions import decided
from twin.planning.lifecycle import JobLifecycle
from twin.planning.plan_time import lag_ms, plan_time
from twin.planning.refutations import follow_refutation, without_refuted
from twin.planning.sisters import SisterRanker
from twin.planning.steady import steadied
from twin.store import maintenance, work
from twin.store.assets import read_report
from twin.store.database import Store
from twin.store.maintenance import PlanBasis
from twin.store.recalibrations import read_recalibrations
from twin.store.windows import read_windows

log = logging.getLogger(__name__)

_LIFE_HEALTHY, _LIFE_FAULTY, _LIFE_VERIFYING = (
    timedelta(days=1),
    timedelta(hours=6),
    timedelta(hours=1),
)
"""How long a plan lasts: with no finding, with one, and while a repair is being verified."""
_BATCH = 50
_SHARE_OF_TIME = 0.4
"""Of its interval, the most that a round takes, so that readings still come in on one core."""
_REPORT_AHEAD = timedelta(hours=1)
"""A report this much newer than the round waits: it would be priced without its latest windows."""


class _AssetPlan(NamedTuple):
    asset_id: str
    digest: str
    advice: Advice | None
    problem: str | None = None
    outlived: tuple[int, ...] = ()
    """The service records whose refutations this plan is the first to set aside."""


def round_seconds(site: Site) -> float:
    """The interval of the service's planning rounds: longer for a large fleet."""
    return max(2.0, len(site.assets) / 1000)


def start_of(day: date, site: Site) -> datetime:
    return datetime.combine(day, datetime.min.time(), site.timezone)


class Planner:
    def __init__(self, site: Site, store: Store, clock: Clock = WALL_CLOCK) -> None:
        self._site, self._store, self._clock = site, store, clock
        self._outbox, self._lifecycle = Outbox(site), JobLifecycle(site, clock)
        self._sisters = SisterRanker(site, store, clock)
        self._site_settings = repr((site.costs, site.display))
        self._digests: dict[str, str] = {}

    def refresh(self, seconds: float = math.inf, stop: Callable[[], bool] = lambda: False) -> int:
        """Plan the assets that need it, for about so long. Returns how many are left."""
        deadline = time.monotonic() + seconds
        with self._store.read() as db:
            now, lag = plan_time(db, self._clock), lag_ms(db, self._clock.now())
            new_lag = lag != maintenance.read_lag(db)
            waiting = self._stale(db, milliseconds(now))
        if new_lag and lag is not None:
            with self._store.write() as db:
                maintenance.save_lag(db, lag)
        advisor, plans = Advisor(self._site, now), []
        while waiting and not stop():
            plans.append(self._plan_asset(advisor, waiting.pop(), now))
            if time.monotonic() > deadline:
                break
            if len(plans) == _BATCH:
                self._save(plans, now)
                plans = []
        self._save(plans, now)
        if not waiting and not stop():
            self._sisters.refresh(now, lambda: stop() or time.monotonic() > deadline)
        return len(waiting)

    def run_round(self, stop: Callable[[], bool]) -> None:
        """The service's job, every `round_seconds`. It returns early once `stop` is true."""
        self.refresh(_SHARE_OF_TIME * round_seconds(self._site), stop)

    def replan(self, asset_id: str) -> None:
        with self._store.read() as db:
            now = plan_time(db, self._clock)
        self._save([self._plan_asset(Advisor(self._site, now), asset_id, now)], now)

    def _stale(self, db: Connection, now_ms: int) -> list[str]:
        """To be taken from the end: changed faulty assets, other changed ones, the most overdue."""
        bases, stale = maintenance.read_bases(db), {}
        for asset_id, digest in maintenance.read_digests(db).items():
            if asset_id not in self._site.assets:
                continue
            basis = bases.get(asset_id)
            if basis is None or basis.digest != digest:
                stale[asset_id] = (
                    0 if digest.startswith("fault") else 1,
                    basis.as_of_ms if basis else 0,
                )
            elif not basis.as_of_ms - HOUR_MS <= now_ms < basis.next_ms or (
                basis.settings != self._settings(asset_id)
            ):
                stale[asset_id] = (2, basis.next_ms)
        return sorted(stale, key=stale.__getitem__, reverse=True)

    def _settings(self, asset_id: str) -> str:
        if asset_id not in self._digests:
            asset = self._site.assets[asset_id]
            keys = asset.model_dump_json(exclude={"points", "source_keys"})
            digest = hashlib.sha256((self._site_settings + keys).encode())
            self._digests[asset_id] = digest.hexdigest()[:12]
        return self._digests[asset_id]

    def _plan_asset(self, advisor: Advisor, asset_id: str, now: datetime) -> _AssetPlan:
        with self._store.read() as db:
            digest = maintenance.read_digests(db, asset_id).get(asset_id, "")
            report = read_report(db, asset_id)
            if report is None:
                return _AssetPlan(asset_id, digest, None)
            if report.latest_time and report.latest_time > now + _REPORT_AHEAD:
                return _AssetPlan(asset_id, "", None)  # an empty digest keeps it stale
            log_then = maintenance.read_service_records(db, asset_id)
            done = [follow_refutation(each, report, now) for each in log_then]
            outlived = tuple(each.service.id for each in done if each not in log_then)
            report, services = without_refuted(report, done), [each.service for each in done]
            start_ms = milliseconds(now) - LOOK_BACK_MS
            windows = read_windows(
                db, asset_id, start_ms, columns=columns_needed(self._site.assets[asset_id], report)
            )
        try:
            advice = advisor.advise(asset_id, report, windows, services)
            return _AssetPlan(asset_id, digest, advice, outlived=outlived)
        except Exception as error:  # one machine must not stop the plans of the others
            log.exception("The plan for %r could not be made.", asset_id)
            return _AssetPlan(
                asset_id, digest, None, f"Its plan could not be brought up to date: {error}"
            )

    def _save(self, plans: list[_AssetPlan], now: datetime) -> None:
        if not plans:
            return
        plan, covered = Plan(as_of=now), []
        with self._store.write() as db:
            for asset_id, digest, advice, problem, outlived in plans:
                if maintenance.read_digests(db, asset_id).get(asset_id) != digest:
                    continue  # a finding or service record came meanwhile, so it stays stale
                until = now + _LIFE_VERIFYING
                if advice:
                    _mark_outlived(db, outlived)
                    until = self._store_advice(db, asset_id, advice, plan, now)
                    covered.append(asset_id)
                times = milliseconds(now), milliseconds(until)
                basis = PlanBasis(*times, digest, self._settings(asset_id), problem)
                maintenance.save_basis(db, asset_id, basis)
            self._outbox.plan(db, plan, milliseconds(self._clock.now()), covered)

    def _store_advice(
        self, db: Connection, asset_id: str, advice: Advice, plan: Plan, now: datetime
    ) -> datetime:
        """Store an asset's advice and add it to `plan`. Returns when it is to be made again."""
        today = now.astimezone(self._site.timezone).date()
        done = maintenance.read_service_records(db, asset_id)
        before = maintenance.read_jobs(db, asset_id)
        planned = steadied(before, advice.jobs, today, self._site.display)
        self._lifecycle.follow_jobs(db, before, planned, done, today)
        maintenance.save_jobs(db, asset_id, planned)
        maintenance.save_outlooks(db, asset_id, advice.outlooks)
        jobs = [decided(db, job, today) for job in planned]
        earlier = {each.service.id: each for each in done}
        recalibrated_ms = max((r.edge_ms for r in read_recalibrations(db, asset_id)), default=0)
        results = [
            _keep_result(earlier[new.service.id], new, recalibrated_ms)
            for new in advice.verifications
        ]
        for result in results:
            maintenance.save_verification(db, result)
            self._lifecycle.follow_service(db, earlier[result.service.id], result)
        plan.recommendations.extend(jobs)
        plan.verifications.extend(results)
        plan.outlooks[asset_id] = advice.outlooks
        days = (day for job in jobs for day in (job.remind_on, job.snoozed_until) if day)
        ends = [start_of(day, self._site) for day in days if day > today]
        return min([now + _lifetime(jobs, results), *ends])


def _mark_outlived(db: Connection, service_ids: Iterable[int]) -> None:
    for service_id in service_ids:
        if (done := maintenance.read_service_record(db, service_id)) and done.details:
            work.save_details(db, done.service, done.details.model_copy(update={"outlived": True}))


def _lifetime(jobs: Iterable[Recommendation], results: Iterable[Verification]) -> timedelta:
    if any(result.outcome == "pending" for result in results):
        return _LIFE_VERIFYING
    return _LIFE_FAULTY if any(job.finding_id for job in jobs) else _LIFE_HEALTHY


def _keep_result(old: Verification, new: Verification, recalibrated_ms: int) -> Verification:
    """Keep the old result if a new baseline, or retention, has removed any data behind it.

    `recalibrated_ms` is how far the asset had been judged when it was last recalibrated.
    """
    details = old.details
    refuted = details is not None and bool(details.refuted)
    if details and refuted:
        saving = new.summary.partition(". ")[2] if new.share_saved else ""
        summary = f"{details.title} was looked for, and not found. {saving}"
        new = new.model_copy(update={"outcome": "no_finding", "summary": summary.strip()})
    judged = old.outcome in ("fixed", "not_fixed")
    forgotten = judged and new.outcome == "no_finding"
    if old.outcome == "fixed" and old.share_saved:
        forgotten |= milliseconds(old.service.time) < recalibrated_ms
    if (forgotten or (old.share_saved and not new.share_saved)) and not (refuted and judged):
        return old
    return new.model_copy(update={"details": details})
