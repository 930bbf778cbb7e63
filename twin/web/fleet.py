"""The status of each asset, ranked by urgency and then by the cost of delay."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime
from functools import cached_property
from typing import Literal, get_args

from twin.core.recommendation import Waste
from twin.core.results import Status
from twin.planning.stored import AssetCosts, asset_costs
from twin.store import assets
from twin.store.database import Store
from twin.store.outbox.incidents import data_gaps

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
]
_UNKNOWN, _NO_COSTS = Waste(), AssetCosts()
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


def _condition(summary: assets.AssetSummary, silent: bool) -> AssetCondition:
    if summary.status == "fault":
        return "urgent" if summary.urgency == "critical" else "fault"
    if summary.problem:
        return "stalled"
    if silent:
        return "silent"
    return "suspected" if summary.suspected else summary.status


def _precedence(asset: AssetStatus) -> tuple[int, float, float, str]:
    waste = asset.month_of_delay
    return _RANKS[asset.condition], -(waste.money or 0), -(waste.kwh or 0), asset.name.casefold()


def _status(summary: assets.AssetSummary, silent: bool, costs: AssetCosts) -> AssetStatus:
    return AssetStatus(
        id=summary.id,
        name=summary.name,
        kind=summary.kind,
        status=summary.status,
        condition=_condition(summary, silent),
        reason=summary.reason,
        headline=summary.headline,
        active=summary.active,
        suspected=summary.suspected,
        silent=silent,
        problem=summary.problem,
        last_reading=max(filter(None, (summary.newest, summary.analysed)), default=None),
        extra_power_kw=summary.extra_power_kw,
        **costs._asdict(),
    )


def read_statuses(store: Store, asset_id: str | None = None) -> list[AssetStatus]:
    """Of every asset, the most pressing first; or of one, without its jobs and costs."""
    costs = asset_costs(store) if asset_id is None else {}
    with store.read() as db:
        summaries = assets.read_summaries(db, asset_id)
        silent = {each for gap in data_gaps(db) for each in gap.heard_ms}
    rows = [_status(each, each.id in silent, costs.get(each.id, _NO_COSTS)) for each in summaries]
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


def _total(wastes: Sequence[Waste]) -> Waste:
    """Money is left out unless all the energy is priced: a partial sum would mislead."""
    wastes = [waste for waste in wastes if waste.kwh or waste.money]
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

    @property
    def jobs(self) -> int:
        return sum(asset.jobs for asset in self.assets)

    @cached_property
    def next_due(self) -> date | None:
        return min((asset.next_due for asset in self.assets if asset.next_due), default=None)

    @cached_property
    def month_of_delay(self) -> Waste:
        return _total([asset.month_of_delay for asset in self.assets])

    @cached_property
    def wasted_so_far(self) -> Waste:
        return _total([asset.wasted_so_far for asset in self.assets])

    @property
    def headline(self) -> str:
        counts = self.counts
        if pressing := sum(counts[name] for name in ("urgent", "fault", "stalled", "silent")):
            return f"{pressing:,} machine{' needs' if pressing == 1 else 's need'} attention"
        if counts["suspected"]:
            return "No fault is confirmed"
        if counts["healthy"]:
            return "No fault found"
        return "Learning what is normal" if counts["learning"] else "Waiting for readings"
