"""What edits of the site file have left: notices, points mapped late, and changes of id."""

import json
import sqlite3
from typing import NamedTuple

from twin.store.assets import NUMBER_OF

SCHEMA = """
CREATE TABLE notices (
    asset INTEGER NOT NULL,
    subject TEXT NOT NULL,              -- the key that was edited, within the asset's table
    time_ms INTEGER NOT NULL,
    before TEXT NOT NULL,               -- JSON: its value until the first such edit,
    after TEXT NOT NULL,                -- and now
    PRIMARY KEY (asset, subject)
) WITHOUT ROWID;
CREATE TABLE point_starts (
    asset INTEGER NOT NULL,
    point TEXT NOT NULL,
    mapped_ms INTEGER NOT NULL,         -- how far the asset had been judged without it
    since_ms INTEGER NOT NULL,          -- that, or the window of its first stored reading
    PRIMARY KEY (asset, point)
) WITHOUT ROWID;
CREATE TABLE finding_prefixes (asset INTEGER PRIMARY KEY, prefix TEXT NOT NULL UNIQUE);
CREATE TABLE retirements (asset INTEGER PRIMARY KEY, time_ms INTEGER NOT NULL);
"""


class EditedKey(NamedTuple):
    """An undated edit. A value is None where the key was absent, or is."""

    subject: str
    before: object
    after: object


class PointStart(NamedTuple):
    mapped_ms: int
    since_ms: int


def note_edit(db: sqlite3.Connection, asset_id: str, edit: EditedKey, now_ms: int) -> None:
    """One that puts the earlier value back ends the notice."""
    row = asset_id, edit.subject, now_ms, json.dumps(edit.before), json.dumps(edit.after)
    db.execute(
        f"INSERT INTO notices VALUES ({NUMBER_OF}, ?, ?, ?, ?) ON CONFLICT (asset, subject) "
        "DO UPDATE SET time_ms = excluded.time_ms, after = excluded.after",
        row,
    )
    db.execute(f"DELETE FROM notices WHERE asset = {NUMBER_OF} AND before = after", (asset_id,))


def read_edits(db: sqlite3.Connection, after_ms: int) -> list[tuple[str, int, EditedKey]]:
    """Those made after a time, each with its asset's id and its time."""
    rows = db.execute(
        "SELECT id, time_ms, subject, before, after FROM notices JOIN assets ON number = asset "
        "WHERE time_ms > ? ORDER BY id, subject",
        (after_ms,),
    )
    return [(row[0], row[1], EditedKey(row[2], *map(json.loads, row[3:]))) for row in rows]


def clear_edits(db: sqlite3.Connection, asset_id: str, subject: str | None = None) -> None:
    """All of an asset's notices, or the one."""
    delete = f"DELETE FROM notices WHERE asset = {NUMBER_OF} AND coalesce(subject = ?, 1)"
    db.execute(delete, (asset_id, subject))


def read_starts(db: sqlite3.Connection, asset_id: str) -> dict[str, PointStart]:
    select = f"SELECT point, mapped_ms, since_ms FROM point_starts WHERE asset = {NUMBER_OF}"
    return {row[0]: PointStart(*row[1:]) for row in db.execute(select, (asset_id,))}


def save_starts(db: sqlite3.Connection, asset_id: str, starts: dict[str, PointStart]) -> None:
    """In place of all that the asset had."""
    db.execute(f"DELETE FROM point_starts WHERE asset = {NUMBER_OF}", (asset_id,))
    db.executemany(
        f"INSERT INTO point_starts VALUES ({NUMBER_OF}, ?, ?, ?)",
        [(asset_id, point, *start) for point, start in starts.items()],
    )


def finding_prefix(db: sqlite3.Connection, asset_id: str) -> str:
    """What its findings' ids begin with: the first id that it had, since others keep those ids."""
    select = f"SELECT prefix FROM finding_prefixes WHERE asset = {NUMBER_OF}"
    return str(next((prefix for (prefix,) in db.execute(select, (asset_id,))), asset_id))


def save_prefix(db: sqlite3.Connection, asset_id: str, prefix: str) -> None:
    db.execute(f"REPLACE INTO finding_prefixes VALUES ({NUMBER_OF}, ?)", (asset_id, prefix))


def prefix_owner(db: sqlite3.Connection, prefix: str) -> str | None:
    """The id of the asset whose findings begin with it."""
    row = db.execute(
        "SELECT id FROM finding_prefixes JOIN assets ON number = asset WHERE prefix = ?1 "
        "UNION ALL SELECT id FROM assets WHERE id = ?1 "
        "AND number NOT IN (SELECT asset FROM finding_prefixes)",
        (prefix,),
    ).fetchone()
    return row[0] if row else None


def set_retired(db: sqlite3.Connection, asset_id: str, time_ms: int | None) -> None:
    """None takes it back."""
    db.execute(f"DELETE FROM retirements WHERE asset = {NUMBER_OF}", (asset_id,))
    if time_ms is not None:
        db.execute(f"INSERT INTO retirements VALUES ({NUMBER_OF}, ?)", (asset_id, time_ms))


def retired(db: sqlite3.Connection) -> set[str]:
    rows = db.execute("SELECT id FROM retirements JOIN assets ON number = asset")
    return {asset_id for (asset_id,) in rows}
