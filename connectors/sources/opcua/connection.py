"""A signed-in OPC UA client on a thread of its own, with its failures put into words."""

import asyncio
import logging
import os
import threading
from collections.abc import Coroutine, Sequence
from concurrent.futures import CancelledError
from contextlib import suppress
from typing import Any, TypeVar

from asyncua import Client, ua
from asyncua.crypto import security_policies

from connectors.errors import InputError
from connectors.sources.opcua.addresses import parse_node
from connectors.sources.opcua.certificates import client_identity, trusted_certificate
from connectors.sources.opcua.settings import OpcUaSettings
from connectors.sources.problems import quoted
from connectors.sources.servers import SessionError, SignInError

ReplyT = TypeVar("ReplyT")

NODES_A_REQUEST = 100
"""Small controllers refuse more."""
_POLICIES = (
    security_policies.SecurityPolicyAes256Sha256RsaPss,
    security_policies.SecurityPolicyBasic256Sha256,
    security_policies.SecurityPolicyAes128Sha256RsaOaep,
)
"""In order of preference. Those with SHA-1 are deprecated by the standard."""
_MODES = {
    "encrypt": ua.MessageSecurityMode.SignAndEncrypt,
    "sign": ua.MessageSecurityMode.Sign,
    "none": ua.MessageSecurityMode.None_,
}
_USER_REFUSED = ("BadUserAccessDenied", "BadIdentityTokenRejected", "BadIdentityTokenInvalid")
_SESSION_TIMEOUT_MS = 120_000
"""A session that was cut off takes up one of the server's few until then."""


class OpcUaConnection:
    def __init__(self, settings: OpcUaSettings) -> None:
        # It logs tracebacks for the failures that are reported here.
        logging.getLogger("asyncua").setLevel(logging.CRITICAL)
        self.url, self._settings = settings.url, settings
        self.namespaces: list[str] = []
        self._signed_in = self._securing = False
        ready = threading.Event()
        self._thread = threading.Thread(target=asyncio.run, args=(self._serve(ready),), daemon=True)
        self._thread.start()
        ready.wait()
        try:
            self.run(self._open())
        except BaseException:
            self.close()
            raise

    async def _serve(self, ready: threading.Event) -> None:
        self._loop, self._closed = asyncio.get_running_loop(), asyncio.Event()
        timeout_s = self._settings.timeout.total_seconds()
        # The watchdog's interval is also the time that it gives the server to answer.
        self.client = Client(self.url, timeout=timeout_s, watchdog_intervall=timeout_s)
        ready.set()
        await self._closed.wait()
        with suppress(Exception):
            if self._signed_in:
                await asyncio.wait_for(self.client.disconnect(), 1)
        with suppress(Exception):
            self.client.disconnect_socket()

    def close(self) -> None:
        self._loop.call_soon_threadsafe(self._closed.set)
        self._thread.join(1.2)

    def run(self, work: Coroutine[Any, Any, ReplyT]) -> ReplyT:
        """Raises SessionError."""
        try:
            return asyncio.run_coroutine_threadsafe(work, self._loop).result()
        except InputError:
            raise
        except (OSError, ua.UaError, CancelledError) as error:
            raise self._in_words(error) from None
        except Exception as error:
            # The library wraps a request's timeout in a bare Exception.
            if isinstance(error.__cause__, OSError | ua.UaError):
                raise self._in_words(error.__cause__) from None
            raise

    def _in_words(self, error: BaseException) -> SessionError:
        settings = self._settings
        status = ua.StatusCode(error.code).name if isinstance(error, ua.UaStatusCodeError) else ""
        if status in _USER_REFUSED and not self._signed_in:
            if settings.username is None:
                return SignInError(f"{self.url} needs a `username` and a `password` ({status}).")
            user = quoted(settings.username.reveal())
            return SignInError(
                f"{self.url} refuses the password of {user}, or that user ({status})."
            )
        if status.startswith(("BadCertificate", "BadSecurityChecksFailed")):
            return SessionError(
                f"{self.url} does not trust the twin's certificate ({status}). Have it trust "
                f"{settings.cert_file}, which it may list among its rejected ones."
            )
        if status:
            return SessionError(f"{self.url} answers {status}.")
        if isinstance(error, TimeoutError):
            cause = f"it does not answer within {settings.timeout.total_seconds():g} s"
        elif isinstance(error, OSError) and error.errno:
            cause = os.strerror(error.errno) if error.errno > 0 else str(error.strerror)
        else:
            cause = quoted(error) if isinstance(error, ua.UaError) else "the connection was lost"
        advice = f" Check that it trusts {settings.cert_file}." if self._securing else ""
        return SessionError(f"{self.url} cannot be reached: {cause}.{advice}")

    async def _open(self) -> None:
        client, settings = self.client, self._settings
        client.name = client.description = "hvac-twin"
        client.application_uri = client.product_uri = "urn:hvac-twin"
        client.session_timeout = max(_SESSION_TIMEOUT_MS, 3000 * settings.timeout.seconds)
        endpoint = self._choose(await client.connect_and_get_server_endpoints())
        if settings.security != "none":
            certificate, key, client.application_uri = client_identity(settings)
            await client.set_security(
                next(one for one in _POLICIES if endpoint.SecurityPolicyUri == one.URI),
                certificate,
                key,
                server_certificate=trusted_certificate(endpoint.ServerCertificate, settings),
                mode=endpoint.SecurityMode,
            )
            self._securing = True
        if settings.username and settings.password:
            client.set_user(settings.username.reveal())
            client.set_password(settings.password.reveal())
        try:
            await client.connect()
        except AssertionError:
            # The library's way of saying that the server answered the secure channel with a fault.
            raise ua.UaStatusCodeError(ua.StatusCodes.BadSecurityChecksFailed) from None
        self._signed_in, self._securing = True, False
        self.namespaces = await client.get_namespace_array()

    def _choose(self, endpoints: Sequence[ua.EndpointDescription]) -> ua.EndpointDescription:
        """Never a weaker mode than the site file's."""
        uris = [policy.URI for policy in (*_POLICIES, security_policies.SecurityPolicyNone)]
        usable = [one for one in endpoints if one.SecurityPolicyUri in uris]
        usable.sort(key=lambda one: uris.index(one.SecurityPolicyUri or ""))
        for endpoint in usable:
            if endpoint.SecurityMode == _MODES[self._settings.security]:
                return endpoint
        offered = [
            f'security = "{name}"'
            for name, mode in _MODES.items()
            if any(one.SecurityMode == mode for one in usable)
        ]
        raise SessionError(
            f'{self.url} does not offer security = "{self._settings.security}". '
            + (f"Enable it there, or set {' or '.join(offered)}." if offered else "")
            + ("" if offered else "Enable Basic256Sha256 there.")
        )

    def node_id(self, address: str) -> ua.NodeId | None:
        """None if the server has no such namespace."""
        space, identifier = parse_node(address)
        if isinstance(space, str):
            if space not in self.namespaces:
                return None
            space = self.namespaces.index(space)
        return ua.NodeId(identifier, space)

    async def read(
        self, nodes: Sequence[ua.NodeId], attribute: ua.AttributeIds
    ) -> list[ua.DataValue]:
        values: list[ua.DataValue] = []
        for first in range(0, len(nodes), NODES_A_REQUEST):
            some = list(nodes[first : first + NODES_A_REQUEST])
            values += await self.client.uaclient.read_attributes(some, attribute)
        return values
