"""Test a site file against readings: swapped points, wrong units, the wrong refrigerant."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from connectors.series import Series
from twin.config.site import Site
from twin.core.circuits import circuit_and_name, qualified
from twin.core.errors import InputError
from twin.equipment import line_ups
from twin.equipment.base import Asset
from twin.equipment.charges import has_own_refrigerant
from twin.onboarding.kinds import recognition_of
from twin.onboarding.mistakes import Mistake, find_mistakes
from twin.onboarding.modes import mode_lists, mode_problem
from twin.onboarding.samples import PointSamples, loaded, spread_times, values_at, while_running
from twin.onboarding.trial import Trial
from twin.onboarding.wording import advice_in_words, evidence_in_words

_SAMPLES_A_CHUNK = 1000
_MOST_SAMPLES = 2000
_FEWEST_SAMPLES = 8


@dataclass(frozen=True, slots=True)
class Problem:
    asset: str
    kind: str
    """swapped, temperature_unit, pressure_reference, refrigerant, unit, mode or unexplained."""
    points: tuple[str, ...]
    certain: bool
    """Whether the readings are impossible as declared, and the site file explains it."""
    message: str
    """Names the site file and the place in it."""


@dataclass(frozen=True, slots=True)
class DataCheck:
    running_samples: int
    tested: int
    """How many expectations could be tested with these points."""
    empty_points: tuple[str, ...]
    problems: tuple[Problem, ...]
    heating_samples: int = 0
    """Those of the running samples in which it heats."""
    circuit_samples: dict[str, int] = field(default_factory=dict)
    """The running samples of each circuit that is judged."""


@dataclass
class _AssetSample:
    parts: list[PointSamples] = field(default_factory=list)
    count: int = 0
    stride: int = 1
    with_readings: set[str] = field(default_factory=set)


class Review:
    """Keeps a bounded sample of each asset's readings, so that it can follow any length of file."""

    def __init__(self, site: Site) -> None:
        self._site = site
        self._kept: dict[str, _AssetSample] = {}

    def add_readings(self, asset: Asset, readings: Mapping[str, Series]) -> None:
        """Take in a chunk of metric readings, by point."""
        own = {name: s for name, s in readings.items() if asset.points[name].lender is None}
        if not own:
            return
        kept = self._kept.setdefault(asset.id, _AssetSample())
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

    def data_checks(self) -> dict[str, DataCheck]:
        """For each asset that has had readings."""
        return {name: self._data_check(self._site.assets[name]) for name in self._kept}

    def problems(self) -> list[Problem]:
        return [problem for one in self.data_checks().values() for problem in one.problems]

    def certain_mistakes(self) -> dict[str, list[str]]:
        """By asset, the sure mistakes in the site file. An error if every asset has one."""
        mistakes: dict[str, list[str]] = {}
        for problem in self.problems():
            if problem.certain:
                mistakes.setdefault(problem.asset, []).append(problem.message)
        if mistakes and len(mistakes) == len(self._kept):
            messages = [line for lines in mistakes.values() for line in lines]
            raise InputError("\n".join(messages[:20]))
        return mistakes

    def _data_check(self, asset: Asset) -> DataCheck:
        kept = self._kept[asset.id]
        samples = _joined(kept.parts)
        empty = tuple(name for name in samples if name not in kept.with_readings)
        unknown = np.full(len(next(iter(samples.values()))), np.nan)
        parts = asset.physics().samples_by_part({n: samples.get(n, unknown) for n in asset.points})
        modes = (False, True) if recognition_of(asset).heating_expectations else (False,)
        checks = {
            (circuit, heating): self._part_check(asset, circuit, each, heating)
            for circuit, each in parts.items()
            for heating in modes
        }
        problems: dict[object, Problem] = {}
        for *_, found in checks.values():
            for one in found:
                known = problems.get((one.kind, one.points))
                if known is None or one.certain > known.certain:
                    problems[one.kind, one.points] = one
        return DataCheck(
            sum(checks[None, heating][0] for heating in modes),
            sum(check[1] for check in checks.values()),
            empty,
            (*problems.values(), *self._mode_problems(asset, parts[None])),
            checks[None, True][0] if True in modes else 0,
            {name: sum(checks[name, heating][0] for heating in modes) for name in parts if name},
        )

    def _mode_problems(self, asset: Asset, samples: PointSamples) -> list[Problem]:
        if "mode" not in samples:
            return []
        recognition = recognition_of(asset)
        found = mode_lists(recognition, samples, loaded(recognition, samples, least_kw=0.0))
        if (text := mode_problem(asset.points["mode"], found)) is None:
            return []
        message = f"{self._site.origin}: assets.{asset.id}.points.mode: {text}"
        return [Problem(asset.id, "mode", ("mode",), False, message)]

    def _part_check(
        self, unit: Asset, name: str | None, samples: PointSamples, heating: bool
    ) -> tuple[int, int, list[Problem]]:
        """Of a circuit or the whole unit, in one mode: its running samples, tests and problems."""
        asset = unit.part(name)
        recognition, circuit = recognition_of(asset), asset.circuit
        samples = {n: v for n, v in samples.items() if asset.points[n].lender is None}
        power = recognition.expectation("power")
        least_kw = power.possible[0] if power else 0.0
        columns = while_running(recognition, asset, samples, least_kw, heating)
        count = len(next(iter(columns.values())))
        # Totals of the circuits' points are tested where they were read.
        columns = {
            n: v for n, v in columns.items() if asset.points[n].unit or not asset.points[n].shared
        }
        trial = Trial(
            recognition.in_heating if heating else recognition,
            asset.quantities,
            columns,
            {name: asset.points[name].unit for name in columns},
            circuit.refrigerant if circuit else None,
            circuit is not None and not circuit.water_cooled,
            asset.atmosphere_kpa,
            _FEWEST_SAMPLES,
            shares_water=name is not None or not line_ups.chills_water_alone(unit),
        )
        problems = [self._problem(unit, name, one, heating) for one in find_mistakes(trial)]
        return count, len(trial.outcomes), problems

    def _problem(
        self, asset: Asset, circuit: str | None, mistake: Mistake, heating: bool
    ) -> Problem:
        best = mistake.best
        points = best.points if best else tuple(sorted(mistake.evidence.points))
        key = f"points.{points[0]}" if len(points) == 1 else "points"
        points = tuple(q if asset.has(q := qualified(circuit, p)) else p for p in points)
        if circuit and any(circuit_and_name(point)[0] for point in points):
            key = f"circuits.{circuit}.{key}"
        if best and best.refrigerant:
            stated = has_own_refrigerant(asset, circuit)
            key = f"circuits.{circuit}.refrigerant" if stated else "refrigerant"
        place = f"assets.{asset.id}.{key}"
        evidence = evidence_in_words(mistake, self._site.display, circuit, heating)
        message = f"{self._site.origin}: {place}: {advice_in_words(mistake)} {evidence}"
        kind = best.kind if best else "unexplained"
        return Problem(asset.id, kind, points, mistake.certain, message)


def _joined(parts: list[PointSamples]) -> PointSamples:
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
