"""Readings as they were delivered, in the devices' units: what every replay starts from."""

import sqlite3
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import chain, groupby
from operator import itemgetter
from typing import Literal, NamedTuple

import numpy as np

from connectors.series import Series
from twin.config.feeds import feeds_of, own_feeds, point_of
from twin.config.mode_words import as_read_by
from twin.equipment.base import Asset, Point
from twin.pipeline.timeline import between
from twin.store.assets import NUMBER_OF
from twin.store.layouts import read_layout

_COLUMNS = """(
    asset INTEGER NOT NULL,
    time_ms INTEGER NOT NULL,
    layout INTEGER NOT NULL,
    present INTEGER NOT NULL,           -- bit n: the layout's column n is among the numbers.
                                        -- Past 63 bits it is a little-endian BLOB
    numbers BLOB NOT NULL,              -- little-endian float64; NaN for a bad reading
    PRIMARY KEY (asset, time_ms, layout, present)
) WITHOUT ROWID"""
SCHEMA = f"CREATE TABLE readings {_COLUMNS}; CREATE TABLE future_readings {_COLUMNS};"

PackedRow = tuple[int, int, int, int | bytes, bytes]
ReadingTable = Literal["readings", "future_readings"]
_ABSURD = 1e30
"""Readings are clipped to this size, which is still implausible but cannot overflow."""
_ROWS_A_STATEMENT = (512, 64, 8, 1)
"""Rows per INSERT. Each statement releases the interpreter lock; each size is compiled once."""


class StoredPoint(NamedTuple):
    """A point as the site file described it when a reading was stored."""

    name: str
    address: str
    scale: float
    offset: float


class WantedSpan(NamedTuple):
    """A point as the site file now says that it was during a period."""

    start_ms: int
    end_ms: int
    column: StoredPoint


class ColumnMatch(NamedTuple):
    place: int
    """Of the column in its layout."""
    units: StoredPoint
    exact: bool
    """Whether it was read from the address that is wanted."""


def _column(name: str, point: Point) -> StoredPoint:
    return StoredPoint(name, point.address, point.conversion.scale, point.conversion.offset)


def own_columns(asset: Asset) -> tuple[StoredPoint, ...]:
    """The layout of an asset's readings. Borrowed points are stored with their lender."""
    return tuple(sorted(_column(feed.name, feed.point) for feed in own_feeds(asset)))


def wanted_spans(name: str, point: Point) -> list[WantedSpan]:
    """Oldest first. `name` is the one that the point has in the asset that stores it."""
    return sorted(
        WantedSpan(span.start_ms, span.end_ms, _column(feed.name, span.point))
        for feed in feeds_of(name, point)
        for span in feed.spans
    )


def match(
    wanted: StoredPoint, stored: Sequence[StoredPoint], spans: Sequence[WantedSpan] = ()
) -> ColumnMatch | None:
    """Which stored column a point is to be read from, and whose units apply.

    Readings follow their address, so that correcting a unit or a swap in the site file corrects
    the past too. A point that has moved to a new address keeps its past, in the units it had.
    `spans` are all of the point's.
    """
    same = [index for index, column in enumerate(stored) if column.address == wanted.address]
    names = [column.name for column in stored]
    named = [names.index(name) for name in (wanted.name, point_of(wanted.name)) if name in names]
    if both := [index for index in named if index in same] or (len(same) == 1 and same):
        return ColumnMatch(both[0], wanted, True)
    if not named:
        return None
    old, columns = stored[named[-1]], [span.column for span in spans]
    # A layout has one conversion for a column. Dated changes of it outlast an undated move.
    dated = old[2:] in [c[2:] for c in columns] and old.address not in [c.address for c in columns]
    units = old._replace(scale=wanted.scale, offset=wanted.offset) if dated else old
    return ColumnMatch(named[-1], units, False)


def packed_mask(bits: int) -> int | bytes:
    """The value of `present`. SQLite's integers hold only 63 bits beside the sign."""
    return bits if bits < 2**63 else bits.to_bytes((bits.bit_length() + 7) // 8, "little")


def _bits(present: int | bytes) -> int:
    return present if isinstance(present, int) else int.from_bytes(present, "little")


def add_rows(
    db: sqlite3.Connection, rows: Sequence[PackedRow], table: ReadingTable = "readings"
) -> int:
    """Returns how many were new. Of two rows for the same time and points, the first is kept."""
    added = done = 0
    for size in _ROWS_A_STATEMENT:
        while len(rows) - done >= size:
            statement = f"INSERT OR IGNORE INTO {table} VALUES " + ",".join(["(?,?,?,?,?)"] * size)
            values = list(chain.from_iterable(rows[done : done + size]))
            added += db.execute(statement, values).rowcount
            done += size
    return added


def reading_time(
    db: sqlite3.Connection,
    asset_id: str,
    start_ms: int,
    skip: int = 0,
    table: ReadingTable = "readings",
) -> int | None:
    """The time of the first row from `start_ms` on, or of the one `skip` rows after it."""
    row = db.execute(
        f"SELECT time_ms FROM {table} WHERE asset = {NUMBER_OF} AND time_ms >= ? "
        "ORDER BY time_ms LIMIT 1 OFFSET ?",
        (asset_id, start_ms, skip),
    ).fetchone()
    return row[0] if row else None


def newest_time(db: sqlite3.Connection, asset_id: str, skip: int = 0) -> int | None:
    """The time of the last row, or of the one `skip` rows before it."""
    row = db.execute(
        f"SELECT time_ms FROM readings WHERE asset = {NUMBER_OF} "
        "ORDER BY time_ms DESC LIMIT 1 OFFSET ?",
        (asset_id, skip),
    ).fetchone()
    return row[0] if row else None


def delete_rows(
    db: sqlite3.Connection,
    asset_id: str,
    start_ms: int,
    end_ms: int,
    table: ReadingTable = "readings",
) -> None:
    db.execute(
        f"DELETE FROM {table} WHERE asset = {NUMBER_OF} AND time_ms >= ? AND time_ms < ?",
        (asset_id, start_ms, end_ms),
    )


def take_future_rows(db: sqlite3.Connection, asset_id: str, until_ms: int) -> list[PackedRow]:
    """Remove and return the future-dated rows that are stamped up to `until_ms`."""
    due = f"FROM future_readings WHERE asset = {NUMBER_OF} AND time_ms <= ?"
    rows = db.execute(f"SELECT * {due}", (asset_id, until_ms)).fetchall()
    db.execute(f"DELETE {due}", (asset_id, until_ms))
    return rows


def _read_columns(
    db: sqlite3.Connection, asset_id: str, start_ms: int, end_ms: int, without: Collection[int] = ()
) -> Iterator[tuple[list[StoredPoint], dict[int, Series]]]:
    """For each shape of row: its layout, and its columns by their place, in the devices' units.

    Imported rows come first: they were stored only where there was no reading yet.
    """
    # One row of text for each shape, because fetching a row also gives up the interpreter lock.
    shapes = db.execute(
        "SELECT layout, present, group_concat(time_ms), group_concat(hex(numbers), '') "
        f"FROM readings WHERE asset = {NUMBER_OF} AND time_ms >= ? AND time_ms < ? "
        "GROUP BY layout, present ORDER BY layout, present",
        (asset_id, start_ms, end_ms),
    ).fetchall()
    for layout, group in groupby(shapes, itemgetter(0)):
        stored = [StoredPoint(*column) for column in read_layout(db, layout)]
        for _, present, times, numbers in group if layout not in without else ():
            axis = np.array(times.split(","), np.int64)
            order = np.argsort(axis, kind="stable")
            axis, bits = axis[order], _bits(present)
            table = np.frombuffer(bytes.fromhex(numbers), "<f8").reshape(len(axis), -1)[order]
            table = np.clip(table, -_ABSURD, _ABSURD)
            places = [place for place in range(len(stored)) if bits >> place & 1]
            yield stored, {place: Series(axis, table[:, n]) for n, place in enumerate(places)}


def read_series(
    db: sqlite3.Connection,
    asset_id: str,
    wanted: Mapping[str, Sequence[WantedSpan]],
    start_ms: int,
    end_ms: int,
) -> dict[str, Series]:
    """An asset's readings of some points, in metric, under the names that `wanted` gives them."""
    pieces: dict[str, list[tuple[bool, Series]]] = {}
    layout, matches = None, []
    for stored, columns in _read_columns(db, asset_id, start_ms, end_ms):
        if stored is not layout:
            layout = stored
            matches = [
                (name, span, found)
                for name, spans in wanted.items()
                for span in spans
                if (found := match(span.column, stored, spans))
            ]
        for name, span, (place, units, exact) in matches:
            part = {name: columns[place]} if place in columns else {}
            if span.start_ms > start_ms or span.end_ms < end_ms:
                part = between(part, span.start_ms, span.end_ms)
            for series in part.values():
                values = as_read_by(name, series).values
                piece = Series(series.time_ms, values * units.scale + units.offset)
                pieces.setdefault(name, []).append((not exact, piece))
    return {
        name: _merged([piece for _, piece in sorted(parts, key=itemgetter(0))])
        for name, parts in pieces.items()
    }


def read_as_delivered(
    db: sqlite3.Connection,
    asset_id: str,
    wanted: Sequence[StoredPoint],
    period_ms: tuple[int, int],
    without: Collection[int] = (),
) -> dict[str, Series]:
    """What was read from these columns' addresses, by their names, but for some layouts' rows."""
    pieces: dict[str, list[Series]] = {}
    for stored, columns in _read_columns(db, asset_id, *period_ms, without):
        for column in wanted:
            if (found := match(column, stored)) and found.exact and found.place in columns:
                pieces.setdefault(column.name, []).append(columns[found.place])
    return {name: _merged(parts) for name, parts in pieces.items()}


def first_time_of(db: sqlite3.Connection, asset_id: str, spans: Sequence[WantedSpan]) -> int | None:
    """Of a point's earliest stored reading."""
    shapes = db.execute(
        f"SELECT min(time_ms), layout, present FROM readings WHERE asset = {NUMBER_OF} "
        "GROUP BY layout, present ORDER BY 1",
        (asset_id,),
    )
    for time_ms, layout, present in shapes.fetchall():
        stored = [StoredPoint(*column) for column in read_layout(db, layout)]
        matches = filter(None, (match(span.column, stored) for span in spans))
        if any(_bits(present) >> found.place & 1 for found in matches):
            return int(time_ms)
    return None


def _merged(parts: list[Series]) -> Series:
    """One reading for each time: a good one rather than a bad one, and else the first part's."""
    if len(parts) == 1:
        return parts[0]
    times = np.concatenate([part.time_ms for part in parts])
    values = np.concatenate([part.values for part in parts])
    order = np.lexsort((np.isnan(values), times))
    order = order[np.diff(times[order], prepend=times.min() - 1) > 0]
    return Series(times[order], values[order])
