"""Which machines can stand in for each other, and the hours of each that can be compared."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from models.arrays import Mask
from twin.advice.tariff import local_ms
from twin.config.site import Site
from twin.core.display import milliseconds
from twin.core.results import AssetReport, Finding
from twin.core.windows import DAY_MS, HOUR_MS, MODE, Windows
from twin.equipment import line_ups
from twin.equipment.base import Asset


@dataclass(frozen=True)
class SisterSettings:
    """Our estimates."""

    period_days: int = 365
    """A year has every season's loads. Longer would compare machines as they no longer are."""
    most_machines: int = 12
    """Chillers at one location, or line-ups of one plant, that are compared pair by pair."""
    fewest_together: int = 12
    same_return_k: float = 0.6
    """Chillers that ran together for so many hours serve the same water if their entering water
    typically agreed this well: two sensors' errors, and a little mixing."""
    same_supply_k: float = 1.5
    """Those that take turns do if their leaving water typically agrees this well."""


SISTERS = SisterSettings()
CONDENSER = ("cw_entering_temp", "outdoor_wet_bulb", "outdoor_temp")
"""What the condenser works against, best first."""
_MEASURED = (
    *("power", "capacity", "evaporator_drop", "chw_entering_temp", "chw_leaving_temp"),
    *CONDENSER,
)
_SUMS = ("run_hours", "observed_hours", "energy_kwh", "samples.used")


@dataclass(frozen=True)
class Contender:
    """A machine, or a line-up of a plant."""

    machines: frozenset[str]
    name: str
    asset: Asset
    report: AssetReport
    hours: Windows
    """In which it cooled, and was as it is now. The column `day` is the site's."""
    idle: Windows | None = None
    """Those in which it was known to be off. None for a line-up, which can replace any other."""
    rated_kw: float | None = None
    """Its cooling capacity, where the site file gives it."""


def candidates(site: Site) -> list[list[str]]:
    """Each plant, and the chillers of each location. Their readings tell which are sisters."""
    places: dict[str | None, list[str]] = defaultdict(list)
    for asset in site.assets.values():
        if line_ups.chills_water_alone(asset) and asset.whole().has("power"):
            places[asset.maintenance.location].append(asset.id)
    plants = [[asset.id] for asset in site.assets.values() if line_ups.members(asset)]
    return plants + [ids for ids in places.values() if len(ids) > 1]


def columns_compared(asset: Asset) -> list[str]:
    """The columns of the windows that a ranking reads."""
    return [*_MEASURED, *_SUMS, MODE, *line_ups.line_up_columns(asset)]


def _misleads(finding: Finding) -> bool:
    """Whether its period shows wrong readings, or a fault that has since gone."""
    if finding.category == "equipment":
        return finding.resolution == "cleared"
    wrong = finding.point in (*_MEASURED, "chw_flow") or finding.fault == "heat_imbalance"
    return wrong and finding.state != "suspected" and finding.resolution != "withdrawn"


def _as_it_is_now(report: AssetReport, windows: Windows, is_plant: bool) -> Mask:
    """Since its baseline began, or since it changed. A plant's change may be of any one member."""
    baselines = [report.baseline, *(part.baseline for part in report.parts)]
    starts = [min((milliseconds(each.start) for each in baselines if each), default=0)]
    starts += [
        milliseconds(finding.onset)
        for finding in report.findings
        if finding.state == "active" and finding.category in ("equipment", "baseline")
        if not is_plant
    ]
    times = windows.time_ms
    # A baseline's own files may have any dates.
    kept = times >= max((t for t in starts if len(times) and t <= times[-1]), default=0)
    for finding in filter(_misleads, report.findings):
        end_ms = milliseconds(finding.resolved) if finding.resolved else np.inf
        kept &= (times < milliseconds(finding.onset)) | (times >= end_ms)
    return kept


def contenders(
    site: Site, asset: Asset, report: AssetReport, windows: Windows, now_ms: int, by_line_up: bool
) -> list[Contender]:
    """The asset itself; or its members, and the line-ups in which they ran most."""
    read = {name: windows[name] for name in columns_compared(asset)}
    columns = {name: read[name] for name in (*_MEASURED, *_SUMS)}
    codes = line_ups.line_up_codes(asset, read) if by_line_up else np.ones(len(windows))
    columns["code"] = columns[MODE] = np.where(read[MODE] < 0, -1.0, codes)
    recent = Windows(windows.time_ms, columns).between(
        now_ms - SISTERS.period_days * DAY_MS, now_ms
    )
    hours = recent.roll_up(HOUR_MS)
    day = local_ms(hours.time_ms, site.timezone) // DAY_MS
    hours = Windows(hours.time_ms, {**hours.columns, "day": day.astype(np.float64)})
    # Rolled up, the one is a mean and the other a maximum: they differ in an hour of two line-ups.
    steady = (hours["code"] == hours[MODE]) & (hours["code"] > 0) & (hours["power"] > 0)
    ran = hours.select(steady & _as_it_is_now(report, hours, by_line_up))
    if not by_line_up:
        idle = hours.select((hours["run_hours"] == 0) & (hours["observed_hours"] > 0))
        rated_kw = asset.circuit.rated_capacity_kw if asset.circuit else None
        return [Contender(frozenset([asset.id]), asset.id, asset, report, ran, idle, rated_kw)]
    seen, counts = np.unique(ran["code"].astype(np.int64), return_counts=True)
    found = []
    for code in sorted(seen[np.argsort(-counts, kind="stable")[: SISTERS.most_machines]]):
        names = [n for place, n in enumerate(line_ups.members(asset)) if code >> place & 1]
        own, rated_kw = ran.select(ran["code"] == code), line_ups.rating_kw(asset, int(code))
        found.append(
            Contender(frozenset(names), "+".join(names), asset, report, own, None, rated_kw)
        )
    return found


def _serve_the_same_water(first: Windows, second: Windows) -> bool:
    _, ours, theirs = np.intersect1d(first.time_ms, second.time_ms, return_indices=True)
    apart = np.abs(first["chw_entering_temp"][ours] - second["chw_entering_temp"][theirs])
    if np.isfinite(apart).sum() >= SISTERS.fewest_together:
        return bool(np.nanmedian(apart) <= SISTERS.same_return_k)
    leaving = [hours["chw_leaving_temp"] for hours in (first, second)]
    if not all(np.isfinite(values).any() for values in leaving):
        return False
    return bool(abs(np.nanmedian(leaving[0]) - np.nanmedian(leaving[1])) <= SISTERS.same_supply_k)


def by_water_loop(chillers: Sequence[Contender]) -> Iterator[list[Contender]]:
    """Groups of two or more, of which each seems to serve the same water as every other."""
    same: Mapping[tuple[str, str], bool] = {
        (a.name, b.name): _serve_the_same_water(a.hours, b.hours)
        for a, b in combinations(chillers, 2)
    }
    loops: list[list[Contender]] = []
    for one in chillers:
        fitting = (loop for loop in loops if all(same[other.name, one.name] for other in loop))
        if (loop := next(fitting, None)) is None:
            loops.append([one])
        else:
            loop.append(one)
    return (loop for loop in loops if len(loop) > 1)
