"""The service's one scheduler, for planning rounds and for routine housekeeping."""

import logging
import time
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

from apscheduler.schedulers.background import BackgroundScheduler
from apscheduler.triggers.base import BaseTrigger

from twin.outbox.failures import logging_failures


@dataclass
class _AfterInterval(BaseTrigger):  # type: ignore[misc]
    """Counts from now. IntervalTrigger would list every run that a clock jump ahead has skipped."""

    seconds: float

    def get_next_fire_time(self, previous_fire_time: datetime | None, now: datetime) -> datetime:
        return now + timedelta(seconds=self.seconds)


class Scheduler:
    """Intervals are real seconds, whatever `Clock` the work itself reads."""

    def __init__(self) -> None:
        # Otherwise it logs every run, and warns of each that is skipped for a slow one before it.
        logging.getLogger("apscheduler").setLevel(logging.ERROR)
        self._jobs = BackgroundScheduler(timezone=UTC, job_defaults={"misfire_grace_time": None})
        self._ran_at: dict[str, float] = {}
        """When each job last began, by the monotonic clock."""

    def every(self, seconds: float, name: str, work: Callable[[], object]) -> None:
        """Run `work` at the start and then at this interval. Its runs never overlap."""
        attempt = logging_failures(name, work)

        def run() -> None:
            self._ran_at[name] = time.monotonic()
            attempt()

        self._ran_at[name] = time.monotonic()
        self._jobs.add_job(run, _AfterInterval(seconds), id=name, next_run_time=datetime.now(UTC))

    def reschedule_overdue(self) -> None:
        """Call it regularly. If the system clock is set back, jobs wait for it to catch up."""
        for job in self._jobs.get_jobs():
            if time.monotonic() - self._ran_at[job.id] > 2 * job.trigger.seconds:
                self._ran_at[job.id] = time.monotonic()
                job.reschedule(job.trigger)

    def start(self) -> None:
        self._jobs.start()

    def stop(self) -> None:
        """Waits for the runs that are under way."""
        self._jobs.shutdown()
