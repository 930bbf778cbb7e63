"""The planner in the background of `run`."""

import logging
import threading
from datetime import UTC, datetime
from typing import Any

from apscheduler.executors.debug import DebugExecutor
from apscheduler.jobstores.memory import MemoryJobStore
from apscheduler.schedulers.background import BackgroundScheduler

from twin.advice.plan_time import Clock, wall_clock
from twin.advice.planner import Planner
from twin.config.site import Site
from twin.store.database import Store, StoreError

log = logging.getLogger(__name__)

_SHARE_OF_TIME = 0.4
"""That a backlog may take, so that readings keep coming in on a single core."""


class _SteadyJobs(MemoryJobStore):  # type: ignore[misc]
    """Survives a jump of the system clock.

    APScheduler would sleep through one backwards, and list every missed round after one forwards.
    """

    def get_due_jobs(self, now: datetime) -> Any:
        for job in self.get_all_jobs():
            if abs(job.next_run_time - now) > job.trigger.interval:
                job.next_run_time = now
                self.update_job(job)
        return super().get_due_jobs(now)


class Scheduler:
    """Looks for work every few real seconds. What is due is for `clock` and the readings to say."""

    def __init__(
        self, site: Site, store: Store, clock: Clock = wall_clock, every_seconds: float = 2.0
    ) -> None:
        self._planner, self._every_seconds = Planner(site, store, clock), every_seconds
        self._stopping, self._failing = threading.Event(), False
        # Rounds run in the scheduler's own thread: they cannot overlap, and stopping waits for one.
        self._rounds = BackgroundScheduler(
            timezone=UTC,
            executors={"default": DebugExecutor()},
            jobstores={"default": _SteadyJobs()},
        )

    def start(self) -> None:
        logging.getLogger("apscheduler").setLevel(logging.WARNING)  # or it logs every round
        self._rounds.add_job(
            self._round,
            "interval",
            seconds=self._every_seconds,
            next_run_time=datetime.now(UTC),
            coalesce=True,
            misfire_grace_time=None,
        )
        self._rounds.start()

    def stop(self) -> None:
        self._stopping.set()
        if self._rounds.running:
            self._rounds.shutdown()

    def _round(self) -> None:
        try:
            self._planner.refresh(_SHARE_OF_TIME * self._every_seconds, self._stopping.is_set)
        except StoreError as error:
            if not self._failing:
                log.error("The plan cannot be brought up to date. %s", error)
            self._failing = True
        else:
            self._failing = False
