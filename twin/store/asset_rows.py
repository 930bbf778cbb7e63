"""All of an asset's rows, in whatever table: to rename, copy, merge or delete them.

The tables are found from the schema, so that a new one needs no entry here. A table is an asset's
if it has a column `asset`, with its number or its id, or else one that names a job, finding,
service record, incident or alert. A column that is named as a table in the singular holds its ids.
"""

import json
import sqlite3
from collections.abc import Callable, Collection, Mapping
from typing import Any, NamedTuple

_NUMBER = "(SELECT number FROM assets WHERE id = :id)"
_LINKS = {
    "job": "SELECT id FROM jobs WHERE asset = :id",
    "finding": "SELECT id FROM findings WHERE asset = :id",
    "service": "SELECT id FROM services WHERE asset = :id",
    "matter": "SELECT matter FROM alerts WHERE asset = :id",
    "seq": "SELECT seq FROM alerts WHERE asset = :id",
}

Rewrite = Callable[[str, Any], Any]
"""Given the name of a column or of a key in a JSON document, and its value: the new value."""


class AssetTable(NamedTuple):
    name: str
    types: dict[str, str]
    """By column, in order."""
    key: list[str]
    """The columns that identify a row."""
    rows: str
    """The SQL condition for an asset's rows, with the parameter `:id`."""
    serial: str | None
    """The column that numbers its rows across all assets, if it has one."""

    @property
    def by_number(self) -> bool:
        return self.types.get("asset") == "INTEGER"


def asset_tables(db: sqlite3.Connection) -> list[AssetTable]:
    """Those without a column `asset` come first, since their rows are found through the others."""
    direct, linked, links = [], [], dict(_LINKS)
    ours = "type = 'table' AND name NOT GLOB 'sqlite_*'"
    names = db.execute(f"SELECT name FROM sqlite_master WHERE {ours} ORDER BY name")
    for (name,) in names.fetchall():
        columns = db.execute("SELECT name, type, pk FROM pragma_table_info(?)", (name,)).fetchall()
        types, key = {c: kind for c, kind, _ in columns}, [c for c, _, place in columns if place]
        counts = len(key) == 1 and types[key[0]] == "INTEGER" and key[0] not in ("asset", "service")
        serial = "number" if name == "imports" else key[0] if counts else None
        table = AssetTable(name, types, key or ["rowid"], "", serial)
        if "asset" not in types:
            linked.append(table)
            continue
        rows = f"asset = {_NUMBER if table.by_number else ':id'}"
        direct.append(table._replace(rows=rows))
        if "job" in types:  # it may know jobs that have left the plan
            links["job"] += f" UNION SELECT job FROM {name} WHERE {rows}"
    found = []
    for table in linked:
        if column := next((c for c in links if c in table.types and c != table.serial), None):
            found.append(table._replace(rows=f"{column} IN ({links[column]})"))
    return found + direct


def _rewritten(name: str, value: Any, rewrite: Rewrite) -> Any:
    if isinstance(value, dict):
        value = {key: _rewritten(key, each, rewrite) for key, each in value.items()}
    elif isinstance(value, list):
        value = [_rewritten(name, each, rewrite) for each in value]
    return rewrite(name, value)


def _rewritten_text(column: str, text: Any, rewrite: Rewrite) -> Any:
    if isinstance(text, str) and text.startswith(("{", "[")) and column not in ("asset", "note"):
        try:
            document = json.loads(text)
        except (ValueError, RecursionError):
            return text
        changed = json.dumps(_rewritten(column, document, rewrite))
        return text if changed == json.dumps(document) else changed
    return rewrite(column, text)


def rewrite_rows(db: sqlite3.Connection, asset_id: str, rewrite: Rewrite) -> None:
    """Of their text, and the JSON in it. A row that gets another's key replaces that one."""
    for table in asset_tables(db):
        if not (texts := [column for column, kind in table.types.items() if kind == "TEXT"]):
            continue
        select = f"SELECT {', '.join(texts + table.key)} FROM {table.name} WHERE {table.rows}"
        assignments = ", ".join(f"{column} = ?" for column in texts)
        which = " AND ".join(f"{column} = ?" for column in table.key)
        for row in db.execute(select, {"id": asset_id}).fetchall():
            new = tuple(_rewritten_text(c, v, rewrite) for c, v in zip(texts, row, strict=False))
            if new != row[: len(texts)]:
                update = f"UPDATE OR REPLACE {table.name} SET {assignments} WHERE {which}"
                db.execute(update, new + row[len(texts) :])


def set_id(db: sqlite3.Connection, asset_id: str, new_id: str) -> None:
    """The rows that know the asset by its number follow. Those that have its id stay behind."""
    db.execute("UPDATE assets SET id = ? WHERE id = ?", (new_id, asset_id))


def rename_rows(db: sqlite3.Connection, asset_id: str, new_id: str) -> None:
    """No asset may have the new id. Rows that have it become this asset's too."""
    rewrite_rows(db, asset_id, lambda name, v: new_id if (name, v) == ("asset", asset_id) else v)
    set_id(db, asset_id, new_id)


def merge_rows(db: sqlite3.Connection, asset_id: str, other: str, without: Collection[str]) -> None:
    """Take over another asset's numbered rows, but for some tables' and for those that clash."""
    for table in asset_tables(db):
        if table.by_number and table.name not in without:
            db.execute(
                f"UPDATE OR IGNORE {table.name} "
                f"SET asset = (SELECT number FROM assets WHERE id = :to) WHERE {table.rows}",
                {"id": other, "to": asset_id},
            )
    delete_asset(db, other)


def delete_asset(db: sqlite3.Connection, asset_id: str) -> None:
    for table in asset_tables(db):
        db.execute(f"DELETE FROM {table.name} WHERE {table.rows}", {"id": asset_id})
    db.execute("DELETE FROM assets WHERE id = ?", (asset_id,))


def _offsets(
    source: sqlite3.Connection, target: sqlite3.Connection, asset_id: str
) -> dict[str, int]:
    """By table: what has to be added to the asset's serial numbers to put them last."""
    offsets, ever = {}, dict(target.execute("SELECT name, seq FROM sqlite_sequence"))
    for name, _, _, rows, serial in asset_tables(source):
        if serial:
            select = f"SELECT min({serial}) FROM {name} WHERE {rows}"
            (first,) = source.execute(select, {"id": asset_id}).fetchone()
            (last,) = target.execute(f"SELECT coalesce(max({serial}), 0) FROM {name}").fetchone()
            offsets[name] = 0 if first is None else max(max(last, ever.get(name, 0)) + 1 - first, 0)
    return offsets


def _copied(table: AssetTable, column: str, number: int, offsets: Mapping[str, int]) -> str:
    """SQL for a column's value in the other store. 0 and NULL refer to no row."""
    if column == "asset" and table.by_number:
        return str(number)
    owner = table.name if column == table.serial else "alerts" if column == "seq" else f"{column}s"
    offset = offsets.get(owner, 0) if table.types[column] == "INTEGER" else 0
    return f"iif({column}, {column} + {offset}, {column})" if offset else column


def copy_rows(source: sqlite3.Connection, target: sqlite3.Connection, asset_id: str) -> None:
    """Into a store that has no asset of this id. Rows that have the id there join these."""
    known = source.execute("SELECT * FROM assets WHERE id = ?", (asset_id,)).fetchone()[1:]
    number = target.execute(
        f"INSERT INTO assets VALUES (NULL{', ?' * len(known)})", known
    ).lastrowid
    assert number is not None
    offsets, parameters = _offsets(source, target, asset_id), {"id": asset_id}

    def renumbered(name: str, value: Any) -> Any:
        is_record = name == "service" and isinstance(value, dict) and value.get("id")
        return value | {"id": value["id"] + offsets["services"]} if is_record else value

    for table in asset_tables(source):
        where = f"FROM {table.name} WHERE {table.rows}"
        if "layout" in table.types:
            used = f"SELECT * FROM layouts WHERE id IN (SELECT layout {where})"
            layouts = source.execute(used, parameters)
            target.executemany("INSERT OR IGNORE INTO layouts VALUES (?, ?)", layouts)
        values = ", ".join(_copied(table, column, number, offsets) for column in table.types)
        rows = source.execute(f"SELECT {values} {where}", parameters)
        names, marks = list(table.types), ", ".join("?" * len(table.types))
        target.executemany(
            f"REPLACE INTO {table.name} ({', '.join(names)}) VALUES ({marks})",
            (
                [_rewritten_text(c, v, renumbered) for c, v in zip(names, row, strict=True)]
                for row in rows
            )
            if "TEXT" in table.types.values()
            else rows,
        )
