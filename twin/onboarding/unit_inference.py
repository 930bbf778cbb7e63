"""Infer a machine's units and refrigerant from its readings, and warn of what is uncertain."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from connectors.modes import MODE_CODES
from models.arrays import Mask
from twin.core.display import listed
from twin.core.units import Dimension, conversion
from twin.equipment.base import HEATING, Asset, Point
from twin.onboarding.machines import ProposedAsset
from twin.onboarding.mistakes import PRESSURES, Correction, Mistake, find_mistakes
from twin.onboarding.modes import mode_lists
from twin.onboarding.samples import (
    LEAST_HEATING,
    PointSamples,
    in_heating,
    loaded,
    spread_times,
    values_at,
    while_running,
)
from twin.onboarding.saturation import saturation_temp
from twin.onboarding.trial import CARNOT_SHARE, Trial
from twin.onboarding.unit_choices import SPEED_UNITS, US_UNITS
from twin.onboarding.wording import advice_in_words

_SAMPLES = 500
_COOLING = ("capacity", "chw_flow")
_CLEAR_MARGIN = 3.0
"""The best unit is sure if the next one's score is worse by this much."""
_VIOLATED = 20.0
_FOREIGN, _SELDOM = 2.0, 0.4
"""Penalties for a violated expectation, a unit of the other system, and a seldom used unit."""
_MOST_EVIDENCE = 10.0
"""The most evidence that one point gives for US or metric units, in K."""


def us_evidence(machine: ProposedAsset) -> float:
    """Above zero where the machine's readings make more sense in US units than in metric."""
    heating = {unit: _heating_medians(machine, unit) for unit in ("degC", "degF")}
    # What heats in one unit would have two swapped sensors in the other.
    votes = _MOST_EVIDENCE * (bool(heating["degF"]) - bool(heating["degC"]))
    for point, choice in machine.points.items():
        units, values = choice.match.units, choice.match.signal.values
        expected = machine.recognition.expectation(point)
        if choice.match.unit_stated and units[0] in US_UNITS:
            votes += _MOST_EVIDENCE / 2
        elif machine.recognition.asset.quantities[point].dimension is not Dimension.TEMPERATURE:
            continue
        elif not {"degC", "degF"} <= set(units):
            votes += _MOST_EVIDENCE if "degF" in units else -_MOST_EVIDENCE
        elif expected and len(values):
            celsius, fahrenheit = (
                _beyond(conversion(unit, Dimension.TEMPERATURE)(np.median(values)), expected.usual)
                if not medians
                else _beyond(medians[point], usual.usual)
                if point in medians and (usual := machine.recognition.in_heating.expectation(point))
                else 0.0
                for unit, medians in heating.items()
            )
            votes += float(np.clip(celsius - fahrenheit, -_MOST_EVIDENCE, _MOST_EVIDENCE))
    return votes


def _heating_medians(machine: ProposedAsset, unit: str) -> dict[str, float]:
    """Its temperatures while it heats, if they are in this unit. Empty if it then seldom does."""
    recognition, quantities = machine.recognition, machine.recognition.asset.quantities
    if not recognition.heating_expectations:
        return {}
    readings = {point: choice.match.signal.series for point, choice in machine.points.items()}
    times = spread_times(readings, _SAMPLES)
    columns = {point: values_at(series, times) for point, series in readings.items()}
    temps = [point for point in columns if quantities[point].dimension is Dimension.TEMPERATURE]
    for point in temps:
        match = machine.points[point].match
        own = match.units[0] if match.unit_stated else unit
        columns[point] = conversion(own, Dimension.TEMPERATURE)(columns[point])
    on = loaded(recognition, columns, least_kw=0.0)
    heating = recognition.modes_shown(columns)[0] & on
    if not heating.sum() > LEAST_HEATING * on.sum():
        return {}
    tested = recognition.as_tested_in_heating({point: columns[point][heating] for point in temps})
    return {name: float(np.nanmedian(v)) for name, v in tested.items() if np.isfinite(v).any()}


def _beyond(value: float, span: tuple[float, float]) -> float:
    return max(span[0] - value, value - span[1], 0.0)


class UnitInference:
    """Sets the unit, scale and warnings of a machine's points, and swaps those that need it."""

    def __init__(
        self, machine: ProposedAsset, site_evidence: float, precedents: Collection[str]
    ) -> None:
        """`precedents` are the pressure units and refrigerants of the site's machines so far."""
        evidence = us_evidence(machine) + float(np.clip(site_evidence, -5, 5))
        self._machine, self._precedents, self._us = machine, precedents, evidence > 0
        self._quantities = machine.recognition.asset.quantities
        self._options = {
            point: sorted(choice.match.units, key=self._penalty)
            for point, choice in machine.points.items()
        }
        self._units = {point: options[0] for point, options in self._options.items()}
        self._warnings: dict[str, list[str]] = defaultdict(list)
        self.asset: Asset
        """With the points as they were first read."""
        self.refrigerant: str | None = None
        self.other_refrigerants: list[str] = []
        self.swapped: set[str] = set()
        self.heating_share, self.mode_understood = 0.0, False
        self.outdoor_c: float | None = None
        """The median while it runs."""
        for point in self._of(Dimension.TEMPERATURE, Dimension.DIFFERENCE):
            seen = len(machine.points[point].match.signal.values)
            if len(self._options[point]) > 1 and (abs(evidence) < 2 * _CLEAR_MARGIN or not seen):
                self._warn(point, "the values do not tell °C from °F")
        for point in self._of(Dimension.PERCENT):
            self._as_percent(point)
        if "running" in machine.points:
            self._as_status("running")
        trial = self._best_trial()
        self.deviation = trial.deviation
        self.impossible = {point for key in trial.violated for point in trial.outcomes[key].points}
        """Points whose readings, alone or together, no unit or swap makes possible."""
        for point, proposed in machine.points.items():
            proposed.unit, proposed.warnings = trial.units[point], self._warnings[point]
        self.confirmed = {
            point
            for key, outcome in trial.outcomes.items()
            if len(outcome.points) > 1 and outcome.deviation < 1 and not outcome.violated
            if key[0] not in ("cop", CARNOT_SHARE, "implied_drop")  # too wide to confirm anything
            for point in outcome.points
        }
        """Points whose readings have their usual relation to another point's."""

    def _warn(self, point: str, reason: str) -> None:
        self._warnings[point].append(reason)

    def _penalty(self, unit: str) -> float:
        neutral = unit in ("kW", "W", "%", "K") or "Wh" in unit
        foreign = (unit in US_UNITS) != self._us and not (neutral and unit != "K")
        absolute = unit.endswith(("ia", "ra", "aa"))
        seldom = absolute or unit in ("W", "L/min", "m3/s", "K", "fraction")
        return _FOREIGN * foreign + _SELDOM * seldom - _FOREIGN * (unit in self._precedents)

    def _of(self, *dimensions: Dimension) -> list[str]:
        return [point for point in self._options if self._quantities[point].dimension in dimensions]

    def _as_percent(self, point: str) -> None:
        unit, values = self._units[point], self._machine.points[point].match.signal.values
        highest = float(np.quantile(values, 0.99)) if len(values) else 0.0
        if unit in SPEED_UNITS:
            mains = 60.0 if self._us or highest > 51 else 50.0
            full = mains if unit == "Hz" and highest < 1.02 * mains else round(highest) or 3000.0
            self._units[point], self._machine.points[point].scale = "%", round(100 / full, 5)
            self._warn(point, f"the scale takes {full:g} {unit} for full speed")
        elif "fraction" in self._options[point] and 0 < highest <= 1:
            self._units[point] = "fraction"
            self._warn(point, "it stays within 0 to 1, so it was taken as a fraction")

    def _as_status(self, point: str) -> None:
        values = self._machine.points[point].match.signal.values
        if len(values) and (values.min(), values.max()) == (1, 2):  # BACnet's states count from 1
            self._machine.points[point].offset = -1
            self._warn(point, "the offset takes 1 for off and 2 for on")

    def _best_trial(self) -> Trial:
        trial = self._first_trial()
        load: list[str] = [p for p in ("power", "capacity", "chw_flow") if p in self._options]
        others = self._of(Dimension.POWER, Dimension.WATER_FLOW, Dimension.AIR_FLOW)
        trial = self._ranked_units(trial, load)[0]
        for point in others:
            trial = trial if point in load else self._best_units(trial, [point])
        # Swapped pressures would fit no refrigerant.
        trial = self._correct(trial, unexplained=False)
        # The lift, which is known only now, tells more of the load's units.
        trial = self._best_units(self._best_pressures(trial), load)
        return self._correct(trial, unexplained=True)

    def _first_trial(self) -> Trial:
        readings = {point: c.match.signal.series for point, c in self._machine.points.items()}
        # The last moment has every point of a source that was only listened to briefly.
        ends = [series.time_ms[-1] for series in readings.values() if len(series.time_ms)]
        times = np.union1d(spread_times(readings, _SAMPLES), max(ends, default=0))
        columns, points = {}, {}
        for point, series in readings.items():
            unit = conversion(self._units[point], self._quantities[point].dimension)
            proposed, values = self._machine.points[point], values_at(series, times, unit.metering)
            columns[point] = unit((proposed.scale or 1.0) * values + (proposed.offset or 0.0))
            points[point] = Point(point, self._units[point], unit)
        recognition, air_cooled = self._machine.recognition, self._machine.is_cooled_by("air")
        on = loaded(recognition, columns, least_kw=0.0)
        if "mode" in columns:
            points["mode"] = replace(points["mode"], codes=self._list_modes(columns, on))
        keys = {name: key.value for name, key in self._machine.keys.items()}
        self.asset = asset = recognition.asset.model_construct(id="", points=points, **keys)
        if on.any():
            self.heating_share = float(in_heating(recognition, asset, columns)[on].mean())
            if "outdoor_temp" in columns and np.isfinite(columns["outdoor_temp"][on]).any():
                self.outdoor_c = float(np.nanmedian(columns["outdoor_temp"][on]))
        heating = self.heating_share > 0.5
        running = while_running(recognition, asset, columns, 0.0, heating)
        recognition = recognition.in_heating if heating else recognition
        shared = any(p.shared for name, p in self._machine.points.items() if name in _COOLING)
        return Trial(
            recognition,
            self._quantities,
            running,
            self._units,
            None,
            air_cooled,
            shares_water=shared,
        )

    def _list_modes(self, columns: PointSamples, on: Mask) -> tuple[tuple[float, str], ...]:
        found, point = (
            mode_lists(self._machine.recognition, columns, on),
            self._machine.points["mode"],
        )
        point.lists = found.keys()
        if point.lists:
            self._warn("mode", "the lists go by the temperatures. Check the controller's manual")
        elif found.unclear:
            self._warn("mode", "list its numbers, such as cooling = [1], heating = [2]")
        self.mode_understood = bool(
            HEATING in found.shown.values()
            or np.isin(columns["mode"], [*MODE_CODES.values()]).any()
        )
        return tuple(found.shown.items())

    def _score(self, trial: Trial, points: Sequence[str]) -> float:
        penalty = sum(self._penalty(trial.units[point]) for point in points)
        return _VIOLATED * len(trial.violated) + trial.deviation + penalty

    def _ranked_units(self, trial: Trial, points: list[str]) -> list[Trial]:
        trials = [
            trial.with_units(dict(zip(points, units, strict=True)))
            for units in product(*(self._options[point] for point in points))
        ]
        return sorted(trials, key=lambda one: self._score(one, points))

    def _best_units(self, trial: Trial, points: list[str]) -> Trial:
        trials = self._ranked_units(trial, points)
        limit = self._score(trials[0], points) + _CLEAR_MARGIN
        close = [one for one in trials if self._score(one, points) < limit]
        for point in points:
            best, *others = dict.fromkeys(one.units[point] for one in close)
            if others:
                self._warn(point, f"the unit could also be {listed(others[:3], 'or')}")
            elif len(self._options[point]) > 1 and "Wh" not in best and not trials[0].outcomes:
                self._warn(point, "the unit is a guess, as the machine was not running")
        return trials[0]

    def _best_pressures(self, trial: Trial) -> Trial:
        points = [point for point in PRESSURES if point in trial.units]
        if not points:
            return trial
        pairs = list(product(*(self._options[point] for point in points)))
        pairs = [pair for pair in pairs if len(set(pair)) == 1] or pairs
        penalties = dict(trial.recognition.refrigerants)
        penalties |= {name: -_FOREIGN for name in penalties if name in self._precedents}
        read = [trial.with_units(dict(zip(points, pair, strict=True))) for pair in pairs]
        trials = [
            replace(one, refrigerant=name)
            for one in read
            for name in penalties
            if _may_hold(one, points[0], name)
        ] or read

        def score(one: Trial) -> float:
            # A wrong unit of flow must not speak for a refrigerant of less lift.
            carnot = one.outcomes.get((CARNOT_SHARE,))
            own = carnot.deviation + _VIOLATED * carnot.violated if carnot else 0.0
            return self._score(one, points[:1]) - own + penalties.get(one.refrigerant or "", 0.0)

        trials.sort(key=score)
        best = trials[0]
        close = [one for one in trials if score(one) < score(best) + 2 * _CLEAR_MARGIN]
        for point in points:
            # Another refrigerant, or a fault, can make up for an atmosphere more or less.
            if len(self._options[point]) > 1:
                self._warn(point, _pressure_warning(point, best, close))
        close = [one for one in close if one.units[points[0]][:-1] == best.units[points[0]][:-1]]
        names = list(dict.fromkeys(one.refrigerant for one in close if one.refrigerant))
        if not best.refrigerant and not np.isfinite(best.columns[points[0]]).any():
            # With nothing to go by, it is like the site's other machines.
            best = replace(
                best, refrigerant=next((n for n in penalties if n in self._precedents), None)
            )
        self.refrigerant, self.other_refrigerants = best.refrigerant, names[1:4]
        return best

    def _correct(self, trial: Trial, unexplained: bool) -> Trial:
        for mistake in find_mistakes(trial):
            correction = mistake.best
            if correction and mistake.certain and self._may_apply(correction):
                trial = correction.applied(trial)
                self.refrigerant = trial.refrigerant
                self._note(correction)
            elif unexplained:
                for point in correction.points if correction else mistake.evidence.points:
                    self._warn(point, _odd_readings(mistake))
        return trial

    def _may_apply(self, correction: Correction) -> bool:
        """A unit that the source states is never replaced, however odd the readings."""
        return all(unit in self._options[point] for point, unit in correction.units.items())

    def _note(self, correction: Correction) -> None:
        reason = "its unit is not the one that the other points suggest"
        if correction.kind == "swapped":
            first, second = correction.points
            self.swapped |= {first, second}
            points, options = self._machine.points, self._options
            points[first], points[second] = points[second], points[first]
            options[first], options[second] = options[second], options[first]
            reason = f"the names suggest {first} and {second} the other way round, but the "
            reason += "readings rule that out"
        for point in correction.points:
            self._warn(point, reason)


def _pressure_warning(point: str, best: Trial, close: list[Trial]) -> str:
    scales = dict.fromkeys(one.units[point][:-1] for one in close)
    others = f", and is it in {listed(list(scales), 'or')}" if len(scales) > 1 else ""
    return f"is it gauge (g) or absolute (a){others}? {best.units[point]} fits best"


def _may_hold(trial: Trial, point: str, refrigerant: str) -> bool:
    """Whether the refrigerant saturates at a possible temperature: a quick first test."""
    pressures = trial.columns[point][np.isfinite(trial.columns[point])]
    saturation = "evaporating_temp" if point == PRESSURES[0] else "condensing_temp"
    if not len(pressures) or not (expected := trial.recognition.expectation(saturation)):
        return False
    low, high = expected.possible
    return bool(low < saturation_temp(refrigerant, np.median(pressures, keepdims=True))[0] < high)


def _odd_readings(mistake: Mistake) -> str:
    if mistake.corrections:
        return advice_in_words(mistake).partition(". ")[0]
    return f"the readings of {listed(sorted(mistake.evidence.points))} cannot all be right"
