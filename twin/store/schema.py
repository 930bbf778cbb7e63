"""The store's format."""

from collections.abc import Iterator
from importlib import import_module

VERSION = 3
"""Raise it, and add a migration, for any change to the tables or to pipeline/record.py."""
APPLICATION_ID = int.from_bytes(b"hvtw")
"""Marks the file as ours in SQLite's header."""

_MODULES = (
    "assets",
    "edits",
    "findings",
    "health",
    "imports",
    "layouts",
    "maintenance",
    "outbox",
    "readings",
    "recalibrations",
    "rejections",
    "states",
    "windows",
)


def scripts() -> Iterator[str]:
    return (import_module(f"twin.store.{name}").SCHEMA for name in _MODULES)
