"""Stay subscribed to a broker, and hand over its messages in batches."""

import logging
import selectors
import ssl
import threading
import time
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from paho.mqtt.reasoncodes import ReasonCode

from connectors.sinks.attempt import network_cause
from connectors.sources.base import CONNECTING, SourceHealth
from connectors.sources.mqtt.client import BatchClient, Dialler
from connectors.sources.mqtt.packets import Message, ProtocolError, acknowledgements
from connectors.sources.problems import Problems, quoted

log = logging.getLogger(__name__)

Receiver = Callable[[list[Message], Callable[[], None]], None]
"""Takes messages, and the function that acknowledges them."""

_FILTERS_A_REQUEST = 8  # the most that AWS IoT takes
_GREETING_S = 20
_TRIAL_GREETING_S = 1.5  # while there is another version to try
_RETRY_S = (0.25, 10.0)
_STABLE_S = 10
_HUNG_UP = "the broker hung up: check the port, TLS, cert_file, username and version"


class _Session:
    """One network connection. Message ids mean nothing outside it."""

    def __init__(self, client: BatchClient, filters: Sequence[str]) -> None:
        self.client = client
        self.accepted = self.subscribed = False
        self.refusals = Problems()
        self.ending = ""
        self._filters = filters
        self._requests: dict[int | None, Sequence[str]] = {}
        self._lock = threading.Lock()
        client.on_connect = self._on_connect
        client.on_subscribe = self._on_subscribe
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

    def exchange(self) -> list[Message]:
        """Send what is due, and take what has arrived."""
        client = self.client
        with self._lock:
            messages = client.receive() if client.socket() else []
            client.loop_misc()
            client.loop_write()
        return messages

    def acknowledge(self, packets: bytes) -> None:
        with self._lock:
            if packets and self.client.socket():
                self.client.acknowledge(packets)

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
        """An old broker may refuse MQTT 5, hang up, or say nothing at all."""
        versions = self._dialler.versions
        for version in versions:
            self._session = session = _Session(self._dialler.dial(version), self._filters)
            patience_s = _GREETING_S if version == versions[-1] else _TRIAL_GREETING_S
            ending = self._serve(session, receive, patience_s)
            if session.accepted or self._stopped.is_set():
                break
            session.close()
        return ending

    def _serve(self, session: _Session, receive: Receiver, patience_s: float) -> str:
        """Returns why the connection ended."""
        client = session.client
        deadline = time.monotonic() + patience_s
        with selectors.DefaultSelector() as selector:
            if connection := client.socket():
                selector.register(connection, selectors.EVENT_READ)
            while client.socket() and not self._stopped.is_set():
                if client.drained:
                    selector.select(0.01 if client.want_write() else 0.25)
                overdue = time.monotonic() > deadline  # before the read: this thread may be stalled
                try:
                    messages = session.exchange()
                except (OSError, ProtocolError):
                    break
                if messages and not self._paused:
                    receive(messages, partial(session.acknowledge, acknowledgements(messages)))
                if overdue and not session.accepted:
                    return "no answer: is this an MQTT broker's port?"
        if session.ending:
            return session.ending
        if session.accepted:
            return "the connection was lost"
        return _HUNG_UP
