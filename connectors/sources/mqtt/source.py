"""The MQTT source."""

import hashlib
import logging
from collections.abc import Callable, Sequence
from functools import partial

from connectors.sources.base import (
    Delivery,
    Rejection,
    Row,
    SourceContext,
    SourceHealth,
    Subscription,
)
from connectors.sources.mqtt.client import Dialler
from connectors.sources.mqtt.connection import Connection, Publication
from connectors.sources.mqtt.router import KEPT_PAYLOAD_BYTES, Router
from connectors.sources.mqtt.session import SessionMonitor
from connectors.sources.mqtt.settings import MqttSettings

log = logging.getLogger(__name__)


def client_id(identity: str) -> str:
    """23 letters and digits, which every broker has to accept."""
    return "hvactwin" + hashlib.sha256(identity.encode()).hexdigest()[:15]


class MqttSource:
    def __init__(
        self, settings: MqttSettings, subscriptions: Sequence[Subscription], context: SourceContext
    ) -> None:
        self._router = Router(settings, subscriptions, context)
        name = settings.client_id or client_id(context.identity)
        monitor = SessionMonitor(f"{settings.url} {name}", context.folder, context.now_ms)
        self._connection = Connection(
            Dialler(settings, name, persistent=True), self._router.filters, monitor
        )

    def start(self, deliver: Callable[[Delivery], None]) -> None:
        self._connection.start(partial(self._receive, deliver))

    def pause(self) -> None:
        self._connection.pause()

    def stop(self) -> None:
        self._connection.stop()

    def health(self) -> SourceHealth:
        connected, detail = self._connection.health()
        details = [detail, self._router.problems.summary()]
        return SourceHealth(connected, "; ".join(filter(None, details)))

    def _receive(
        self,
        deliver: Callable[[Delivery], None],
        messages: list[Publication],
        acknowledge: Callable[[], None],
    ) -> None:
        rows: list[Row] = []
        refused: list[Rejection] = []
        for topic, payload, retained in messages:
            try:
                self._router.route(topic, payload, retained, rows, refused)
            except Exception as error:
                # Left unacknowledged, it would come back for ever and block those behind it.
                log.exception("Cannot read a message on %r", topic)
                reason = f"the twin failed to read it ({type(error).__name__})"
                refused.append(Rejection(topic, reason, payload[:KEPT_PAYLOAD_BYTES]))
        deliver(Delivery(rows, refused, acknowledge))
