"""The twin's own state."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

from twin.config.site import Site
from twin.core.results import Result
from twin.outbox.status import TargetStatus, outbox_status
from twin.store.database import Store
from twin.store.health import Health, read_counters, read_health
from twin.store.rejections import read_rejections

LONGEST_PAUSE = timedelta(minutes=2)
"""Between heartbeats. They stop when the store cannot be written."""


class ServiceStatus(Result):
    alive: bool
    """It is writing its heartbeat, or has only just started."""
    ready: bool
    """It is writing its heartbeat, and every source is connected."""
    problems: list[str]
    service: Health | None
    counters: dict[str, int]
    delivery: list[TargetStatus]


@dataclass(frozen=True)
class Monitor:
    site: Site
    store: Store
    started: datetime

    def status(self) -> ServiceStatus:
        with self.store.read() as db:
            health, counters = read_health(db), read_counters(db)
            delivery = outbox_status(db, self.site)
        lately = datetime.now(UTC) - LONGEST_PAUSE
        beating = health is not None and not health.stopped and health.heartbeat > lately
        alive = beating or self.started > lately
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
            counters=counters,
            delivery=delivery,
        )


class RejectedInput(Result):
    """A message, or a part of one, that gave no reading."""

    time: datetime
    source: str
    origin: str
    """The topic or device."""
    asset: str | None
    reason: str
    payload: str
    """Its beginning. Bytes that are not UTF-8 are written as \\xNN."""


def rejected_input(store: Store, limit: int) -> list[RejectedInput]:
    with store.read() as db:
        messages = read_rejections(db, limit)
    return [
        RejectedInput.model_validate(
            message._asdict() | {"payload": message.payload.decode(errors="backslashreplace")}
        )
        for message in messages
    ]
