"""Query InfluxDB in InfluxQL, which 1.x, 2.x and 3.x all answer."""

import re
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import httpx

from connectors.errors import InputError
from connectors.sinks.attempt import network_cause
from connectors.sinks.http import describe_status
from connectors.sinks.influxdb import InfluxSettings
from connectors.sources.problems import quoted

ResultSeries = dict[str, Any]
"""One series of a reply: its name, tags, columns and values."""

_LATEST_MS = 7_258_118_400_000  # 2200
_SHORTEST_SPAN_MS = 60_000
_TOO_MANY_FILES = re.compile(r"file limit|parquet files|more than \d+ partitions", re.I)
"""3 Core reads at most 432 files for a query, each of 10 minutes. Cloud limits partitions too."""


class QueryRefusedError(InputError):
    """The server has understood who is asking, and will not run the statement."""


class SpanTooLongError(QueryRefusedError):
    """The server would run the statement for a shorter period."""


class TimeSpan(NamedTuple):
    start_ms: int
    end_ms: int
    """Not included."""

    @classmethod
    def between(cls, start_ms: int | None, end_ms: int | None) -> "TimeSpan":
        return cls(int(start_ms or 0), _LATEST_MS if end_ms is None else int(end_ms))

    def conditions(self) -> list[str]:
        """Without these, 3.x looks for tags only in the last day."""
        return [f"time >= {self.start_ms}ms", f"time < {self.end_ms}ms"]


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

    def query_span(
        self,
        statement: Callable[[list[str]], str],
        span: TimeSpan,
        policy: str | None = None,
        *,
        paged: bool = False,
    ) -> Iterator[list[ResultSeries]]:
        """The replies for parts of the span, in time order, each as long as the server allows.

        `statement` is given the conditions on time. If it is `paged`, it has a LIMIT, and is
        repeated from its last row on. A short page proves nothing: a server may have its own limit.
        """
        waiting = [span]
        while waiting:
            start_ms, end_ms = part = waiting.pop()
            try:
                tables = self.query(statement(part.conditions()), policy)
            except SpanTooLongError:
                if end_ms - start_ms <= _SHORTEST_SPAN_MS:
                    raise
                middle_ms = (start_ms + end_ms) // 2
                waiting += [TimeSpan(middle_ms, end_ms), TimeSpan(start_ms, middle_ms)]
                continue
            if tables := [table for table in tables if table.get("values")]:
                if paged and (next_ms := tables[0]["values"][-1][0] + 1) < end_ms:
                    waiting.append(TimeSpan(next_ms, end_ms))
                yield tables

    def query(self, statement: str, policy: str | None = None) -> list[ResultSeries]:
        """Run a statement that only reads. Times are in ms since 1970. Raises InputError."""
        asked = {"db": self._settings.database, "epoch": "ms", "q": statement}
        asked |= {"rp": policy} if policy else {}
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
            message = f"{self.label}: {status}{quoted(problem, 300)}."
            if _TOO_MANY_FILES.search(reply.text[:2000]):
                raise SpanTooLongError(f"{message} Raise the server's query-file-limit.")
            raise (InputError if reply.status_code == 401 else QueryRefusedError)(message)
        return list(result.get("series") or [])

    def close(self) -> None:
        self._client.close()
