"""Keeps each asset's findings up to date with its stored readings."""

import logging
import sqlite3
import time
from collections import deque
from collections.abc import Mapping

from twin.config.site import Site
from twin.display import milliseconds
from twin.outbox.intake import Outbox
from twin.results import FindingEvent
from twin.service import news
from twin.service.clock import Clock, wall_ms
from twin.service.retention import tidy
from twin.service.steps import Outcome, take_step
from twin.service.tracks import Track, window_start
from twin.store import assets, health, readings, states, windows
from twin.store.database import Store, StoreError
from twin.store.windows import EARLIEST_MS, LATEST_MS
from twin.windows import DAY_MS, MINUTE_MS, Windows

_IMPORT_SILENCE_MS = 2 * MINUTE_MS
"""An import that has written nothing for this long has been killed."""
_FIRST_RETRY_SECONDS, _LAST_RETRY_SECONDS = 30, 3600

_log = logging.getLogger(__name__)


class Judge:
    """Works in rounds: each takes the assets that are due as far as they can go, in turns."""

    def __init__(self, site: Site, store: Store, tracks: Mapping[str, Track], clock: Clock) -> None:
        self._site, self._store, self._tracks, self._clock = site, store, tracks, clock
        self._outbox = Outbox(site)
        self._round: deque[tuple[Track, int]] = deque()

    @property
    def waiting(self) -> int:
        """The assets left in this round."""
        return len(self._round)

    def start_round(self, at: float) -> None:
        """`at` is the monotonic clock; infinity if no more readings are coming."""
        importing = self._rewind()
        now_ms = self._clock.now_ms()
        self._round = deque(
            (track, track.target_ms(now_ms, at))
            for track in self._tracks.values()
            if track.is_due(now_ms, at) and track not in importing
        )

    def _rewind(self) -> set[Track]:
        """Take back the assets whose past has changed. Returns those that have to wait."""
        with self._store.read() as db:
            changed = [self._tracks[i] for i in assets.changed_assets(db) if i in self._tracks]
        if not changed:
            return set()
        importing, rewound = set(), []
        with self._store.write() as db:
            for track in changed:
                asset_id = track.asset.id
                marks = assets.read_marks(db, asset_id)
                if (
                    marks.importing
                    and abs(wall_ms() - (marks.imported_ms or 0)) < _IMPORT_SILENCE_MS
                ):
                    importing.add(track)
                    continue
                assert marks.changed_ms is not None
                from_ms = max(marks.changed_ms, track.floor_ms)
                states.delete_checkpoints(db, asset_id, from_ms + 1, LATEST_MS)
                newest_ms = readings.newest_time(db, asset_id)
                if marks.quiet_ms is None and track.newest_ms is not None:
                    newest_ms = track.newest_ms  # only late readings, which the intake has seen
                assets.set_marks(db, asset_id, changed_ms=None, importing=0, newest_ms=newest_ms)
                if newest_ms is None:
                    assets.set_marks(db, asset_id, quiet_ms=None)
                track.waypoint_ms = window_start(from_ms) if marks.quiet_ms is None else EARLIEST_MS
                health.count(db, {"replays": from_ms < track.position_ms})
                rewound.append((track, states.checkpoint_time(db, asset_id), newest_ms))
        for track, position_ms, newest_ms in rewound:
            track.position_ms = EARLIEST_MS if position_ms is None else position_ms
            track.newest_ms, track.unreported, track.retry_at = newest_ms, True, 0.0
        return importing

    def work(self, seconds: float) -> bool:
        """Go on with the round for about so long. Returns whether there may be news to send."""
        deadline = time.monotonic() + seconds
        done: list[tuple[Track, int, Outcome]] = []
        failed: list[tuple[Track, Exception]] = []
        with self._store.read() as db:
            while self._round and (not (done or failed) or time.monotonic() < deadline):
                track, target_ms = self._round.popleft()
                try:
                    done.append((track, target_ms, take_step(db, self._site, track, target_ms)))
                except sqlite3.OperationalError:
                    raise
                except Exception as error:  # whatever one machine does, the others go on
                    failed.append((track, error))
        told: list[FindingEvent] = []
        saved = []
        with self._store.write() as db:
            for track, target_ms, outcome in done:
                db.execute("SAVEPOINT asset")
                try:
                    told += self._save(db, track, outcome)
                    saved.append((track, target_ms, outcome))
                except sqlite3.OperationalError:
                    raise
                except Exception as error:
                    db.execute("ROLLBACK TO asset")
                    failed.append((track, error))
                db.execute("RELEASE asset")
            for track, failure in failed:
                self._note_failure(db, track, failure)
        for event in told:
            _log.info("%s: %s: %s", event.asset, event.type, event.finding.title)
        for track, target_ms, outcome in saved:
            self._move_on(track, target_ms, outcome)
        return bool(saved)

    def _save(self, db: sqlite3.Connection, track: Track, outcome: Outcome) -> list[FindingEvent]:
        asset_id, now_ms = track.asset.id, self._clock.now_ms()
        checkpoint, report = outcome.checkpoint, outcome.report
        if checkpoint.state.baseline and checkpoint.baseline_id is None:
            baseline_id = states.save_baseline(db, asset_id, checkpoint.state.baseline, now_ms)
            checkpoint = checkpoint._replace(baseline_id=baseline_id)
        states.save_checkpoint(db, asset_id, checkpoint)
        windows.delete_windows(db, asset_id, outcome.start_ms, outcome.until_ms)
        windows.save_windows(db, asset_id, outcome.windows)
        health.count(db, {"windows": len(outcome.windows)})
        reached_ms = max(track.reached_ms, outcome.until_ms)
        assets.set_marks(db, asset_id, until_ms=reached_ms, problem=None)

        marks = assets.read_marks(db, asset_id)
        quiet_ms = EARLIEST_MS if marks.quiet_ms is None else marks.quiet_ms
        events = news.record_events(db, asset_id, outcome.events)
        history = [event for event in events if milliseconds(event.time) <= quiet_ms]
        events = [event for event in events if milliseconds(event.time) > quiet_ms]
        settled = report is not None and marks.changed_ms is None
        if report is not None:
            assets.save_report(db, asset_id, report)
            if settled and outcome.until_ms == reached_ms:
                difference = news.make_up_difference(db, asset_id, report, outcome.until_ms)
                (events if marks.quiet_ms is None else history).extend(difference)
            news.record_standing(db, asset_id, report)
        if history:
            self._outbox.step(db, asset_id, Windows(), history, now_ms, imported=True)
        self._outbox.step(db, asset_id, outcome.windows, events, now_ms)
        if settled and marks.quiet_ms is not None:
            assets.set_marks(db, asset_id, quiet_ms=None)
            if assets.is_settled(db):
                self._outbox.import_done(db, now_ms)
        return events

    def _move_on(self, track: Track, target_ms: int, outcome: Outcome) -> None:
        track.position_ms, track.failures = outcome.until_ms, 0
        track.reached_ms = max(track.reached_ms, outcome.until_ms)
        track.unreported = outcome.report is None
        baseline = outcome.checkpoint.state.baseline
        if baseline and outcome.checkpoint.baseline_id is None:
            hours = baseline.summary.steady_hours
            _log.info("%s: baseline made from %.0f steady hours", track.asset.id, hours)
        if track.unreported:
            self._round.append((track, target_ms))
        elif track.position_ms >= track.tidy_ms:
            try:
                with self._store.write() as db:
                    floor_ms = tidy(db, self._site, track, self._clock.now_ms())
            except StoreError as error:
                _log.warning("%s: retention has to wait. %s", track.asset.id, error)
            else:
                track.floor_ms, track.tidy_ms = floor_ms, track.position_ms + DAY_MS

    def _note_failure(self, db: sqlite3.Connection, track: Track, error: Exception) -> None:
        """Its readings go on being stored, and it catches up once a step succeeds."""
        if not track.failures:
            _log.error("%s: its analysis failed.", track.asset.id, exc_info=error)
        pause = min(_FIRST_RETRY_SECONDS * 2 ** min(track.failures, 10), _LAST_RETRY_SECONDS)
        track.failures, track.retry_at = track.failures + 1, time.monotonic() + pause
        problem = f"Its analysis has stopped, and is being retried: {type(error).__name__}: {error}"
        assets.set_marks(db, track.asset.id, problem=problem[:500])
        health.count(db, {"failures": 1})
        if assets.is_settled(db):
            self._outbox.import_done(db, self._clock.now_ms())
