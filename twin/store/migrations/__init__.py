"""From each format of the store to the next.

A migration works on SQL and plain JSON, never on today's models, so that it stays true as they
change. It runs inside one transaction.
"""

import sqlite3
from collections.abc import Callable

from twin.store.migrations.checkpoints import split_record_from_cache
from twin.store.migrations.people import add_people
from twin.store.migrations.readings import add_changes_and_imports


def _to_format_3(db: sqlite3.Connection) -> None:
    """A checkpoint's record reads as it is: that of a machine with one circuit and one mode."""
    add_changes_and_imports(db)
    add_people(db)


MIGRATIONS: dict[int, Callable[[sqlite3.Connection], None]] = {
    1: split_record_from_cache,
    2: _to_format_3,
}
"""By the format that each starts from."""
