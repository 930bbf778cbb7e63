"""A copy of the store in one file, and the way back."""

import os
import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

from twin.core.errors import InputError
from twin.store.database import FILE_NAME, Store, check_format, read_only
from twin.store.lock import FolderLock

_SIDE_FILES = ("-wal", "-shm")
_COMPARED = {
    "service records": ("services", "asset, action, time_ms"),
    "decisions on jobs": ("decisions", "job, status, until, note"),
    "entries by staff": ("activity", "time_ms, author, asset, change"),
    "findings": ("events", "finding"),
    "recalibrations": ("recalibrations", "requested_ms, at_ms"),
    "imports": ("imports", "made_ms, origin"),
}
"""The table of each, and the columns that tell one from another in every format that has it."""


class StoreInTheWay(InputError):
    pass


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


class SetAside(NamedTuple):
    """What a store has that a backup lacks."""

    readings: dict[str, tuple[int, int, int]]
    """By asset: how many rows, and the times of the first and of the last."""
    counts: dict[str, int]
    """By what they count, in the plural."""


def set_aside_by(backup: Path, folder: Path) -> SetAside:
    """Raises InputError if either cannot be read."""
    check_format(backup)
    with read_only(folder / FILE_NAME) as db:
        db.execute("ATTACH ? AS backup", (f"{backup.resolve().as_uri()}?mode=ro",))
        rows = db.execute(
            "SELECT a.id, count(*), min(time_ms), max(time_ms) FROM main.assets a "
            "JOIN main.readings r ON r.asset = a.number LEFT JOIN backup.assets b ON b.id = a.id "
            "WHERE NOT EXISTS (SELECT 1 FROM backup.readings "
            "WHERE asset = b.number AND time_ms = r.time_ms) GROUP BY a.id ORDER BY a.id"
        )
        readings = {row[0]: row[1:] for row in rows}
        ours, theirs = (
            {name for (name,) in db.execute(f"SELECT name FROM {each}.sqlite_master")}
            for each in ("main", "backup")
        )
        counts = {}
        for what, (table, columns) in _COMPARED.items():
            select = f"SELECT DISTINCT {columns} FROM main.{table}"
            select += f" EXCEPT SELECT {columns} FROM backup.{table}" * (table in theirs)
            if table in ours:
                counts[what] = db.execute(f"SELECT count(*) FROM ({select})").fetchone()[0]
        waiting = "SELECT count(DISTINCT seq) FROM main.alert_queue WHERE state = 'waiting'"
        counts["unsent alerts"] = db.execute(waiting).fetchone()[0]
    return SetAside(readings, {what: count for what, count in counts.items() if count})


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
            raise StoreInTheWay(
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
