"""JSON over HTTP, signed to the Standard Webhooks specification (standardwebhooks.com)."""

import base64
import hmac
import json
import time
from datetime import timedelta

from pydantic import field_validator

from connectors.errors import InputError
from connectors.settings import LocalPath, Secret, SecretSource
from connectors.sinks.attempt import Deadline, logs_withheld, network_cause
from connectors.sinks.base import Alert, ChannelSettings, DeliveryError
from connectors.sinks.http import (
    FINAL_STATUSES,
    Timeout,
    describe_status,
    retry_after_s,
    split_http_url,
    tls_context,
)

_SHORTEST_KEY_BYTES = 24
_LOOPBACK = ("localhost", "127.0.0.1", "::1")


def signing_key(secret: str) -> bytes:
    try:
        encoded = secret.removeprefix("whsec_").rstrip("=")
        key = base64.b64decode(encoded + "=" * (-len(encoded) % 4), validate=True)
    except ValueError:
        key = b""
    if len(key) < _SHORTEST_KEY_BYTES:
        raise ValueError(
            f"a signing secret is whsec_ followed by at least {_SHORTEST_KEY_BYTES} random bytes "
            'in base64. Make one with: echo "whsec_$(openssl rand -base64 32)"'
        )
    return key


class WebhookSettings(ChannelSettings):
    url: Secret
    secret: Secret | None = None
    token: Secret | None = None
    """Sent as a bearer token."""
    ca_file: LocalPath | None = None
    timeout: Timeout = timedelta(seconds=15)

    @field_validator("url")
    @classmethod
    def _url_is_http(cls, url: SecretSource) -> SecretSource:
        if url.text is not None:
            split_http_url(url.reveal())
        return url

    @field_validator("secret")
    @classmethod
    def _secret_is_a_key(cls, secret: SecretSource) -> SecretSource:
        if secret.text is not None:
            signing_key(secret.reveal())
        return secret

    def open(self) -> "Webhook":
        try:
            return Webhook(self)
        except ValueError as error:
            raise InputError(f"{error}.") from None


class Webhook:
    def __init__(self, settings: WebhookSettings) -> None:
        self._url = settings.url.reveal()
        self._may_use_proxy = split_http_url(self._url).hostname not in _LOOPBACK
        self._key = signing_key(settings.secret.reveal()) if settings.secret else None
        self._token = settings.token.reveal() if settings.token else None
        if self._token and not (self._token.isascii() and self._token.isprintable()):
            raise ValueError("a token is one line of ASCII text")
        self._tls = tls_context(settings.ca_file)
        self._deadline = Deadline(settings.timeout.total_seconds())

    def _headers(self, alert_id: str, content: bytes) -> dict[str, str]:
        # Receivers refuse an old time stamp, so every attempt is signed afresh.
        now = str(int(time.time()))
        headers = {
            "content-type": "application/json",
            "user-agent": "hvac-twin",
            "webhook-id": alert_id,
            "webhook-timestamp": now,
        }
        if self._key:
            digest = hmac.digest(self._key, f"{alert_id}.{now}.".encode() + content, "sha256")
            headers["webhook-signature"] = f"v1,{base64.b64encode(digest).decode()}"
        if self._token:
            headers["authorization"] = f"Bearer {self._token}"
        return headers

    def send(self, alert: Alert) -> None:
        import httpx

        content = json.dumps(alert.body, allow_nan=False).encode()

        def post() -> httpx.Response:
            headers = self._headers(alert.id, content)
            # Streamed, so that a body of any size is left unread.
            with (
                logs_withheld("httpx", "httpcore"),
                client.stream("POST", self._url, content=content, headers=headers) as response,
            ):
                return response

        try:
            # Closing the client also ends an attempt that has run out of time.
            with httpx.Client(
                verify=self._tls, timeout=self._deadline.seconds, trust_env=self._may_use_proxy
            ) as client:
                response = self._deadline.run(post)
        except (httpx.HTTPError, httpx.InvalidURL, UnicodeError) as error:
            raise DeliveryError(network_cause(error)) from None
        if not response.is_success:
            advice = "; redirects are not followed" if response.is_redirect else ""
            raise DeliveryError(
                describe_status(response.status_code) + advice,
                retry=response.status_code not in FINAL_STATUSES,
                retry_after_s=retry_after_s(response.headers.get("retry-after")),
            )

    def close(self) -> None:
        """No connection outlives an attempt."""
