"""Tell InfluxDB's final refusals from passing ones, and let each cost only the lines at fault.

1.x stores the good lines of a batch. 2.x, 3 Core and some Cloud clusters store none of them.
"""

import re
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

from connectors.sinks.base import Record

if TYPE_CHECKING:
    import httpx

_MOST_REFUSED_REQUESTS = 400
"""For one batch. Enough for 400 bad lines that the server names, or 30 that it does not."""
_REST_IS_STORED = re.compile(r"partial write|dropped=\d", re.I)
_ABOUT_LINES = re.compile(
    r"partial write|no data written|line protocol|unable to parse|parsing failed|type conflict"
    r"|column type|dropped=\d|(beyond|outside)( of)?( the)? retention",
    re.I,
)
_ABOUT_THE_REQUEST = re.compile(
    r"database|\bdb\b|bucket|namespace|\borg|authoriz|authentic|token|precision|retention policy",
    re.I,
)
_TOO_OLD = re.compile(r"(beyond|outside)( of)?( the)? retention|minimum acceptable time", re.I)
_WRONG_TYPE = re.compile(r"type conflict|column type|schema conflict", re.I)
_NUMBERED = re.compile(r"(?:^|line\(s\):) *(?:error parsing |error in )?line (\d{1,9})\b(.*)", re.M)
_DROPPED = re.compile(r"dropped=(\d{1,9})")


class Line(NamedTuple):
    text: str
    record: Record

    @property
    def shape(self) -> object:
        """All that decides whether a line fits the database's schema."""
        measurement, tags, fields, _ = self.record
        # A field that is NaN, and a tag that is empty, are not in the line.
        types = [(key, type(value)) for key, value in fields.items() if f"{key}=" in self.text]
        return measurement, frozenset(key for key in tags if tags[key]), frozenset(types)


class WriteRefusal(NamedTuple):
    reason: str
    rest_is_stored: bool
    causes: dict[int, str]
    """For the lines that the server names, counted from 1."""
    dropped: int


def _document(reply: "httpx.Response") -> dict[str, Any] | None:
    try:
        document = reply.json()
        document = document.get("results", [document])[0]
    except (ValueError, AttributeError, LookupError, TypeError):
        return None
    return document if isinstance(document, dict) else None


def _line_errors(document: dict[str, Any]) -> dict[int, str]:
    """3 Core gives them under "data": one, or a list."""
    data = document.get("data")
    return {
        item["line_number"]: str(item.get("error_message", ""))
        for item in (data if isinstance(data, list) else [data])
        if isinstance(item, dict) and isinstance(item.get("line_number"), int)
    }


def error_in(reply: "httpx.Response") -> str:
    """The server's error message, which a query can carry even with status 200."""
    document = _document(reply)
    if document is None:
        return reply.text
    message = str(document.get("error") or document.get("message") or "")
    return ": ".join([message, *list(_line_errors(document).values())[:1]])


def refusal_in(reply: "httpx.Response", reason: str) -> WriteRefusal | None:
    """None unless the reply refuses lines for good. A wrong database or token can be put right."""
    status, error, document = reply.status_code, error_in(reply), _document(reply)
    if status == 413:
        return WriteRefusal(reason, False, {}, 0)
    about_lines = _ABOUT_LINES.search(error) or (document and not _ABOUT_THE_REQUEST.search(error))
    if status != 201 and not (status in (400, 422) and about_lines):
        return None
    causes = {int(number): cause for number, cause in _NUMBERED.findall(error)}
    causes |= _line_errors(document or {})
    dropped = max(sum(map(int, _DROPPED.findall(error))), len(causes), 1)
    if status == 201:  # Cloud Serverless: some of the points were refused
        return WriteRefusal(reason, True, causes, dropped if error else 0)
    # Whatever 3 Core calls it, its /write stores all or nothing.
    is_partial = _REST_IS_STORED.search(error) and not _line_errors(document or {})
    return WriteRefusal(reason, bool(is_partial), causes, dropped)


def write_all(
    lines: list[Line], write: Callable[[list[Line]], WriteRefusal | None]
) -> tuple[str, int]:
    """Write every line that the server will take. Returns the first reason, and the count lost."""
    waiting, reasons, lost = [lines] if lines else [], [], 0
    refused_requests = 0
    while waiting and refused_requests < _MOST_REFUSED_REQUESTS:
        group = waiting.pop()
        refusal = write(group)
        if refusal is None:
            continue
        refused_requests += 1
        causes = {1: refusal.reason} if len(group) == 1 else refusal.causes
        named = [(group[at - 1], cause) for at, cause in causes.items() if 0 < at <= len(group)]
        if refusal.rest_is_stored:
            lost += min(refusal.dropped, len(group))
        elif named:
            waiting.append(_newest_first(group))
            before = sum(map(len, waiting))
            waiting = _without_the_like(waiting, named)
            lost += before - sum(map(len, waiting))
        else:
            group, half = _newest_first(group), len(group) // 2
            waiting += [group[half:], group[:half]]
        if refusal.rest_is_stored or named or refused_requests == _MOST_REFUSED_REQUESTS:
            reasons.append(refusal.reason)
    return next(iter(reasons), ""), lost + sum(map(len, waiting))


def _newest_first(lines: list[Line]) -> list[Line]:
    """So that the first line found too old is the newest such. Equal times keep their order."""
    return sorted(lines, key=lambda line: -line.record.time_ms)


def _without_the_like(groups: list[list[Line]], named: list[tuple[Line, str]]) -> list[list[Line]]:
    """Leave out the refused lines, and those that would be refused for the same cause."""
    refused = {id(line) for line, _ in named}
    too_old_ms = [line.record.time_ms for line, cause in named if _TOO_OLD.search(cause)]
    newest_too_old_ms = max(too_old_ms, default=-(2**63))
    shapes = {line.shape for line, cause in named if _WRONG_TYPE.search(cause)}

    def may_pass(line: Line) -> bool:
        return not (
            id(line) in refused
            or line.record.time_ms <= newest_too_old_ms
            or (shapes and line.shape in shapes)
        )

    return [kept for group in groups if (kept := list(filter(may_pass, group)))]
