"""Findings in plain words."""

import math
from collections.abc import Mapping
from statistics import NormalDist

import numpy as np

from twin.core.display import Display, capitalised, moment
from twin.core.results import Evidence, Finding
from twin.core.units import METRIC, Dimension
from twin.equipment.base import EFFICIENCY_LOSS, SENSOR_FAULT, Asset
from twin.equipment.physics import ELSEWHERE, AnyPhysics
from twin.pipeline.cases import RIVAL, Verdict, is_equipment
from twin.pipeline.causes import UNKNOWN
from twin.pipeline.sensors import SensorNews
from twin.pipeline.state import Baseline, Case, Snapshot

_MOST_EVIDENCE = 4
_TELLING_SIGMAS = 2.0
_MOST_CONFIDENT = 0.99
"""The probabilities assume that the signatures are right, which is never certain."""

_FLAWS = {
    "implausible": "has given only impossible readings",
    "missing": "has given only unreadable or flagged readings",
    "stale": "has stopped reporting (if it reports only on change, set its max_age)",
}


def _evidence(
    physics: AnyPhysics, baseline: Baseline, snapshot: Snapshot, display: Display, lead: str | None
) -> list[Evidence]:
    """The largest departures, counted in their own scatter."""
    quantities, scores = physics.asset.quantities, {}
    for name, expected in snapshot.expected.items():
        measured = snapshot.measured[name]
        shift = math.log(measured / expected) if quantities[name].relative else measured - expected
        score = abs(shift) / snapshot.sigma.get(name, baseline.fits[name].verdict_sigma)
        if math.isfinite(score):
            scores[name] = math.inf if name == lead else score
    ranked = sorted(scores, key=lambda name: -scores[name])[:_MOST_EVIDENCE]
    evidence = []
    for name in [n for n in ranked if scores[n] > _TELLING_SIGMAS] or ranked[:1]:
        quantity, measured, expected = (
            quantities[name],
            snapshot.measured[name],
            snapshot.expected[name],
        )
        shown = [display.amount(value, quantity.dimension, name) for value in (measured, expected)]
        text = f"{capitalised(quantity.label)} is {shown[0]} where {shown[1]} is expected."
        unit = METRIC[quantity.dimension]
        evidence.append(
            Evidence(quantity=name, measured=measured, expected=expected, unit=unit, text=text)
        )
    return evidence


def _separating_points(physics: AnyPhysics, baseline: Baseline, causes: list[str]) -> list[str]:
    """Unmapped points on which the causes would differ."""
    asset = physics.asset
    wanted = [point for gap in asset.not_assessed() if gap.fault in causes for point in gap.missing]
    effects: dict[str, Mapping[str, tuple[float, float]]] = {}
    for signature in physics.signatures(baseline.form, baseline.typical):
        if signature.cause in causes:
            effects.setdefault(signature.cause, signature.effects)
    for name in dict.fromkeys(name for effect in effects.values() for name in effect):
        shifts = [effect.get(name, (0.0, 0.0)) for effect in effects.values()]
        signs = {np.sign(shift) * (abs(shift) > spread) for shift, spread in shifts}
        if len(signs) > 1 and name not in baseline.fits:
            wanted.append(asset.sensor_for(name))
    known = asset.known()
    return [p for p in dict.fromkeys(wanted) if p in asset.point_names and p not in known][:2]


def _title(asset: Asset, cause: str) -> str:
    fault, _, point = cause.partition(":")
    title = asset.fault(fault).title
    return f"{title}: {asset.quantities[point].label}" if point else title


def _bias(asset: Asset, baseline: Baseline, point: str, verdict: Verdict, display: Display) -> str:
    known = np.isfinite(verdict.residuals[:-1])
    directions = baseline.biases[point][:, known]
    weights = np.linalg.solve(baseline.covariance[np.ix_(known, known)], directions.T).T
    pulls = weights @ verdict.residuals[:-1][known]
    lengths = np.maximum((weights * directions).sum(axis=1), 1e-12)
    best = np.argmax(pulls**2 / lengths)
    quantity = asset.quantities[point]
    error = float(pulls[best] / lengths[best]) * quantity.repeatability
    if quantity.relative:
        size = f"{abs(math.expm1(error)) * 100:.0f} %"
    else:
        temperature = quantity.dimension is Dimension.TEMPERATURE
        size = display.amount(
            abs(error), Dimension.DIFFERENCE if temperature else quantity.dimension
        )
    return (
        f"The {quantity.label} ({asset.points[point].address}) reads about {size} too "
        f"{'high' if error > 0 else 'low'}: no machine fault explains the other points as well."
    )


def describe_case(
    physics: AnyPhysics,
    baseline: Baseline,
    display: Display,
    finding_id: str,
    cause: str,
    case: Case,
    verdict: Verdict,
) -> Finding:
    assert case.snapshot is not None
    asset, (name, _, point) = physics.asset, cause.partition(":")
    unnamed = cause == EFFICIENCY_LOSS.name
    excess, power = (
        verdict.residuals[-1],
        case.snapshot.measured.get(physics.energy_point, math.nan),
    )
    chance = NormalDist().cdf(excess / verdict.excess_sigma) if unnamed else verdict.chances[cause]
    evidence = _evidence(
        physics, baseline, case.snapshot, display, physics.energy_point if unnamed else None
    )
    sentences = [item.text for item in evidence]
    if point:
        sentences = [_bias(asset, baseline, point, verdict, display)]
    elif unnamed:
        sentences.insert(
            0, f"It uses {excess * 100:.0f} % more energy than it should for its duty."
        )
    rivals = [
        other
        for other, odds in sorted(verdict.chances.items(), key=lambda item: -item[1])
        if other not in (cause, UNKNOWN, ELSEWHERE)
        and odds >= RIVAL
        and (unnamed or odds <= min(3 * (1 - chance), 1.15 - chance))
    ][:3]
    separating = _separating_points(physics, baseline, [cause, *rivals]) if rivals else []
    if rivals:
        titles = " or ".join(_title(asset, rival).lower() for rival in rivals)
        sentences.append(f"It could {'' if unnamed else 'also '}be {titles}.")
    if separating:
        sentences.append(f"Mapping {' and '.join(separating)} would tell which.")
    extra_kw = power * excess / (1 + excess)
    priced = is_equipment(cause) and math.isfinite(extra_kw)
    return Finding(
        id=finding_id,
        fault=name,
        title=_title(asset, cause),
        state="suspected",
        urgency=asset.fault(name).urgency,
        point=point or None,
        onset=moment(case.onset_ms),
        confidence=round(min(chance, _MOST_CONFIDENT), 2),
        summary=" ".join(sentences),
        evidence=evidence,
        could_also_be=list(dict.fromkeys(rival.partition(":")[0] for rival in rivals)),
        would_separate=separating,
        extra_power_kw=max(extra_kw, 0.0) if priced else None,
        check=asset.fault(name).check,
    )


def describe_sensor(asset: Asset, display: Display, finding_id: str, news: SensorNews) -> Finding:
    """A sensor that is stuck, or gives nothing usable."""
    quantity = asset.quantities[news.point]
    symptom = _FLAWS.get(news.flaw or "") or "is stuck"
    if news.flaw == "stuck":
        symptom += f" at {display.amount(news.value, quantity.dimension, news.point)}"
    return Finding(
        id=finding_id,
        fault=SENSOR_FAULT.name,
        title=f"{SENSOR_FAULT.title}: {quantity.label}",
        state="active",
        urgency=SENSOR_FAULT.urgency,
        point=news.point,
        onset=moment(news.since_ms),
        opened=moment(news.time_ms),
        confidence=_MOST_CONFIDENT,
        summary=f"The {quantity.label} ({asset.points[news.point].address}) {symptom}. "
        "The twin does without it where it can.",
        check=SENSOR_FAULT.check,
    )
