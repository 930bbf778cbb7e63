"""Jobs and services, for the terminal."""

from collections.abc import Sequence
from datetime import date

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from twin.advice.situation import money_in_words
from twin.advice.wording import (
    missing_prices,
    not_priced,
    state_in_words,
    status_in_words,
    visit_in_words,
)
from twin.cli.summary import print_rankings, say
from twin.config.site import Site
from twin.core.display import Display, printable, rounded
from twin.core.recommendation import (
    OUTCOME_WORDS,
    VERDICT_WORDS,
    Outlook,
    Plan,
    Recommendation,
    Verification,
)
from twin.core.units import Dimension
from twin.core.work import FOUND_WORDS, Activity

_MOST_INCONCLUSIVE = 10
_STYLES = {"critical": "bold red", "warning": "bold yellow", "info": "bold"}


def assignment_in_words(job: Recommendation) -> str:
    who = job.assignee and f"Assigned to {job.assignee}."
    return " ".join(filter(None, (who, job.work_order and f"Work order {job.work_order}.")))


def activity_in_words(entry: Activity, display: Display) -> str:
    who = f" {entry.by}" if entry.by else ""
    why = f" Why: {entry.note}" if entry.note else ""
    return f"{display.time(entry.time)}{who}: {entry.summary}{why}"


def print_job(
    console: Console, display: Display, job: Recommendation, today: date, *, with_check: bool
) -> None:
    heading = f"{job.title} ({job.action}): {state_in_words(job, today)}"
    say(console, heading, style=_STYLES[job.urgency])
    say(console, f"{job.summary} {visit_in_words(job)}".rstrip(), 4)
    if with_check:
        say(console, f"Check: {job.check}", 4)
    if assigned := assignment_in_words(job):
        say(console, assigned, 4)
    if job.note:
        say(console, f"Note: {job.note}", 4)
    for entry in job.history:
        say(console, activity_in_words(entry, display), 4, "dim")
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
    if jobs:
        say(console, "What to do:", style="bold")
    for job in jobs:
        print_job(console, site.display, job, today, with_check=job.finding_id is None)
    _print_outlooks(console, site, asset_id, outlooks)


def _print_outlooks(
    console: Console, site: Site, asset_id: str, outlooks: Sequence[Outlook]
) -> None:
    for outlook in outlooks:
        title = site.assets[asset_id].fault(outlook.fault).title
        say(console, f"{title}: no finding. {outlook.summary}")


def print_service(console: Console, site: Site, done: Verification) -> None:
    service = done.service
    heading = f"{site.display.time(service.time)} {service.asset} {service.action}"
    say(console, f"{heading} (service {service.id}): {OUTCOME_WORDS[done.outcome]}", style="bold")
    say(console, done.summary, 4)
    if details := done.details:
        other = f" ({details.found_fault})" if details.found_fault else ""
        facts = (
            details.by and f"Recorded by {details.by}.",
            details.work_order and f"Work order {details.work_order}.",
            details.found and f"{FOUND_WORDS[details.found]}{other}. {details.found_note}".strip(),
        )
        if any(facts):
            say(console, " ".join(filter(None, facts)), 4)
    if service.cost is not None:
        say(console, f"Cost: {money_in_words(service.cost, site.costs.currency)}.", 4)
    if service.refrigerant_added_kg:
        added = site.display.amount(service.refrigerant_added_kg, Dimension.MASS)
        say(console, f"Refrigerant added: {added}.", 4)
    if service.note:
        say(console, f"Note: {service.note}", 4)


def _cell(*lines: str, style: str = "") -> Text:
    plain = (printable(line) for line in lines if line)
    return Text("\n".join(plain), style)


def _table(site: Site, jobs: Sequence[Recommendation]) -> Table:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    table.add_column("Id", no_wrap=True)
    table.add_column("Machine and job", overflow="fold")
    table.add_column("Verdict")
    table.add_column("Due", no_wrap=True)
    table.add_column("Cost", justify="right", overflow="fold")
    table.add_column("Month of\ndelay", justify="right", overflow="fold")
    for job in jobs:
        month, cost = job.month_of_delay, job.job_cost
        energy = "–" if month.kwh is None else f"{rounded(month.kwh)} kWh"
        energy = "unknown" if job.waste_is_unknown else energy
        status = "" if job.status == "open" else status_in_words(job)
        table.add_row(
            job.id,
            _cell(site.assets[job.asset].label, job.title),
            _cell(VERDICT_WORDS[job.verdict], status, job.assignee, style=_STYLES[job.urgency]),
            _cell(str(job.due or "–"), "overdue" * job.overdue),
            _cell("–" if cost is None else money_in_words(cost, job.currency)),
            _cell(energy if month.money is None else money_in_words(month.money, job.currency)),
        )
    return table


def _print_visits(console: Console, site: Site, jobs: Sequence[Recommendation]) -> None:
    shared: dict[tuple[date, str], list[Recommendation]] = {}
    for job in jobs:
        if job.visit and job.visit_jobs > 1:
            location = site.assets[job.asset].maintenance.location
            shared.setdefault((job.visit, f" to {location}" if location else ""), []).append(job)
    for (day, where), together in sorted(shared.items()):
        saved = sum(job.travel_saved or 0 for job in together)
        saving = f", which saves {money_in_words(saved, site.costs.currency)}" if saved else ""
        ids = ", ".join(job.id for job in together)
        say(
            console,
            f"One visit{where} on {day} can do {together[0].visit_jobs} jobs{saving}: {ids}.",
            0,
        )


def _print_inconclusive(console: Console, site: Site, plan: Plan) -> None:
    """So that a plan without jobs is not read as healthy."""
    for asset_id, each in list(plan.inconclusive.items())[:_MOST_INCONCLUSIVE]:
        since = f" since {site.display.time(each.since)}" if each.since else ""
        say(console, f"{asset_id}: inconclusive{since}. {each.reason}", 0, "yellow")
    if (more := len(plan.inconclusive) - _MOST_INCONCLUSIVE) > 0:
        say(console, f"… and {more:,} more are inconclusive. --json has them all.", 0, "yellow")


def print_plan(console: Console, site: Site, plan: Plan, *, details: bool) -> None:
    if plan.as_of is None:
        say(console, "There is no plan: the files hold no reading to judge.", 0)
        return
    jobs, today = plan.recommendations, plan.as_of.astimezone(site.timezone).date()
    count = {0: "no job", 1: "1 job"}.get(len(jobs), f"{len(jobs):,} jobs, most pressing first")
    say(console, f"{site.name}, as of {site.display.time(plan.as_of)}: {count}.", 0, "bold")
    for asset_id, problem in plan.problems.items():
        say(console, f"{asset_id}: {problem}", 0, "yellow")
    _print_inconclusive(console, site, plan)
    if details:
        for job in jobs:
            say(console, f"{job.rank}. {site.assets[job.asset].label}, job {job.id}", 0)
            print_job(console, site.display, job, today, with_check=True)
        for asset_id, outlooks in plan.outlooks.items():
            say(console, site.assets[asset_id].label, 0)
            _print_outlooks(console, site, asset_id, outlooks)
    elif jobs:
        console.print(_table(site, jobs))
        _print_visits(console, site, jobs)
        if missing := missing_prices(jobs):
            say(console, not_priced(missing), 0, "yellow")
        say(console, "--details gives each job's reasons and assumptions.", 0, "dim")
    print_rankings(console, plan.rankings, details=details)
    for done in plan.verifications:
        if done.outcome == "pending":
            print_service(console, site, done)
