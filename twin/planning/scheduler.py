"""The planner in the background of `run`."""

import logging
import threading
from collections.abc import Callable
from datetime import UTC, datetime
from typing import Any

from apscheduler.executors.debug import DebugExecutor
from apscheduler.jobstores.memory import MemoryJobStore
from apscheduler.schedulers.background import BackgroundScheduler

from twin.config.site import Site
from twin.core.clock import WALL_CLOCK, Clock
from twin.planning.planner import Planner
from twin.store.database import Store, StoreError

log = logging.getLogger(__name__)

_SHARE_OF_TIME = 0.4
"""That a backlog may take, so that readings keep coming in on a single core."""


def round_seconds(site: Site) -> float:
    """Longer for a large fleet, as a round looks at every asset."""
    return max(2.0, len(site.assets) / 1000)


class _SteadyJobs(MemoryJobStore):  # type: ignore[misc]
    def get_due_jobs(self, now: datetime) -> Any:
        for job in self.get_all_jobs():
            if abs(job.next_run_time - now) > job.trigger.interval:
                job.next_run_time = now
                self.update_job(job)
        return super().get_due_jobs(now)


class _Rounds(BackgroundScheduler):  # type: ignore[misc]
    """Keeps its pace through a jump of the system clock.

    Left alone, it would sleep through one backwards, and list each missed round after one ahead.
    """

    def __init__(self, work: Callable[[], None], every_seconds: float) -> None:
        # Rounds run in the scheduler's own thread: they cannot overlap, and stopping waits for one.
        executors, jobs = {"default": DebugExecutor()}, {"default": _SteadyJobs()}
        super().__init__(timezone=UTC, executors=executors, jobstores=jobs)
        self._every_seconds = every_seconds
        self.add_job(
            work,
            "interval",
            seconds=every_seconds,
            next_run_time=datetime.now(UTC),
            coalesce=True,
            misfire_grace_time=None,
        )

    def _process_jobs(self) -> float:
        wait: float | None = super()._process_jobs()
        return self._every_seconds if wait is None else min(wait, self._every_seconds)


class Scheduler:
    """Looks for work every few real seconds. What is due is for `clock` and the readings to say."""

    def __init__(
        self,
        site: Site,
        store: Store,
        clock: Clock = WALL_CLOCK,
        every_seconds: float | None = None,
    ) -> None:
        every_seconds = every_seconds or round_seconds(site)
        logging.getLogger("apscheduler").setLevel(logging.WARNING)  # or it logs every round
        self._planner, self._slice_seconds = (
            Planner(site, store, clock),
            _SHARE_OF_TIME * every_seconds,
        )
        self._stopping, self._failing = threading.Event(), False
        self._rounds = _Rounds(self._round, every_seconds)

    def start(self) -> None:
        self._rounds.start()

    def stop(self) -> None:
        self._stopping.set()
        if self._rounds.running:
            self._rounds.shutdown()

    def _round(self) -> None:
        try:
            self._planner.refresh(self._slice_seconds, self._stopping.is_set)
        except StoreError as error:
            if not self._failing:
                log.error("The plan cannot be brought up to date. %s", error)
            self._failing = True
        else:
            self._failing = False
