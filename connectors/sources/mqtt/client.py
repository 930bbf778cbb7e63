"""A paho client, set up from the site file."""

import socket
import ssl
from urllib.parse import urlsplit

from paho.mqtt import client as paho
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties

from connectors.errors import InputError
from connectors.sinks.http import tls_context
from connectors.sources.mqtt.settings import PORTS, MqttSettings

MAX_PACKET_BYTES = 16 * 2**20
"""MQTT 5's Maximum Packet Size (section 3.1.2.11.4). The broker discards a larger message without
telling the twin, so this is well above the limit on a payload, whose breach is reported."""
_KEEPALIVE_S = 60
_SESSION_EXPIRY_S = 30 * 86_400
_MOST_UNACKNOWLEDGED = 60_000
"""MQTT 5's Receive Maximum: a burst of this many messages needs no room in the broker's queue."""


def _tls(settings: MqttSettings) -> ssl.SSLContext:
    context = tls_context(settings.ca_file)
    if settings.alpn:
        context.set_alpn_protocols([settings.alpn])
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
    """Opens connections. Secrets and certificates are read first, so a mistake stops the start."""

    def __init__(self, settings: MqttSettings, client_id: str, persistent: bool) -> None:
        self._url = urlsplit(settings.url)
        self.versions = (settings.version,) if settings.version else ("5", "3.1.1")
        """Protocol versions to try in turn. Only 5 has Receive Maximum and Maximum Packet Size."""
        self._client_id = client_id
        self._persistent = persistent
        self._username = settings.username.reveal() if settings.username else None
        self._password = settings.password.reveal() if settings.password else None
        self._tls = _tls(settings) if settings.uses_tls else None

    def dial(self, version: str) -> paho.Client:
        """A new client that has asked to connect. Raises OSError."""
        version_5 = version == "5"
        websocket = self._url.scheme.startswith("ws")
        client = paho.Client(
            CallbackAPIVersion.VERSION2,
            self._client_id,
            clean_session=None if version_5 else not self._persistent,
            protocol=paho.MQTTv5 if version_5 else paho.MQTTv311,
            transport="websockets" if websocket else "tcp",
            reconnect_on_failure=False,
            manual_ack=True,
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
            properties.MaximumPacketSize = MAX_PACKET_BYTES
            fresh = not self._persistent
            client.connect(host, port, _KEEPALIVE_S, clean_start=fresh, properties=properties)
        else:
            client.connect(host, port, _KEEPALIVE_S)
        if isinstance(link := client.socket(), socket.socket):
            # The broker waits for acknowledgements, so they must not be held back.
            link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        return client
