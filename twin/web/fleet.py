"""The status of each asset, ranked by urgency and then by the cost of delay."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from functools import cached_property
from typing import Literal, get_args

from twin.config.site import Site
from twin.core.clock import Clock
from twin.core.display import milliseconds
from twin.core.recommendation import WASTEFUL, Waste
from twin.core.results import Category, Status
from twin.outbox.current import as_of, current_summaries
from twin.planning.progress import AssetWork, WorkProgress, work_by_asset
from twin.store import assets
from twin.store.database import Store

AssetCondition = Literal[
    "urgent",
    "fault",
    "stalled",
    "silent",
    "suspected",
    "inconclusive",
    "no_data",
    "learning",
    "healthy",
    "out_of_service",
]
Group = Literal[AssetCondition, "operation", "data", "being_checked"]
"""What the page files a machine under: its condition, with machine faults apart from the rest,
and apart from those that have had their visit."""
NEED_ATTENTION: tuple[Group, ...] = ("urgent", "fault", "operation", "data", "stalled", "silent")
_UNKNOWN, _NO_WORK = Waste(), AssetWork()
_RANKS = {condition: rank for rank, condition in enumerate(get_args(AssetCondition))}


@dataclass(slots=True)
class AssetStatus:
    """An asset's row in the fleet list."""

    id: str
    name: str
    kind: str
    status: Status
    condition: AssetCondition
    """The status, refined by urgency and by whether readings still arrive and are analysed."""
    reason: str | None
    headline: str | None
    """The title of its foremost finding."""
    active: int
    suspected: int
    """Counts of findings."""
    silent: bool
    problem: str | None
    """Why its analysis has stopped."""
    last_reading: datetime | None
    extra_power_kw: float | None
    jobs: int = 0
    next_due: date | None = None
    month_of_delay: Waste = _UNKNOWN
    wasted_so_far: Waste = _UNKNOWN
    since: datetime | None = None
    """Since when it has been inconclusive."""
    live: bool = True
    as_of: datetime | None = None
    """Now, or the last reading of imported history that has never been live."""
    categories: dict[Category, int] = field(default_factory=dict)
    """Counts of its active findings."""
    overdue: int = 0
    """Of its jobs."""
    progress: WorkProgress | None = None

    @property
    def group(self) -> Group:
        visited = self.progress and self.progress.stage in ("being_checked", "refuted")
        if visited and self.condition in ("urgent", "fault"):
            return "being_checked"
        if self.condition != "fault" or "equipment" in self.categories or not self.categories:
            return self.condition
        return "operation" if "operation" in self.categories else "data"

    @property
    def may_waste(self) -> bool:
        wasteful = any(category in WASTEFUL for category in self.categories)
        return wasteful and self.group not in ("being_checked", "out_of_service")


def _condition(summary: assets.AssetSummary) -> AssetCondition:
    if summary.status == "fault":
        return "urgent" if summary.urgency == "critical" else "fault"
    if summary.problem:
        return "stalled"
    if summary.silent:
        return "silent"
    return "suspected" if summary.suspected else summary.status


def _precedence(asset: AssetStatus) -> tuple[float, float, float, str]:
    waste, rank = asset.month_of_delay, float(_RANKS[asset.condition])
    if asset.group == "being_checked":  # after all that need attention
        rank = _RANKS["silent"] + 0.5
    return rank, -(waste.money or 0), -(waste.kwh or 0), asset.name.casefold()


def status_of(
    summary: assets.AssetSummary, now: datetime, work: AssetWork = _NO_WORK
) -> AssetStatus:
    return AssetStatus(
        id=summary.id,
        name=summary.name,
        kind=summary.kind,
        status=summary.status,
        condition="out_of_service" if work.out_of_service else _condition(summary),
        reason=summary.reason,
        headline=summary.headline,
        active=summary.active,
        suspected=summary.suspected,
        silent=summary.silent,
        problem=summary.problem,
        last_reading=max(filter(None, (summary.newest, summary.analysed)), default=None),
        extra_power_kw=summary.extra_power_kw,
        since=summary.since,
        live=summary.live,
        as_of=as_of(summary, now),
        categories=summary.categories,
        jobs=work.jobs,
        next_due=work.next_due,
        month_of_delay=work.month_of_delay,
        wasted_so_far=work.wasted_so_far,
        overdue=work.overdue,
        progress=work.progress,
    )


def read_statuses(store: Store, site: Site, clock: Clock) -> list[AssetStatus]:
    """Of every asset, the most pressing first."""
    work, now = work_by_asset(store, site, clock), clock.now()
    with store.read() as db:
        summaries = current_summaries(db, site, milliseconds(now))
    rows = [status_of(each, now, work.get(each.id, _NO_WORK)) for each in summaries]
    return sorted(rows, key=_precedence)


def matching(
    statuses: Sequence[AssetStatus], words: str, condition: AssetCondition | None
) -> list[AssetStatus]:
    """The assets in that condition, with every word in their id, name, kind or headline."""
    wanted = words.casefold().replace("_", " ").split()

    def is_found(asset: AssetStatus) -> bool:
        text = f"{asset.id} {asset.name} {asset.kind} {asset.headline or ''}".casefold()
        return all(word in text for word in wanted)

    return [a for a in statuses if condition in (None, a.condition) and is_found(a)]


def _total(wastes: Sequence[Waste], unknown: bool) -> Waste:
    """Money is left out unless all the energy is priced: a partial sum would mislead."""
    wastes = [waste for waste in wastes if waste.kwh or waste.money]
    if unknown and not wastes:
        return _UNKNOWN
    priced = wastes and all(waste.money is not None for waste in wastes)
    return Waste(
        kwh=sum(waste.kwh or 0 for waste in wastes),
        money=sum(waste.money or 0 for waste in wastes) if priced else None,
    )


@dataclass(frozen=True)
class Fleet:
    assets: list[AssetStatus]

    @cached_property
    def counts(self) -> dict[str, int]:
        return dict.fromkeys(_RANKS, 0) | Counter(asset.condition for asset in self.assets)

    @cached_property
    def groups(self) -> dict[str, int]:
        return dict.fromkeys(get_args(Group), 0) | Counter(asset.group for asset in self.assets)

    @cached_property
    def unknown_waste(self) -> int:
        """The machines with a finding that may cost energy, and no figure for it."""
        return sum(each.may_waste and each.month_of_delay == _UNKNOWN for each in self.assets)

    @property
    def jobs(self) -> int:
        return sum(asset.jobs for asset in self.assets)

    @property
    def overdue(self) -> int:
        return sum(asset.overdue for asset in self.assets)

    @property
    def need_attention(self) -> int:
        return sum(self.groups[name] for name in NEED_ATTENTION)

    @cached_property
    def next_due(self) -> date | None:
        return min((asset.next_due for asset in self.assets if asset.next_due), default=None)

    @cached_property
    def month_of_delay(self) -> Waste:
        return _total([asset.month_of_delay for asset in self.assets], self._is_partial)

    @cached_property
    def wasted_so_far(self) -> Waste:
        return _total([asset.wasted_so_far for asset in self.assets], self._is_partial)

    @property
    def _is_partial(self) -> bool:
        """Whether a total of nothing would be a guess."""
        judged = any(each.status in ("healthy", "fault") for each in self.assets)
        return bool(self.unknown_waste) or not judged

    @property
    def headline(self) -> str:
        counts = self.counts
        if pressing := self.need_attention:
            return f"{pressing:,} machine{' needs' if pressing == 1 else 's need'} attention"
        if checked := self.groups["being_checked"]:
            return f"{checked:,} machine{' is' if checked == 1 else 's are'} being checked"
        if unsure := counts["inconclusive"]:
            return f"{unsure:,} machine{' is' if unsure == 1 else 's are'} inconclusive"
        if counts["suspected"]:
            return "No fault is confirmed"
        if counts["healthy"]:
            return "No fault found"
        if counts["out_of_service"] == len(self.assets) > 0:
            return "No machine is in service"
        return "Learning what is normal" if counts["learning"] else "Waiting for readings"
