"""The finding tracker: runs of evaluations open, worsen and clear findings."""

import math
from collections.abc import Mapping
from typing import Literal, Protocol

from twin.core.windows import DAY_MS, HOUR_MS
from twin.equipment.fault import BASELINE_SHIFT, DATA_GAP, EFFICIENCY_LOSS, ELSEWHERE, Fault
from twin.pipeline.causes import UNKNOWN, fault_and_point, is_equipment, sensor_of
from twin.pipeline.diagnosis.evaluation import EXCESS, Evaluation
from twin.pipeline.diagnosis.settings import CHANGES, TRACKER, WEIGHING
from twin.pipeline.diagnosis.weighing import least_loss
from twin.pipeline.observed import Observed
from twin.pipeline.record import Candidate, Opening

Transition = Literal["opened", "worsened", "cleared", "renamed", "withdrawn"]
_LOSS, _SHIFT = EFFICIENCY_LOSS.name, BASELINE_SHIFT.name


class ResidualHistory(Protocol):
    """What the tracker asks of the windows behind an evaluation. See `Evaluations`."""

    def weights(self, cause: str, evaluation: Evaluation) -> dict[str, float]: ...

    def onset(self, cause: str, evaluation: Evaluation) -> tuple[int, float]: ...

    def has_moved(self, opening: Opening, evaluation: Evaluation, growth: float) -> bool: ...


def is_listed(cause: str, candidate: Candidate) -> bool:
    """Whether a candidate is open, or has lasted long enough to be shown as suspected."""
    lasting = TRACKER.to_open_loss if cause == _LOSS else TRACKER.to_open
    return candidate.opening is not None or candidate.suspected >= lasting


def _not_equipment(evaluation: Evaluation) -> float:
    return sum(p for cause, p in evaluation.posteriors.items() if not is_equipment(cause))


def _is_loss(evaluation: Evaluation) -> bool:
    """Extra energy that is not surely a sensor's doing. Less will do if other points depart too."""
    not_equipment = _not_equipment(evaluation)
    least = least_loss(evaluation.excess_sigma)
    if evaluation.healthy < TRACKER.surely_unhealthy and not_equipment < TRACKER.dismissed:
        least *= WEIGHING.corroborated_loss
    return bool(evaluation.residuals[EXCESS] > least) and not_equipment < TRACKER.holding


def _needed_for_loss(evaluation: Evaluation) -> int:
    if _not_equipment(evaluation) >= 1 - TRACKER.named:
        return TRACKER.to_open_likely
    sigma = evaluation.excess_sigma
    noisy = least_loss(sigma) > WEIGHING.least_loss
    if noisy and evaluation.residuals[EXCESS] < TRACKER.clear_loss_sigmas * sigma:
        return TRACKER.to_open_noisy_loss
    return TRACKER.to_open_loss


class FindingTracker:
    """The candidates of one asset, as evaluations come in."""

    def __init__(
        self,
        candidates: Mapping[str, Candidate],
        assessable: set[str],
        history: ResidualHistory,
        openings: Mapping[str, int],
        refuted: Mapping[str, Opening] = {},
        faults: Mapping[str, Fault] = {},
    ) -> None:
        """`assessable` names the faults that the points can show; `openings` counts by cause."""
        self.candidates = {cause: each.model_copy() for cause, each in candidates.items()}
        self.refuted, self._faults = dict(refuted), faults
        self._sharing_a_visit = sorted(name for name, fault in faults.items() if fault.same_visit)
        self.suspected: set[str] = set()
        """The causes that the last evaluation supported."""
        self._assessable, self._history, self._openings = assessable, history, openings

    def update(self, evaluation: Evaluation) -> list[tuple[str, Candidate, Transition]]:
        evaluation = self._by_visit(evaluation)
        named, self.suspected = self._supported(evaluation)
        if imitated := self._imitated(evaluation):
            named, self.suspected = named - imitated, self.suspected - imitated
        for cause in self.suspected & self.refuted.keys():
            if not self._history.has_moved(self.refuted[cause], evaluation, CHANGES.moved_strength):
                named, self.suspected = named - {cause}, self.suspected - {cause}
        # Open faults share the extra energy equally. A suspected one counts as if it were open.
        open_faults = sum(map(is_equipment, self.opened()))
        for cause, candidate in self.candidates.items():
            if self._hides(cause) and evaluation.posteriors.get(cause, 0.0) < TRACKER.dismissed:
                continue  # it costs nothing at this load
            sharing = open_faults + (candidate.opening is None)
            candidate.extra_kwh += evaluation.extra_kwh / max(sharing, 1)
        new = self.suspected - self.candidates.keys()
        for cause in sorted(new):
            onset_ms, extra_kwh = self._history.onset(cause, evaluation)
            self.candidates[cause] = Candidate(
                onset_ms=onset_ms,
                extra_kwh=extra_kwh / (open_faults + max(len(named & new), 1)),
                off_cycle_offset=evaluation.off_cycle_offset,
            )
        changes = []
        # An efficiency loss comes last, to see whether a fault has just been named.
        for cause in sorted(self.candidates, key=lambda each: (each == _LOSS, each)):
            candidate = self.candidates[cause]
            update = self._review if candidate.opening else self._confirm
            if change := update(cause, candidate, evaluation, named):
                changes.append((cause, candidate, change))
        return changes

    def drop_explained(
        self, failures: Mapping[str, Observed]
    ) -> list[tuple[str, Candidate, Transition]]:
        """Until a sensor is found stuck or dead, its readings pass for a bias or a shift.

        `failures` are by cause. A gap in the data does not explain a bias that came before it.
        """
        changes: list[tuple[str, Candidate, Transition]] = []
        for kind, failure in failures.items():
            first_ms = failure.onset_ms - TRACKER.failure_lead_hours * HOUR_MS
            for cause, candidate in list(self.candidates.items()):
                meanwhile = first_ms <= candidate.onset_ms <= failure.opened_ms
                before_a_gap = kind == DATA_GAP.name and candidate.onset_ms < first_ms
                own = sensor_of(cause) in failure.points and not before_a_gap
                if own or (meanwhile and not is_equipment(cause)):
                    del self.candidates[cause]
                    changes += [(cause, candidate, "renamed")] if candidate.opening else []
        return changes

    def refute(self, cause: str, evaluation: Evaluation) -> tuple[str, Candidate, Transition]:
        """Withdraw an open finding, and keep its cause shut until the residuals have moved."""
        candidate = self.candidates.pop(cause)
        assert candidate.opening is not None
        still_shown = evaluation.posteriors.get(cause, 1.0 * (cause == _LOSS)) > TRACKER.holding
        self.refuted[cause] = self._opening(cause, evaluation) if still_shown else candidate.opening
        return cause, candidate, "withdrawn"

    def _opening(self, cause: str, evaluation: Evaluation) -> Opening:
        weights = self._history.weights(cause, evaluation)
        return Opening(
            time_ms=evaluation.time_ms,
            weights=weights,
            residuals={name: evaluation.residuals[name] for name in weights},
            relative_load=evaluation.relative_load,
            distance=evaluation.distance,
        )

    def drop_loss(self) -> list[tuple[str, Candidate, Transition]]:
        """A circuit's fault is the better answer."""
        loss = self.candidates.pop(_LOSS, None)
        return [(_LOSS, loss, "renamed")] if loss and loss.opening else []

    def opened(self) -> dict[str, int]:
        """When each open finding opened."""
        return {c: each.opening.time_ms for c, each in self.candidates.items() if each.opening}

    def _hides(self, cause: str) -> bool:
        return cause in self._faults and self._faults[cause].above_a_load

    def _by_visit(self, evaluation: Evaluation) -> Evaluation:
        """Where faults that one visit would settle share the probability, one stands for all."""
        posteriors = dict(evaluation.posteriors)
        for name in (name for name in self._sharing_a_visit if name in evaluation.posteriors):
            group = {
                c: posteriors[c] for c in (name, *self._faults[name].same_visit) if c in posteriors
            }
            shown = {cause: p for cause, p in group.items() if cause in self._assessable}
            if (
                len(group) > 1
                and shown
                and max(group.values()) < TRACKER.named <= sum(group.values())
            ):
                first = min(shown.keys() & self.opened().keys(), default=self._likeliest(shown))
                posteriors = {c: p for c, p in posteriors.items() if c not in group}
                posteriors[first] = min(sum(group.values()), 1.0)
        return evaluation._replace(posteriors=posteriors)

    def _imitated(self, evaluation: Evaluation) -> set[str]:
        """The faults, not open yet, whose signs an open and severe one may have taken on."""
        imitated: set[str] = set()
        for cause, candidate in self.candidates.items():
            if candidate.opening and cause in self._faults and self._faults[cause].imitates:
                weights = candidate.opening.weights.items()
                strength = sum(
                    w * r
                    for n, w in weights
                    if not math.isnan(r := evaluation.residuals.get(n, 0.0))
                )
                if strength > TRACKER.severe_strength or evaluation.size > TRACKER.severe_sigmas:
                    imitated.update(self._faults[cause].imitates)
        return imitated - self.opened().keys()

    def _supported(self, evaluation: Evaluation) -> tuple[set[str], set[str]]:
        """The causes that an evaluation names, and those that it at least suspects."""
        every = evaluation.posteriors
        shift = self.candidates[_SHIFT].opening if _SHIFT in self.candidates else None
        credible = every.get(_SHIFT, 0.0) > TRACKER.dismissed
        growth = CHANGES.moved_strength if credible else CHANGES.dismissed_strength
        if shift and not self._history.has_moved(shift, evaluation, growth):
            # The baseline is known to be out of date, and nothing has happened since.
            return set(), {_SHIFT} if every.get(_SHIFT, 0.0) > TRACKER.holding else set()
        shown = {c: p for c, p in every.items() if fault_and_point(c)[0] in self._assessable}
        suspected = {cause for cause, p in shown.items() if p >= TRACKER.named}
        # Being the commoner of two faults that the points cannot tell apart is not being named.
        unseen = sum(p for c, p in every.items() if c not in (*shown, UNKNOWN, ELSEWHERE))
        named = {
            c for c in suspected if not is_equipment(c) or min(1 - shown[c], unseen) < TRACKER.rival
        }
        active = self.opened().keys() - {_LOSS}
        if evaluation.healthy < TRACKER.unhealthy:
            suspected |= {cause for cause, p in shown.items() if p >= TRACKER.suspected}
            possible = {
                cause: p
                for cause, p in shown.items()
                if p > max(TRACKER.possible, min(unseen, 1.0) / 2)
            }
            if possible and not suspected and not active:
                suspected = {self._likeliest(possible)}
        elif evaluation.lasting:
            suspected |= {c for c, p in shown.items() if p > TRACKER.holding and is_equipment(c)}
        sensors = {cause: p for cause, p in shown.items() if not is_equipment(cause)}
        if not named and sum(sensors.values()) >= TRACKER.named:
            # Whichever of them it is, the job is the same: check the sensors.
            # If a change that is no fault is a fair rival, that is the milder answer.
            shifted = sensors.get(_SHIFT, 0.0) > TRACKER.possible
            named = suspected = {_SHIFT if shifted else self._likeliest(sensors)}
        if not active and _LOSS in self._assessable and _is_loss(evaluation):
            named, suspected = named or {_LOSS}, suspected | {_LOSS}
        return set() if evaluation.unproven else named - evaluation.slight, suspected

    def _likeliest(self, posteriors: Mapping[str, float]) -> str:
        odds = dict.fromkeys(self.candidates, TRACKER.incumbent_odds)
        return max(posteriors, key=lambda cause: posteriors[cause] * odds.get(cause, 1))

    def _confirm(
        self, cause: str, candidate: Candidate, evaluation: Evaluation, named: set[str]
    ) -> Transition | None:
        """Count an evaluation for or against a candidate that is not open yet."""
        needed = self._needed_to_open(cause, evaluation)
        posterior, suspected = evaluation.posteriors.get(cause, 0.0), cause in self.suspected
        holding = posterior > TRACKER.holding
        counting = cause in named or (holding and needed > TRACKER.to_open_loss)
        candidate.named = candidate.named + (cause in named) if counting else 0
        likely = (
            suspected and posterior >= TRACKER.likely and evaluation.healthy < TRACKER.unhealthy
        )
        likely &= cause not in evaluation.slight and not evaluation.unproven
        candidate.likely = candidate.likely + likely if holding else 0
        candidate.suspected += suspected
        candidate.absent = 0 if suspected else candidate.absent + 1
        if candidate.named >= needed or candidate.likely >= TRACKER.to_open_likely:
            candidate.opening = self._opening(cause, evaluation)
            return "opened"
        if candidate.absent >= (TRACKER.to_clear if is_listed(cause, candidate) else 1):
            del self.candidates[cause]
        return None

    def _needed_to_open(self, cause: str, evaluation: Evaluation) -> int:
        if cause == _LOSS:
            return _needed_for_loss(evaluation)
        if cause == _SHIFT:
            return TRACKER.to_open_shift
        offset = evaluation.off_cycle_offset
        no_off_cycle_since = (
            offset is not None and offset == self.candidates[cause].off_cycle_offset
        )
        if is_equipment(cause) and no_off_cycle_since:
            return TRACKER.to_await_off_cycle
        earlier = [
            evaluation.posteriors.get(other, 0.0)
            for other, opened_ms in self.opened().items()
            if other != _LOSS and opened_ms < evaluation.time_ms
        ]
        if not earlier:
            return TRACKER.to_open
        return TRACKER.to_add if min(earlier) > TRACKER.suspected else TRACKER.to_rename

    def _review(
        self, cause: str, candidate: Candidate, evaluation: Evaluation, named: set[str]
    ) -> Transition | None:
        """Count an evaluation towards clearing or worsening an open finding."""
        opening = candidate.opening
        assert opening is not None
        known = {
            name: value for name, value in evaluation.residuals.items() if not math.isnan(value)
        }
        lost = opening.weights.keys() - known.keys()
        if sum(opening.weights[n] * opening.residuals[n] for n in lost) > TRACKER.most_unmeasured:
            return None
        load = evaluation.relative_load / opening.relative_load
        strength = sum(weight * known.get(name, 0.0) for name, weight in opening.weights.items())
        others = {other: time_ms for other, time_ms in self.opened().items() if other != cause}
        later = {other for other, time_ms in others.items() if time_ms > opening.time_ms}
        if cause == _LOSS and later:
            del self.candidates[cause]
            return "renamed"

        if cause == _SHIFT:
            holds = (evaluation.posteriors.get(other, 0.0) > TRACKER.holding for other in later)
            return self._review_shift(
                candidate, evaluation, strength, any(holds) or bool(named & later)
            )

        # A meter that is rescaled beside a fault does not take its place.
        others.pop(_SHIFT, None)
        dismissed = evaluation.posteriors.get(cause, 0.0) < TRACKER.dismissed
        faded = strength < TRACKER.faded_strength * min(load, 1.0)
        familiar = evaluation.distance < opening.distance + TRACKER.most_extra_distance
        unseen_ms = evaluation.time_ms - max(candidate.shown_ms, opening.time_ms)
        hides = self._hides(cause) and unseen_ms < TRACKER.hiding_days * DAY_MS
        if not dismissed or not (faded or named & others.keys()):
            candidate.absent, candidate.shown_ms = 0, evaluation.time_ms
        elif load >= (TRACKER.onset_load if hides else TRACKER.least_load) and familiar:
            candidate.absent += 1
        factors = self._openings.get(cause, 0) - 1 + (faded and strength > TRACKER.gone_strength)
        needed = TRACKER.to_clear * TRACKER.clear_factor ** min(factors, TRACKER.most_clear_factors)
        if candidate.absent >= needed:
            del self.candidates[cause]
            return "renamed" if named & later and not faded else "cleared"

        strength /= max(load, 1.0)
        if evaluation.time_ms - opening.time_ms < TRACKER.rise_hours * HOUR_MS:
            candidate.announced = max(candidate.announced, strength)
        worse = cause in named and strength > TRACKER.worse_strength * candidate.announced
        candidate.worse = candidate.worse + 1 if worse else 0
        if candidate.worse < TRACKER.to_worsen:
            return None
        candidate.announced, candidate.worse = strength, 0
        candidate.worsenings += 1
        return "worsened"

    def _review_shift(
        self, candidate: Candidate, evaluation: Evaluation, strength: float, replaced: bool
    ) -> Transition | None:
        """A shift ends only if the machine is as it was, or if a later finding explains it all."""
        undone = evaluation.healthy >= TRACKER.holding and abs(strength) < TRACKER.gone_strength
        explained = replaced and evaluation.posteriors.get(_SHIFT, 0.0) < TRACKER.dismissed
        candidate.absent = candidate.absent + 1 if undone or explained else 0
        if candidate.absent < TRACKER.to_clear_shift:
            return None
        del self.candidates[_SHIFT]
        return "cleared" if undone else "renamed"
