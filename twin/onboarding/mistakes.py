"""Find the slip in a site file that would explain impossible readings."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from models.refrigerant_data import REFRIGERANTS
from twin.core.units import Dimension, conversion
from twin.onboarding.expectations import PAIRS
from twin.onboarding.trial import Outcome, Trial

Slip = Literal["swapped", "temperature_unit", "pressure_reference", "refrigerant", "unit"]

PRESSURES = ("suction_pressure", "discharge_pressure")
PRESSURE_SCALES = ("psi", "bar", "kPa", "MPa")
COMMON_REFRIGERANTS = ("R410A", "R134a", "R22", "R407C", "R123")
_OTHER_UNITS = {
    Dimension.TEMPERATURE: ("degC", "degF", "K"),
    Dimension.POWER: ("kW", "W"),
    Dimension.WATER_FLOW: ("L/s", "m3/h", "gpm", "L/min"),
    Dimension.PERCENT: ("%", "fraction"),
}
_MOST_SLIPS = 8
_TELLING_ODDNESS = 5.0
"""A correction that brings possible readings this much nearer to the usual is worth a question."""
_AS_GOOD = 6.0


@dataclass(frozen=True, slots=True)
class Correction:
    slip: Slip
    points: tuple[str, ...]
    units: Mapping[str, str] = field(default_factory=dict)
    refrigerant: str | None = None
    rarity: float = 0.0
    """How much less likely than others this slip is, on the scale of oddness."""

    def applied(self, trial: Trial) -> Trial:
        if self.refrigerant:
            return replace(trial, refrigerant=self.refrigerant)
        return trial.with_units(self.units) if self.units else trial.with_swapped(*self.points)


@dataclass(frozen=True, slots=True)
class Mistake:
    evidence: Outcome
    trial: Trial
    """As things stood when it was found."""
    corrections: tuple[Correction, ...] = ()
    """The likeliest first. Empty if nothing in the site file explains it."""

    @property
    def certain(self) -> bool:
        return self.evidence.broken and bool(self.corrections)


def find_mistakes(trial: Trial) -> tuple[list[Mistake], Trial]:
    """The mistakes, and the trial with the likeliest correction of each certain one made."""
    start, found = trial, list[Mistake]()
    while trial.broken and len(found) < _MOST_SLIPS and (mistake := _explain(trial)):
        found.append(mistake)
        trial = mistake.corrections[0].applied(trial)
    # A correction that leaves its own points impossible has only moved the problem.
    unexplained = {point for key in trial.broken for point in trial.outcomes[key].points}
    if any(unexplained.intersection(m.corrections[0].points) for m in found):
        found = [m for m in found if not unexplained.intersection(m.corrections[0].points)]
        trial = start
        for mistake in found:
            trial = mistake.corrections[0].applied(trial)
    told: set[str] = set()
    for outcome in trial.outcomes.values():
        if outcome.broken and not told & outcome.points:
            found.append(Mistake(outcome, trial))
            told |= outcome.points
    if not told and trial.oddness > _TELLING_ODDNESS and (doubt := _question(trial)):
        found.append(doubt)
    return found, trial


def _explain(trial: Trial) -> Mistake | None:
    suspects = {point for key in trial.broken for point in trial.outcomes[key].points}
    ranked = sorted(
        (
            (len(after.broken), after.oddness + correction.rarity, number, correction, after)
            for number, correction in enumerate(_corrections(trial))
            if suspects.intersection(correction.points)
            and (after := correction.applied(trial)).broken < trial.broken
        ),
    )
    if not ranked:
        return None
    _, least, _, best, after = ranked[0]
    rivals = [
        correction
        for _, oddness, _, correction, other in ranked[1:]
        if other.broken == after.broken
        and oddness < least + _AS_GOOD
        and (correction.slip != best.slip or correction.refrigerant)
    ]
    mended = [o for key, o in trial.outcomes.items() if o.broken and key not in after.broken]
    # A swap shows best in the pair itself, a unit in a single value.
    evidence = min(mended, key=lambda o: best.slip == "swapped" and o.points != set(best.points))
    return Mistake(evidence, trial, (best, *rivals[:3]))


def _question(trial: Trial) -> Mistake | None:
    """Readings that are possible, but that one slip would turn from very odd into ordinary."""
    best: tuple[float, Correction] | None = None
    for correction in _corrections(trial):
        before = [o for o in trial.outcomes.values() if o.points.intersection(correction.points)]
        if sum(outcome.oddness for outcome in before) < _TELLING_ODDNESS:
            continue
        after = correction.applied(trial)
        gain = trial.oddness - after.oddness - correction.rarity
        left = sum(after.outcomes[outcome.expectation.quantities].oddness for outcome in before)
        if not after.broken and left < 1 and gain > (best[0] if best else _TELLING_ODDNESS):
            best = gain, correction
    if best is None:
        return None
    touched = [o for o in trial.outcomes.values() if o.points.intersection(best[1].points)]
    return Mistake(max(touched, key=lambda outcome: outcome.oddness), trial, (best[1],))


def _corrections(trial: Trial) -> Iterator[Correction]:
    pairs = [pair for pair in PAIRS if trial.units.keys() >= set(pair)]
    yield from (Correction("swapped", pair) for pair in pairs)
    yield from _unit_corrections(trial, pairs)
    yield from _pressure_corrections(trial)


def _unit_corrections(trial: Trial, pairs: list[tuple[str, str]]) -> Iterator[Correction]:
    for dimension, units in _OTHER_UNITS.items():
        slip: Slip = "temperature_unit" if dimension is Dimension.TEMPERATURE else "unit"
        for unit in units:
            points = [
                point
                for point, declared in trial.units.items()
                if trial.quantities[point].dimension is dimension
                and (ours := conversion(declared, dimension)) != conversion(unit, dimension)
                and ours.metering == "instant"
            ]
            # A dead sensor's constant is no evidence of a unit.
            groups: list[tuple[str, ...]] = [
                (point,) for point in points if _is_alive(trial, point)
            ]
            if dimension in (Dimension.TEMPERATURE, Dimension.WATER_FLOW):
                groups += [pair for pair in pairs if set(pair) < set(points)]
                groups += [tuple(points)] if len(points) > 1 else []
            for group in groups:
                yield Correction(slip, group, dict.fromkeys(group, unit), rarity=unit == "K")


def _is_alive(trial: Trial, point: str) -> bool:
    values = trial.columns[point][np.isfinite(trial.columns[point])]
    return trial.quantities[point].moves == "steps" or len(np.unique(values)) > 1


def _pressure_corrections(trial: Trial) -> Iterator[Correction]:
    both = tuple(point for point in PRESSURES if point in trial.units)
    alive = [(point,) for point in both if _is_alive(trial, point)]
    for group in dict.fromkeys([both, *alive] if alive else []):
        alone = 0.0 if group == both else 1.5
        flipped = {point: _other_reference(trial.units[point]) for point in group}
        yield Correction("pressure_reference", group, flipped, rarity=alone)
        declared = conversion(trial.units[group[0]], Dimension.PRESSURE).scale
        for unit in (scale + reference for scale in PRESSURE_SCALES for reference in "ga"):
            if conversion(unit, Dimension.PRESSURE).scale != declared:
                rarity = 2 + alone + (unit[-1] == "a")
                yield Correction("unit", group, dict.fromkeys(group, unit), rarity=rarity)
    for name in REFRIGERANTS if alive and trial.refrigerant else ():
        if name != trial.refrigerant:
            rarity = 0.5 if name in COMMON_REFRIGERANTS else 2.0
            yield Correction("refrigerant", both, refrigerant=name, rarity=rarity)


def _other_reference(unit: str) -> str:
    """ "psig" gives "psia", and "bar(a)" gives "barg"."""
    bare = re.sub(r"(?i)[ _]*\(?(g|gauge|gage|a|abs|absolute)\)?$", "", unit.strip())
    return bare + ("a" if conversion(unit, Dimension.PRESSURE).offset else "g")
