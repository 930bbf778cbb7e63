"""InfluxDB 1.x, 2.x and 3.x, through the /write endpoint that all three have.

influxdb-client only formats the lines. Its writer posts to /api/v2/write, which 1.x lacks before
1.8, and in batches it only logs a failure.
"""

import base64
from collections.abc import Sequence
from datetime import timedelta
from typing import TYPE_CHECKING, Self

from pydantic import Field, field_validator, model_validator

from connectors.errors import InputError
from connectors.settings import LocalPath, Secret
from connectors.sinks.attempt import Deadline, logs_withheld, network_cause
from connectors.sinks.base import DeliveryError, Record, SinkSettings
from connectors.sinks.http import (
    Timeout,
    describe_status,
    retry_after_s,
    split_http_url,
    tls_context,
)
from connectors.sinks.influxdb_refusals import Line, WriteRefusal, error_in, refusal_in, write_all

if TYPE_CHECKING:
    import httpx

# Line protocol cannot hold a line break, and versions disagree on a backslash in a tag.
# Look-alikes (␊ and ⧵) keep different names different.
_CONTROLS = {code: 0x2400 + code for code in range(32)}
_TAG_TEXT = {**_CONTROLS, ord("\\"): ord("⧵")}
_LONGEST_TEXT = 8000


class Credentials:
    def __init__(self, authorization: str | None = None, *secrets: str) -> None:
        self.headers = {"Authorization": authorization} if authorization else {}
        self._secrets = secrets

    def redact(self, text: str) -> str:
        """Take the secrets out of a server's reply, which may quote what it was sent."""
        for secret in filter(None, self._secrets):
            text = text.replace(secret, "…")
        return text


class InfluxSettings(SinkSettings):
    url: str
    database: str = Field(pattern=r'^[^\x00-\x1f"\\]{1,255}$')
    """On 2.x, the bucket."""
    retention_policy: str | None = None
    token: Secret | None = None
    username: str | None = None
    password: Secret | None = None
    ca_file: LocalPath | None = None
    timeout: Timeout = timedelta(seconds=30)

    @field_validator("url")
    @classmethod
    def _url_is_plain(cls, url: str) -> str:
        parts = split_http_url(url)
        if parts.username is not None or parts.query or parts.fragment:
            raise ValueError(
                "write the server's address alone; use token, or username and password"
            )
        return url.rstrip("/")

    @model_validator(mode="after")
    def _one_way_to_sign_in(self) -> Self:
        if (self.username is None) != (self.password is None):
            raise ValueError("username and password go together")
        if self.token and self.username:
            raise ValueError("give a token, or a username and password, not both")
        return self

    def credentials(self) -> Credentials:
        if self.token:
            token = self.token.reveal()
            if not (token.isascii() and token.isprintable()):
                raise InputError("An InfluxDB token is one line of ASCII text.")
            return Credentials(f"Token {token}", token)
        if self.password:
            password = self.password.reveal()
            encoded = base64.b64encode(f"{self.username}:{password}".encode()).decode()
            return Credentials(f"Basic {encoded}", encoded, password)
        return Credentials()

    def client(self, credentials: Credentials) -> "httpx.Client":
        import httpx

        return httpx.Client(
            headers=credentials.headers,
            verify=tls_context(self.ca_file),
            timeout=self.timeout.total_seconds(),
            trust_env=False,
        )

    def open(self) -> "InfluxSink":
        return InfluxSink(self)


def to_line(record: Record) -> str:
    """Line protocol, less empty tags, NaN and infinities. Empty if no field is left."""
    from influxdb_client import Point

    point = Point(record.measurement).time(record.time_ms, "ms")
    for name, tag in record.tags.items():
        point.tag(name, tag.translate(_TAG_TEXT))
    for name, value in record.fields.items():
        if isinstance(value, str):
            point.field(name, value[:_LONGEST_TEXT].translate(_CONTROLS))
        else:
            # A field once written as an integer refuses floats ever after.
            point.field(name, value if isinstance(value, bool) else float(value))
    return str(point.to_line_protocol())


class InfluxSink:
    def __init__(self, settings: InfluxSettings) -> None:
        self._settings = settings
        self._credentials = settings.credentials()
        self._deadline = Deadline(settings.timeout.total_seconds())
        self._client = settings.client(self._credentials)

    def write(self, records: Sequence[Record]) -> None:
        """A DeliveryError whose `retry` is false means: some refused, the rest stored."""
        lines = [Line(text, record) for record in records if (text := to_line(record))]
        reason, lost = write_all(lines, self._write)
        if lost:
            raise DeliveryError(reason, retry=False, lost=lost)

    def _write(self, lines: list[Line]) -> WriteRefusal | None:
        """One request. Raises DeliveryError where the same lines may be taken later."""
        query = {"db": self._settings.database, "precision": "ms"}
        if self._settings.retention_policy:
            query["rp"] = self._settings.retention_policy
        body = "\n".join(line.text for line in lines).encode(errors="replace")
        reply = self._post("/write", query, body)
        if reply.status_code == 404 and "database not found" in error_in(reply):
            self._create_database()
            reply = self._post("/write", query, body)
        if reply.status_code == 204 or (reply.status_code in (200, 202) and not error_in(reply)):
            return None
        reason = self._describe(reply)
        if refusal := refusal_in(reply, reason):
            return refusal
        raise DeliveryError(reason, retry_after_s=retry_after_s(reply.headers.get("retry-after")))

    def _create_database(self) -> None:
        name = self._settings.database
        reply = self._post("/query", {"q": f'CREATE DATABASE "{name}"'}, b"")
        if reply.status_code != 200 or error_in(reply):
            raise DeliveryError(
                f'the database "{name}" does not exist. Create it: the twin could not '
                f"({self._describe(reply)})"
            )

    def _describe(self, reply: "httpx.Response") -> str:
        error = " ".join(self._credentials.redact(error_in(reply)).split())
        return f"{describe_status(reply.status_code)}: {error[:300]}".rstrip(": ")

    def _post(self, path: str, query: dict[str, str], body: bytes) -> "httpx.Response":
        import httpx

        url, headers = self._settings.url + path, {"content-type": "text/plain; charset=utf-8"}

        def post() -> httpx.Response:
            with logs_withheld("httpx", "httpcore"):
                return self._client.post(url, params=query, content=body, headers=headers)

        try:
            return self._deadline.run(post)
        except (httpx.HTTPError, httpx.InvalidURL, UnicodeError) as error:
            raise DeliveryError(network_cause(error)) from None

    def close(self) -> None:
        self._client.close()
