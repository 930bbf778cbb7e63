"""Rows of numbers are packed into blobs. A layout says what each number of such a row is."""

import hashlib
import json
import secrets
import sqlite3
from functools import lru_cache
from typing import Any

SCHEMA = "CREATE TABLE layouts (id INTEGER PRIMARY KEY, columns TEXT NOT NULL);"


@lru_cache(maxsize=4096)
def _encode(columns: tuple[Any, ...]) -> tuple[int, str]:
    text = json.dumps(columns)
    # The id is a hash, so that it means the same in every process and after a rollback.
    return int.from_bytes(hashlib.sha256(text.encode()).digest()[:8]) >> 1, text


def save_layout(db: sqlite3.Connection, columns: tuple[Any, ...]) -> int:
    layout, text = _encode(columns)
    db.execute("INSERT OR IGNORE INTO layouts VALUES (?, ?)", (layout, text))
    return layout


def save_own_layout(db: sqlite3.Connection, columns: tuple[Any, ...]) -> int:
    """One that no other rows have, in any store, so that it tells an import's. It is negative."""
    layout = -1 - secrets.randbits(62)
    db.execute("INSERT INTO layouts VALUES (?, ?)", (layout, _encode(columns)[1]))
    return layout


def read_layout(db: sqlite3.Connection, layout: int) -> list[Any]:
    (text,) = db.execute("SELECT columns FROM layouts WHERE id = ?", (layout,)).fetchone()
    columns: list[Any] = json.loads(text)
    return columns
