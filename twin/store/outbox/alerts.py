"""Alerts, and each channel's queue of them. The SQL column `matter` holds the incident id."""

import json
from collections.abc import Iterable, Sequence
from sqlite3 import Connection
from typing import Any, Literal

from connectors.sinks.base import Alert

SCHEMA = """
CREATE TABLE alerts (
    seq INTEGER PRIMARY KEY AUTOINCREMENT,
    id TEXT NOT NULL UNIQUE,
    urgency TEXT NOT NULL,
    title TEXT NOT NULL,
    text TEXT NOT NULL,
    body TEXT NOT NULL,
    matter TEXT NOT NULL,
    closes INTEGER NOT NULL,
    type TEXT NOT NULL,
    asset TEXT,
    created_ms INTEGER NOT NULL,
    event_key TEXT UNIQUE
);
CREATE INDEX alerts_by_matter ON alerts (matter);
CREATE TABLE alert_queue (
    seq INTEGER NOT NULL,
    channel TEXT NOT NULL,
    state TEXT NOT NULL DEFAULT 'waiting',
    attempts INTEGER NOT NULL DEFAULT 0,
    error TEXT,
    tried_ms INTEGER,
    PRIMARY KEY (seq, channel)
) WITHOUT ROWID;
CREATE INDEX alert_queue_in_order ON alert_queue (channel, state, seq);
"""

QueueState = Literal["waiting", "delivered", "failed", "discarded"]

_ALERT = "a.id, a.urgency, a.title, a.text, a.body, a.matter, a.closes"
_WAITING = "alert_queue q JOIN alerts a USING (seq) WHERE q.channel = ?1 AND q.state = 'waiting'"
_CHOSEN = (
    "(?1 IS NULL OR channel = ?1) AND (?2 IS NULL OR seq IN (SELECT seq FROM alerts WHERE id = ?2))"
)


def _alert(row: Sequence[Any]) -> Alert:
    alert_id, urgency, title, text, body, incident, closes = row
    return Alert(alert_id, urgency, title, text, json.loads(body), incident, bool(closes))


def known(db: Connection, event_key: str) -> bool:
    return bool(db.execute("SELECT 1 FROM alerts WHERE event_key = ?", (event_key,)).fetchone())


def has_said(db: Connection, incident: str, text: str) -> bool:
    query = "SELECT 1 FROM alerts WHERE matter = ? AND instr(text, ?)"
    return bool(db.execute(query, (incident, text)).fetchone())


def closed(db: Connection, incident: str) -> bool:
    query = "SELECT closes FROM alerts WHERE matter = ? ORDER BY seq DESC LIMIT 1"
    return any(closes for (closes,) in db.execute(query, (incident,)))


def add(
    db: Connection, alert: Alert, channels: Iterable[str], now_ms: int, event_key: str | None = None
) -> None:
    """Store an alert and queue it for the channels, unless it is already stored."""
    cursor = db.execute(
        "INSERT OR IGNORE INTO alerts VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
        (
            *(alert.id, alert.urgency, alert.title, alert.text, json.dumps(alert.body)),
            *(alert.incident, alert.closes, alert.body["type"], alert.body["asset"]),
            *(now_ms, event_key),
        ),
    )
    if cursor.rowcount:
        db.executemany(
            "INSERT INTO alert_queue (seq, channel) VALUES (?, ?)",
            [(cursor.lastrowid, channel) for channel in channels],
        )


def first_waiting(db: Connection, channel: str, *, critical_only: bool) -> tuple[int, Alert] | None:
    """A channel's next alert and its `seq`, of any incident or of one with a critical alert."""
    critical = f"SELECT a.matter FROM {_WAITING} AND a.urgency = 'critical' ORDER BY q.seq LIMIT 1"
    which = f"AND a.matter = ({critical})" if critical_only else ""
    query = f"SELECT a.seq, {_ALERT} FROM {_WAITING} {which} ORDER BY q.seq LIMIT 1"
    row = db.execute(query, (channel,)).fetchone()
    return (row[0], _alert(row[1:])) if row else None


def note_attempt(
    db: Connection, channel: str, seq: int, state: QueueState, error: str | None, now_ms: int
) -> None:
    # An alert that was discarded during the attempt stays discarded.
    db.execute(
        "UPDATE alert_queue SET state = ?, error = ?, tried_ms = ?, attempts = attempts + 1 "
        "WHERE seq = ? AND channel = ? AND state = 'waiting'",
        (state, error, now_ms, seq, channel),
    )


def due_for_reminder(db: Connection, channel: str, before_ms: int) -> list[Alert]:
    """The latest alert of each open incident that the channel was last sent by `before_ms`."""
    rows = db.execute(
        f"SELECT {_ALERT} FROM alerts a WHERE a.seq IN ("
        "  SELECT max(q.seq * (a.type != 'reminder')) FROM alert_matters m"
        "  CROSS JOIN alerts a USING (matter) CROSS JOIN alert_queue q USING (seq)"
        "  WHERE m.remind AND q.channel = ? GROUP BY m.matter HAVING max(q.tried_ms) <= ?"
        ") ORDER BY a.seq",
        (channel, before_ms),
    )
    return [_alert(row) for row in rows]


def withdraw_reminders(db: Connection, incident: str) -> None:
    db.execute(
        "DELETE FROM alert_queue WHERE state = 'waiting' "
        "AND seq IN (SELECT seq FROM alerts WHERE matter = ? AND type = 'reminder')",
        (incident,),
    )


def counts(db: Connection, channel: str, state: QueueState) -> int:
    query = "SELECT count(*) FROM alert_queue WHERE channel = ? AND state = ?"
    return int(db.execute(query, (channel, state)).fetchone()[0])


def channels(db: Connection) -> list[str]:
    return [row[0] for row in db.execute("SELECT DISTINCT channel FROM alert_queue")]


def undelivered(db: Connection, limit: int) -> list[dict[str, Any]]:
    cursor = db.execute(
        "SELECT a.id, q.channel, a.type, a.asset, a.title, a.created_ms, q.state, q.attempts, "
        "q.error FROM alert_queue q JOIN alerts a USING (seq) "
        "WHERE q.state IN ('waiting', 'failed') ORDER BY q.seq, q.channel LIMIT ?",
        (limit,),
    )
    names = [column[0] for column in cursor.description]
    return [dict(zip(names, row, strict=True)) for row in cursor]


def move(db: Connection, state: QueueState, channel: str | None, alert_id: str | None) -> int:
    """Put the chosen undelivered alerts in a state, and count them."""
    query = f"UPDATE alert_queue SET state = ?3 WHERE state IN ('waiting', 'failed') AND {_CHOSEN}"
    return db.execute(query, (channel, alert_id, state)).rowcount


def trim(db: Connection, channel: str, most: int) -> int:
    """Drop undelivered alerts beyond `most`, and count them. Old and mild ones go first."""
    if counts(db, channel, "waiting") + counts(db, channel, "failed") <= most:
        return 0
    return db.execute(
        "DELETE FROM alert_queue WHERE channel = ?1 AND seq IN ("
        "  SELECT seq FROM alert_queue q JOIN alerts a USING (seq)"
        "  WHERE q.channel = ?1 AND q.state IN ('waiting', 'failed')"
        "  ORDER BY a.urgency = 'critical' DESC, seq DESC LIMIT -1 OFFSET ?2)",
        (channel, most),
    ).rowcount


def forget(db: Connection, before_ms: int) -> None:
    """Delete old alerts that need no delivery. An open incident keeps all but its reminders."""
    spent = db.execute(
        "SELECT seq FROM alerts a WHERE created_ms < ? "
        "AND (type = 'reminder' OR matter NOT IN (SELECT matter FROM alert_matters)) "
        "AND NOT EXISTS (SELECT 1 FROM alert_queue q "
        "                WHERE q.seq = a.seq AND state IN ('waiting', 'failed'))",
        (before_ms,),
    ).fetchall()
    for table in ("alert_queue", "alerts"):
        db.executemany(f"DELETE FROM {table} WHERE seq = ?", [(row[0],) for row in spent])
