"""Hysteresis: verdicts in a row open, worsen and clear findings."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np

from models.arrays import Array, Values
from twin.core.windows import DAY_MS
from twin.equipment.base import EFFICIENCY_LOSS, SENSOR_FAULT
from twin.equipment.physics import ELSEWHERE
from twin.pipeline.causes import UNKNOWN
from twin.pipeline.state import Case

VERDICTS_TO_OPEN = 4
_VERDICTS_TO_CLEAR = 4
_VERDICTS_TO_WORSEN = 12
_VERDICTS_TO_GIVE_UP_NAMING = 7
"""An efficiency loss waits longer than a named fault, which is the better answer."""
_VERDICTS_TO_SETTLE = 36
"""A cause that stays likely for so long is named, with its rivals: no better evidence will come."""
_VERDICTS_TO_AWAIT_REST = 36
"""A fault that a sensor could mimic waits this long for the machine to rest, and so to show."""
_VERDICTS_TO_ADD, _VERDICTS_TO_RENAME = 12, 24
"""Beside an open finding, or in its place: staff have been told already, so there is no hurry."""

_NAMED = 0.9
RIVAL = 0.03
_SETTLED = 0.8
_LIKELY = 0.75
_POSSIBLE = 0.2
_DISMISSED = 0.05
_INCUMBENCY = 2.0
_UNHEALTHY, _SURELY_UNHEALTHY = 0.02, 1e-4
_CLEARED_STRENGTH, _GONE_STRENGTH, _WARIER = 0.4, 0.2, 3
_LEAST_EXPOSURE = 0.6
"""Of that at which the finding opened. Under it, a fault may only be hiding."""
_BLURRING_NOVELTY = 1.0
"""So much further from the baseline than when it opened, the reference may be what is off."""
_WORSE = 2.0
_SMALLEST_LOSS, _LOSS_SIGMAS, _CORROBORATED = 0.08, 3.5, 0.6
_WHILE_WASTING = 0.02

Change = Literal["opened", "worsened", "cleared", "renamed"]


@dataclass(frozen=True, slots=True)
class Verdict:
    time_ms: int
    healthy: float
    chances: Mapping[str, float]
    residuals: Array
    """Of the diagnostic targets, and last the excess energy. NaN where not known."""
    excess_sigma: float
    exposure: float
    novelty: float
    extra_kwh: float
    """Since the verdict before."""
    rest: float | None = None
    """If the residuals resemble an error that would show at rest: the readings at the last one."""


def is_equipment(cause: str) -> bool:
    return not cause.startswith((SENSOR_FAULT.name, ELSEWHERE))


def _least_loss(excess_sigma: Values) -> Values:
    """The excess energy that is a finding by itself."""
    return np.maximum(_SMALLEST_LOSS, _LOSS_SIGMAS * excess_sigma)


def benefit_of_doubt(excess: Array, excess_sigma: Array) -> Array:
    """Silence costs more where energy is being wasted, so health gets less of it there."""
    least = _least_loss(excess_sigma)
    # A gain too good to be true is a sign as well, as when lost flow passes for load.
    amiss = (excess > _CORROBORATED * least) | (excess < -least)
    return np.select([excess > least, amiss], [0.0, _WHILE_WASTING], 1.0)


def _is_loss(verdict: Verdict) -> bool:
    """Extra energy that no sensor explains. Less will do if other points are amiss too."""
    blamed_on_others = sum(p for cause, p in verdict.chances.items() if not is_equipment(cause))
    least = _least_loss(verdict.excess_sigma)
    if verdict.healthy < _SURELY_UNHEALTHY and blamed_on_others < _DISMISSED:
        least *= _CORROBORATED
    return bool(verdict.residuals[-1] > least) and blamed_on_others < 1 - _NAMED


class Docket:
    """The open cases of one asset, as verdicts come in."""

    def __init__(
        self,
        cases: Mapping[str, Case],
        assessable: set[str],
        pattern: Callable[[str, Verdict], Array],
        begin: Callable[[Array, Verdict], tuple[int, float]],
        openings: Callable[[str], int],
    ) -> None:
        """`pattern` projects residuals on a cause; `begin` finds its onset and energy so far."""
        self.cases = {cause: case.model_copy() for cause, case in cases.items()}
        self.suspected: set[str] = set()
        """The causes that the last verdict bore out."""
        self._assessable, self._pattern, self._begin = assessable, pattern, begin
        self._openings = openings

    def hear(self, verdict: Verdict) -> list[tuple[str, Case, Change]]:
        named, suspected = self._candidates(verdict)
        self.suspected = suspected
        self._share_energy(verdict)
        newcomers = sorted(suspected - self.cases.keys())
        sharing = self._open_faults() + max(len(named & set(newcomers)), 1)
        for cause in newcomers:
            pattern = self._pattern(cause, verdict)
            onset_ms, extra_kwh = self._begin(pattern, verdict)
            self.cases[cause] = Case(
                onset_ms=onset_ms, extra_kwh=extra_kwh / sharing, rest=verdict.rest
            )
        changes: list[tuple[str, Case, Change]] = []
        # An efficiency loss is heard last, to see whether a fault has just been named.
        for cause in sorted(self.cases, key=lambda c: (c == EFFICIENCY_LOSS.name, c)):
            case = self.cases[cause]
            if case.opened_ms is None:
                change = self._build(cause, case, verdict, cause in named, cause in suspected)
            else:
                change = self._review(cause, case, verdict, named)
            if change:
                changes.append((cause, case, change))
        return changes

    def _candidates(self, verdict: Verdict) -> tuple[set[str], set[str]]:
        chances = {c: p for c, p in verdict.chances.items() if c.split(":")[0] in self._assessable}
        suspected = {cause for cause, chance in chances.items() if chance >= _NAMED}
        # Being the commoner of two faults that the points cannot tell apart is not being named.
        unseen = sum(
            p
            for c, p in verdict.chances.items()
            if c not in chances and c not in (UNKNOWN, ELSEWHERE)
        )
        named = {c for c in suspected if not is_equipment(c) or min(1 - chances[c], unseen) < RIVAL}
        active = {cause for cause, case in self.cases.items() if case.opened_ms is not None}
        active.discard(EFFICIENCY_LOSS.name)
        if verdict.healthy < _UNHEALTHY and chances:
            suspected |= {cause for cause, chance in chances.items() if chance >= _LIKELY}
            if not suspected and not active:
                possible = {c: p for c, p in chances.items() if p > _POSSIBLE}
                suspected = {self._likeliest(possible)} if possible else set()
        sensors = {c: p for c, p in chances.items() if not is_equipment(c)}
        if not named and sum(sensors.values()) >= _NAMED:
            # Whichever of them it is, the job is the same: check the sensors.
            named = suspected = {self._likeliest(sensors)}
        if not active and _is_loss(verdict) and EFFICIENCY_LOSS.name in self._assessable:
            suspected = suspected | {EFFICIENCY_LOSS.name}
            named = named or {EFFICIENCY_LOSS.name}
        return named, suspected

    def _likeliest(self, chances: Mapping[str, float]) -> str:
        """Between causes that cannot be told apart, stay with the one already suspected."""
        return max(chances, key=lambda c: chances[c] * (_INCUMBENCY if c in self.cases else 1))

    def _open_faults(self) -> int:
        return sum(is_equipment(c) and k.opened_ms is not None for c, k in self.cases.items())

    def _share_energy(self, verdict: Verdict) -> None:
        """Open faults share the extra energy equally. A suspected one counts as if it were open."""
        sharing = self._open_faults()
        for case in self.cases.values():
            case.extra_kwh += verdict.extra_kwh / max(sharing + (case.opened_ms is None), 1)

    def _build(
        self, cause: str, case: Case, verdict: Verdict, named: bool, suspected: bool
    ) -> Change | None:
        needed, chance = self._verdicts_needed(cause, verdict), verdict.chances.get(cause, 0.0)
        # Over a long wait, a verdict that is only less sure does not start the count again.
        lapse = needed > _VERDICTS_TO_GIVE_UP_NAMING and chance > 0.5
        case.confirmed = case.confirmed + named if named or lapse else 0
        settled = chance >= _SETTLED and verdict.healthy < _UNHEALTHY
        case.likely = case.likely + settled if chance > 0.5 else 0
        case.suspected += suspected
        case.cleared = 0 if suspected else case.cleared + 1
        if case.confirmed >= needed or case.likely >= _VERDICTS_TO_SETTLE:
            case.opened_ms, case.exposure = verdict.time_ms, verdict.exposure
            case.pattern, case.novelty = self._pattern(cause, verdict), verdict.novelty
            case.shares = case.pattern * np.nan_to_num(verdict.residuals)
            return "opened"
        if case.cleared >= (_VERDICTS_TO_CLEAR if is_listed(cause, case) else 1):
            del self.cases[cause]
        return None

    def _verdicts_needed(self, cause: str, verdict: Verdict) -> int:
        if cause == EFFICIENCY_LOSS.name:
            return _VERDICTS_TO_GIVE_UP_NAMING
        earlier = [
            verdict.chances.get(other, 0.0)
            for other, case in self.cases.items()
            if other != EFFICIENCY_LOSS.name
            and (case.opened_ms or verdict.time_ms) < verdict.time_ms
        ]
        if (
            is_equipment(cause)
            and verdict.rest is not None
            and verdict.rest == self.cases[cause].rest
        ):
            return _VERDICTS_TO_AWAIT_REST
        if not earlier:
            return VERDICTS_TO_OPEN
        return _VERDICTS_TO_ADD if min(earlier) > _LIKELY else _VERDICTS_TO_RENAME

    def _review(self, cause: str, case: Case, verdict: Verdict, named: set[str]) -> Change | None:
        assert case.opened_ms is not None
        unknown = np.isnan(verdict.residuals)
        if case.shares[unknown].sum() > 0.5:
            return None  # what it rested on is not being measured
        exposure = verdict.exposure / case.exposure
        strength = float(case.pattern @ np.where(unknown, 0.0, verdict.residuals))
        dismissed = verdict.chances.get(cause, 0.0) < _DISMISSED
        others = {c: k.opened_ms for c, k in self.cases.items() if c != cause and k.opened_ms}
        successors = [
            c for c, opened_ms in others.items() if c in named and opened_ms > case.opened_ms
        ]
        if cause == EFFICIENCY_LOSS.name and max(others.values(), default=0) > case.opened_ms:
            del self.cases[cause]
            return "renamed"
        faded = strength < _CLEARED_STRENGTH * min(exposure, 1.0)
        replaced = bool(named & others.keys())
        if not dismissed or not (faded or replaced):
            case.cleared = 0
        elif exposure >= _LEAST_EXPOSURE and verdict.novelty < case.novelty + _BLURRING_NOVELTY:
            case.cleared += 1
        # A fault that is only weaker, or has come back before, may be hiding in mild weather.
        wariness = min(self._openings(cause) - 1 + (faded and strength > _GONE_STRENGTH), 3)
        if case.cleared >= _VERDICTS_TO_CLEAR * _WARIER**wariness:
            del self.cases[cause]
            return "renamed" if successors and not faded else "cleared"

        strength /= max(exposure, 1.0)
        if verdict.time_ms - case.opened_ms < DAY_MS:  # a sudden fault takes hours to show in full
            case.announced = max(case.announced, strength)
        case.worse = case.worse + 1 if cause in named and strength > _WORSE * case.announced else 0
        if case.worse >= _VERDICTS_TO_WORSEN:
            case.announced, case.worse, case.worsenings = strength, 0, case.worsenings + 1
            return "worsened"
        return None


def is_listed(cause: str, case: Case) -> bool:
    """Whether a case is open, or has lasted long enough to be shown as suspected."""
    lasting = _VERDICTS_TO_GIVE_UP_NAMING if cause == EFFICIENCY_LOSS.name else VERDICTS_TO_OPEN
    return case.opened_ms is not None or case.suspected >= lasting
