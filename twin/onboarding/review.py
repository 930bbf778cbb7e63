"""Hold a site file against readings: swapped points, wrong units, the wrong refrigerant."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from connectors.series import Series
from twin.config.site import Site
from twin.core.errors import InputError
from twin.equipment.base import Asset
from twin.equipment.refrigeration.machine import Machine
from twin.onboarding.expectations import POWER_KW
from twin.onboarding.mistakes import Mistake, find_mistakes
from twin.onboarding.samples import Columns, at_work, spread_times, values_at
from twin.onboarding.trial import Trial
from twin.onboarding.wording import advice_in_words, evidence_in_words

_SAMPLES_A_CHUNK = 1000
_MOST_SAMPLES = 2000
_FEWEST_SAMPLES = 8


@dataclass(frozen=True, slots=True)
class Problem:
    asset: str
    kind: str
    """swapped, temperature_unit, pressure_reference, refrigerant, unit or unexplained."""
    points: tuple[str, ...]
    certain: bool
    """Whether the readings are impossible as declared, and a slip in the site file explains it."""
    message: str
    """Names the site file and the place in it."""


@dataclass(frozen=True, slots=True)
class Verdict:
    running_samples: int
    tested: int
    """How many expectations of physics the points allowed."""
    empty_points: tuple[str, ...]
    problems: tuple[Problem, ...]


@dataclass
class _Kept:
    parts: list[Columns] = field(default_factory=list)
    count: int = 0
    stride: int = 1
    with_readings: set[str] = field(default_factory=set)


class Review:
    """Keeps a bounded sample of each asset's readings, so that it can follow any length of file."""

    def __init__(self, site: Site) -> None:
        self._site = site
        self._kept: dict[str, _Kept] = {}

    def look(self, asset: Asset, readings: Mapping[str, Series]) -> None:
        """Take in a chunk of metric readings, by point."""
        own = {name: s for name, s in readings.items() if asset.points[name].lender is None}
        if not own:
            return
        kept = self._kept.setdefault(asset.id, _Kept())
        times = spread_times(own, max(1, _SAMPLES_A_CHUNK // kept.stride))
        kept.with_readings |= {
            name
            for name, series in own.items()
            if name not in kept.with_readings and np.isfinite(series.values).any()
        }
        kept.parts.append(
            {
                name: values_at(own[name], times, point.conversion.metering)
                if name in own
                else np.full(len(times), np.nan)
                for name, point in asset.points.items()
                if point.lender is None
            }
        )
        kept.count += len(times)
        if kept.count > _MOST_SAMPLES:
            kept.parts = [{name: v[::2].copy() for name, v in _joined(kept.parts).items()}]
            kept.count, kept.stride = (kept.count + 1) // 2, 2 * kept.stride

    def verdicts(self) -> dict[str, Verdict]:
        """For each asset that has had readings."""
        return {name: self._verdict(self._site.assets[name]) for name in self._kept}

    def problems(self) -> list[Problem]:
        return [problem for verdict in self.verdicts().values() for problem in verdict.problems]

    def slips(self) -> dict[str, list[str]]:
        """By asset, the sure mistakes in the site file. An error if every asset has one."""
        slips: dict[str, list[str]] = {}
        for problem in self.problems():
            if problem.certain:
                slips.setdefault(problem.asset, []).append(problem.message)
        if slips and len(slips) == len(self._kept):
            raise InputError("\n".join([line for lines in slips.values() for line in lines][:20]))
        return slips

    def _verdict(self, asset: Asset) -> Verdict:
        kept = self._kept[asset.id]
        least_kw = POWER_KW[asset.kind][0][0] if asset.kind in POWER_KW else 0.0
        columns = at_work(asset.kind, _joined(kept.parts), least_kw)
        machine = asset if isinstance(asset, Machine) else None
        trial = Trial(
            asset.kind,
            asset.quantities,
            columns,
            {name: asset.points[name].unit for name in columns},
            machine.refrigerant if machine else None,
            machine is not None and not machine.water_cooled,
            asset.atmosphere_kpa,
            _FEWEST_SAMPLES,
        )
        problems = tuple(self._problem(asset, one) for one in find_mistakes(trial)[0])
        empty = tuple(name for name in columns if name not in kept.with_readings)
        return Verdict(len(next(iter(columns.values()))), len(trial.outcomes), empty, problems)

    def _problem(self, asset: Asset, mistake: Mistake) -> Problem:
        best = mistake.corrections[0] if mistake.corrections else None
        points = best.points if best else tuple(sorted(mistake.evidence.points))
        key = f"points.{points[0]}" if len(points) == 1 else "points"
        place = f"assets.{asset.id}.{'refrigerant' if best and best.refrigerant else key}"
        evidence = evidence_in_words(mistake, self._site.display)
        message = f"{self._site.origin}: {place}: {advice_in_words(mistake)} {evidence}"
        kind = best.slip if best else "unexplained"
        return Problem(asset.id, kind, points, mistake.certain, message)


def _joined(parts: list[Columns]) -> Columns:
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
