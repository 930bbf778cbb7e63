"""How the service is doing, and what it has counted since the store was made."""

import sqlite3
from collections.abc import Mapping
from datetime import datetime

from pydantic import Field

from twin.core.results import Result

SCHEMA = """
CREATE TABLE notes (name TEXT PRIMARY KEY, value TEXT NOT NULL) WITHOUT ROWID;
CREATE TABLE counters (name TEXT PRIMARY KEY, value INTEGER NOT NULL) WITHOUT ROWID;
"""

COUNTERS = {
    "rows": "Rows of readings received: one machine at one time",
    "rejected": "Messages, or parts of them, that gave no reading",
    "late": "Rows that came after their quarter-hour had been judged",
    "future": "Rows dated in the future",
    "too_old": "Rows older than the readings that are kept",
    "imported": "Rows added by import",
    "windows": "Quarter-hours worked out, repeats included",
    "replays": "Times that a machine's past readings were judged again",
    "failures": "Times that a machine's analysis failed",
}
HEARTBEAT_SECONDS = 5


class SourceStatus(Result):
    connected: bool
    detail: str = ""


class ServiceHealth(Result):
    """The heartbeat: the service stores it every `HEARTBEAT_SECONDS`, and when it changes."""

    started: datetime
    heartbeat: datetime
    """By the service's clock."""
    stopped: bool = False
    shard: str | None = None
    url: str | None = None
    """Of the web page."""
    sources: dict[str, SourceStatus] = Field(default_factory=dict)
    queued: int = 0
    """Rows waiting to be committed."""
    behind: int = 0
    """Assets with readings that are yet to be analysed."""
    problems: list[str] = Field(default_factory=list)
    """Of the service itself, such as a disk that is nearly full."""


def write_note(db: sqlite3.Connection, name: str, value: str) -> None:
    db.execute("REPLACE INTO notes VALUES (?, ?)", (name, value))


def read_note(db: sqlite3.Connection, name: str) -> str | None:
    row = db.execute("SELECT value FROM notes WHERE name = ?", (name,)).fetchone()
    return row[0] if row else None


def write_health(db: sqlite3.Connection, health: ServiceHealth) -> None:
    write_note(db, "health", health.model_dump_json())


def read_health(db: sqlite3.Connection) -> ServiceHealth | None:
    """None if the service has never run here."""
    document = read_note(db, "health")
    return ServiceHealth.model_validate_json(document) if document else None


def count(db: sqlite3.Connection, amounts: Mapping[str, int]) -> None:
    db.executemany(
        "INSERT INTO counters VALUES (?, ?) "
        "ON CONFLICT (name) DO UPDATE SET value = value + excluded.value",
        [(name, amount) for name, amount in amounts.items() if amount],
    )


def read_counters(db: sqlite3.Connection) -> dict[str, int]:
    return dict.fromkeys(COUNTERS, 0) | dict(db.execute("SELECT name, value FROM counters"))


def read_size(db: sqlite3.Connection) -> int:
    """Of the database, in bytes."""
    query = "SELECT page_count * page_size FROM pragma_page_count, pragma_page_size"
    return int(db.execute(query).fetchone()[0])
