"""Keeps the outbox in step with the site file, and its size bounded."""

import logging

from twin.config.site import Site
from twin.core.clock import Clock
from twin.core.windows import DAY_MS
from twin.outbox.history_sender import queue_all_history
from twin.store.database import Store
from twin.store.outbox import alerts, history, targets
from twin.store.outbox.targets import OutboxTarget

MOST_ALERTS = 50_000
"""The most undelivered alerts that are kept for a channel."""
MOST_RECORDS = 500_000
"""The most unsent event and job records that are kept for a sink. Windows are not copied."""
KEEP_FINISHED_MS = 90 * DAY_MS
TRIM_EVERY_SECONDS = 3600

_log = logging.getLogger(__name__)


def register_targets(site: Site, store: Store) -> None:
    """At start-up. It also ends every back-off: a restart often follows a corrected address."""
    with store.write() as db:
        for target in targets.registered(db):
            if target.kind == "sinks" and target.name not in site.sinks:
                history.forget_sink(db, target.name)
                targets.remove(db, target)
        for name in site.alerts:
            targets.register(db, OutboxTarget("alerts", name))
        for name in site.sinks:
            if targets.register(db, OutboxTarget("sinks", name)):
                queue_all_history(db, site, name)
        targets.end_wait(db, None)


def trim_queues(store: Store, clock: Clock) -> None:
    """Drop the oldest entries of a queue that is over its limit, and delete old finished alerts."""
    with store.write() as db:
        for target in targets.registered(db):
            if target.kind == "alerts":
                dropped = alerts.trim(db, target.name, MOST_ALERTS)
            else:
                dropped = history.trim(db, target.name, MOST_RECORDS)
            if dropped:
                targets.note_dropped(db, target, dropped, "its queue overflowed")
                _log.error("%s: its queue is full. Dropped the oldest %d.", target, dropped)
        alerts.forget(db, clock.now_ms() - KEEP_FINISHED_MS)
