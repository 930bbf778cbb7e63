"""The one thread that commits readings and judges them, by turns."""

import logging
import math
import threading
import time
from collections.abc import Callable, Mapping

from twin.config.site import Site
from twin.core.clock import Clock
from twin.service.cursors import Cursor, load_cursors
from twin.service.edits import follow_site_file
from twin.service.inbox import Batch, Inbox
from twin.service.intake import Intake
from twin.service.worker import AnalysisWorker
from twin.store.database import Store, StoreError

_SLICE_SECONDS = 0.1
_TICK_SECONDS = 0.25
# A step costs much the same whatever its size. So until input pauses, each round is followed by
# a rest, and by a long one while a backlog pours in.
_REST_FACTOR, _SHORTEST_REST, _LONGEST_REST = 8, 1.0, 60.0
_FLOOD_ROWS_A_SECOND, _FLOOD_REST = 1000, 20.0
_RETRY_SECONDS = 1.0
_LAST_WORK_SECONDS = 1.5

_log = logging.getLogger(__name__)


def prepare(site: Site, store: Store, clock: Clock) -> dict[str, Cursor]:
    """The caller holds the folder's lock."""
    with store.write() as db:
        follow_site_file(db, site)
        return load_cursors(db, site, clock.now_ms())


def catch_up(site: Site, store: Store, clock: Clock) -> None:
    """AnalysisWorker all that is stored, where no service is running to do it."""
    judge = AnalysisWorker(site, store, prepare(site, store, clock), clock)
    judge.start_round(math.inf)
    while judge.waiting:
        judge.work(_SLICE_SECONDS)


class Engine:
    def __init__(
        self, site: Site, store: Store, cursors: Mapping[str, Cursor], clock: Clock
    ) -> None:
        self.inbox = Inbox()
        self.intake = Intake(store, cursors)
        self.judge = AnalysisWorker(site, store, cursors, clock)
        self._clock = clock
        self._uncommitted: Batch = []
        self._stopping = threading.Event()
        self._input_at = self._round_ended_at = time.monotonic()
        self._round_seconds = 0.0
        self._rows_since_round = 0

    def run(self, after_turn: Callable[[bool], None]) -> None:
        """Until `stop`. `after_turn` is told whether there may be news to send."""
        trouble = None
        while not self._stopping.is_set():
            try:
                after_turn(self._turn())
            except StoreError as error:
                if str(error) != trouble:
                    _log.error("%s Nothing is acknowledged until it can be written.", error)
                trouble = str(error)
                self._stopping.wait(_RETRY_SECONDS)
            else:
                if trouble:
                    _log.info("The store can be written again.")
                trouble = None
        try:
            self._drain()
        except StoreError as error:
            _log.error("%s What was not acknowledged is left with its source.", error)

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
        self._commit(0 if self.judge.waiting else _TICK_SECONDS)
        at = time.monotonic()
        if not self.judge.waiting:
            if self._is_resting(at):
                return False
            self._round_seconds, self._round_ended_at, self._rows_since_round = 0.0, at, 0
            self.judge.start_round(at)
            if not self.judge.waiting:
                return False
        news = self.judge.work(_SLICE_SECONDS)
        self._round_ended_at = time.monotonic()
        self._round_seconds += self._round_ended_at - at
        return news

    def _is_resting(self, at: float) -> bool:
        if at - self._input_at >= _TICK_SECONDS and not len(self.inbox):
            return False
        rested = at - self._round_ended_at
        flooded = self._rows_since_round > _FLOOD_ROWS_A_SECOND * rested
        rest = max(_REST_FACTOR * self._round_seconds, _FLOOD_REST if flooded else _SHORTEST_REST)
        return rested < min(rest, _LONGEST_REST)

    def _drain(self) -> None:
        while self._uncommitted or len(self.inbox):
            self._commit(0)
        deadline = time.monotonic() + _LAST_WORK_SECONDS
        self.judge.start_round(time.monotonic())
        while self.judge.waiting and time.monotonic() < deadline:
            self.judge.work(_SLICE_SECONDS)
