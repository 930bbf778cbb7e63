"""Opening the store, and transactions from any thread or process."""

import logging
import sqlite3
import threading
import uuid
import zlib
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Self

from twin.core.errors import InputError
from twin.store import schema
from twin.store.health import write_note
from twin.store.lock import FolderLock
from twin.store.migrations import MIGRATIONS

FILE_NAME = "twin.db"
_BUSY_SECONDS = 30.0
_IDLE_CONNECTIONS = 8

_log = logging.getLogger(__name__)


class StoreError(InputError):
    """The store cannot be read or written: the disk is full, or the file is damaged or busy."""


def check_format(path: Path) -> None:
    """Refuse a file that this release cannot read, from its header and without touching it."""
    # Through SQLite: closing a plain handle would drop the locks this process holds on the file.
    uri = f"{path.resolve().as_uri()}?mode=ro&immutable=1"
    try:
        with closing(sqlite3.connect(uri, uri=True)) as db:
            db.execute("PRAGMA writable_schema = ON")  # or a checkpoint under way reads as damage
            application = db.execute("PRAGMA application_id").fetchone()[0]
            version = _version(db)
    except sqlite3.DatabaseError as error:
        raise InputError(f"Cannot read {path} as an hvac-twin store: {error}.") from None
    if application != schema.APPLICATION_ID:
        raise InputError(f"{path} is not an hvac-twin store. It has been left as it is.")
    _check_version(path, version)


def store_folders(root: Path) -> list[Path]:
    """Those of a site that hold a store: its data folder, and those of its shards within it."""
    return [each for each in (root, *sorted(root.glob("shard-*"))) if (each / FILE_NAME).exists()]


@contextmanager
def read_only(path: Path) -> Iterator[sqlite3.Connection]:
    """A look at a store of this or an older format, which is not upgraded."""
    check_format(path)
    try:
        with closing(sqlite3.connect(f"{path.resolve().as_uri()}?mode=ro", uri=True)) as db:
            yield db
    except sqlite3.DatabaseError as error:
        raise StoreError(f"Cannot read the store {path}: {error}.") from error


def _version(db: sqlite3.Connection) -> int:
    return int(db.execute("PRAGMA user_version").fetchone()[0])


def _check_version(path: Path, version: int) -> None:
    if version > schema.VERSION:
        raise InputError(
            f"{path} was written by a newer release of hvac-twin (format {version}; this release "
            f"reads format {schema.VERSION}). It has been left as it is. Upgrade hvac-twin."
        )


def _create(path: Path) -> None:
    """Build the store beside its place, so that nobody ever opens half a schema."""
    draft = path.with_name(f"{path.name}.{uuid.uuid4().hex}.new")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with closing(sqlite3.connect(draft, isolation_level=None)) as db:
            db.execute(f"PRAGMA application_id = {schema.APPLICATION_ID}")
            db.execute(f"PRAGMA user_version = {schema.VERSION}")
            db.executescript(";".join(["BEGIN", *schema.scripts(), "COMMIT"]))
            write_note(db, "identity", uuid.uuid4().hex[:12])
            db.execute("PRAGMA journal_mode = WAL")
        if path.exists():
            draft.unlink()
        else:
            draft.rename(path)
    except (OSError, sqlite3.OperationalError) as error:
        cause = error.strerror if isinstance(error, OSError) else error
        raise InputError(
            f"Cannot make a store in {path.parent}: {cause}. Name another folder with --data-dir."
        ) from None


class Store:
    """A data folder's database. One object serves any number of threads."""

    def __init__(self, folder: Path | str, *, create: bool = False) -> None:
        self.folder = Path(folder)
        self.path = self.folder / FILE_NAME
        if not self.path.exists():
            if not create:
                raise InputError(
                    f"There is no store in {self.folder}. `hvac-twin run` and `hvac-twin import` "
                    "make one; --data-dir names another folder."
                )
            _create(self.path)
        self._idle: list[sqlite3.Connection] = []
        self._writing = threading.Lock()
        self._closed = False
        check_format(self.path)
        try:
            with self.read() as db:  # the header may be behind the write-ahead log
                version = _version(db)
            _check_version(self.path, version)
            if version < schema.VERSION:
                self._migrate(version)
        except InputError:
            self.close()
            raise

    def _migrate(self, version: int) -> None:
        """All or nothing, and never under a running service of the older release."""
        try:
            with FolderLock(self.folder), self.write() as db:
                _log.info("Upgrading %s from format %d to %d.", self.path, version, schema.VERSION)
                for start in range(_version(db), schema.VERSION):
                    MIGRATIONS[start](db)
                db.execute(f"PRAGMA user_version = {schema.VERSION}")
        except (InputError, ValueError, KeyError, zlib.error) as error:
            cause = (
                error if isinstance(error, InputError) else f"A checkpoint is damaged: {error!r}."
            )
            raise InputError(
                f"{self.path} has format {version}, and could not be upgraded to format "
                f"{schema.VERSION}. It has been left as it is. {cause}"
            ) from None

    @contextmanager
    def read(self) -> Iterator[sqlite3.Connection]:
        """A consistent view. It neither waits for a writer nor holds one up."""
        with self._transaction("BEGIN") as db:
            yield db

    @contextmanager
    def write(self) -> Iterator[sqlite3.Connection]:
        """All or nothing, and on disk when the block ends. Keep it short; never nest it."""
        with self._writing, self._transaction("BEGIN IMMEDIATE") as db:
            yield db

    @contextmanager
    def _transaction(self, begin: str) -> Iterator[sqlite3.Connection]:
        db = None
        try:
            db = self._connection()
            db.execute(begin)
            yield db
            db.execute("COMMIT")
        except sqlite3.DatabaseError as error:
            if type(error) not in (sqlite3.OperationalError, sqlite3.DatabaseError):
                raise
            raise StoreError(f"Cannot use the store {self.path}: {error}.") from error
        finally:
            if db is not None:
                self._put_back(db)

    def _connection(self) -> sqlite3.Connection:
        try:
            return self._idle.pop()
        except IndexError:
            db = sqlite3.connect(
                f"{self.path.resolve().as_uri()}?mode=rw",
                uri=True,
                timeout=_BUSY_SECONDS,
                isolation_level=None,
                check_same_thread=False,
            )
        db.execute("PRAGMA synchronous = FULL")
        db.execute("PRAGMA journal_size_limit = 67108864")
        return db

    def _put_back(self, db: sqlite3.Connection) -> None:
        # Closing rolls back, and cannot fail as ROLLBACK can on a full disk.
        if db.in_transaction or self._closed or len(self._idle) >= _IDLE_CONNECTIONS:
            db.close()
        else:
            self._idle.append(db)

    def close(self) -> None:
        self._closed = True
        while self._idle:
            self._idle.pop().close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
