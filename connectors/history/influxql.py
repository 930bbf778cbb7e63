"""Query InfluxDB in InfluxQL, which 1.x, 2.x and 3.x all answer."""

from typing import Any

import httpx

from connectors.errors import InputError
from connectors.sinks.attempt import network_cause
from connectors.sinks.http import describe_status
from connectors.sinks.influxdb import InfluxSettings
from connectors.sources.problems import quoted

ResultSeries = dict[str, Any]
"""One series of a reply: its name, tags, columns and values."""


def _enclosed(text: str, quote: str) -> str:
    if set(text) & set("\0\r"):
        raise InputError(f"InfluxDB cannot hold the name {quoted(text)}.")
    escaped = text.replace("\\", "\\\\").replace(quote, f"\\{quote}").replace("\n", "\\n")
    return f"{quote}{escaped}{quote}"


def identifier(name: str) -> str:
    return _enclosed(name, '"')


def tag_is(key: str, value: str) -> str:
    literal = _enclosed(value, "'")
    return f"{identifier(key)}::tag = {literal}"


def where(conditions: list[str]) -> str:
    return f" WHERE {' AND '.join(conditions)}" if conditions else ""


class Database:
    def __init__(self, settings: InfluxSettings) -> None:
        self.label = f"{settings.url}, database {quoted(settings.database)}"
        self._settings = settings
        self._credentials = settings.credentials()
        self._client = settings.client(self._credentials)

    def measurement(self, name: str) -> str:
        policy = self._settings.retention_policy
        return f"{identifier(policy)}.{identifier(name)}" if policy else identifier(name)

    def query(self, statement: str) -> list[ResultSeries]:
        """Run a statement that only reads. Times are in ms since 1970. Raises InputError."""
        asked = {"db": self._settings.database, "epoch": "ms", "q": statement}
        try:
            reply = self._client.get(f"{self._settings.url}/query", params=asked)
        except (httpx.HTTPError, httpx.InvalidURL) as error:
            raise InputError(f"{self.label}: {network_cause(error)}.") from None
        try:
            document = reply.json()
            result = (document.get("results", [document]) or [{}])[0]
            problem = str(result.get("error") or result.get("message") or "")
        except (ValueError, AttributeError, LookupError, TypeError):
            result, problem = {}, "this is not InfluxDB's answer"
        # A failed query can come with status 200.
        if problem or reply.status_code != 200:
            problem = self._credentials.redact(problem)
            status = "" if reply.status_code == 200 else f"{describe_status(reply.status_code)}: "
            raise InputError(f"{self.label}: {status}{quoted(problem, 300)}.")
        return list(result.get("series") or [])

    def close(self) -> None:
        self._client.close()
