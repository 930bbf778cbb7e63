"""Keeps each asset's findings up to date with its stored readings."""

import logging
import sqlite3
import time
from collections import deque
from collections.abc import Mapping

from twin.config.site import Site
from twin.core.clock import Clock, wall_ms
from twin.core.display import milliseconds
from twin.core.results import FindingEvent
from twin.core.windows import DAY_MS, MINUTE_MS, WINDOW_MS, Windows
from twin.outbox.intake import Outbox
from twin.pipeline.state import AssetState
from twin.service import deduplication
from twin.service.cursors import AssetCursor, window_start
from twin.service.retention import tidy
from twin.service.steps import StepResult, take_step
from twin.store import assets, health, readings, states, windows
from twin.store.database import Store, StoreError
from twin.store.windows import EARLIEST_MS, LATEST_MS
from twin.wording.report import report as word_report

_IMPORT_TIMEOUT_MS = 2 * MINUTE_MS
"""An import that has written nothing for this long has been killed."""
_FIRST_RETRY_SECONDS, _LAST_RETRY_SECONDS = 30, 3600

_log = logging.getLogger(__name__)


class AnalysisWorker:
    """Works in rounds: each takes the assets that are due as far as they can go, in turns."""

    def __init__(
        self, site: Site, store: Store, cursors: Mapping[str, AssetCursor], clock: Clock
    ) -> None:
        self._site, self._store, self._cursors, self._clock = site, store, cursors, clock
        self._outbox = Outbox(site)
        self._round: deque[tuple[AssetCursor, int]] = deque()

    @property
    def waiting(self) -> int:
        """The assets left in this round."""
        return len(self._round)

    def start_round(self, at: float) -> None:
        """`at` is the monotonic clock; infinity if no more readings are coming."""
        importing = self._rewind()
        now_ms = self._clock.now_ms()
        self._round = deque(
            (cursor, cursor.target_ms(now_ms, at))
            for cursor in self._cursors.values()
            if cursor.is_due(now_ms, at) and cursor not in importing
        )

    def _rewind(self) -> set[AssetCursor]:
        """Take back the assets whose past has changed. Returns those that have to wait."""
        with self._store.read() as db:
            changed = [self._cursors[i] for i in assets.changed_assets(db) if i in self._cursors]
        if not changed:
            return set()
        importing, rewound = set(), []
        with self._store.write() as db:
            for cursor in changed:
                asset_id = cursor.asset.id
                marks = assets.read_marks(db, asset_id)
                if (
                    marks.importing
                    and abs(wall_ms() - (marks.imported_ms or 0)) < _IMPORT_TIMEOUT_MS
                ):
                    importing.add(cursor)
                    continue
                assert marks.changed_ms is not None
                from_ms = max(marks.changed_ms, cursor.floor_ms)
                states.delete_checkpoints(db, asset_id, from_ms + 1, LATEST_MS)
                newest_ms = readings.newest_time(db, asset_id)
                if marks.quiet_ms is None and cursor.newest_ms is not None:
                    newest_ms = cursor.newest_ms  # only late readings, which the intake has seen
                assets.set_marks(db, asset_id, changed_ms=None, importing=0, newest_ms=newest_ms)
                reached_ms = cursor.reached_ms
                if marks.quiet_ms is not None:
                    newest_ms, reached_ms = self._end_with_readings(db, cursor, newest_ms)
                cursor.waypoint_ms = (
                    window_start(from_ms) if marks.quiet_ms is None else EARLIEST_MS
                )
                health.count(db, {"replays": from_ms < cursor.position_ms})
                rewound.append(
                    (cursor, states.checkpoint_time(db, asset_id), newest_ms, reached_ms)
                )
        for cursor, position_ms, newest_ms, reached_ms in rewound:
            cursor.reached_ms = reached_ms
            cursor.position_ms = EARLIEST_MS if position_ms is None else position_ms
            cursor.newest_ms, cursor.unreported, cursor.retry_at = newest_ms, True, 0.0
        return importing

    def _end_with_readings(
        self, db: sqlite3.Connection, cursor: AssetCursor, newest_ms: int | None
    ) -> tuple[int | None, int]:
        """Drop what was made of later readings, which have been taken out since.

        Returns the cursor's `newest_ms` and `reached_ms`.
        """
        asset, now_ms = cursor.asset, self._clock.now_ms()
        if newest_ms is None and cursor.floor_ms > EARLIEST_MS:
            newest_ms = cursor.floor_ms - 1
        end_ms = EARLIEST_MS if newest_ms is None else window_start(newest_ms) + WINDOW_MS
        end_ms = max(end_ms, cursor.floor_ms)
        if end_ms < cursor.reached_ms:
            windows.delete_windows(db, asset.id, end_ms, None)
            states.delete_checkpoints(db, asset.id, end_ms + 1, LATEST_MS)
            assets.set_marks(db, asset.id, until_ms=None if newest_ms is None else end_ms)
        if newest_ms is None:
            blank = word_report(asset, AssetState(), self._site.display)
            assets.save_report(db, asset.id, blank)
            ended = deduplication.reconcile(db, asset.id, blank, min(cursor.reached_ms, now_ms))
            self._outbox.step(db, asset.id, Windows(), ended, now_ms, imported=True)
            assets.set_marks(db, asset.id, quiet_ms=None)
            if assets.is_settled(db):
                self._outbox.import_done(db, now_ms)
        return newest_ms, min(end_ms, cursor.reached_ms)

    def work(self, seconds: float) -> bool:
        """Go on with the round for about so long. Returns whether there may be alerts to send."""
        deadline = time.monotonic() + seconds
        done: list[tuple[AssetCursor, int, StepResult]] = []
        failed: list[tuple[AssetCursor, Exception]] = []
        with self._store.read() as db:
            while self._round and (not (done or failed) or time.monotonic() < deadline):
                cursor, target_ms = self._round.popleft()
                try:
                    done.append((cursor, target_ms, take_step(db, self._site, cursor, target_ms)))
                except sqlite3.OperationalError:
                    raise
                except Exception as error:  # whatever one machine does, the others go on
                    failed.append((cursor, error))
        events: list[FindingEvent] = []
        saved = []
        with self._store.write() as db:
            for cursor, target_ms, step in done:
                db.execute("SAVEPOINT asset")
                try:
                    events += self._save(db, cursor, step)
                    saved.append((cursor, target_ms, step))
                except sqlite3.OperationalError:
                    raise
                except Exception as error:
                    db.execute("ROLLBACK TO asset")
                    failed.append((cursor, error))
                db.execute("RELEASE asset")
            for cursor, failure in failed:
                self._note_failure(db, cursor, failure)
        for event in events:
            _log.info("%s: %s: %s", event.asset, event.type, event.finding.title)
        for cursor, target_ms, step in saved:
            self._move_on(cursor, target_ms, step)
        return bool(saved)

    def _save(
        self, db: sqlite3.Connection, cursor: AssetCursor, step: StepResult
    ) -> list[FindingEvent]:
        asset_id, now_ms = cursor.asset.id, self._clock.now_ms()
        checkpoint, report = step.checkpoint, step.report
        if step.fitted:
            rebuilds = checkpoint.baseline_id
            baseline_id = states.save_baseline(
                db, asset_id, checkpoint.state, step.fitted, now_ms, rebuilds
            )
            checkpoint = checkpoint._replace(baseline_id=baseline_id)
        states.save_checkpoint(db, asset_id, checkpoint)
        windows.delete_windows(db, asset_id, step.start_ms, step.until_ms)
        windows.save_windows(db, asset_id, step.windows)
        health.count(db, {"windows": len(step.windows)})
        reached_ms = max(cursor.reached_ms, step.until_ms)
        assets.set_marks(db, asset_id, until_ms=reached_ms, problem=None)

        marks = assets.read_marks(db, asset_id)
        quiet_ms = EARLIEST_MS if marks.quiet_ms is None else marks.quiet_ms
        events = deduplication.record_events(db, asset_id, step.events)
        history = [event for event in events if milliseconds(event.time) <= quiet_ms]
        events = [event for event in events if milliseconds(event.time) > quiet_ms]
        settled = report is not None and marks.changed_ms is None
        if report is not None:
            assets.save_report(db, asset_id, report)
            if settled and step.until_ms == reached_ms:
                difference = deduplication.reconcile(db, asset_id, report, step.until_ms)
                (events if marks.quiet_ms is None else history).extend(difference)
            deduplication.record_unresolved(db, asset_id, report)
        if history:
            self._outbox.step(db, asset_id, Windows(), history, now_ms, imported=True)
        self._outbox.step(db, asset_id, step.windows, events, now_ms)
        if settled and marks.quiet_ms is not None:
            assets.set_marks(db, asset_id, quiet_ms=None)
            if assets.is_settled(db):
                self._outbox.import_done(db, now_ms)
        return events

    def _move_on(self, cursor: AssetCursor, target_ms: int, step: StepResult) -> None:
        cursor.position_ms, cursor.failures = step.until_ms, 0
        cursor.reached_ms = max(cursor.reached_ms, step.until_ms)
        cursor.unreported = step.report is None
        for key, hours in step.learnt.items():
            part = " ".join(filter(None, (cursor.asset.id, *key)))
            _log.info("%s: baseline made from %.0f steady hours", part, hours)
        if cursor.unreported:
            self._round.append((cursor, target_ms))
        elif cursor.position_ms >= cursor.tidy_ms:
            try:
                with self._store.write() as db:
                    floor_ms = tidy(db, self._site, cursor, self._clock.now_ms())
            except StoreError as error:
                _log.warning("%s: retention has to wait. %s", cursor.asset.id, error)
            else:
                cursor.floor_ms, cursor.tidy_ms = floor_ms, cursor.position_ms + DAY_MS

    def _note_failure(self, db: sqlite3.Connection, cursor: AssetCursor, error: Exception) -> None:
        """Its readings go on being stored, and it catches up once a step succeeds."""
        if not cursor.failures:
            _log.error("%s: its analysis failed.", cursor.asset.id, exc_info=error)
        pause = min(_FIRST_RETRY_SECONDS * 2 ** min(cursor.failures, 10), _LAST_RETRY_SECONDS)
        cursor.failures, cursor.retry_at = cursor.failures + 1, time.monotonic() + pause
        problem = f"Its analysis has stopped, and is being retried: {type(error).__name__}: {error}"
        assets.set_marks(db, cursor.asset.id, problem=problem[:500])
        health.count(db, {"failures": 1})
        if assets.is_settled(db):
            self._outbox.import_done(db, self._clock.now_ms())
