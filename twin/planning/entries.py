"""Checking what people type, and entering what they do in the activity log."""

from sqlite3 import Connection

from twin.core.clock import Clock
from twin.core.display import printable
from twin.core.errors import InputError
from twin.core.work import Activity, ActivityKind
from twin.store.work import add_activity

LONGEST_NOTE = 2000
LONGEST_NAME = 100
EARLIEST_YEAR = 1990


def checked_note(note: str) -> str:
    if len(note) > LONGEST_NOTE:
        raise InputError(f"A note has at most {LONGEST_NOTE:,} characters.")
    return note.encode(errors="replace").decode().strip()


def _on_one_line(text: str) -> str:
    return " ".join(printable(text).split())


def checked_name(text: str, what: str) -> str:
    """`what` begins the message, as in "An assignee"."""
    if len(text) > LONGEST_NAME:
        raise InputError(f"{what} has at most {LONGEST_NAME} characters.")
    return _on_one_line(text)


def author(by: str) -> str:
    """It may be a technician's name with that of the program which reports for them."""
    return _on_one_line(by)[: 3 * LONGEST_NAME]


def enter(
    db: Connection,
    clock: Clock,
    by: str,
    asset_id: str,
    change: ActivityKind,
    summary: str,
    note: str = "",
    job_id: str | None = None,
) -> Activity:
    entry = Activity(
        time=clock.now(),
        by=author(by),
        asset=asset_id,
        job=job_id,
        change=change,
        summary=summary,
        note=note,
    )
    return add_activity(db, entry)
