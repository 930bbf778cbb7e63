"""Format 2 to 3: who decided what, and what was found."""

import sqlite3


def add_people(db: sqlite3.Connection) -> None:
    pass
