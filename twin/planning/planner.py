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
from twin.planning.plan_time import lag_ms, plan_time
from twin.store import maintenance
from twin.store.assets import read_report
from twin.store.database import Store
from twin.store.maintenance import Stamp
from twin.store.windows import read_windows

log = logging.getLogger(__name__)

_QUIET, _FAULTY, _ON_TRIAL = timedelta(days=1), timedelta(hours=6), timedelta(hours=1)
"""How long a plan lasts: with no finding, with one, and while a service is being judged."""
_BATCH = 50
_OVERTAKEN = timedelta(hours=1)
"""A report so much newer than a round would be priced without the hours that show its fault."""


class _Draft(NamedTuple):
    asset_id: str
    news: str
    advice: Advice | None
    problem: str | None = None


def start_of(day: date, site: Site) -> datetime:
    return datetime.combine(day, datetime.min.time(), site.timezone)


class Planner:
    def __init__(self, site: Site, store: Store, clock: Clock = WALL_CLOCK) -> None:
        self._site, self._store, self._clock = site, store, clock
        self._outbox = Outbox(site)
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
        advisor, drafts = Advisor(self._site, now), []
        while waiting and not stop():
            drafts.append(self._draft(advisor, waiting.pop(), now))
            if time.monotonic() > deadline:
                break
            if len(drafts) == _BATCH:
                self._save(drafts, now)
                drafts = []
        self._save(drafts, now)
        return len(waiting)

    def replan(self, asset_id: str) -> None:
        with self._store.read() as db:
            now = plan_time(db, self._clock)
        self._save([self._draft(Advisor(self._site, now), asset_id, now)], now)

    def _stale(self, db: Connection, now_ms: int) -> list[str]:
        """The most pressing last: news of a faulty machine, other news, then the most overdue."""
        stamps, stale = maintenance.read_stamps(db), {}
        for asset_id, news in maintenance.read_news(db).items():
            if asset_id not in self._site.assets:
                continue
            stamp = stamps.get(asset_id)
            if stamp is None or stamp.news != news:
                stale[asset_id] = (
                    0 if news.startswith("fault") else 1,
                    stamp.as_of_ms if stamp else 0,
                )
            elif not stamp.as_of_ms - HOUR_MS <= now_ms < stamp.next_ms or (
                stamp.settings != self._settings(asset_id)
            ):
                stale[asset_id] = (2, stamp.next_ms)
        return sorted(stale, key=stale.__getitem__, reverse=True)

    def _settings(self, asset_id: str) -> str:
        if asset_id not in self._digests:
            asset = self._site.assets[asset_id]
            keys = asset.model_dump_json(exclude={"points", "source_keys"})
            digest = hashlib.sha256((self._site_settings + keys).encode())
            self._digests[asset_id] = digest.hexdigest()[:12]
        return self._digests[asset_id]

    def _draft(self, advisor: Advisor, asset_id: str, now: datetime) -> _Draft:
        with self._store.read() as db:
            news = maintenance.read_news(db, asset_id).get(asset_id, "")
            report = read_report(db, asset_id)
            if report is None:
                return _Draft(asset_id, news, None)
            if report.latest_time and report.latest_time > now + _OVERTAKEN:
                return _Draft(asset_id, "", None)  # no news matches, so it stays stale
            services = [done.service for done in maintenance.read_services(db, asset_id)]
            start_ms = milliseconds(now) - LOOK_BACK_MS
            windows = read_windows(db, asset_id, start_ms, columns=columns_needed(report))
        try:
            return _Draft(asset_id, news, advisor.advise(asset_id, report, windows, services))
        except Exception as error:  # one machine must not stop the plans of the others
            log.exception("The plan for %r could not be made.", asset_id)
            return _Draft(
                asset_id, news, None, f"Its plan could not be brought up to date: {error}"
            )

    def _save(self, drafts: list[_Draft], now: datetime) -> None:
        if not drafts:
            return
        plan, covered = Plan(as_of=now), []
        with self._store.write() as db:
            for asset_id, news, advice, problem in drafts:
                if maintenance.read_news(db, asset_id).get(asset_id) != news:
                    continue  # overtaken by a finding or a service, so it is still stale
                until = now + _ON_TRIAL
                if advice:
                    until = self._enter(db, asset_id, advice, plan, now)
                    covered.append(asset_id)
                times = milliseconds(now), milliseconds(until)
                stamp = Stamp(*times, news, self._settings(asset_id), problem)
                maintenance.save_stamp(db, asset_id, stamp)
            self._outbox.plan(db, plan, milliseconds(self._clock.now()), covered)

    def _enter(
        self, db: Connection, asset_id: str, advice: Advice, plan: Plan, now: datetime
    ) -> datetime:
        """Store an asset's advice and add it to `plan`. Returns when it is to be made again."""
        today = now.astimezone(self._site.timezone).date()
        maintenance.save_jobs(db, asset_id, advice.jobs)
        maintenance.save_outlooks(db, asset_id, advice.outlooks)
        jobs = [
            decided(job, maintenance.read_decisions(db, job.id).get(job.id), today)
            for job in advice.jobs
        ]
        earlier = {done.service.id: done for done in maintenance.read_services(db, asset_id)}
        results = [_better(earlier[new.service.id], new) for new in advice.verifications]
        for result in results:
            maintenance.save_verification(db, result)
        plan.recommendations.extend(jobs)
        plan.verifications.extend(results)
        plan.outlooks[asset_id] = advice.outlooks
        days = (day for job in jobs for day in (job.remind_on, job.snoozed_until) if day)
        ends = [start_of(day, self._site) for day in days if day > today]
        return min([now + _life(jobs, results), *ends])


def _life(jobs: Iterable[Recommendation], results: Iterable[Verification]) -> timedelta:
    if any(result.outcome == "pending" for result in results):
        return _ON_TRIAL
    return _FAULTY if any(job.finding_id for job in jobs) else _QUIET


def _better(old: Verification, new: Verification) -> Verification:
    """A result stands when a new baseline, or retention, has taken away what it rested on."""
    forgotten = old.outcome in ("fixed", "not_fixed") and new.outcome == "no_finding"
    return old if forgotten or (old.share_saved and not new.share_saved) else new
