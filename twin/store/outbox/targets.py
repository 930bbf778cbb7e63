"""How delivery to each channel and sink is going."""

from sqlite3 import Connection
from typing import Literal, NamedTuple

SCHEMA = """
CREATE TABLE outbox_targets (
    kind TEXT NOT NULL,
    name TEXT NOT NULL,
    failures INTEGER NOT NULL DEFAULT 0,
    error TEXT,
    failing_since_ms INTEGER,
    tried_ms INTEGER,
    next_ms INTEGER,
    success_ms INTEGER,
    dropped INTEGER NOT NULL DEFAULT 0,
    dropped_because TEXT,
    PRIMARY KEY (kind, name)
) WITHOUT ROWID;
"""

Kind = Literal["alerts", "sinks"]
_ONE = "kind = ?1 AND name = ?2"


class Target(NamedTuple):
    """A table of the site file: `[kind.name]`."""

    kind: Kind
    name: str

    def __str__(self) -> str:
        return f"{self.kind}.{self.name}"


class Health(NamedTuple):
    failures: int = 0
    """In a row."""
    error: str | None = None
    failing_since_ms: int | None = None
    tried_ms: int | None = None
    next_ms: int | None = None
    success_ms: int | None = None
    dropped: int = 0
    dropped_because: str | None = None


def enrol(db: Connection, target: Target) -> bool:
    """Whether it is new."""
    query = "INSERT OR IGNORE INTO outbox_targets (kind, name) VALUES (?, ?)"
    return db.execute(query, target).rowcount > 0


def enrolled(db: Connection) -> list[Target]:
    return [Target(*row) for row in db.execute("SELECT kind, name FROM outbox_targets")]


def remove(db: Connection, target: Target) -> None:
    db.execute(f"DELETE FROM outbox_targets WHERE {_ONE}", target)


def health(db: Connection, target: Target) -> Health:
    query = f"SELECT {', '.join(Health._fields)} FROM outbox_targets WHERE {_ONE}"
    return Health(*(db.execute(query, target).fetchone() or ()))


def note_answer(db: Connection, target: Target, accepted: bool, now_ms: int) -> None:
    """The receiver is there, whether or not it took this message."""
    db.execute(
        "UPDATE outbox_targets SET failures = 0, error = NULL, failing_since_ms = NULL, "
        f"tried_ms = ?3, next_ms = NULL, success_ms = iif(?4, ?3, success_ms) WHERE {_ONE}",
        (*target, now_ms, accepted),
    )


def note_failure(db: Connection, target: Target, error: str, now_ms: int, next_ms: int) -> None:
    db.execute(
        "UPDATE outbox_targets SET failures = failures + 1, error = ?3, tried_ms = ?4, "
        f"failing_since_ms = coalesce(failing_since_ms, ?4), next_ms = ?5 WHERE {_ONE}",
        (*target, error, now_ms, next_ms),
    )


def note_dropped(db: Connection, target: Target, count: int, because: str) -> None:
    query = f"UPDATE outbox_targets SET dropped = dropped + ?3, dropped_because = ?4 WHERE {_ONE}"
    db.execute(query, (*target, count, because))


def end_wait(db: Connection, name: str | None) -> None:
    db.execute("UPDATE outbox_targets SET next_ms = NULL WHERE ?1 IS NULL OR name = ?1", (name,))


def clear_dropped(db: Connection, name: str | None) -> None:
    db.execute(
        "UPDATE outbox_targets SET dropped = 0, dropped_because = NULL "
        "WHERE ?1 IS NULL OR name = ?1",
        (name,),
    )
