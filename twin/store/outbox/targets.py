"""The state of delivery to each target: an alert channel or a history sink."""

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


class OutboxTarget(NamedTuple):
    """A channel or sink, named as its table in the site file: `[kind.name]`."""

    kind: Kind
    name: str

    def __str__(self) -> str:
        return f"{self.kind}.{self.name}"


class DeliveryHealth(NamedTuple):
    failures: int = 0
    """Consecutive failed attempts."""
    error: str | None = None
    failing_since_ms: int | None = None
    tried_ms: int | None = None
    next_ms: int | None = None
    success_ms: int | None = None
    dropped: int = 0
    dropped_because: str | None = None


def register(db: Connection, target: OutboxTarget) -> bool:
    """Add a target. Returns whether it is new."""
    query = "INSERT OR IGNORE INTO outbox_targets (kind, name) VALUES (?, ?)"
    return db.execute(query, target).rowcount > 0


def registered(db: Connection) -> list[OutboxTarget]:
    return [OutboxTarget(*row) for row in db.execute("SELECT kind, name FROM outbox_targets")]


def remove(db: Connection, target: OutboxTarget) -> None:
    db.execute(f"DELETE FROM outbox_targets WHERE {_ONE}", target)


def health(db: Connection, target: OutboxTarget) -> DeliveryHealth:
    query = f"SELECT {', '.join(DeliveryHealth._fields)} FROM outbox_targets WHERE {_ONE}"
    return DeliveryHealth(*(db.execute(query, target).fetchone() or ()))


def note_answer(db: Connection, target: OutboxTarget, accepted: bool, now_ms: int) -> None:
    """Record that the receiver answered, which ends the back-off even if it refused."""
    db.execute(
        "UPDATE outbox_targets SET failures = 0, error = NULL, failing_since_ms = NULL, "
        f"tried_ms = ?3, next_ms = NULL, success_ms = iif(?4, ?3, success_ms) WHERE {_ONE}",
        (*target, now_ms, accepted),
    )


def note_failure(
    db: Connection, target: OutboxTarget, error: str, now_ms: int, next_ms: int
) -> None:
    db.execute(
        "UPDATE outbox_targets SET failures = failures + 1, error = ?3, tried_ms = ?4, "
        f"failing_since_ms = coalesce(failing_since_ms, ?4), next_ms = ?5 WHERE {_ONE}",
        (*target, error, now_ms, next_ms),
    )


def note_dropped(db: Connection, target: OutboxTarget, count: int, because: str) -> None:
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
