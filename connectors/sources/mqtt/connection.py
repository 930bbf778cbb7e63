"""Stay subscribed to a broker, and hand over its messages in batches."""

import logging
import selectors
import ssl
import threading
import time
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import MQTTErrorCode
from paho.mqtt.reasoncodes import ReasonCode

from connectors.sinks.attempt import network_cause
from connectors.sources.base import CONNECTING, SourceHealth
from connectors.sources.mqtt.client import Dialler
from connectors.sources.problems import Problems, quoted

log = logging.getLogger(__name__)


class Publication(NamedTuple):
    topic: str
    payload: bytes
    retained: bool
    packet_id: int
    """0 at QoS 0, which needs no acknowledgement."""


Receiver = Callable[[list[Publication], Callable[[], None]], None]
"""Takes messages, and the function that acknowledges them."""

_FILTERS_A_REQUEST = 8  # the most that AWS IoT takes
_CONNACK_S = 20
_TRIAL_CONNACK_S = 1.5  # while there is another version to try
_RETRY_S = (0.25, 10.0)  # the first and the longest wait before reconnecting
_STABLE_S = 10  # a connection that lasts this long resets the wait
_BATCH_S = 0.02  # the longest that reading may hold up acknowledgements
_HUNG_UP = "the broker hung up: check the port, TLS, cert_file, username and version"


class _Session:
    """One network connection. Message ids mean nothing outside it."""

    def __init__(self, client: Client, filters: Sequence[str]) -> None:
        self.client = client
        self.accepted = self.subscribed = self.malformed = False
        self.refusals = Problems()
        self.ending = ""
        self._filters = filters
        self._requests: dict[int | None, Sequence[str]] = {}
        self._received: list[Publication] = []
        self._lock = threading.Lock()
        client.on_connect = self._on_connect
        client.on_subscribe = self._on_subscribe
        client.on_message = self._on_message
        client.on_disconnect = self._on_disconnect

    def _on_connect(self, _: Any, __: Any, ___: Any, reason: ReasonCode, ____: Any) -> None:
        if reason.is_failure:
            self.ending = f"the broker refused the connection: {str(reason).lower()}"
            return
        self.accepted = True
        for start in range(0, len(self._filters), _FILTERS_A_REQUEST):
            some = self._filters[start : start + _FILTERS_A_REQUEST]
            self._requests[self.client.subscribe([(topic, 1) for topic in some])[1]] = some
        self.subscribed = not self._requests

    def _on_subscribe(
        self, _: Any, __: Any, request: int, reasons: list[ReasonCode], ___: Any
    ) -> None:
        for topic, reason in zip(self._requests.pop(request, ()), reasons, strict=False):
            if reason.is_failure:
                self.refusals.report(topic, f"the broker refused the topic {quoted(topic)}")
        self.subscribed = not self._requests

    def _on_disconnect(self, _: Any, __: Any, flags: Any, reason: ReasonCode, ___: Any) -> None:
        if flags.is_disconnect_packet_from_server:
            self.ending = f"the broker ended the connection: {str(reason).lower()}"

    def _on_message(self, _: Any, __: Any, message: MQTTMessage) -> None:
        try:
            topic = message.topic
        except UnicodeDecodeError:
            topic = "\ufffd"
        self._received.append(
            Publication(topic, bytes(message.payload), message.retain, message.mid)
        )

    def _read_packet(self) -> bool:
        """Whether a message came."""
        count = len(self._received)
        try:
            self.malformed = self.client.loop_read() == MQTTErrorCode.MQTT_ERR_PROTOCOL
        except Exception:  # paho passes on whatever its decoding raises
            self.malformed = True
        return len(self._received) > count

    def exchange(self) -> list[Publication]:
        """Take what has arrived, and send what is due."""
        with self._lock:
            deadline = time.monotonic() + _BATCH_S
            while self._read_packet() and time.monotonic() < deadline:
                pass
            self.client.loop_misc()
            self.client.loop_write()
        messages, self._received = self._received, []
        return messages

    def is_buffered(self) -> bool:
        """Whether TLS holds decrypted bytes, which a selector cannot see."""
        with self._lock:
            return bool(getattr(self.client.socket(), "pending", int)())

    def acknowledge(self, packet_ids: list[int]) -> None:
        with self._lock:
            for packet_id in packet_ids:
                self.client.ack(packet_id, 1)

    def close(self) -> None:
        with self._lock:
            self.client.disconnect()
            if connection := self.client.socket():
                connection.close()


def _cause(error: Exception) -> str:
    if isinstance(error, ssl.SSLError) and not isinstance(error, ssl.SSLCertVerificationError):
        return "TLS failed: is this the broker's TLS port, and does it want a cert_file?"
    if isinstance(error, ConnectionResetError):
        return _HUNG_UP
    return f"cannot reach the broker: {network_cause(error)}"


class Connection:
    def __init__(self, dialler: Dialler, filters: Sequence[str]) -> None:
        self._dialler = dialler
        self._filters = filters
        self._session: _Session | None = None
        self.failure = ""
        """Why the last attempt ended."""
        self._paused = False
        self._stopped = threading.Event()

    def start(self, receive: Receiver) -> None:
        threading.Thread(target=self._run, args=(receive,), name="mqtt", daemon=True).start()

    def pause(self) -> None:
        self._paused = True

    def stop(self) -> None:
        self._paused = True
        self._stopped.set()
        if session := self._session:
            session.close()

    def health(self) -> SourceHealth:
        session = self._session
        if session and session.subscribed and session.client.socket():
            return SourceHealth(True, session.refusals.summary())
        return SourceHealth(False, self.failure or CONNECTING)

    def _run(self, receive: Receiver) -> None:
        delay = _RETRY_S[0]
        while not self._stopped.is_set():
            began = time.monotonic()
            try:
                self.failure = self._attempt(receive)
            except OSError as error:
                self.failure = _cause(error)
            except Exception as error:
                # What was not acknowledged comes again on the next connection.
                log.exception("The MQTT connection failed")
                self.failure = f"the connection failed ({type(error).__name__})"
            if self._session:
                self._session.close()
                self._session = None
            if time.monotonic() - began > _STABLE_S:
                delay = _RETRY_S[0]
            self._stopped.wait(delay)
            delay = min(2 * delay, _RETRY_S[1])

    def _attempt(self, receive: Receiver) -> str:
        """Try each version in turn, and return why the last connection ended.

        An old broker may refuse MQTT 5, hang up, or say nothing. And a message with properties that
        paho cannot decode would be sent again for ever: on 3.1.1 it comes without them.
        """
        versions = self._dialler.versions
        for version in versions:
            self._session = session = _Session(self._dialler.dial(version), self._filters)
            timeout_s = _CONNACK_S if version == versions[-1] else _TRIAL_CONNACK_S
            ending = self._serve(session, receive, timeout_s)
            if (session.accepted and not session.malformed) or self._stopped.is_set():
                break
            session.close()
        return ending

    def _serve(self, session: _Session, receive: Receiver, timeout_s: float) -> str:
        """Returns why the connection ended."""
        client = session.client
        deadline = time.monotonic() + timeout_s
        with selectors.DefaultSelector() as selector:
            if connection := client.socket():
                selector.register(connection, selectors.EVENT_READ)
            while client.socket() and not session.malformed and not self._stopped.is_set():
                if not session.is_buffered():
                    selector.select(0.01 if client.want_write() else 0.25)
                overdue = time.monotonic() > deadline  # before the read: this thread may be stalled
                messages = session.exchange()
                if messages and not self._paused:
                    packet_ids = [message.packet_id for message in messages if message.packet_id]
                    receive(messages, partial(session.acknowledge, packet_ids))
                if overdue and not session.accepted:
                    return "no answer: is this an MQTT broker's port?"
        if session.ending:
            return session.ending
        if session.accepted and session.malformed:
            return 'the broker sent a packet that cannot be read: try version = "3.1.1"'
        if session.accepted:
            return "the connection was lost"
        return _HUNG_UP
