"""The one thread that commits readings and analyses them, in alternation."""

import logging
import math
import threading
import time
from collections.abc import Callable, Mapping

from twin.config.site import Site
from twin.core.clock import Clock
from twin.service.cursors import AssetCursor, load_cursors
from twin.service.edits import follow_site_file
from twin.service.inbox import Deliveries, Inbox
from twin.service.intake import Intake
from twin.service.worker import AnalysisWorker
from twin.store.database import Store, StoreError

_SLICE_SECONDS = 0.1
_TICK_SECONDS = 0.25
# A step costs much the same whatever its size. So while input keeps arriving, each round of
# analysis is followed by a pause, and by a long one during a backlog.
_PAUSE_FACTOR, _SHORTEST_PAUSE, _LONGEST_PAUSE = 8, 1.0, 60.0
_BACKLOG_ROWS_A_SECOND, _BACKLOG_PAUSE = 1000, 20.0
_RETRY_SECONDS = 1.0
_LAST_WORK_SECONDS = 1.5

_log = logging.getLogger(__name__)


def prepare(site: Site, store: Store, clock: Clock) -> dict[str, AssetCursor]:
    """Apply site file edits and load the cursors. The caller holds the data folder's lock."""
    with store.write() as db:
        follow_site_file(db, site, clock)
        return load_cursors(db, site, clock.now_ms())


def catch_up(site: Site, store: Store, clock: Clock) -> None:
    """Analyse all stored readings, where no service is running to do it."""
    worker = AnalysisWorker(site, store, prepare(site, store, clock), clock)
    worker.start_round(math.inf)
    while worker.waiting:
        worker.work(_SLICE_SECONDS)


class Engine:
    def __init__(
        self, site: Site, store: Store, cursors: Mapping[str, AssetCursor], clock: Clock
    ) -> None:
        self.inbox = Inbox()
        self.intake = Intake(store, cursors)
        self.worker = AnalysisWorker(site, store, cursors, clock)
        self._clock = clock
        self._uncommitted: Deliveries = []
        self._calls: set[Callable[[], bool]] = set()
        self._stopping = threading.Event()
        self._input_at = self._round_ended_at = time.monotonic()
        self._round_seconds = 0.0
        self._rows_since_round = 0

    def run(self, after_turn: Callable[[bool], None]) -> None:
        """Until `stop`. `after_turn` is told whether there may be new alerts to send."""
        failure = None
        while not self._stopping.is_set():
            try:
                after_turn(self._turn() | self._run_calls())
            except StoreError as error:
                if str(error) != failure:
                    _log.error("%s Nothing is acknowledged until it can be written.", error)
                failure = str(error)
                self._stopping.wait(_RETRY_SECONDS)
            else:
                if failure:
                    _log.info("The store can be written again.")
                failure = None
        try:
            self._drain()
        except StoreError as error:
            _log.error("%s What was not acknowledged is left with its source.", error)

    def call_soon(self, call: Callable[[], bool]) -> None:
        """From any thread: have `call` made after the next turn, and again after a StoreError.

        It returns whether it may have queued an alert.
        """
        self._calls.add(call)

    def _run_calls(self) -> bool:
        queued = False
        for call in self._calls.copy():
            queued |= call()
            self._calls.discard(call)
        return queued

    def stop(self) -> None:
        self._stopping.set()

    def _commit(self, wait_seconds: float) -> None:
        self._uncommitted = self._uncommitted or self.inbox.take(wait_seconds)
        if self._uncommitted:
            self._input_at = time.monotonic()
        self.intake.commit(self._uncommitted, self._clock.now_ms())
        self._rows_since_round += sum(len(each.rows) for _, each in self._uncommitted)
        self._uncommitted = []

    def _turn(self) -> bool:
        self._commit(0 if self.worker.waiting else _TICK_SECONDS)
        at = time.monotonic()
        if not self.worker.waiting:
            if self._is_throttled(at):
                return False
            self._round_seconds, self._round_ended_at, self._rows_since_round = 0.0, at, 0
            self.worker.start_round(at)
            if not self.worker.waiting:
                return False
        saved = self.worker.work(_SLICE_SECONDS)
        self._round_ended_at = time.monotonic()
        self._round_seconds += self._round_ended_at - at
        return saved

    def _is_throttled(self, at: float) -> bool:
        if at - self._input_at >= _TICK_SECONDS and not len(self.inbox):
            return False
        paused = at - self._round_ended_at
        backlog = self._rows_since_round > _BACKLOG_ROWS_A_SECOND * paused
        pause = max(
            _PAUSE_FACTOR * self._round_seconds, _BACKLOG_PAUSE if backlog else _SHORTEST_PAUSE
        )
        return paused < min(pause, _LONGEST_PAUSE)

    def _drain(self) -> None:
        while self._uncommitted or len(self.inbox):
            self._commit(0)
        deadline = time.monotonic() + _LAST_WORK_SECONDS
        self.worker.start_round(time.monotonic())
        while self.worker.waiting and time.monotonic() < deadline:
            self.worker.work(_SLICE_SECONDS)
