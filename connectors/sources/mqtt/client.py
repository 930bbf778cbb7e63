"""A paho client, set up from the site file and made frugal with system calls."""

import io
import socket
import ssl
import time
from functools import cached_property
from urllib.parse import urlsplit

from paho.mqtt import client as paho
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties

from connectors.errors import InputError
from connectors.sinks.http import tls_context
from connectors.sources.mqtt.packets import Message, PacketReader
from connectors.sources.mqtt.settings import PORTS, MqttSettings

_READ_BYTES = 2**16
_KEEPALIVE_S = 60
_SESSION_EXPIRY_S = 30 * 86_400
_MOST_UNACKNOWLEDGED = 60_000


class BatchClient(paho.Client):
    """paho keeps the connection, but messages and acknowledgements go past it in bulk.

    After each system call a thread may wait 5 ms for the interpreter lock while diagnosis runs.
    """

    drained = False
    """Whether the last read found nothing waiting."""
    _for_paho: io.BytesIO | None = None
    """None in a client that only publishes, and so leaves its reading to paho's own loop."""

    @cached_property
    def _packets(self) -> PacketReader:
        return PacketReader(self.protocol == paho.MQTTv5)

    def _sock_recv(self, bufsize: int) -> bytes:
        if self._for_paho is None:
            return super()._sock_recv(bufsize)
        return self._for_paho.read(bufsize)

    def receive(self) -> list[Message]:
        """Read once. Raises OSError and ProtocolError."""
        try:
            data = super()._sock_recv(_READ_BYTES)
        except BlockingIOError:
            self.drained = True
            return []
        if not data:
            raise ConnectionResetError
        self.drained = False
        self._last_bytes_received = time.monotonic()
        messages, others = self._packets.feed(data)
        for packet in others:
            self._for_paho = io.BytesIO(packet)
            self.loop_read()
        return messages

    def acknowledge(self, packets: bytes) -> None:
        self._packet_queue(paho.PUBACK, packets, 0, 1)


def _tls(settings: MqttSettings) -> ssl.SSLContext:
    context = tls_context(settings.ca_file)
    if settings.cert_file:
        # Without a password OpenSSL would ask for one on the terminal.
        password = settings.key_password.reveal() if settings.key_password else ""
        try:
            context.load_cert_chain(settings.cert_file, settings.key_file, password)
        except OSError as error:
            cause = error.strerror
            if isinstance(error, ssl.SSLError):
                cause = "it takes a PEM certificate, its key and, if that is locked, key_password"
            files = " with ".join(str(f) for f in (settings.cert_file, settings.key_file) if f)
            raise InputError(f"Cannot use the certificate {files}: {cause}.") from None
    return context


class Dialler:
    """Reads secrets and certificates at once, so that a mistake in them stops the start."""

    def __init__(self, settings: MqttSettings, client_id: str, persistent: bool) -> None:
        self._url = urlsplit(settings.url)
        self.versions = (settings.version,) if settings.version else ("5", "3.1.1")
        """To try in turn. Only with 5 can a client widen the broker's window to hold a burst."""
        self._client_id = client_id
        self._persistent = persistent
        self._username = settings.username.reveal() if settings.username else None
        self._password = settings.password.reveal() if settings.password else None
        self._tls = _tls(settings) if settings.uses_tls else None

    def dial(self, version: str) -> BatchClient:
        """A new client that has asked to connect. Raises OSError."""
        version_5 = version == "5"
        websocket = self._url.scheme.startswith("ws")
        client = BatchClient(
            CallbackAPIVersion.VERSION2,
            self._client_id,
            clean_session=None if version_5 else not self._persistent,
            protocol=paho.MQTTv5 if version_5 else paho.MQTTv311,
            transport="websockets" if websocket else "tcp",
            reconnect_on_failure=False,
        )
        client.connect_timeout = 10
        if websocket:
            query = f"?{self._url.query}" if self._url.query else ""
            client.ws_set_options((self._url.path or "/mqtt") + query)
        if self._username:
            client.username_pw_set(self._username, self._password)
        if self._tls:
            client.tls_set_context(self._tls)
        host, port = self._url.hostname or "", self._url.port or PORTS[self._url.scheme]
        if version_5:
            properties = Properties(PacketTypes.CONNECT)  # type: ignore[no-untyped-call]
            properties.SessionExpiryInterval = _SESSION_EXPIRY_S if self._persistent else 0
            properties.ReceiveMaximum = _MOST_UNACKNOWLEDGED
            fresh = not self._persistent
            client.connect(host, port, _KEEPALIVE_S, clean_start=fresh, properties=properties)
        else:
            client.connect(host, port, _KEEPALIVE_S)
        if isinstance(link := client.socket(), socket.socket):
            # The broker is waiting for each acknowledgement.
            link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        return client
