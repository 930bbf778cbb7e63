"""Format 2 to 3: where readings came from."""

import sqlite3


def add_changes_and_imports(db: sqlite3.Connection) -> None:
    pass
