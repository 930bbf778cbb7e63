"""What an evaluation shows in support of a cause: departures, rivals and useful points."""

import math
from collections.abc import Mapping
from statistics import NormalDist

import numpy as np

from models.signature import Effect
from twin.equipment.fault import BASELINE_SHIFT, EFFICIENCY_LOSS, ELSEWHERE
from twin.equipment.physics import RecentMeans
from twin.pipeline.causes import UNKNOWN, is_equipment, sensor_of
from twin.pipeline.diagnosis.evaluation import EXCESS, Evaluation, Evaluations
from twin.pipeline.diagnosis.settings import SUPPORT, TRACKER
from twin.pipeline.state import Support


def support(evaluations: Evaluations, index: int, evaluation: Evaluation, cause: str) -> Support:
    means = evaluations.means(index)
    changed = evaluation.changed if cause == BASELINE_SHIFT.name else None
    posteriors, excess = evaluation.posteriors, evaluation.residuals[EXCESS]
    energy_point, unnamed = evaluations.physics.sampler.energy_point, cause == EFFICIENCY_LOSS.name
    own = NormalDist().cdf(excess / evaluation.excess_sigma) if unnamed else posteriors[cause]
    left = min(SUPPORT.rival_ratio * (1 - own), 1 + SUPPORT.rival_slack - own)
    rivals = [
        other
        for other, p in sorted(posteriors.items(), key=lambda item: -item[1])
        if other not in (cause, UNKNOWN, ELSEWHERE)
        and p >= TRACKER.rival
        and (unnamed or p <= left)
    ][: SUPPORT.most_rivals]
    extra_kw, point = (
        means.measured[energy_point] * excess / (1 + excess),
        sensor_of(changed or cause),
    )
    return Support(
        confidence=round(min(own, SUPPORT.most_confidence), 2),
        measured=dict(means.measured),
        expected=dict(means.expected),
        sigma=dict(means.sigma),
        departures=_departures(evaluations, means, energy_point if unnamed else None),
        faults=[c for c, p in posteriors.items() if p > 0.5 and is_equipment(c) and c != UNKNOWN],
        rivals=rivals,
        separating=_separating_points(evaluations, [cause, *rivals]) if rivals else [],
        excess=excess,
        changed=changed,
        extra_kw=max(extra_kw, 0.0) if is_equipment(cause) and math.isfinite(extra_kw) else None,
        sensor_error=evaluations.bias(point, evaluation)
        * evaluations.physics.asset.quantities[point].repeatability
        if point
        else None,
    )


def _departures(evaluations: Evaluations, means: RecentMeans, first: str | None) -> list[str]:
    """The quantities that are furthest off, in their own sigmas."""
    quantities, scores = evaluations.physics.asset.quantities, {}
    for name, expected in means.expected.items():
        measured = means.measured[name]
        shift = math.log(measured / expected) if quantities[name].relative else measured - expected
        score = abs(shift) / means.sigma.get(name, evaluations.baseline.fits[name].mean_sigma)
        if math.isfinite(score):
            scores[name] = math.inf if name == first else score
    ranked = sorted(scores, key=lambda name: -scores[name])[: SUPPORT.most_departures]
    return [name for name in ranked if scores[name] > SUPPORT.departure_sigmas] or ranked[:1]


def _separating_points(evaluations: Evaluations, causes: list[str]) -> list[str]:
    """Unmapped points on which the causes would differ."""
    asset = evaluations.physics.asset
    wanted = [point for gap in asset.not_assessed() if gap.fault in causes for point in gap.missing]
    effects: dict[str, Mapping[str, Effect]] = {}
    for signature in evaluations.diagnoser.signatures():
        if signature.cause in causes:
            effects.setdefault(signature.cause, signature.effects)
    for name in dict.fromkeys(name for effect in effects.values() for name in effect):
        shifts = [effect.get(name, (0.0, 0.0)) for effect in effects.values()]
        signs = {np.sign(shift) * (abs(shift) > spread) for shift, spread in shifts}
        if len(signs) > 1 and name not in evaluations.baseline.fits:
            wanted.append(asset.sensor_for(name))
    unmapped = set(asset.point_names) - asset.known()
    return [p for p in dict.fromkeys(wanted) if p in unmapped][: SUPPORT.most_separating_points]
