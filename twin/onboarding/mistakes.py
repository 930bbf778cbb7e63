"""Find the mistake in a site file that would explain impossible readings."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from models.refrigerant_data import REFRIGERANTS
from twin.core.units import Dimension, conversion
from twin.onboarding.trial import ExpectationResult, Trial

MistakeKind = Literal["swapped", "temperature_unit", "pressure_reference", "refrigerant", "unit"]

PRESSURES = ("suction_pressure", "discharge_pressure")
PRESSURE_UNITS = ("psig", "psia", "barg", "bara", "kPag", "kPaa", "MPag", "MPaa")
COMMON_REFRIGERANTS = ("R410A", "R134a", "R22", "R407C", "R123")
_OTHER_UNITS = {
    Dimension.TEMPERATURE: ("degC", "degF", "K"),
    Dimension.POWER: ("kW", "W"),
    Dimension.WATER_FLOW: ("L/s", "m3/h", "gpm", "L/min"),
    Dimension.PERCENT: ("%", "fraction"),
}
_MOST_MISTAKES = 8
_SUSPICIOUS_DEVIATION = 5.0
"""A correction that brings possible readings this much nearer to the usual is reported."""
_AS_GOOD = 6.0
"""Corrections whose deviations differ by less are offered as alternatives."""


@dataclass(frozen=True, slots=True)
class Correction:
    kind: MistakeKind
    points: tuple[str, ...]
    units: Mapping[str, str] = field(default_factory=dict)
    refrigerant: str | None = None
    penalty: float = 0.0
    """How much less likely than others this mistake is, on the scale of the deviation."""

    def applied(self, trial: Trial) -> Trial:
        if self.refrigerant:
            return replace(trial, refrigerant=self.refrigerant)
        return trial.with_units(self.units) if self.units else trial.with_swapped(*self.points)


@dataclass(frozen=True, slots=True)
class Mistake:
    evidence: ExpectationResult
    trial: Trial
    """With the corrections of the earlier mistakes made."""
    corrections: tuple[Correction, ...] = ()
    """The likeliest first. Empty if nothing in the site file explains it."""

    @property
    def best(self) -> Correction | None:
        return self.corrections[0] if self.corrections else None

    @property
    def certain(self) -> bool:
        return self.evidence.violated and bool(self.corrections)


def find_mistakes(trial: Trial) -> list[Mistake]:
    """Each is sought with the likeliest corrections of the earlier ones made."""
    start, found = trial, list[Mistake]()
    while trial.violated and len(found) < _MOST_MISTAKES and (mistake := _explain(trial)):
        found.append(mistake)
        trial = mistake.corrections[0].applied(trial)
    # A correction that leaves its own points impossible has only moved the problem.
    unexplained = {point for key in trial.violated for point in trial.outcomes[key].points}
    if any(unexplained.intersection(m.corrections[0].points) for m in found):
        found = [m for m in found if not unexplained.intersection(m.corrections[0].points)]
        trial = start
        for mistake in found:
            trial = mistake.corrections[0].applied(trial)
    reported: set[str] = set()
    for outcome in trial.outcomes.values():
        if outcome.violated and not reported & outcome.points:
            found.append(Mistake(outcome, trial))
            reported |= outcome.points
    if not reported and trial.deviation > _SUSPICIOUS_DEVIATION and (suspected := _suspect(trial)):
        found.append(suspected)
    return found


def _explain(trial: Trial) -> Mistake | None:
    suspects = {point for key in trial.violated for point in trial.outcomes[key].points}
    ranked = sorted(
        (
            (len(after.violated), after.deviation + correction.penalty, number, correction, after)
            for number, correction in enumerate(_corrections(trial))
            if suspects.intersection(correction.points)
            and (after := correction.applied(trial)).violated < trial.violated
        )
    )
    if not ranked:
        return None
    _, least, _, best, after = ranked[0]
    alternatives = [
        correction
        for _, deviation, _, correction, other in ranked[1:]
        if other.violated == after.violated
        and deviation < least + _AS_GOOD
        and (correction.kind != best.kind or correction.refrigerant)
    ]
    explained = [o for key, o in trial.outcomes.items() if o.violated and key not in after.violated]
    # A swap shows best in the pair itself, a unit in a single value.
    evidence = min(explained, key=lambda o: best.kind == "swapped" and o.points != set(best.points))
    return Mistake(evidence, trial, (best, *alternatives[:3]))


def _suspect(trial: Trial) -> Mistake | None:
    """Readings that are possible but very unusual, and that one correction would make usual."""
    best: tuple[float, Correction] | None = None
    for correction in _corrections(trial):
        before = [o for o in trial.outcomes.values() if o.points.intersection(correction.points)]
        if sum(outcome.deviation for outcome in before) < _SUSPICIOUS_DEVIATION:
            continue
        after = correction.applied(trial)
        gain = trial.deviation - after.deviation - correction.penalty
        left = sum(after.outcomes[outcome.expectation.quantities].deviation for outcome in before)
        if not after.violated and left < 1 and gain > (best[0] if best else _SUSPICIOUS_DEVIATION):
            best = gain, correction
    if best is None:
        return None
    touched = [o for o in trial.outcomes.values() if o.points.intersection(best[1].points)]
    return Mistake(max(touched, key=lambda outcome: outcome.deviation), trial, (best[1],))


def _corrections(trial: Trial) -> Iterator[Correction]:
    pairs = [pair for pair in trial.recognition.swappable if trial.units.keys() >= set(pair)]
    yield from (Correction("swapped", pair) for pair in pairs)
    yield from _unit_corrections(trial, pairs)
    yield from _pressure_corrections(trial)


def _unit_corrections(trial: Trial, pairs: list[tuple[str, str]]) -> Iterator[Correction]:
    for dimension, units in _OTHER_UNITS.items():
        kind: MistakeKind = "temperature_unit" if dimension is Dimension.TEMPERATURE else "unit"
        for unit in units:
            points = [
                point
                for point, declared in trial.units.items()
                if trial.quantities[point].dimension is dimension
                and (ours := conversion(declared, dimension)) != conversion(unit, dimension)
                and ours.metering == "instant"
            ]
            # A dead sensor's constant is no evidence of a unit.
            groups: list[tuple[str, ...]] = [(point,) for point in points if _varies(trial, point)]
            if dimension in (Dimension.TEMPERATURE, Dimension.WATER_FLOW):
                groups += [pair for pair in pairs if set(pair) < set(points)]
                groups += [tuple(points)] if len(points) > 1 else []
            for group in groups:
                yield Correction(kind, group, dict.fromkeys(group, unit), penalty=unit == "K")


def _varies(trial: Trial, point: str) -> bool:
    values = trial.columns[point][np.isfinite(trial.columns[point])]
    return trial.quantities[point].moves == "steps" or len(np.unique(values)) > 1


def _pressure_corrections(trial: Trial) -> Iterator[Correction]:
    both = tuple(point for point in PRESSURES if point in trial.units)
    varying = [(point,) for point in both if _varies(trial, point)]
    for group in dict.fromkeys([both, *varying] if varying else []):
        alone = 0.0 if group == both else 1.5
        flipped = {point: _other_reference(trial.units[point]) for point in group}
        yield Correction("pressure_reference", group, flipped, penalty=alone)
        declared = conversion(trial.units[group[0]], Dimension.PRESSURE).scale
        for unit in PRESSURE_UNITS:
            if conversion(unit, Dimension.PRESSURE).scale != declared:
                penalty = 2 + alone + (unit[-1] == "a")
                yield Correction("unit", group, dict.fromkeys(group, unit), penalty=penalty)
    for name in REFRIGERANTS if varying and trial.refrigerant else ():
        if name != trial.refrigerant:
            penalty = 0.5 if name in COMMON_REFRIGERANTS else 2.0
            yield Correction("refrigerant", both, refrigerant=name, penalty=penalty)


def _other_reference(unit: str) -> str:
    """ "psig" gives "psia", and "bar(a)" gives "barg"."""
    bare = re.sub(r"(?i)[ _]*\(?(g|gauge|gage|a|abs|absolute)\)?$", "", unit.strip())
    return bare + ("a" if conversion(unit, Dimension.PRESSURE).offset else "g")
