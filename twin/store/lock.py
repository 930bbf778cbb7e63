"""One process to a data folder. The system frees the lock when its holder dies."""

import sqlite3
from contextlib import closing
from pathlib import Path
from typing import Self

from twin.core.errors import InputError

_FILE_NAME = "twin.lock"
_WAIT_SECONDS = 1.0
"""Long enough for another process to finish looking at the lock."""


class FolderInUse(InputError):
    pass


class FolderLock:
    """An exclusive transaction on an empty database: a file lock that works on every system."""

    def __init__(self, folder: Path) -> None:
        try:
            self._db = sqlite3.connect(
                folder / _FILE_NAME, _WAIT_SECONDS, isolation_level=None, check_same_thread=False
            )
            self._db.execute("PRAGMA journal_mode = OFF")
            self._db.execute("BEGIN EXCLUSIVE")
        except sqlite3.DatabaseError as error:
            if error.sqlite_errorcode != sqlite3.SQLITE_BUSY:
                raise InputError(f"Cannot lock the data folder {folder}: {error}.") from None
            self._db.close()
            raise FolderInUse(
                f"The data folder {folder} is in use by another hvac-twin process. Stop that one, "
                "or name another folder with --data-dir."
            ) from None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._db.close()


def is_locked(folder: Path) -> bool:
    uri = f"{(folder / _FILE_NAME).resolve().as_uri()}?mode=ro"
    try:
        with closing(sqlite3.connect(uri, 0, uri=True)) as db:
            db.execute("PRAGMA schema_version")
    except sqlite3.DatabaseError as error:
        return error.sqlite_errorcode == sqlite3.SQLITE_BUSY
    return False
