"""Each history sink's queue.

Windows are not copied. The queue holds one range of time for each asset, which is read from the
store when it is sent, so an outage of any length takes no room. A range whose sums are to be set
to zero under some id waits in a queue of its own, which is named for the sink and that id.
"""

import json
from collections.abc import Iterable
from sqlite3 import Connection
from typing import NamedTuple

from connectors.sinks.base import Record

SCHEMA = """
CREATE TABLE history_ranges (
    sink TEXT NOT NULL,
    asset TEXT NOT NULL,
    start_ms INTEGER NOT NULL,
    end_ms INTEGER NOT NULL,
    rewrites INTEGER NOT NULL DEFAULT 0,
    PRIMARY KEY (sink, asset)
) WITHOUT ROWID;
CREATE TABLE history_records (
    seq INTEGER PRIMARY KEY AUTOINCREMENT,
    sink TEXT NOT NULL,
    key TEXT NOT NULL,
    record TEXT NOT NULL,
    UNIQUE (sink, key)
);
CREATE INDEX history_records_in_order ON history_records (sink, seq);
"""

_SEPARATOR = "\x1f"
_ZEROING = "sink > ?1 || char(31) AND sink < ?1 || char(32)"
"""The queues whose names are that of the sink `?1`, the separator and an id."""


class Range(NamedTuple):
    asset: str
    start_ms: int
    end_ms: int
    rewrites: int
    """Counts changes within the range, to detect one that is made while it is being sent."""


def queue_range(db: Connection, sink: str, asset_id: str, start_ms: int, end_ms: int) -> None:
    db.execute(
        "INSERT INTO history_ranges (sink, asset, start_ms, end_ms) VALUES (?1, ?2, ?3, ?4) "
        "ON CONFLICT (sink, asset) DO UPDATE SET rewrites = rewrites + (?3 < end_ms), "
        "start_ms = min(start_ms, ?3), end_ms = max(end_ms, ?4)",
        (sink, asset_id, start_ms, end_ms),
    )


def ranges(db: Connection, sink: str, after_asset: str, limit: int) -> list[Range]:
    rows = db.execute(
        "SELECT asset, start_ms, end_ms, rewrites FROM history_ranges "
        "WHERE sink = ? AND asset > ? ORDER BY asset LIMIT ?",
        (sink, after_asset, limit),
    )
    return [Range(*row) for row in rows]


def zeroing_queue(sink: str, under_id: str) -> str:
    """Stands for the sink in `queue_range`, `ranges` and `remove_sent_ranges`."""
    return f"{sink}{_SEPARATOR}{under_id}"


def zeroing_ranges(db: Connection, sink: str, limit: int) -> list[tuple[str, Range]]:
    """Each with the id under which its sums are to be set to zero."""
    select = "SELECT sink, asset, start_ms, end_ms, rewrites FROM history_ranges"
    rows = db.execute(f"{select} WHERE {_ZEROING} LIMIT ?2", (sink, limit))
    return [(queue.removeprefix(sink + _SEPARATOR), Range(*row)) for queue, *row in rows]


def remove_sent_ranges(db: Connection, sink: str, sent: Iterable[Range]) -> None:
    for part in sent:
        same = "sink = ?1 AND asset = ?2 AND rewrites = ?3"
        values = (sink, part.asset, part.rewrites, part.end_ms)
        db.execute(f"DELETE FROM history_ranges WHERE {same} AND end_ms <= ?4", values)
        db.execute(f"UPDATE history_ranges SET start_ms = ?4 WHERE {same}", values)


def queue_record(db: Connection, sinks: Iterable[str], key: str, record: Record) -> None:
    """Queue a record for the sinks. It replaces an unsent record with the same key."""
    text = json.dumps(record)
    db.executemany(
        "INSERT OR REPLACE INTO history_records (sink, key, record) VALUES (?, ?, ?)",
        [(sink, key, text) for sink in sinks],
    )


def records(db: Connection, sink: str, limit: int) -> dict[int, Record]:
    query = "SELECT seq, record FROM history_records WHERE sink = ? ORDER BY seq LIMIT ?"
    return {seq: Record(*json.loads(text)) for seq, text in db.execute(query, (sink, limit))}


def remove_sent_records(db: Connection, sink: str, last_seq: int) -> None:
    db.execute("DELETE FROM history_records WHERE sink = ? AND seq <= ?", (sink, last_seq))


def waiting(db: Connection, sink: str) -> int:
    which = f"sink = ?1 OR ({_ZEROING})"
    return sum(
        db.execute(f"SELECT count(*) FROM {table} WHERE {which}", (sink,)).fetchone()[0]
        for table in ("history_ranges", "history_records")
    )


def trim(db: Connection, sink: str, most: int) -> int:
    """Drop the oldest records beyond `most`, and count them."""
    return db.execute(
        "DELETE FROM history_records WHERE sink = ?1 AND seq <= ("
        "  SELECT seq FROM history_records WHERE sink = ?1 ORDER BY seq DESC LIMIT 1 OFFSET ?2)",
        (sink, most),
    ).rowcount


def forget_sink(db: Connection, sink: str) -> None:
    for table in ("history_ranges", "history_records"):
        db.execute(f"DELETE FROM {table} WHERE sink = ?1 OR ({_ZEROING})", (sink,))
