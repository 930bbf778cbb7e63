"""Every finding that has opened, and the events of its life. Retention leaves them alone."""

import sqlite3
from collections.abc import Iterable
from typing import NamedTuple

from twin.core.display import milliseconds
from twin.core.results import Finding, FindingEvent

SCHEMA = """
CREATE TABLE findings (
    id TEXT PRIMARY KEY,
    asset TEXT NOT NULL,
    state TEXT NOT NULL,
    onset_ms INTEGER NOT NULL,
    document TEXT NOT NULL
);
CREATE INDEX findings_by_asset ON findings (asset, onset_ms);
CREATE TABLE events (
    sequence INTEGER PRIMARY KEY AUTOINCREMENT,
    key TEXT NOT NULL UNIQUE,
    asset TEXT NOT NULL,
    finding TEXT NOT NULL,
    type TEXT NOT NULL,
    time_ms INTEGER NOT NULL,
    document TEXT NOT NULL
);
CREATE INDEX events_by_asset ON events (asset, sequence);
"""


class StoredFinding(NamedTuple):
    asset: str
    finding: Finding


class StoredEvent(NamedTuple):
    sequence: int
    """Rises with every event that is stored, and is never used again."""
    event: FindingEvent


def save_findings(db: sqlite3.Connection, asset_id: str, findings: Iterable[Finding]) -> None:
    db.executemany(
        "REPLACE INTO findings VALUES (?, ?, ?, ?, ?)",
        [(f.id, asset_id, f.state, milliseconds(f.onset), f.model_dump_json()) for f in findings],
    )


def read_findings(
    db: sqlite3.Connection,
    asset_id: str | None = None,
    state: str | None = None,
    limit: int = -1,
    offset: int = 0,
) -> list[StoredFinding]:
    """Of the assets that are served, latest onset first."""
    rows = db.execute(
        "SELECT asset, document FROM findings JOIN assets ON assets.id = asset "
        f"WHERE served AND {'?1 IS NULL' if asset_id is None else 'asset = ?1'} "
        "AND (?2 IS NULL OR state = ?2) ORDER BY onset_ms DESC, findings.id LIMIT ?3 OFFSET ?4",
        (asset_id, state, limit, offset),
    )
    return [StoredFinding(asset, Finding.model_validate_json(text)) for asset, text in rows]


def read_finding(db: sqlite3.Connection, finding_id: str) -> Finding | None:
    row = db.execute("SELECT document FROM findings WHERE id = ?", (finding_id,)).fetchone()
    return Finding.model_validate_json(row[0]) if row else None


def delete_suspicions(db: sqlite3.Connection, asset_id: str) -> None:
    db.execute("DELETE FROM findings WHERE asset = ? AND state = 'suspected'", (asset_id,))


def event_types(db: sqlite3.Connection, asset_id: str) -> dict[str, list[str]]:
    """By finding, oldest first."""
    types: dict[str, list[str]] = {}
    for finding_id, kind in db.execute(
        "SELECT finding, type FROM events WHERE asset = ? ORDER BY sequence", (asset_id,)
    ):
        types.setdefault(finding_id, []).append(kind)
    return types


def save_event(db: sqlite3.Connection, event: FindingEvent) -> bool:
    """Whether it is new."""
    added = db.execute(
        "INSERT OR IGNORE INTO events VALUES (NULL, ?, ?, ?, ?, ?, ?)",
        (
            event.key,
            event.asset,
            event.finding.id,
            event.type,
            milliseconds(event.time),
            event.model_dump_json(),
        ),
    )
    return added.rowcount > 0


def read_events(
    db: sqlite3.Connection, asset_id: str | None = None, after: int = 0, limit: int = -1
) -> list[StoredEvent]:
    """Those with a sequence number above `after`, newest first."""
    rows = db.execute(
        "SELECT sequence, document FROM events "
        f"WHERE {'?1 IS NULL' if asset_id is None else 'asset = ?1'} AND sequence > ?2 "
        "ORDER BY sequence DESC LIMIT ?3",
        (asset_id, after, limit),
    )
    return [StoredEvent(number, FindingEvent.model_validate_json(text)) for number, text in rows]
