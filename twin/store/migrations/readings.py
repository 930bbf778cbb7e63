"""Format 2 to 3: where readings came from, and what edits of the site file have left.

Earlier imports are not listed, since their rows cannot be told from live ones.
"""

import sqlite3


def add_changes_and_imports(db: sqlite3.Connection) -> None:
    for statement in (
        "CREATE TABLE imports (number INTEGER NOT NULL, asset INTEGER NOT NULL, "
        "made_ms INTEGER NOT NULL, origin TEXT NOT NULL, timezone TEXT NOT NULL, "
        "layout INTEGER NOT NULL, first_ms INTEGER NOT NULL, last_ms INTEGER NOT NULL, "
        "added INTEGER NOT NULL, known INTEGER NOT NULL, conflicting INTEGER NOT NULL, "
        "old_windows INTEGER NOT NULL, filled TEXT NOT NULL, undone_ms INTEGER, "
        "PRIMARY KEY (number, asset)) WITHOUT ROWID",
        "CREATE TABLE notices (asset INTEGER NOT NULL, subject TEXT NOT NULL, "
        "time_ms INTEGER NOT NULL, before TEXT NOT NULL, after TEXT NOT NULL, "
        "PRIMARY KEY (asset, subject)) WITHOUT ROWID",
        "CREATE TABLE point_starts (asset INTEGER NOT NULL, point TEXT NOT NULL, "
        "mapped_ms INTEGER NOT NULL, since_ms INTEGER NOT NULL, "
        "PRIMARY KEY (asset, point)) WITHOUT ROWID",
        "CREATE TABLE finding_prefixes (asset INTEGER PRIMARY KEY, prefix TEXT NOT NULL UNIQUE)",
        "CREATE TABLE retirements (asset INTEGER PRIMARY KEY, time_ms INTEGER NOT NULL)",
    ):
        db.execute(statement)
