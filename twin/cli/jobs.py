"""Jobs and services, for the terminal."""

from collections.abc import Sequence
from datetime import date

from rich.console import Console

from twin.advice.recommendation import OUTCOME_WORDS, Outlook, Recommendation, Verification
from twin.advice.wording import standing, visit_in_words
from twin.cli.summary import say
from twin.config.site import Site

STYLES = {"critical": "bold red", "warning": "bold yellow", "info": "bold"}


def print_job(console: Console, job: Recommendation, today: date, *, with_check: bool) -> None:
    heading = f"{job.title} ({job.action}): {standing(job, today)}"
    say(console, heading, style=STYLES[job.urgency])
    say(console, f"{job.summary} {visit_in_words(job)}".rstrip(), 4)
    if with_check:
        say(console, f"Check: {job.check}", 4)
    if job.note:
        say(console, f"Note: {job.note}", 4)
    if job.assumptions and job.verdict != "watch":
        say(console, f"Assumptions: {' '.join(job.assumptions)}", 4, "dim")


def print_advice(
    console: Console,
    site: Site,
    asset_id: str,
    jobs: Sequence[Recommendation],
    outlooks: Sequence[Outlook],
    today: date,
) -> None:
    """To follow the asset's findings, which have said what to check."""
    if jobs or outlooks:
        say(console, "What to do:", style="bold")
    for job in jobs:
        print_job(console, job, today, with_check=job.finding_id is None)
    for outlook in outlooks:
        title = site.assets[asset_id].fault(outlook.fault).title
        say(console, f"{title}: nothing yet. {outlook.summary}")


def print_service(console: Console, site: Site, done: Verification) -> None:
    service = done.service
    heading = f"{site.display.time(service.time)} {service.asset} {service.action}"
    say(console, f"{heading} (service {service.id}): {OUTCOME_WORDS[done.outcome]}", style="bold")
    say(console, done.summary, 4)
    if service.note:
        say(console, f"Note: {service.note}", 4)
