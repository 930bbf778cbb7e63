"""Settle a machine's units and refrigerant by physics, and note what stays in doubt."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from itertools import product

import numpy as np

from twin.core.units import Dimension, conversion
from twin.onboarding.expectations import RANGES, spans
from twin.onboarding.machines import Choice, Machine
from twin.onboarding.matches import quantities_of
from twin.onboarding.mistakes import PRESSURES, Mistake, find_mistakes
from twin.onboarding.samples import at_work, spread_times, values_at
from twin.onboarding.saturation import saturation_temp
from twin.onboarding.trial import Trial
from twin.onboarding.unit_choices import SPEED_UNITS, US_UNITS
from twin.onboarding.wording import advice_in_words, listed

_SAMPLES = 500
_CLEAR_MARGIN = 3.0
"""Of oddness, between the best unit and the next, for the best to be sure."""
_BROKEN = 20.0
_FOREIGN, _SELDOM = 2.0, 0.4
_OUTVOTED = 10.0
_RARE_REFRIGERANT = 2.5
_USUAL_REFRIGERANTS = {
    "chiller": {"R134a": 0.0, "R410A": 0.3, "R123": 0.5, "R22": 1.0, "R407C": 1.2, "R513A": 1.5},
    "split": {"R410A": 0.0, "R22": 0.5, "R32": 1.5, "R407C": 1.5, "R454B": 1.5, "R134a": 2.0},
}
_REFRIGERANTS = ("R1233zd(E)", "R1234ze(E)", "R290", "R717")


@dataclass(slots=True)
class Settled:
    choices: dict[str, Choice]
    units: dict[str, str]
    scales: dict[str, float] = field(default_factory=dict)
    doubts: dict[str, list[str]] = field(default_factory=dict)
    confirmed: set[str] = field(default_factory=set)
    """Points whose readings stand to another's as they should."""
    refrigerant: str | None = None
    other_refrigerants: list[str] = field(default_factory=list)

    def doubt(self, point: str, reason: str) -> None:
        self.doubts.setdefault(point, []).append(reason)


def us_leaning(machine: Machine) -> float:
    """Above zero where the machine's readings make more sense in US units than in metric."""
    votes = 0.0
    for point, choice in machine.choices.items():
        units, values = choice.match.units, choice.match.signal.values
        both = spans(machine.kind, point)
        if choice.match.unit_stated and units[0] in US_UNITS:
            votes += _OUTVOTED / 2
        elif quantities_of(machine.kind)[point].dimension is not Dimension.TEMPERATURE:
            continue
        elif not {"degC", "degF"} <= set(units):
            votes += _OUTVOTED if "degF" in units else -_OUTVOTED
        elif both and len(values):
            celsius, fahrenheit = (
                _beyond(conversion(unit, Dimension.TEMPERATURE)(np.median(values)), both[1])
                for unit in ("degC", "degF")
            )
            votes += float(np.clip(celsius - fahrenheit, -_OUTVOTED, _OUTVOTED))
    return votes


def _beyond(value: float, span: tuple[float, float]) -> float:
    return max(span[0] - value, value - span[1], 0.0)


def settle(machine: Machine, site_leaning: float, precedents: Collection[str]) -> Settled:
    """`precedents` are the pressure units and refrigerants of the site's machines so far."""
    leaning = us_leaning(machine) + float(np.clip(site_leaning, -5, 5))
    return _Settler(machine, leaning, precedents).settle()


class _Settler:
    def __init__(self, machine: Machine, leaning: float, precedents: Collection[str]) -> None:
        self.precedents = precedents
        self.kind, self.us = machine.kind, leaning > 0
        self.quantities = quantities_of(machine.kind)
        self.options = {
            point: sorted(choice.match.units, key=self._rarity)
            for point, choice in machine.choices.items()
        }
        units = {point: options[0] for point, options in self.options.items()}
        self.result = Settled(dict(machine.choices), units)
        for point in self._of(Dimension.TEMPERATURE, Dimension.DIFFERENCE):
            values = machine.choices[point].match.signal.values
            if len(self.options[point]) > 1 and (
                abs(leaning) < 2 * _CLEAR_MARGIN or not len(values)
            ):
                self.result.doubt(point, "the values do not tell °C from °F")
        for point in self._of(Dimension.PERCENT):
            self._as_percent(point)

    def _rarity(self, unit: str) -> float:
        neutral = unit in ("kW", "W", "%", "K") or "Wh" in unit
        foreign = (unit in US_UNITS) != self.us and not (neutral and unit != "K")
        seldom = unit in ("W", "L/min", "m3/s", "K", "fraction") or unit.endswith(
            ("ia", "ra", "aa")
        )
        return _FOREIGN * foreign + _SELDOM * seldom - _FOREIGN * (unit in self.precedents)

    def _of(self, *dimensions: Dimension) -> list[str]:
        return [point for point in self.options if self.quantities[point].dimension in dimensions]

    def _as_percent(self, point: str) -> None:
        unit, values = self.result.units[point], self.result.choices[point].match.signal.values
        highest = float(np.quantile(values, 0.99)) if len(values) else 0.0
        if unit in SPEED_UNITS:
            mains = 60.0 if self.us or highest > 51 else 50.0
            full = mains if unit == "Hz" and highest < 1.02 * mains else round(highest) or 3000.0
            self.result.units[point], self.result.scales[point] = "%", round(100 / full, 5)
            self.result.doubt(point, f"the scale takes {full:g} {unit} for full speed")
        elif "fraction" in self.options[point] and 0 < highest <= 1:
            self.result.units[point] = "fraction"
            self.result.doubt(point, "it stays within 0 to 1, so it was taken as a fraction")

    def settle(self) -> Settled:
        trial = self._first_trial()
        load: list[str] = [p for p in ("power", "capacity", "chw_flow") if p in self.options]
        others = self._of(Dimension.POWER, Dimension.WATER_FLOW, Dimension.AIR_FLOW)
        trial = self._best_units(trial, load)
        for point in others:
            trial = trial if point in load else self._best_units(trial, [point])
        # Swapped pressures would fit no refrigerant.
        trial = self._mend(trial, unexplained=False)
        trial = self._mend(self._best_pressures(trial), unexplained=True)
        self.result.units = dict(trial.units)
        self.result.confirmed = {
            point
            for key, outcome in trial.outcomes.items()
            if len(outcome.points) > 1
            and outcome.oddness < 1
            and not outcome.broken
            and key != ("cop",)  # too wide to confirm anything
            for point in outcome.points
        }
        return self.result

    def _first_trial(self) -> Trial:
        readings = {point: c.match.signal.series for point, c in self.result.choices.items()}
        # The last moment has every point of a source that was only listened to briefly.
        ends = [series.time_ms[-1] for series in readings.values() if len(series.time_ms)]
        times = np.union1d(spread_times(readings, _SAMPLES), max(ends, default=0))
        columns = {}
        for point, series in readings.items():
            unit = conversion(self.result.units[point], self.quantities[point].dimension)
            scale = self.result.scales.get(point, 1.0)
            columns[point] = unit(scale * values_at(series, times, unit.metering))
        air_cooled = not any(point.startswith("cw_") for point in columns)
        working = at_work(self.kind, columns, least_kw=0.0)
        return Trial(self.kind, self.quantities, working, self.result.units, None, air_cooled)

    def _score(self, trial: Trial, points: Sequence[str]) -> float:
        rarity = sum(self._rarity(trial.units[point]) for point in points)
        return _BROKEN * len(trial.broken) + trial.oddness + rarity

    def _best_units(self, trial: Trial, points: list[str]) -> Trial:
        trials = [
            trial.with_units(dict(zip(points, units, strict=True)))
            for units in product(*(self.options[point] for point in points))
        ]
        trials.sort(key=lambda one: self._score(one, points))
        self._doubt_units(points, trials, [self._score(one, points) for one in trials])
        return trials[0]

    def _doubt_units(self, points: list[str], trials: list[Trial], scores: list[float]) -> None:
        close = [t for t, s in zip(trials, scores, strict=True) if s < scores[0] + _CLEAR_MARGIN]
        for point in points:
            best, *others = dict.fromkeys(one.units[point] for one in close)
            if others:
                self.result.doubt(point, f"the unit could also be {listed(others[:3], 'or')}")
            elif len(self.options[point]) > 1 and "Wh" not in best and not trials[0].outcomes:
                self.result.doubt(point, "the unit is a guess, as the machine was not running")

    def _best_pressures(self, trial: Trial) -> Trial:
        points = [point for point in PRESSURES if point in trial.units]
        if not points:
            return trial
        pairs = list(product(*(self.options[point] for point in points)))
        pairs = [pair for pair in pairs if len(set(pair)) == 1] or pairs
        rarities = dict.fromkeys(_REFRIGERANTS, _RARE_REFRIGERANT)
        for usual in _USUAL_REFRIGERANTS.values():
            rarities |= dict.fromkeys(usual, _RARE_REFRIGERANT)
        rarities |= _USUAL_REFRIGERANTS[self.kind]
        rarities |= {name: -_FOREIGN for name in rarities if name in self.precedents}
        read = [trial.with_units(dict(zip(points, pair, strict=True))) for pair in pairs]
        trials = [
            replace(one, refrigerant=name)
            for one in read
            for name in rarities
            if _may_hold(one, points[0], name)
        ] or read

        def score(one: Trial) -> float:
            return self._score(one, points[:1]) + rarities.get(one.refrigerant or "", 0.0)

        trials.sort(key=score)
        best = trials[0]
        close = [one for one in trials if score(one) < score(best) + 2 * _CLEAR_MARGIN]
        for point in points:
            # Another refrigerant, or a fault, can make up for an atmosphere more or less.
            if len(self.options[point]) > 1:
                self.result.doubt(point, _pressure_doubt(point, best, close))
        close = [one for one in close if one.units[points[0]][:-1] == best.units[points[0]][:-1]]
        names = list(dict.fromkeys(one.refrigerant for one in close if one.refrigerant))
        self.result.refrigerant, self.result.other_refrigerants = best.refrigerant, names[1:4]
        return best

    def _mend(self, trial: Trial, unexplained: bool) -> Trial:
        for mistake in find_mistakes(trial)[0]:
            correction = mistake.corrections[0] if mistake.corrections else None
            if correction and mistake.certain and self._may_correct(mistake):
                trial = correction.applied(trial)
                self.result.refrigerant = trial.refrigerant
                self._note_correction(mistake)
            elif unexplained:
                for point in correction.points if correction else mistake.evidence.points:
                    self.result.doubt(point, _odd_readings(mistake))
        return trial

    def _may_correct(self, mistake: Mistake) -> bool:
        """A unit that the source states stands, however odd."""
        units = mistake.corrections[0].units
        return all(unit in self.options[point] for point, unit in units.items())

    def _note_correction(self, mistake: Mistake) -> None:
        correction = mistake.corrections[0]
        if correction.slip == "swapped":
            first, second = correction.points
            choices, options = self.result.choices, self.options
            choices[first], choices[second] = choices[second], choices[first]
            options[first], options[second] = options[second], options[first]
        for point in correction.points:
            self.result.doubt(
                point,
                f"the names suggest {listed(correction.points)} the other way round, but the "
                "readings rule that out"
                if correction.slip == "swapped"
                else "its unit is not the one that the other points suggest",
            )


def _pressure_doubt(point: str, best: Trial, close: list[Trial]) -> str:
    scales = dict.fromkeys(one.units[point][:-1] for one in close)
    others = f", and is it in {listed(list(scales), 'or')}" if len(scales) > 1 else ""
    return f"is it gauge (g) or absolute (a){others}? {best.units[point]} fits best"


def _may_hold(trial: Trial, point: str, refrigerant: str) -> bool:
    """A quick way to rule out most refrigerants."""
    pressures = trial.columns[point][np.isfinite(trial.columns[point])]
    low, high = RANGES["evaporating_temp" if point == PRESSURES[0] else "condensing_temp"][0]
    return bool(len(pressures)) and bool(
        low < saturation_temp(refrigerant, np.median(pressures, keepdims=True))[0] < high
    )


def _odd_readings(mistake: Mistake) -> str:
    if mistake.corrections:
        return advice_in_words(mistake).partition(". ")[0]
    return f"the readings of {listed(sorted(mistake.evidence.points))} cannot all be right"
