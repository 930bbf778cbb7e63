"""Sending simulated messages to the site file's brokers."""

import threading
import time
import uuid
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager

from paho.mqtt.client import Client, MQTTMessageInfo

from connectors.sources.mqtt.client import Dialler
from connectors.sources.mqtt.settings import MqttSettings
from twin.config.site import Site
from twin.core.errors import InputError
from twin.simulation.messages import Message

_PATIENCE_S = 30.0
_MOST_UNCONFIRMED = 200


@contextmanager
def _connected(settings: MqttSettings) -> Iterator[Client]:
    try:
        dialler = Dialler(settings, f"simulator-{uuid.uuid4().hex[:12]}", persistent=False)
        client = dialler.dial(settings.version or "3.1.1")
    except OSError as error:
        raise InputError(f"Cannot reach {settings.url}: {error.strerror or error}.") from None
    answered, reasons = threading.Event(), []

    def on_connect(
        _client: object, _data: object, _flags: object, reason: object, _: object
    ) -> None:
        reasons.append(str(reason))
        answered.set()

    client.on_connect = on_connect
    client.loop_start()
    try:
        if not answered.wait(_PATIENCE_S) or reasons != ["Success"]:
            cause = reasons[0] if reasons else "no answer"
            raise InputError(f"The broker at {settings.url} refused the connection: {cause}.")
        yield client
    finally:
        client.disconnect()
        client.loop_stop()


def _confirm(sent: MQTTMessageInfo) -> None:
    try:
        sent.wait_for_publish(_PATIENCE_S)
        if sent.is_published():
            return
    except RuntimeError:
        pass
    raise InputError("The broker has stopped taking messages.")


def publish(
    site: Site,
    stream: Iterable[Message],
    speed: float | None = None,
    stop: threading.Event | None = None,
    now: Callable[[], float] = time.time,
) -> int:
    """Send at `speed` times real time, or else at once; but no reading before its own time.

    Returns the number sent.
    """
    stop, count = stop or threading.Event(), 0
    clients: dict[str, Client] = {}
    unconfirmed: deque[MQTTMessageInfo] = deque()
    first_ms, began = None, time.monotonic()
    with ExitStack() as stack:
        for message in stream:
            first_ms = message.time_ms if first_ms is None else first_ms
            wait = message.time_ms / 1000 - now()
            if speed:
                due = began + (message.time_ms - first_ms) / 1000 / speed
                wait = max(wait, due - time.monotonic())
            if message.source not in clients:
                settings = site.sources[message.source]
                assert isinstance(settings, MqttSettings)
                clients[message.source] = stack.enter_context(_connected(settings))
            if stop.wait(wait) if wait > 0 else stop.is_set():
                return count
            client = clients[message.source]
            unconfirmed.append(client.publish(message.topic, message.payload, qos=1))
            count += 1
            if len(unconfirmed) > _MOST_UNCONFIRMED or not client.is_connected():
                _confirm(unconfirmed.popleft())
        for sent in unconfirmed:
            _confirm(sent)
    return count
