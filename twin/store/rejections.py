"""The latest input that gave no reading, kept for inspection."""

import sqlite3
from collections.abc import Sequence
from datetime import datetime

from connectors.sources.base import Rejection
from twin.core.display import moment
from twin.core.results import Result

SCHEMA = """
CREATE TABLE rejections (
    id INTEGER PRIMARY KEY,
    time_ms INTEGER NOT NULL,
    source TEXT NOT NULL,
    origin TEXT NOT NULL,
    asset TEXT,
    reason TEXT NOT NULL,
    payload BLOB NOT NULL
);
"""

MOST_KEPT = 1000
_LONGEST_PAYLOAD = 4096
_LONGEST_TEXT = 500


class RejectedInput(Result):
    """A message, or a part of one, that gave no reading."""

    time: datetime
    source: str
    origin: str
    """The topic or device."""
    asset: str | None
    reason: str
    payload: str
    """Its first 4 KiB. Bytes that are not UTF-8 are written as \\xNN."""


def _storable(text: str) -> str:
    """Shorten, and escape the lone surrogates that a quoted payload may hold."""
    return text[:_LONGEST_TEXT].encode(errors="backslashreplace").decode()


def save_rejections(
    db: sqlite3.Connection, rejections: Sequence[tuple[str, Rejection]], now_ms: int
) -> None:
    """Store (source name, rejection) pairs, and delete all but the latest `MOST_KEPT`."""
    if not rejections:
        return
    db.executemany(
        "INSERT INTO rejections VALUES (NULL, ?, ?, ?, ?, ?, ?)",
        [
            (now_ms, source, _storable(origin), asset, _storable(why), payload[:_LONGEST_PAYLOAD])
            for source, (origin, why, payload, asset) in rejections[-MOST_KEPT:]
        ],
    )
    db.execute(
        "DELETE FROM rejections WHERE id <= (SELECT max(id) FROM rejections) - ?", (MOST_KEPT,)
    )


def read_rejections(
    db: sqlite3.Connection, limit: int = 100, asset_id: str | None = None
) -> list[RejectedInput]:
    """Newest first."""
    rows = db.execute(
        "SELECT time_ms, source, origin, asset, reason, payload FROM rejections "
        "WHERE ?1 IS NULL OR asset = ?1 ORDER BY id DESC LIMIT ?2",
        (asset_id, limit),
    )
    return [
        RejectedInput(
            time=moment(time_ms),
            source=source,
            origin=origin,
            asset=asset,
            reason=reason,
            payload=payload.decode(errors="backslashreplace"),
        )
        for time_ms, source, origin, asset, reason, payload in rows
    ]
