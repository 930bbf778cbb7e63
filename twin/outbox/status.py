"""What has not been delivered, and what a person can do about it."""

from datetime import datetime
from sqlite3 import Connection
from typing import Literal

from pydantic import computed_field

from twin.config.site import Site
from twin.core.display import moment
from twin.core.results import Result
from twin.store.outbox import alerts, history, targets
from twin.store.outbox.targets import Kind, OutboxTarget


class TargetStatus(Result):
    """Delivery to one channel or sink."""

    name: str
    kind: Kind
    waiting: int
    failed: int
    """Alerts that the receiver refused. They are kept for `retry`."""
    dropped: int
    """Alerts or records that overflowed the queue, and writes that a sink refused in part."""
    error: str | None
    failing_since: datetime | None
    last_success: datetime | None
    next_attempt: datetime | None

    @computed_field  # type: ignore[prop-decorator]
    @property
    def ok(self) -> bool:
        return not (self.error or self.failed or self.dropped)


class Undelivered(Result):
    id: str
    channel: str
    type: str
    asset: str | None
    title: str
    created: datetime
    state: Literal["waiting", "failed"]
    attempts: int
    error: str | None


def _moment(time_ms: int | None) -> datetime | None:
    return None if time_ms is None else moment(time_ms)


def _status(db: Connection, target: OutboxTarget, configured: bool) -> TargetStatus:
    health, is_channel = targets.health(db, target), target.kind == "alerts"
    waiting = (
        alerts.counts(db, target.name, "waiting")
        if is_channel
        else history.waiting(db, target.name)
    )
    # After a discard, nothing is left to fail.
    failing = health if waiting else targets.DeliveryHealth()
    error = failing.error or health.dropped_because
    return TargetStatus(
        name=target.name,
        kind=target.kind,
        waiting=waiting,
        failed=alerts.counts(db, target.name, "failed") if is_channel else 0,
        dropped=health.dropped,
        error=error if configured else "it is no longer in the site file",
        failing_since=_moment(failing.failing_since_ms),
        last_success=_moment(health.success_ms),
        next_attempt=_moment(failing.next_ms),
    )


def outbox_status(db: Connection, site: Site) -> list[TargetStatus]:
    """Every channel and sink, and any removed channel that left alerts undelivered."""
    statuses = [_status(db, OutboxTarget("alerts", name), True) for name in site.alerts]
    for name in alerts.channels(db):
        if name not in site.alerts:
            removed = _status(db, OutboxTarget("alerts", name), False)
            statuses += [removed] if removed.waiting or removed.failed else []
    return statuses + [_status(db, OutboxTarget("sinks", name), True) for name in site.sinks]


def undelivered(db: Connection, limit: int = 100) -> list[Undelivered]:
    """Alerts that are waiting or were refused, oldest first."""
    return [
        Undelivered(created=moment(row.pop("created_ms")), **row)
        for row in alerts.undelivered(db, limit)
    ]


def retry(db: Connection, channel: str | None = None, alert_id: str | None = None) -> int:
    """Queue refused alerts again under their ids, and end any back-off. Returns their number."""
    targets.end_wait(db, channel)
    return alerts.move(db, "waiting", channel, alert_id)


def discard(db: Connection, channel: str | None = None, alert_id: str | None = None) -> int:
    """Give up on undelivered alerts. Without an id, the count of dropped ones is reset too."""
    if alert_id is None:
        targets.clear_dropped(db, channel)
    targets.end_wait(db, channel)
    return alerts.move(db, "discarded", channel, alert_id)
