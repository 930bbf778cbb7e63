"""The plan for a spreadsheet and for a calendar, and technicians' outcomes for a spreadsheet."""

import csv
import hashlib
import io
import re
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime, timedelta

from twin.advice.wording import visit_in_words
from twin.config.site import Site
from twin.core.recommendation import VERDICT_WORDS, Plan, Recommendation
from twin.planning.calendar import revisions
from twin.planning.outcomes import FindingOutcome, OutcomeReport
from twin.store.database import Store

CSV_COLUMNS = (
    *("rank", "id", "asset", "asset_name", "action", "title", "verdict", "urgency", "status"),
    *("due", "visit", "snoozed_until", "currency", "job_cost", "travel_saved", "payback_days"),
    *("wasted_kwh", "wasted_money", "wasted_co2_kg", "wasted_water_m3"),
    *("month_of_delay_kwh", "month_of_delay_money", "month_of_delay_co2_kg"),
    "month_of_delay_water_m3",
    *("limit_earliest", "limit_likely", "limit_latest", "lost_kg", "co2e_tonnes"),
    *("summary", "check", "note", "missing_prices", "assumptions"),
    *("assignee", "work_order", "overdue"),
)
_CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]")
# A spreadsheet set to semicolons starts a new cell after one, even inside quotes.
_FORMULA_START = re.compile(r"""(^|;)([\s"]*[=+\-@＝＋－＠])""")
_REFRESH = timedelta(hours=1)
_PRIORITIES = {"critical": 1, "warning": 5, "info": 9}


def _one_line(text: str) -> str:
    return _CONTROLS.sub(" ", text)


def _cell(value: object) -> object:
    if isinstance(value, float):
        return round(value, 3)
    if isinstance(value, datetime):
        return value.isoformat(timespec="seconds")
    if isinstance(value, list):
        value = " ".join(value)
    return _FORMULA_START.sub(r"\1'\2", _one_line(value)) if isinstance(value, str) else value


def _row(job: Recommendation, site: Site) -> list[object]:
    cells = dict(job) | dict(job.leak or {}) | {"asset_name": site.assets[job.asset].label}
    for prefix, part in (
        ("wasted", job.wasted_so_far),
        ("month_of_delay", job.month_of_delay),
        ("limit", job.outlook or ()),
    ):
        cells |= {f"{prefix}_{name}": value for name, value in part}
    return [_cell(cells.get(column)) for column in CSV_COLUMNS]


def _table(columns: Sequence[str], rows: Iterable[Iterable[object]]) -> str:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(columns)
    writer.writerows(rows)
    return text.getvalue()


def as_csv(plan: Plan, site: Site) -> str:
    """A row a job, in metric units. No text can become a formula."""
    return _table(CSV_COLUMNS, (_row(job, site) for job in plan.recommendations))


def outcomes_as_csv(report: OutcomeReport) -> str:
    """A row for each finding that a technician looked for, or fault that they found without one."""
    rows = ([_cell(value) for _, value in each] for each in report.outcomes)
    return _table(list(FindingOutcome.model_fields), rows)


def as_icalendar(plan: Plan, site: Site, store: Store | None = None) -> bytes:
    """A whole-day event for each dated job, under an id that lets a later import move it.

    `store` is the plan's own, if it has one. It remembers where each event was.
    """
    from icalendar import Calendar, Event, vDuration

    calendar = Calendar()
    calendar.add("prodid", "-//hvac-twin//maintenance plan//EN")
    calendar.add("version", "2.0")
    calendar.add("x-wr-calname", _one_line(f"{site.name}: maintenance"))
    calendar.add("refresh-interval", vDuration(_REFRESH), {"VALUE": "DURATION"})
    calendar.add("x-published-ttl", vDuration(_REFRESH))  # Outlook's name for it
    revised = revisions(plan, store)
    site_key = hashlib.sha256(site.name.encode()).hexdigest()[:8]
    for job in plan.recommendations:
        if job.id not in revised or plan.as_of is None:
            continue
        asset, (day, sequence) = site.assets[job.asset], revised[job.id]
        lines = (
            f"{VERDICT_WORDS[job.verdict]}, due {job.due}. {job.summary}",
            visit_in_words(job),
            f"Check: {job.check}",
            job.assignee and f"Assigned to {job.assignee}",
            job.work_order and f"Work order {job.work_order}",
            job.note and f"Note: {job.note}",
            f"Job {job.id}",
        )
        event = Event()
        event.add("uid", f"{job.id}-{site_key}@hvac-twin")
        event.add("dtstamp", plan.as_of.astimezone(UTC))
        event.add("sequence", sequence)
        event.add("dtstart", day)
        event.add("dtend", day + timedelta(days=1))
        event.add("summary", _one_line(f"{asset.label}: {job.title}"))
        event.add("description", "\n".join(_one_line(line) for line in lines if line))
        event.add("location", _one_line(asset.maintenance.location or site.name))
        event.add("priority", _PRIORITIES[job.urgency])
        event.add("transp", "TRANSPARENT")
        calendar.add_component(event)
    return bytes(calendar.to_ical())
