"""Stay subscribed to a broker, and hand over its messages in batches."""

import logging
import selectors
import socket
import ssl
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import MQTTErrorCode
from paho.mqtt.reasoncodes import ReasonCode

from connectors.sinks.attempt import network_cause
from connectors.sources.base import CONNECTING, SourceHealth
from connectors.sources.mqtt.client import Dialler
from connectors.sources.mqtt.session import SessionMonitor
from connectors.sources.problems import Problems, quoted

log = logging.getLogger(__name__)

Publication = tuple[str, bytes, bool]
"""A message's topic and payload, and whether it is retained."""
Receiver = Callable[[list[Publication], Callable[[], None]], None]
"""Takes messages, and the function that acknowledges them."""

_FILTERS_A_REQUEST = 8  # the most that AWS IoT takes
_CONNACK_S = 20
_TRIAL_CONNACK_S = 1.5  # while there is another version to try
_RETRY_S = (0.25, 10.0)  # the first and the longest wait before reconnecting
_STABLE_S = 10  # a connection that lasts this long resets the wait
_BATCH_S = 0.02  # the longest that reading may hold up acknowledgements
_CORK: int | None = getattr(socket, "TCP_CORK", None)
_HUNG_UP = "the broker hung up: check the port, TLS, cert_file, username and version"


@contextmanager
def _corked(link: object) -> Iterator[None]:
    """On Linux, send what is written as one segment. Otherwise each write wakes the broker."""

    def cork(state: int) -> None:
        if _CORK is not None and isinstance(link, socket.socket):
            with suppress(OSError):  # the connection has ended
                link.setsockopt(socket.IPPROTO_TCP, _CORK, state)

    cork(1)
    try:
        yield
    finally:
        cork(0)


class _Session:
    """One network connection. Message ids mean nothing outside it."""

    def __init__(
        self, client: Client, filters: Sequence[str], monitor: SessionMonitor | None
    ) -> None:
        self.client = client
        self._monitor = monitor
        self.accepted = self.subscribed = self.malformed = False
        self.refusals = Problems()
        self.ending = ""
        self._filters = filters
        self._requests: dict[int | None, Sequence[str]] = {}
        self._received: list[Publication] = []
        self._packet_ids: list[int] = []
        self._lock = threading.Lock()
        # With this set, paho queues packets until `loop_write` instead of writing each at once.
        client.on_socket_register_write = lambda *_: None
        client.on_connect = self._on_connect
        client.on_subscribe = self._on_subscribe
        client.on_message = self._on_message
        client.on_disconnect = self._on_disconnect

    def _on_connect(self, _: Any, __: Any, flags: Any, reason: ReasonCode, granted: Any) -> None:
        if reason.is_failure:
            self.ending = f"the broker refused the connection: {str(reason).lower()}"
            return
        self.accepted = True
        if self._monitor:
            expiry_s = getattr(granted, "SessionExpiryInterval", None)
            self._monitor.connected(flags.session_present, expiry_s)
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
            elif reason.value == 0 and self._monitor:
                self._monitor.granted_qos_0(topic)
        self.subscribed = not self._requests

    def _on_disconnect(self, _: Any, __: Any, flags: Any, reason: ReasonCode, ___: Any) -> None:
        if flags.is_disconnect_packet_from_server:
            self.ending = f"the broker ended the connection: {str(reason).lower()}"

    def _on_message(self, _: Any, __: Any, message: MQTTMessage) -> None:
        try:
            topic = message.topic
        except UnicodeDecodeError:
            topic = "\ufffd"
        self._received.append((topic, bytes(message.payload), message.retain))
        if message.mid:  # 0 at QoS 0, which needs no acknowledgement
            self._packet_ids.append(message.mid)

    def _read_packets(self) -> None:
        """Until one is no message, none is waiting, or the batch has taken long enough."""
        read, received = self.client.loop_read, self._received
        deadline = time.monotonic() + _BATCH_S
        try:
            while True:
                count, outcome = len(received), read()
                if len(received) == count or time.monotonic() > deadline:
                    break
            self.malformed = outcome == MQTTErrorCode.MQTT_ERR_PROTOCOL
        except Exception:  # paho passes on whatever its decoding raises
            self.malformed = True

    def exchange(self) -> tuple[list[Publication], list[int]]:
        """Take the messages that have arrived, with their packet ids, and send what is due."""
        with self._lock:
            self._read_packets()
            self.client.loop_misc()
            self.client.loop_write()
        taken = self._received, self._packet_ids
        self._received, self._packet_ids = [], []
        return taken

    def is_buffered(self) -> bool:
        """Whether TLS holds decrypted bytes, which a selector cannot see."""
        with self._lock:
            return bool(getattr(self.client.socket(), "pending", int)())

    def acknowledge(self, packet_ids: list[int]) -> None:
        with self._lock, _corked(self.client.socket()):
            for packet_id in packet_ids:
                self.client.ack(packet_id, 1)
            self.client.loop_write()

    def close(self) -> None:
        with self._lock:
            self.client.disconnect()
            self.client.loop_write()
            if connection := self.client.socket():
                connection.close()


def _cause(error: Exception) -> str:
    if isinstance(error, ssl.SSLError) and not isinstance(error, ssl.SSLCertVerificationError):
        return "TLS failed: is this the broker's TLS port, and does it want a cert_file?"
    if isinstance(error, ConnectionResetError):
        return _HUNG_UP
    return f"cannot reach the broker: {network_cause(error)}"


class Connection:
    def __init__(
        self, dialler: Dialler, filters: Sequence[str], monitor: SessionMonitor | None = None
    ) -> None:
        self._monitor = monitor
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
            details = [
                session.refusals.summary(),
                self._monitor.warnings() if self._monitor else "",
            ]
            return SourceHealth(True, "; ".join(text for text in details if text))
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
            client = self._dialler.dial(version)
            self._session = session = _Session(client, self._filters, self._monitor)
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
                messages, packet_ids = session.exchange()
                if messages and not self._paused:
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
