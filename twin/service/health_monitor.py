"""The service's heartbeat: its sources, data gaps, inconclusive machines, and free disk space."""

import logging
import shutil
from collections.abc import Mapping

from connectors.sources.base import CONNECTING, Source, SourceHealth
from twin.config.site import Site
from twin.core.clock import Clock
from twin.outbox.data_gaps import DataGapMonitor
from twin.outbox.inconclusive import InconclusiveMonitor
from twin.service.cursors import AssetCursor
from twin.service.engine import Engine
from twin.store import assets
from twin.store.database import Store
from twin.store.health import ServiceHealth, SourceStatus, write_health

CHECK_EVERY_SECONDS = 0.25
_LOW_DISK_BYTES = 200 * 2**20
_INTERVALS_ALLOWED = 3
"""A machine that reports seldom has a data gap only after this many of its usual intervals."""

_log = logging.getLogger(__name__)


class HealthMonitor:
    """Call it on the engine's thread, so that a heartbeat shows that readings are committed."""

    def __init__(
        self,
        site: Site,
        store: Store,
        cursors: Mapping[str, AssetCursor],
        engine: Engine,
        sources: Mapping[str, Source],
        clock: Clock,
        health: ServiceHealth,
    ) -> None:
        self._store, self._engine, self._sources, self._clock = store, engine, sources, clock
        self._health = health
        self._silent_after_ms = round(site.service.silent_after.total_seconds() * 1000)
        live = [cursor for cursor in cursors.values() if cursor.asset.source]
        self._limits_ms = {cursor.asset.id: self._silent_after_ms for cursor in live}
        self._heard_ms = {cursor.asset.id: cursor.heard_ms for cursor in live if cursor.heard_ms}
        self._gaps = DataGapMonitor(site, self._limits_ms, clock.now_ms())
        self._inconclusive = InconclusiveMonitor(site)
        self._states: dict[str, SourceHealth] = {}
        self._changed = True
        """Since the last heartbeat that was stored."""

    def check(self) -> bool:
        """Beat early if a source has changed or the analysis has caught up. True if it did."""
        before, self._states = self._states, {n: s.health() for n, s in self._sources.items()}
        for name, state in self._states.items():
            if state.connected and not (name in before and before[name].connected):
                _log.info("%s: connected.", name)
            if state.detail not in ("", CONNECTING) and state != before.get(name):
                _log.warning("%s: %s", name, state.detail)
        caught_up = self._health.behind > 0 and not self._engine.worker.waiting
        self._changed |= caught_up or before != self._states
        return self._changed and self.beat()

    def beat(self, *, stopped: bool = False) -> bool:
        """Store the health and check for data gaps. True if that may have queued an alert."""
        heard, now_ms = self._engine.intake.heard, self._clock.now_ms()
        for cursor in heard:
            usual_ms = round(_INTERVALS_ALLOWED * min(cursor.gaps) * 1000)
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
            "behind": self._engine.worker.waiting,
            "problems": self._problems(),
        }
        self._health = self._health.model_copy(update=update)
        with self._store.write() as db:
            for cursor in heard:
                assets.set_marks(
                    db, cursor.asset.id, newest_ms=cursor.newest_ms, heard_ms=cursor.heard_ms
                )
            if not stopped:
                self._gaps.check(db, self._heard_ms, self._states, now_ms)
                self._inconclusive.check(db, now_ms)
            write_health(db, self._health)
        heard.clear()
        self._changed = False
        return not stopped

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
