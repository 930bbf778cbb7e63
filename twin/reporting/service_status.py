"""The service's own status, for `hvac-twin status`, the page, the API and the probes."""

from datetime import datetime, timedelta
from sqlite3 import Connection

from twin.config.site import Site
from twin.core.clock import Clock
from twin.core.results import Result
from twin.outbox.status import TargetStatus, outbox_status
from twin.store.health import ServiceHealth, read_counters, read_health

STALLED_AFTER = timedelta(minutes=2)
"""Without a heartbeat, which stops when the store cannot be written."""


class ServiceStatus(Result):
    alive: bool
    """It is writing its heartbeat, or has only just started."""
    ready: bool
    """It is writing its heartbeat, and every source is connected."""
    problems: list[str]
    service: ServiceHealth | None
    counters: dict[str, int]
    delivery: list[TargetStatus]


def read_status(
    db: Connection, site: Site, clock: Clock, started: datetime | None = None
) -> ServiceStatus:
    """`started` is the service's own start, where it asks before its first heartbeat is due."""
    health, delivery = read_health(db), outbox_status(db, site)
    lately = clock.now() - STALLED_AFTER
    beating = health is not None and not health.stopped and health.heartbeat > lately
    alive = beating or (started is not None and started > lately)
    sources = health.sources if health and beating else {}
    down = [name for name, source in sources.items() if not source.connected]
    problems = [] if alive else ["The twin is not recording: check its log and its disk."]
    problems += health.problems if health and beating else []
    problems += [f'The source "{name}" is not connected.' for name in down]
    problems += [f'Delivery to "{each.name}" has failed.' for each in delivery if not each.ok]
    return ServiceStatus(
        alive=alive,
        ready=beating and not down,
        problems=problems,
        service=health,
        counters=read_counters(db),
        delivery=delivery,
    )
