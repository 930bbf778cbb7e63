"""Keeps the outbox in step with the site file, and its size bounded."""

import logging
from collections.abc import Callable

from twin.config.site import Site
from twin.core.windows import DAY_MS, HOUR_MS
from twin.outbox.history_courier import owe_everything
from twin.store.database import Store
from twin.store.outbox import alerts, history, targets
from twin.store.outbox.targets import Target

MOST_ALERTS = 50_000
"""Undelivered, for each channel."""
MOST_RECORDS = 500_000
"""Unsent events and jobs, for each sink. Windows take no room."""
KEEP_SETTLED_MS = 90 * DAY_MS

_log = logging.getLogger(__name__)


class Housekeeper:
    def __init__(self, site: Site, store: Store, now_ms: Callable[[], int]) -> None:
        self._site, self._store, self._now_ms = site, store, now_ms
        self._swept_ms = 0

    def enrol(self) -> None:
        """A restart also ends every wait: it often follows a mended address or password."""
        site = self._site
        with self._store.write() as db:
            for target in targets.enrolled(db):
                if target.kind == "sinks" and target.name not in site.sinks:
                    history.forget_sink(db, target.name)
                    targets.remove(db, target)
            for name in site.alerts:
                targets.enrol(db, Target("alerts", name))
            for name in site.sinks:
                if targets.enrol(db, Target("sinks", name)):
                    owe_everything(db, site, name)
            targets.end_wait(db, None)

    def turn(self) -> bool:
        now_ms = self._now_ms()
        if abs(now_ms - self._swept_ms) >= HOUR_MS:
            self._sweep(now_ms)
            self._swept_ms = now_ms
        return False

    def _sweep(self, now_ms: int) -> None:
        with self._store.write() as db:
            for target in targets.enrolled(db):
                if target.kind == "alerts":
                    dropped = alerts.trim(db, target.name, MOST_ALERTS)
                else:
                    dropped = history.trim(db, target.name, MOST_RECORDS)
                if dropped:
                    targets.note_dropped(db, target, dropped, "its queue overflowed")
                    _log.error("%s: its queue is full. Dropped the oldest %d.", target, dropped)
            alerts.forget(db, now_ms - KEEP_SETTLED_MS)
