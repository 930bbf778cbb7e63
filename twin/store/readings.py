"""Readings as they were delivered, in the devices' units: what every replay starts from."""

import sqlite3
from collections.abc import Mapping, Sequence
from itertools import chain
from typing import Literal, NamedTuple

import numpy as np

from connectors.series import Series
from twin.equipment.base import Asset
from twin.store.assets import NUMBER_OF
from twin.store.layouts import read_layout

_COLUMNS = """(
    asset INTEGER NOT NULL,
    time_ms INTEGER NOT NULL,
    layout INTEGER NOT NULL,
    present INTEGER NOT NULL,           -- bit n: the layout's column n is among the numbers
    numbers BLOB NOT NULL,              -- little-endian float64; NaN for a bad reading
    PRIMARY KEY (asset, time_ms, layout, present)
) WITHOUT ROWID"""
SCHEMA = f"CREATE TABLE readings {_COLUMNS}; CREATE TABLE future_readings {_COLUMNS};"

PackedRow = tuple[int, int, int, int, bytes]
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


def own_columns(asset: Asset) -> tuple[StoredPoint, ...]:
    """The layout of an asset's readings. Borrowed points are stored with their lender."""
    return tuple(
        StoredPoint(name, point.address, point.conversion.scale, point.conversion.offset)
        for name, point in sorted(asset.points.items())
        if point.lender is None
    )


def match(wanted: StoredPoint, stored: Sequence[StoredPoint]) -> tuple[int, StoredPoint] | None:
    """Which stored column a point is to be read from, and whose units apply.

    Readings follow their address, so that correcting a unit or a swap in the site file corrects
    the past too. A point that has moved to a new address keeps its past, in the units it had.
    """
    same = [index for index, column in enumerate(stored) if column.address == wanted.address]
    named = [index for index, column in enumerate(stored) if column.name == wanted.name]
    if named and named[0] in same:
        return named[0], wanted
    if len(same) == 1:
        return same[0], wanted
    return (named[0], stored[named[0]]) if named else None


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


def read_series(
    db: sqlite3.Connection,
    asset_id: str,
    wanted: Mapping[str, StoredPoint],
    start_ms: int,
    end_ms: int,
) -> dict[str, Series]:
    """An asset's readings of some points, in metric, under the names that `wanted` gives them."""
    # One row of text for each shape, because fetching a row also gives up the interpreter lock.
    shapes = db.execute(
        "SELECT layout, present, group_concat(time_ms), group_concat(hex(numbers), '') "
        f"FROM readings WHERE asset = {NUMBER_OF} AND time_ms >= ? AND time_ms < ? "
        "GROUP BY layout, present ORDER BY layout, present",
        (asset_id, start_ms, end_ms),
    ).fetchall()
    matches = {}
    for layout in {shape[0] for shape in shapes}:
        stored = [StoredPoint(*column) for column in read_layout(db, layout)]
        matches[layout] = {name: match(column, stored) for name, column in wanted.items()}
    pieces: dict[str, list[Series]] = {}
    for layout, present, times, numbers in shapes:
        axis = np.array(times.split(","), np.int64)
        order = np.argsort(axis, kind="stable")
        axis = axis[order]
        table = np.frombuffer(bytes.fromhex(numbers), "<f8").reshape(len(axis), -1)[order]
        table = np.clip(table, -_ABSURD, _ABSURD)
        for name, found in matches[layout].items():
            if found and present >> found[0] & 1:
                index, units = found
                column = table[:, (present & ((1 << index) - 1)).bit_count()]
                values = column * units.scale + units.offset
                pieces.setdefault(name, []).append(Series(axis, values))
    return {name: _merged(parts) for name, parts in pieces.items()}


def _merged(parts: list[Series]) -> Series:
    """One reading for each time: a good one rather than a bad one."""
    if len(parts) == 1:
        return parts[0]
    times = np.concatenate([part.time_ms for part in parts])
    values = np.concatenate([part.values for part in parts])
    order = np.lexsort((np.isnan(values), times))
    order = order[np.diff(times[order], prepend=times.min() - 1) > 0]
    return Series(times[order], values[order])
