"""Readings as they were delivered, in the devices' units: what every replay starts from."""

import sqlite3
from collections.abc import Mapping, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from connectors.series import Series
from twin.kinds.base import Asset
from twin.store.assets import NUMBER_OF
from twin.store.layouts import read_layout

_COLUMNS = """(
    asset INTEGER NOT NULL,
    time_ms INTEGER NOT NULL,
    layout INTEGER NOT NULL,
    numbers BLOB NOT NULL,              -- little-endian float64; NaN for a bad reading
    PRIMARY KEY (asset, time_ms, layout)
) WITHOUT ROWID"""
SCHEMA = f"CREATE TABLE readings {_COLUMNS}; CREATE TABLE future_readings {_COLUMNS};"

PackedRow = tuple[int, int, int, bytes]
_ROWS_A_STATEMENT = 200


class Column(NamedTuple):
    """A point as the site file described it when a reading was stored."""

    name: str
    address: str
    scale: float
    offset: float


def columns_of(asset: Asset) -> dict[str, Column]:
    return {
        name: Column(name, point.address, point.conversion.scale, point.conversion.offset)
        for name, point in asset.points.items()
    }


def match(wanted: Column, stored: Sequence[Column]) -> tuple[int, Column] | None:
    """Which stored column a point is to be read from, and whose units apply.

    Readings follow their address, so that mending a unit or a swap in the site file mends the
    past too. A point that has moved to a new address keeps its past, in the units it had.
    """
    same = [index for index, column in enumerate(stored) if column.address == wanted.address]
    named = [index for index, column in enumerate(stored) if column.name == wanted.name]
    if named and named[0] in same:
        return named[0], wanted
    if len(same) == 1:
        return same[0], wanted
    return (named[0], stored[named[0]]) if named else None


def add_rows(db: sqlite3.Connection, rows: Sequence[PackedRow], table: str = "readings") -> int:
    """How many were new. Of two rows for the same time and points, the first stands."""
    added = 0
    # Many rows a statement: each statement gives up the interpreter lock, and has to win it back.
    for first in range(0, len(rows), _ROWS_A_STATEMENT):
        some = rows[first : first + _ROWS_A_STATEMENT]
        values = ",".join(["(?,?,?,?)"] * len(some))
        statement = f"INSERT OR IGNORE INTO {table} VALUES {values}"
        added += db.execute(statement, list(chain.from_iterable(some))).rowcount
    return added


def mark_changed(
    db: sqlite3.Connection, asset_id: str, from_ms: int, quiet_ms: int | None = None
) -> None:
    """Have an asset judged again from a time. Events up to `quiet_ms` are no longer news."""
    db.execute(
        "UPDATE assets SET changed_ms = min(coalesce(changed_ms, ?2), ?2), "
        "quiet_ms = coalesce(max(quiet_ms, ?3), quiet_ms, ?3) WHERE id = ?1",
        (asset_id, from_ms, quiet_ms),
    )


def read_series(
    db: sqlite3.Connection, asset_id: str, wanted: Mapping[str, Column], start_ms: int, end_ms: int
) -> dict[str, Series]:
    """An asset's readings of some points, in metric, under the names that `wanted` gives them."""
    rows = db.execute(
        f"SELECT time_ms, layout, numbers FROM readings WHERE asset = {NUMBER_OF} "
        "AND time_ms >= ? AND time_ms < ? ORDER BY time_ms",
        (asset_id, start_ms, end_ms),
    ).fetchall()
    by_layout: dict[int, tuple[list[int], list[bytes]]] = {}
    for time_ms, layout, numbers in rows:
        times, blobs = by_layout.setdefault(layout, ([], []))
        times.append(time_ms)
        blobs.append(numbers)
    pieces: dict[str, list[Series]] = {}
    for layout, (times, blobs) in sorted(by_layout.items()):
        stored = [Column(*column) for column in read_layout(db, layout)]
        table = np.frombuffer(b"".join(blobs), "<f8").reshape(len(times), len(stored))
        axis = np.array(times, np.int64)
        for name, column in wanted.items():
            if found := match(column, stored):
                index, units = found
                with np.errstate(over="ignore"):
                    values = table[:, index] * units.scale + units.offset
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
