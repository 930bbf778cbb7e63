"""Each asset's windows: quarter-hours, and hours once they are old."""

import sqlite3
from collections.abc import Callable, Collection
from itertools import groupby
from operator import itemgetter

import numpy as np

from twin.core.windows import DAY_MS, HOUR_MS, WINDOW_MS, Windows
from twin.equipment.base import FOREVER_MS
from twin.store.assets import NUMBER_OF
from twin.store.layouts import read_layout, save_layout

SCHEMA = """
CREATE TABLE windows (
    asset INTEGER NOT NULL,
    time_ms INTEGER NOT NULL,
    span_ms INTEGER NOT NULL,
    layout INTEGER NOT NULL,
    numbers BLOB NOT NULL               -- little-endian: float64 for quarter-hours, else float32
);
CREATE UNIQUE INDEX windows_in_order ON windows (asset, time_ms);
"""

EARLIEST_MS, LATEST_MS = -FOREVER_MS, FOREVER_MS
_PAGE_MS = 30 * DAY_MS
_PERIOD = f"asset = {NUMBER_OF} AND time_ms >= ? AND time_ms < ?"


def _number_type(span_ms: int) -> str:
    # A baseline is fitted to quarter-hours, and must come out as it does from files.
    return "<f8" if span_ms == WINDOW_MS else "<f4"


def _period(asset_id: str, start_ms: int | None, end_ms: int | None) -> tuple[str, int, int]:
    start = EARLIEST_MS if start_ms is None else start_ms
    return asset_id, start, LATEST_MS if end_ms is None else end_ms


def save_windows(
    db: sqlite3.Connection, asset_id: str, windows: Windows, span_ms: int = WINDOW_MS
) -> None:
    if not len(windows):
        return
    names = tuple(sorted(windows.columns))
    layout = save_layout(db, names)
    (number,) = db.execute(f"SELECT {NUMBER_OF}", (asset_id,)).fetchone()
    with np.errstate(over="ignore"):
        rows = np.array([windows.columns[name] for name in names], _number_type(span_ms)).T
    db.executemany(
        "REPLACE INTO windows VALUES (?, ?, ?, ?, ?)",
        [
            (number, time_ms, span_ms, layout, row.tobytes())
            for time_ms, row in zip(windows.time_ms.tolist(), rows, strict=True)
        ],
    )


def without_stored(db: sqlite3.Connection, asset_id: str, windows: Windows) -> Windows:
    """The quarter-hours that no stored window covers."""
    if not len(windows):
        return windows
    rows = db.execute(
        f"SELECT time_ms, span_ms FROM windows WHERE {_PERIOD}",
        (asset_id, int(windows.time_ms[0]) - HOUR_MS, int(windows.time_ms[-1]) + 1),
    )
    covered = [t for start, span in rows for t in range(start, start + span, WINDOW_MS)]
    return windows.select(~np.isin(windows.time_ms, covered))


def delete_windows(
    db: sqlite3.Connection, asset_id: str, start_ms: int | None, end_ms: int | None
) -> None:
    db.execute(f"DELETE FROM windows WHERE {_PERIOD}", _period(asset_id, start_ms, end_ms))


def read_windows(
    db: sqlite3.Connection,
    asset_id: str,
    start_ms: int | None = None,
    end_ms: int | None = None,
    columns: Collection[str] | None = None,
) -> Windows:
    """Those that begin from `start_ms` and before `end_ms`, with all columns or the ones named."""
    rows = db.execute(
        f"SELECT layout, span_ms, time_ms, numbers FROM windows WHERE {_PERIOD} ORDER BY time_ms",
        _period(asset_id, start_ms, end_ms),
    ).fetchall()
    time_ms = np.array([row[2] for row in rows], np.int64)
    blank, found = Windows(time_ms), {}
    by_layout = sorted((*row[:2], index) for index, row in enumerate(rows))
    for (layout, span_ms), group in groupby(by_layout, itemgetter(0, 1)):
        names, places = read_layout(db, layout), np.array([row[2] for row in group])
        packed = b"".join([rows[place][3] for place in places])
        table = np.frombuffer(packed, _number_type(span_ms)).reshape(len(places), len(names))
        for index, name in enumerate(names):
            if columns is None or name in columns:
                if name not in found:
                    found[name] = blank[name]
                found[name][places] = table[:, index]
    return Windows(time_ms, found)


def pages(
    db: sqlite3.Connection, asset_id: str, start_ms: int, end_ms: int
) -> list[tuple[int, int]]:
    """A period's stored windows in stretches that fit in memory."""
    if (span := window_span(db, asset_id)) is None:
        return []
    start_ms, end_ms = max(start_ms, span[0] // HOUR_MS * HOUR_MS), min(end_ms, span[1] + HOUR_MS)
    return [(ms, min(ms + _PAGE_MS, end_ms)) for ms in range(start_ms, end_ms, _PAGE_MS)]


def rewrite_windows(
    db: sqlite3.Connection,
    asset_id: str,
    period_ms: tuple[int, int],
    change: Callable[[Windows], Windows],
) -> None:
    """Each keeps its length."""
    for page in pages(db, asset_id, *period_ms):
        changed = change(read_windows(db, asset_id, *page))
        select = f"SELECT span_ms FROM windows WHERE {_PERIOD} ORDER BY time_ms"
        spans = np.array([span_ms for (span_ms,) in db.execute(select, (asset_id, *page))])
        for span_ms in np.unique(spans).tolist():
            save_windows(db, asset_id, changed.select(spans == span_ms), span_ms)


def window_span(db: sqlite3.Connection, asset_id: str) -> tuple[int, int] | None:
    """From the start of an asset's first window to the end of its last."""
    select = f"FROM windows WHERE asset = {NUMBER_OF} ORDER BY time_ms"
    start, end = db.execute(
        f"SELECT (SELECT time_ms {select} LIMIT 1), "
        f"(SELECT time_ms + span_ms {select} DESC LIMIT 1)",
        (asset_id, asset_id),
    ).fetchone()
    return None if start is None else (start, end)
