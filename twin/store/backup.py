"""A copy of the store in one file, and the way back."""

import os
import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from datetime import UTC, datetime
from pathlib import Path

from twin.core.errors import InputError
from twin.store.database import FILE_NAME, Store, check_format
from twin.store.lock import FolderLock

_SIDE_FILES = ("-wal", "-shm")


@contextmanager
def _draft_of(target: Path) -> Iterator[Path]:
    """A place beside the target, so that a failed copy leaves what was there."""
    try:
        with tempfile.TemporaryDirectory(dir=target.parent, prefix=".hvac-twin-") as folder:
            yield Path(folder) / target.name
    except (OSError, sqlite3.OperationalError) as error:
        cause = error.strerror if isinstance(error, OSError) else error
        raise InputError(f"Cannot write {target}: {cause}.") from None


def _copy(source: Path, draft: Path, journal: str) -> None:
    """Of one moment, without the free pages, and checked."""
    uri = f"{source.resolve().as_uri()}?mode=ro"
    try:
        with closing(sqlite3.connect(uri, uri=True, isolation_level=None)) as db:
            db.execute("VACUUM INTO ?", (str(draft.resolve()),))
        with closing(sqlite3.connect(draft, isolation_level=None)) as db:
            (verdict,) = db.execute("PRAGMA integrity_check(1)").fetchone()
            db.execute(f"PRAGMA journal_mode = {journal}")
    except sqlite3.OperationalError:
        raise
    except sqlite3.DatabaseError as error:
        verdict = str(error)
    if verdict != "ok":
        raise InputError(f"{source} is damaged: {verdict}. Nothing has been changed.")
    with draft.open("r+b") as file:
        os.fsync(file.fileno())


def back_up(store: Store, target: Path) -> None:
    """It holds up neither a running service nor its acknowledgements."""
    if target.resolve().parent == store.folder.resolve() and target.name.startswith("twin."):
        raise InputError(f"{target} is a name that the store uses. Choose another.")
    with _draft_of(target) as draft:
        _copy(store.path, draft, "DELETE")
        draft.replace(target)


def restore(backup: Path, folder: Path, *, replace: bool = False) -> Path | None:
    """Returns where the store that was there has been moved to, if there was one."""
    if not backup.is_file():
        raise InputError(f"There is no file {backup}.")
    check_format(backup)
    target, aside = folder / FILE_NAME, None
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot make the folder {folder}: {error.strerror}.") from None
    with FolderLock(folder), _draft_of(target) as draft:
        if target.exists() and not replace:
            raise InputError(
                f"There is a store in {folder} already. Add --force to move it aside, or name "
                "another folder with --data-dir."
            )
        _copy(backup, draft, "WAL")
        # A log left by another database would be played into this one.
        present = [end for end in ("", *_SIDE_FILES) if Path(f"{target}{end}").exists()]
        if present:
            prefix = f"replaced-{datetime.now(UTC):%Y%m%dT%H%M%SZ}-"
            aside = Path(tempfile.mkdtemp(dir=folder, prefix=prefix))
            for end in present:
                Path(f"{target}{end}").rename(aside / f"{FILE_NAME}{end}")
        draft.rename(target)
    return aside
