"""Changes that are no fault: a repair, a replaced sensor or meter, or another way of running.

Residuals alone cannot tell these from faults. How fast they came, whether the machine had stood
still, and what the service log says are the evidence, and so they set the prior odds.
"""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from twin.core.windows import DAY_MS, HOUR_MS
from twin.equipment.fault import BASELINE_SHIFT, ELSEWHERE
from twin.pipeline.baseline.settings import EVALUATION
from twin.pipeline.causes import METERS, REPAIR, UNKNOWN, sensor_cause, sensor_of
from twin.pipeline.diagnosis.evaluation import EXCESS, Evaluation, Evaluations
from twin.pipeline.diagnosis.settings import CHANGES, TRACKER, WEIGHING
from twin.pipeline.diagnosis.steps import is_meter
from twin.pipeline.diagnosis.weighing import least_loss
from twin.pipeline.record import Departure


class Visit(NamedTuple):
    """An entry of the service log."""

    time_ms: int
    action: str
    refuted: str | None = None
    """The id of a finding that the technician looked for and did not find."""


def follow(
    departure: Departure | None,
    evaluation: Evaluation,
    judged_windows: int,
    baseline_end_ms: int,
    shifted: bool,
) -> Departure | None:
    """The departure after one more evaluation. `judged_windows` counts up to that one.

    While a baseline shift is open (`shifted`), a load that hides it does not end the departure.
    """
    if evaluation.healthy >= TRACKER.holding:
        going = departure and (shifted or departure.healthy + 1 < CHANGES.healthy_evaluations)
        return departure.but(healthy=departure.healthy + 1) if departure and going else None
    if departure is None:
        seen_before = judged_windows > EVALUATION.span
        departure = Departure(
            onset_ms=evaluation.time_ms,
            abrupt=False if seen_before else None,
            before_ms=evaluation.time_ms if seen_before else baseline_end_ms,
        )
    if evaluation.step and not (
        departure.abrupt and evaluation.step.before_ms < departure.onset_ms
    ):
        before_ms, onset_ms, _ = evaluation.step
        departure = departure.but(
            onset_ms=onset_ms, before_ms=before_ms, abrupt=True, size=0.0, evaluations=0
        )
    young = departure.evaluations < CHANGES.growth_evaluations
    if evaluation.step and departure.evaluations < EVALUATION.span / EVALUATION.every:
        # The recent means are still catching up with it.
        departure = departure.but(
            size=max(departure.size, evaluation.size), meter=evaluation.step.meter
        )
    elif departure.abrupt and young and evaluation.size > CHANGES.growth * departure.size:
        departure = departure.but(abrupt=False, meter=None)
    own = evaluation.healthy < TRACKER.unhealthy and evaluation.posteriors.get(ELSEWHERE, 0) < 0.5
    return departure.but(evaluations=departure.evaluations + own, healthy=0)


def in_context(
    evaluations: Evaluations,
    evaluation: Evaluation,
    departure: Departure | None,
    visits: Sequence[Visit],
) -> Evaluation:
    """With the posteriors of all changes that are no fault gathered as one baseline shift."""
    asset, posteriors = evaluations.physics.asset, evaluation.posteriors
    factors: dict[str, float] = {}
    if departure and departure.meter and departure.evaluations < CHANGES.growth_evaluations:
        # The step is better evidence than the residuals, which hold all earlier changes too.
        posteriors = {sensor_cause(departure.meter): 1 - evaluation.healthy}
        factors = dict.fromkeys(posteriors, 1.0)
    elif departure and BASELINE_SHIFT in asset.all_faults:
        posteriors = _as_repairs(evaluations, evaluation, departure)
        posteriors = _without_a_visit(evaluations, evaluation, posteriors, departure, visits)
        factors = _factors(
            evaluations, evaluation._replace(posteriors=posteriors), departure, visits
        )
    # These causes exclude all others, so new priors for them rescale the rest alike.
    changes = {cause: factor * posteriors[cause] for cause, factor in factors.items()}
    total = max(1 - sum(posteriors[cause] for cause in changes), 0.0) + sum(changes.values())
    found = {
        c: p
        for c, p in posteriors.items()
        if c not in changes and c != METERS and not c.startswith(REPAIR)
    }
    found[BASELINE_SHIFT.name] = sum(changes.values())
    least = WEIGHING.least_posterior * total
    return evaluation._replace(
        healthy=evaluation.healthy / total,
        posteriors={cause: p / total for cause, p in found.items() if p > least},
        slight=evaluation.slight
        | frozenset(
            c
            for c, p in found.items()
            if p > TRACKER.possible and _is_slight(evaluations, evaluation, c, departure)
        ),
        changed=max(changes, key=lambda cause: changes[cause], default=None),
    )


def over_the_day(
    evaluation: Evaluation, departure: Departure | None
) -> tuple[Evaluation, Departure | None]:
    """A step that has passed for a shift at most loads is not a fault at the others."""
    if not (departure and departure.abrupt and evaluation.healthy < TRACKER.holding):
        return evaluation, departure
    posteriors, unhealthy = evaluation.posteriors, 1 - evaluation.healthy
    now = min(posteriors.get(BASELINE_SHIFT.name, 0.0) / unhealthy, 1.0)
    count = min(max(departure.evaluations, 1), CHANGES.memory_evaluations)
    share = round(departure.shift_share + (now - departure.shift_share) / count, 6)
    if count >= CHANGES.settled_evaluations and share > max(now, TRACKER.holding):
        posteriors = {cause: p * (1 - share) / (1 - now) for cause, p in posteriors.items()}
        evaluation = evaluation._replace(
            posteriors={**posteriors, BASELINE_SHIFT.name: share * unhealthy}
        )
    return evaluation, departure.but(shift_share=share)


def _across_a_stop(departure: Departure) -> bool:
    gap_hours = (departure.onset_ms - departure.before_ms) / HOUR_MS
    return bool(departure.abrupt) and gap_hours >= CHANGES.stop_hours


def _notable(evaluation: Evaluation) -> float:
    """The change of energy, as a fraction, that counts beside other signs."""
    return float(WEIGHING.corroborated_loss * least_loss(evaluation.excess_sigma))


def _as_repairs(
    evaluations: Evaluations, evaluation: Evaluation, departure: Departure
) -> Mapping[str, float]:
    """A fault that costs nothing, and undoes one that the baseline shows, is that one's repair.

    So is one that saves energy and leaves its own sign normal, or that is surely harmless and came
    across a long stop.
    """
    posteriors, reference = dict(evaluation.posteriors), evaluations.diagnoser.reference
    excess = evaluation.residuals[EXCESS]
    if departure.abrupt is False or excess > max(_notable(evaluation), evaluation.excess_sigma):
        return posteriors
    free, saving = not excess > evaluation.excess_sigma, excess < -evaluation.excess_sigma
    for fault in evaluations.faults.values():
        if not (fault.undoes and fault.name in posteriors):
            continue
        if (
            (free and evaluations.faults[fault.undoes].in_baseline(reference))
            or (saving and fault.still_normal(reference, evaluation.residuals))
            or (
                _across_a_stop(departure) and fault.surely_harmless(reference, evaluation.residuals)
            )
        ):
            repair, moved = REPAIR + fault.undoes, posteriors.pop(fault.name)
            # What was only probable as its partner in a pair goes with it.
            posteriors = {cause: min(p, max(1 - moved, 0.0)) for cause, p in posteriors.items()}
            posteriors[repair] = posteriors.get(repair, 0.0) + moved
    return posteriors


def _factors(
    evaluations: Evaluations, evaluation: Evaluation, departure: Departure, visits: Sequence[Visit]
) -> dict[str, float]:
    """The causes that count as a shift here, each with the factor on its prior odds."""
    asset, excess = evaluations.physics.asset, evaluation.residuals[EXCESS]
    margin_ms, sudden = CHANGES.visit_hours * HOUR_MS, departure.abrupt is not False
    last_ms = min(departure.onset_ms + margin_ms, evaluation.time_ms)
    jobs = {v.action for v in visits if departure.before_ms - margin_ms <= v.time_ms <= last_ms}
    first_ms = departure.before_ms - CHANGES.own_job_days * DAY_MS
    own_jobs = {visit.action for visit in visits if first_ms <= visit.time_ms <= last_ms}
    stopped, notable = _across_a_stop(departure), _notable(evaluation)
    telling = jobs and len(evaluations.baseline.diagnostic) >= CHANGES.meter_targets
    gain = CHANGES.rescaled_factor if departure.abrupt and (telling or excess < -notable) else 1.0
    # Only the service log can speak for a repair that leaves the machine using much more energy.
    harmless = not excess > least_loss(evaluation.excess_sigma)
    repair = max(
        CHANGES.unseen_factor if sudden and harmless else 1.0,
        CHANGES.step_factor * bool(departure.abrupt and harmless),
        CHANGES.stop_factor * (stopped and harmless),
        CHANGES.visit_factor * bool(sudden and jobs),
    )
    faults, posteriors = evaluations.faults, evaluation.posteriors
    better = sudden and excess < -evaluation.excess_sigma
    factors = {}
    for cause in posteriors:
        if cause.startswith(REPAIR):
            fault = faults[cause.removeprefix(REPAIR)]
            signs = better + (sudden and fault.in_baseline(evaluations.diagnoser.reference))
            factors[cause] = fault.repair_odds * repair * CHANGES.better_factor**signs
            if fault.action in own_jobs:
                factors[cause] = max(factors[cause], CHANGES.own_job_factor)
        elif not (departure.abrupt or (sudden and jobs)):
            continue
        elif cause == METERS or (cause == UNKNOWN and not excess > notable):
            factors[cause] = 1.0
        elif point := sensor_of(cause):
            if is_meter(asset, point):
                factors[cause] = gain
            elif jobs or stopped or _bias(evaluations, evaluation, cause) < CHANGES.sound_bias:
                factors[cause] = 1.0
    return factors


def _without_a_visit(
    evaluations: Evaluations,
    evaluation: Evaluation,
    posteriors: Mapping[str, float],
    departure: Departure,
    visits: Sequence[Visit],
) -> Mapping[str, float]:
    """A fault that somebody has to put in, such as an overcharge, does not grow by itself.

    A cause that was only probable as its partner in a pair loses with it.
    """
    first_ms = departure.onset_ms - CHANGES.own_job_days * DAY_MS
    visited = any(first_ms <= visit.time_ms <= evaluation.time_ms for visit in visits)
    faults = [f.name for f in evaluations.faults.values() if f.takes_a_visit]
    share = min(sum(posteriors.get(name, 0.0) for name in faults), 1.0)
    if departure.abrupt is not False or visited or not share:
        return posteriors
    lost = 1 - CHANGES.ungrown_factor
    return {
        cause: min(
            (p - lost * min(evaluation.put_in.get(cause, 0.0), p, share)) / (1 - lost * share), 1.0
        )
        for cause, p in posteriors.items()
    }


def _is_slight(
    evaluations: Evaluations, evaluation: Evaluation, cause: str, departure: Departure | None
) -> bool:
    """A sensor's error shows at every load and hour. The reference's own errors come and go."""
    bias = _bias(evaluations, evaluation, cause)
    least = CHANGES.crept_bias if departure and departure.abrupt is False else CHANGES.sound_bias
    if bias < least or math.isinf(bias):
        return bias < least
    since_ms = departure.onset_ms if departure and departure.abrupt else 0
    steady = evaluations.steady_bias(sensor_of(cause) or "", evaluation, since_ms)
    return steady < max(CHANGES.steady_margin * least, CHANGES.steady_share * bias)


def _bias(evaluations: Evaluations, evaluation: Evaluation, cause: str) -> float:
    """In repeatabilities. Infinite unless the cause is a sensor, and probable enough to matter."""
    point = sensor_of(cause) or ""
    if point not in evaluations.baseline.biases or evaluation.posteriors[cause] < TRACKER.rival:
        return math.inf
    return abs(evaluations.bias(point, evaluation))
