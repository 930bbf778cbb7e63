"""Verdicts: after every few judged windows, how probable each cause is on the recent ones."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from models import evidence
from models.arrays import Array, IntArray
from models.evidence import Signature
from twin.kinds.base import SENSOR_FAULT
from twin.kinds.physics import AnyPhysics
from twin.pipeline.state import Baseline

VERDICT_WINDOWS = 4
EVIDENCE_WINDOWS = 24
UNKNOWN = "unknown"
"""The cause of a pattern that fits no signature."""

_FEWEST_KNOWN = 8
_FAULT_ODDS = 3e-4
"""A common fault against health. Low, since the question is put again every running hour."""
_SENSOR_PRIOR = 0.1
_SENSOR_SIZES = tuple(2.0 ** np.arange(2.5, 7.6, 0.5))
_SENSOR_SHAPE_ERROR = 0.15
_SIDE_EFFECTS = 0.05
"""A fault of n sigmas also moves what its signature leaves out, by this times n sigmas."""
_CALM = 12.0
"""Under this squared distance from health, no cause can win, and none is weighed."""
_NOVELTY_STEP = 0.25


def sensor_cause(point: str) -> str:
    return f"{SENSOR_FAULT.name}:{point}"


@dataclass(frozen=True, slots=True)
class Verdicts:
    causes: list[str]
    healthy: Array
    """For each verdict, the probability that nothing is wrong."""
    chances: Array
    """A row for each verdict: the probability that each cause is present."""


def recent_means(values: Array, ends: IntArray) -> Array:
    """For each row of `values`, the middle half's mean over the windows that end at `ends`.

    It is NaN with too few values, or with none since the last verdict.
    """
    padded = np.concatenate([np.full((len(values), EVIDENCE_WINDOWS - 1), np.nan), values], axis=1)
    recent = sliding_window_view(padded, EVIDENCE_WINDOWS, axis=1)[:, ends]
    fresh = np.isfinite(recent[..., -VERDICT_WINDOWS:]).any(axis=-1)
    recent.sort(axis=-1)
    count = np.isfinite(recent).sum(axis=-1, keepdims=True)
    rank = np.arange(EVIDENCE_WINDOWS)
    middle = (rank >= count // 4) & (rank < count - count // 4)
    means = np.sum(recent, axis=-1, where=middle) / np.maximum(middle.sum(axis=-1), 1)
    return np.where(fresh & (count[..., 0] >= _FEWEST_KNOWN), means, np.nan)


def covariance_at(baseline: Baseline, novelty: float) -> Array:
    """Of a healthy machine's averaged residuals, this far from the baseline's conditions."""
    drifts = np.array([baseline.fits[name].drift for name in baseline.diagnostic])
    return baseline.covariance + np.diag((drifts * novelty) ** 2)


def _signatures(physics: AnyPhysics, baseline: Baseline) -> list[Signature]:
    names = baseline.diagnostic
    sigmas = dict(zip(names, np.sqrt(np.diag(baseline.covariance)), strict=True))

    def loosened(signature: Signature) -> Signature:
        shifts = [signature.effects.get(name, (0, 0))[0] / sigmas[name] for name in names]
        slack = _SIDE_EFFECTS * float(np.linalg.norm(shifts))
        others = {name: (0.0, slack * sigma) for name, sigma in sigmas.items()}
        return replace(signature, effects={**others, **signature.effects})

    sensors = [
        Signature(
            sensor_cause(point),
            {n: (sign * b, _SENSOR_SHAPE_ERROR * abs(b)) for n, b in zip(names, bias, strict=True)},
            prior=_SENSOR_PRIOR,
            pairs=False,
            sizes=_SENSOR_SIZES,
        )
        for point, bias in baseline.biases.items()
        for sign in (-1, 1)
    ]
    anything = {name: (0.0, 4 * sigma) for name, sigma in sigmas.items()}
    return [
        *map(loosened, physics.signatures(baseline.form, baseline.typical)),
        *sensors,
        Signature(UNKNOWN, anything, prior=0.3, pairs=False),
    ]


def weigh(physics: AnyPhysics, baseline: Baseline, residuals: Array, novelty: Array) -> Verdicts:
    """`residuals` has a row for each verdict, with NaN for what is not known."""
    # Verdicts that share their known quantities and their novelty share a covariance.
    known = np.isfinite(residuals)
    steps = np.round(np.nan_to_num(novelty) / _NOVELTY_STEP).astype(np.int64)
    keys = known @ 2 ** np.arange(known.shape[1]) + (steps << known.shape[1])
    options, causes = None, []
    healthy, chances = np.ones(len(residuals)), np.zeros((len(residuals), 0))
    for key in np.unique(keys):
        rows = np.flatnonzero(keys == key)
        here = known[rows[0]]
        covariance = covariance_at(baseline, steps[rows[0]] * _NOVELTY_STEP)[np.ix_(here, here)]
        values = residuals[np.ix_(rows, here)]
        odd = ((values @ np.linalg.inv(covariance)) * values).sum(axis=1) > _CALM
        if not odd.any():
            continue
        if options is None:
            signatures = _signatures(physics, baseline)
            options = evidence.explanations(signatures, baseline.diagnostic, _FAULT_ODDS)
            causes = sorted({cause for group in options.causes for cause in group})
            present = np.array([[cause in group for cause in causes] for group in options.causes])
            chances = np.zeros((len(residuals), len(causes)))
        seen = replace(
            options, shifts=options.shifts[:, here], variances=options.variances[:, here]
        )
        probabilities = evidence.posterior(seen, values[odd], covariance)
        healthy[rows[odd]] = probabilities[:, evidence.HEALTHY]
        chances[rows[odd]] = probabilities @ present
    return Verdicts(causes, healthy, chances)
