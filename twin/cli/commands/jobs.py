"""`hvac-twin acknowledge`, `snooze`, `dismiss` and `reopen`."""

import sys
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from twin.cli.analysis import SiteFile, read_site
from twin.cli.data_folder import DataDir, open_store
from twin.cli.planning import By, JobId, author_of
from twin.core.errors import InputError

if TYPE_CHECKING:
    from twin.core.recommendation import JobStatus

Note = Annotated[str, typer.Option(help="Why. It is shown with the job.")]

_USUAL_SNOOZE_DAYS = 7


def acknowledge(
    site_file: SiteFile, job: JobId, note: Note = "", by: By = None, data_dir: DataDir = None
) -> None:
    """Say that a job is in hand. It stays in the plan, and its alerts stop."""
    _decide("acknowledged", site_file, data_dir, job, note, by)


def snooze(
    site_file: SiteFile,
    job: JobId,
    days: Annotated[
        int | None, typer.Option(help=f"For so many days; {_USUAL_SNOOZE_DAYS} by default.")
    ] = None,
    until: Annotated[str | None, typer.Option(metavar="DATE", help="Until this day.")] = None,
    note: Note = "",
    by: By = None,
    data_dir: DataDir = None,
) -> None:
    """Set a job aside for a while. It is announced again afterwards."""
    end: date | int = _USUAL_SNOOZE_DAYS if days is None else days
    if until is not None:
        if days is not None:
            raise InputError("Give --days or --until, not both.")
        try:
            end = date.fromisoformat(until.strip())
        except ValueError:
            raise InputError(f"--until: {until!r} is not a date. Write 2025-04-30.") from None
    _decide("snoozed", site_file, data_dir, job, note, by, until=end)


def dismiss(
    site_file: SiteFile, job: JobId, note: Note = "", by: By = None, data_dir: DataDir = None
) -> None:
    """Say that a job will not be done. It goes to the end of the plan."""
    _decide("dismissed", site_file, data_dir, job, note, by)


def reopen(
    site_file: SiteFile, job: JobId, note: Note = "", by: By = None, data_dir: DataDir = None
) -> None:
    """Undo acknowledge, snooze or dismiss."""
    _decide("open", site_file, data_dir, job, note, by)


def _decide(
    status: "JobStatus",
    site_file: Path,
    data_dir: Path | None,
    job_id: str,
    note: str,
    by: str | None,
    until: date | int | None = None,
) -> None:
    from rich.console import Console

    from twin.advice.wording import status_in_words
    from twin.cli.summary import say
    from twin.planning.actions import decide
    from twin.planning.stored import read_job

    site = read_site(site_file)
    with open_store(site, data_dir) as store:
        job_id = job_id.strip().lower()
        # Only at a terminal: a script that dismisses without a note keeps working.
        asks = status == "dismissed" and not note.strip() and sys.stdin.isatty()
        if asks and read_job(store, site, job_id).needs_reason_to_dismiss:
            note = typer.prompt("This job is urgent or required. Why will it not be done?")
        job = decide(store, site, job_id, status, note, until, by=author_of(by))
    console = Console()
    say(console, f"{site.assets[job.asset].label}: {job.title}: {status_in_words(job)}.", 0)
    if job.status in ("snoozed", "dismissed") and job.needs_reason_to_dismiss:
        kind = "an urgent job" if job.verdict == "urgent" else "a required check"
        say(console, f"This is {kind}, and no alert will tell of it while it is set aside.", 0)
