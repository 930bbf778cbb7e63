"""The jobs and forecasts that users get. Values are metric; None means not known."""

from collections.abc import Iterable
from datetime import date, datetime
from typing import Literal

from pydantic import Field

from twin.core.rankings import Ranking
from twin.core.results import Category, Finding, Result, Urgency
from twin.core.work import Activity, OutOfService, ServiceDetails

Verdict = Literal["urgent", "worth_doing", "needed", "statutory", "not_yet", "watch"]
JobStatus = Literal["open", "acknowledged", "snoozed", "dismissed"]
Outcome = Literal["pending", "fixed", "not_fixed", "no_finding"]

VERDICT_WORDS: dict[Verdict, str] = {
    "urgent": "Urgent",
    "worth_doing": "Worth doing",
    "needed": "Needed",
    "statutory": "Required check",
    "not_yet": "Not worth doing yet",
    "watch": "Watch",
}
OUTCOME_WORDS: dict[Outcome, str] = {
    "pending": "Being checked",
    "fixed": "Fixed",
    "not_fixed": "Not fixed",
    "no_finding": "Recorded",
}
CATEGORY_WORDS: dict[Category, str] = {
    "equipment": "Machine faults",
    "operation": "Operation",
    "data": "Data problems",
    "baseline": "Changes from the baseline",
}
"""Headings, in the order in which findings are listed."""
WASTEFUL: tuple[Category, ...] = ("equipment", "operation")
"""The categories whose findings can cost energy."""


def by_category(findings: Iterable[Finding]) -> dict[Category, list[Finding]]:
    """The categories that have any, in the order of their headings."""
    groups: dict[Category, list[Finding]] = {category: [] for category in CATEGORY_WORDS}
    for finding in findings:
        groups[finding.category].append(finding)
    return {category: group for category, group in groups.items() if group}


class Waste(Result):
    """What a fault costs, or a service saves."""

    kwh: float | None = None
    money: float | None = None
    co2_kg: float | None = None
    water_m3: float | None = None


class Outlook(Result):
    """When a fault reaches its limit.

    It has no date once the limit is reached or if that is over 15 years off, and only `earliest`
    if the interval spans over two years.
    """

    fault: str
    limit: str
    """The limit in words."""
    reached: bool
    earliest: date | None
    likely: date | None
    latest: date | None
    """`earliest` to `latest` is an 80 % interval."""
    evidence: float
    """0 where the rate is the model's alone, towards 1 as the measured trend takes over."""
    summary: str


class Leakage(Result):
    share_lost: float
    lost_kg: float | None = None
    co2e_tonnes: float | None = None
    next_month_kg: float | None = None
    """What a month of delay will lose."""


class Recommendation(Result):
    id: str
    """Short, unique in the site, and the same in every plan until the job is done."""
    asset: str
    action: str
    title: str
    due: date | None
    """On the site's calendar. None for a job that never pays, or a fault only suspected."""
    verdict: Verdict
    urgency: Urgency
    summary: str
    """Why, and what waiting costs, in the site's units."""
    check: str
    """What the technician should do."""
    circuits: list[str] = Field(default_factory=list)
    """Those that it is for. Empty for the whole unit, and for a machine of one circuit."""
    fault: str | None = None
    finding_id: str | None = None
    category: Category | None = None
    """Of its finding."""
    rank: int = 0
    """1 is the first in the site."""
    status: JobStatus = "open"
    snoozed_until: date | None = None
    note: str = ""
    """Of whoever set the status, or else the one that was given with its assignment."""
    assignee: str = ""
    work_order: str = ""
    overdue: bool = False
    """In a stored plan: past its day, and neither set aside nor waiting out of service."""
    history: list[Activity] = Field(default_factory=list)
    """Who did what, when and why: the latest entries, newest first."""
    remind_on: date | None = None
    """The day of its alert: the due date, or some days before it for a required check."""
    not_before: date | None = None
    visit: date | None = None
    """The day of the visit, which `visit_jobs` jobs share. Today for a job that is overdue."""
    visit_jobs: int = 1
    currency: str | None = None
    job_cost: float | None = None
    """On a visit of its own, `travel_cost` included."""
    travel_cost: float | None = None
    travel_saved: float | None = None
    """By sharing the visit."""
    wasted_so_far: Waste = Waste()
    month_of_delay: Waste = Waste()
    """In the coming month."""
    payback_days: int | None = None
    """If done today. None beyond 5 years, and for an urgent job, which is not done to pay."""
    best_interval_run_hours: float | None = None
    outlook: Outlook | None = None
    leak: Leakage | None = None
    missing_prices: list[str] = Field(default_factory=list)
    """The keys of the site file that would complete the figures."""
    assumptions: list[str] = Field(default_factory=list)

    @property
    def waste_is_unknown(self) -> bool:
        """Whether it is for a confirmed finding that may cost energy, and has no figure."""
        confirmed = self.category in WASTEFUL and self.verdict != "watch"
        return confirmed and self.month_of_delay == Waste()

    @property
    def needs_reason_to_dismiss(self) -> bool:
        return self.verdict in ("urgent", "statutory")

    def is_due(self, today: date) -> bool:
        """Whether staff should have been told to do it."""
        return self.status == "open" and self.remind_on is not None and self.remind_on <= today


class ServiceRecord(Result):
    """An entry of the service log."""

    id: int = 0
    asset: str
    action: str
    time: datetime
    cost: float | None = None
    refrigerant_added_kg: float | None = None
    note: str = ""


class Saving(Result):
    """`low` to `high` is an 80 % interval."""

    value: float
    low: float
    high: float


class Verification(Result):
    """What a service achieved, judged against the baseline from before it."""

    service: ServiceRecord
    outcome: Outcome
    summary: str
    share_saved: Saving | None = None
    """Of the healthy machine's energy."""
    kwh_a_year: Saving | None = None
    money_a_year: Saving | None = None
    """Both while the machine stays as the service left it."""
    details: ServiceDetails | None = None
    """None for a record from before they were kept."""


class Inconclusive(Result):
    reason: str | None
    since: datetime | None


class Plan(Result):
    as_of: datetime | None = None
    """The time that it counts from: now, or that of the readings if they are old."""
    total: int = 0
    """Of jobs, where `recommendations` holds one page of them."""
    recommendations: list[Recommendation] = Field(default_factory=list)
    """By rank."""
    outlooks: dict[str, list[Outlook]] = Field(default_factory=dict)
    """By asset, for machines that have no job for the fault yet."""
    verifications: list[Verification] = Field(default_factory=list)
    """The service log, newest first."""
    problems: dict[str, str] = Field(default_factory=dict)
    """By asset: why its jobs may be out of date."""
    inconclusive: dict[str, Inconclusive] = Field(default_factory=dict)
    """By asset: the machines that may need a job which the plan cannot name."""
    out_of_service: dict[str, OutOfService] = Field(default_factory=dict)
    rankings: list[Ranking] = Field(default_factory=list)
    """Of the machines that can stand in for each other."""
