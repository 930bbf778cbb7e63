"""The service's heartbeat: the health of its sources, silent machines, and room on the disk."""

import logging
import math
import shutil
import time
from collections.abc import Mapping

from connectors.sources.base import CONNECTING, Source, SourceHealth
from twin.config.site import Site
from twin.core.clock import Clock
from twin.outbox.silence import SilenceWatch
from twin.service.cursors import Cursor
from twin.service.engine import Engine
from twin.store import assets
from twin.store.database import Store
from twin.store.health import HEARTBEAT_SECONDS, Health, SourceStatus, write_health

_LOOK_EVERY_SECONDS = 0.25
_LOW_DISK_BYTES = 200 * 2**20
_GAPS_OF_PATIENCE = 3
"""A machine that reports seldom is given this many of its usual gaps."""

_log = logging.getLogger(__name__)


class HealthMonitor:
    """It runs on the engine's thread, so a heartbeat shows that readings can be committed."""

    def __init__(
        self,
        site: Site,
        store: Store,
        cursors: Mapping[str, Cursor],
        engine: Engine,
        sources: Mapping[str, Source],
        clock: Clock,
        health: Health,
    ) -> None:
        self._store, self._engine, self._sources, self._clock = store, engine, sources, clock
        self._health = health
        self._silent_after_ms = round(site.service.silent_after.total_seconds() * 1000)
        live = [cursor for cursor in cursors.values() if cursor.asset.source]
        self._limits_ms = {cursor.asset.id: self._silent_after_ms for cursor in live}
        self._heard_ms = {cursor.asset.id: cursor.heard_ms for cursor in live if cursor.heard_ms}
        self._silence = SilenceWatch(site, self._limits_ms, clock.now_ms())
        self._states: dict[str, SourceHealth] = {}
        self._looked_at = self._beat_at = -math.inf

    def keep(self) -> bool:
        """Beat if it is time to, or if something has changed. Returns whether it did."""
        at = time.monotonic()
        if at - self._looked_at < _LOOK_EVERY_SECONDS:
            return False
        self._looked_at = at
        caught_up = self._health.behind and not self._engine.judge.waiting
        if not (self._look_at_sources() or caught_up or at - self._beat_at >= HEARTBEAT_SECONDS):
            return False
        self._beat_at = -math.inf  # until a beat has been written
        self.beat()
        self._beat_at = at
        return True

    def _look_at_sources(self) -> bool:
        before, self._states = self._states, {n: s.health() for n, s in self._sources.items()}
        for name, state in self._states.items():
            if state.connected and not (name in before and before[name].connected):
                _log.info("%s: connected.", name)
            if state.detail not in ("", CONNECTING) and state != before.get(name):
                _log.warning("%s: %s", name, state.detail)
        return before != self._states

    def beat(self, *, stopped: bool = False) -> None:
        heard, now_ms = self._engine.intake.heard, self._clock.now_ms()
        for cursor in heard:
            usual_ms = round(_GAPS_OF_PATIENCE * min(cursor.gaps) * 1000)
            self._limits_ms[cursor.asset.id] = max(self._silent_after_ms, usual_ms)
            if cursor.heard_ms:
                self._heard_ms[cursor.asset.id] = cursor.heard_ms
        update = {
            "heartbeat": self._clock.now(),
            "stopped": stopped,
            "sources": {
                name: SourceStatus(connected=state.connected and not stopped, detail=state.detail)
                for name, state in self._states.items()
            },
            "queued": len(self._engine.inbox),
            "behind": self._engine.judge.waiting,
            "problems": self._problems(),
        }
        self._health = self._health.model_copy(update=update)
        with self._store.write() as db:
            for cursor in heard:
                assets.set_marks(
                    db, cursor.asset.id, newest_ms=cursor.newest_ms, heard_ms=cursor.heard_ms
                )
            if not stopped:
                self._silence.check(db, self._heard_ms, self._states, now_ms)
            write_health(db, self._health)
        heard.clear()

    def _problems(self) -> list[str]:
        try:
            if shutil.disk_usage(self._store.folder).free >= _LOW_DISK_BYTES:
                return []
            problem = f"The data folder's disk has less than {_LOW_DISK_BYTES // 2**20} MiB left."
        except OSError as error:
            problem = f"The data folder cannot be reached: {error.strerror}."
        if problem not in self._health.problems:
            _log.warning(problem)
        return [problem]
