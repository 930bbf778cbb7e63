"""The list of imports. Each has a layout of its own for each asset, which tells its rows."""

import json
import sqlite3
from typing import NamedTuple

from twin.store.assets import NUMBER_OF

SCHEMA = """
CREATE TABLE imports (
    number INTEGER NOT NULL,            -- one import has a row for each asset that it added to
    asset INTEGER NOT NULL,
    made_ms INTEGER NOT NULL,
    origin TEXT NOT NULL,               -- its files, or its server
    timezone TEXT NOT NULL,             -- in which stamps without an offset were read
    layout INTEGER NOT NULL,
    first_ms INTEGER NOT NULL,
    last_ms INTEGER NOT NULL,
    added INTEGER NOT NULL,
    known INTEGER NOT NULL,
    conflicting INTEGER NOT NULL,       -- counts of rows
    old_windows INTEGER NOT NULL,       -- added in place of rows from before the asset's floor
    filled TEXT NOT NULL,               -- JSON: the periods in which nothing else was stored
    undone_ms INTEGER,
    PRIMARY KEY (number, asset)
) WITHOUT ROWID;
"""


class ImportEntry(NamedTuple):
    """A row of `imports`, with its asset's id."""

    number: int
    asset: str
    made_ms: int
    origin: str
    timezone: str
    layout: int
    first_ms: int
    last_ms: int
    added: int
    known: int
    conflicting: int
    old_windows: int
    filled: list[tuple[int, int]]
    undone_ms: int | None = None


def next_number(db: sqlite3.Connection) -> int:
    return int(db.execute("SELECT coalesce(max(number), 0) + 1 FROM imports").fetchone()[0])


def save_import(db: sqlite3.Connection, entry: ImportEntry) -> None:
    row = (*entry[:-2], json.dumps(entry.filled), entry.undone_ms)
    db.execute(f"REPLACE INTO imports VALUES (?, {NUMBER_OF}{', ?' * (len(row) - 2)})", row)


def read_imports(
    db: sqlite3.Connection, asset_id: str | None = None, number: int | None = None
) -> list[ImportEntry]:
    """Oldest first."""
    rows = db.execute(
        f"SELECT imports.number, id, {', '.join(ImportEntry._fields[2:])} "
        "FROM imports JOIN assets ON assets.number = asset "
        "WHERE coalesce(id = ?, 1) AND coalesce(imports.number = ?, 1) ORDER BY 1, 2",
        (asset_id, number),
    )
    return [
        ImportEntry._make((*row[:-2], list(map(tuple, json.loads(row[-2]))), row[-1]))
        for row in rows
    ]


def delete_imported_rows(db: sqlite3.Connection, entry: ImportEntry) -> int:
    """Returns how many retention had left."""
    return db.execute(
        f"DELETE FROM readings WHERE asset = {NUMBER_OF} AND layout = ?",
        (entry.asset, entry.layout),
    ).rowcount
