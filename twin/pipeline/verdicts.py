"""Verdicts: after every few judged windows, how probable each cause is on the recent ones."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from models import evidence
from models.arrays import Array, IntArray
from models.evidence import Signature
from twin.kinds.base import SENSOR_FAULT
from twin.kinds.physics import TILT, AnyPhysics
from twin.pipeline.state import Baseline
from twin.pipeline.tilts import Tilts

VERDICT_WINDOWS = 4
EVIDENCE_WINDOWS = 24
UNKNOWN = "unknown"
"""The cause of a pattern that fits no signature."""

_FEWEST_KNOWN = 8
_FAULT_ODDS = 3e-4
"""A common fault against health. Low, since the question is put again every running hour."""
_SENSOR_PRIOR = 0.06
_SENSOR_SIZES = tuple(2.0 ** np.arange(2.5, 7.6, 0.5))
_SENSOR_RARITY = 1.0
"""Drift is commoner than gross failure: twice the error is half as likely."""
_SENSOR_SHAPE_ERROR, _SENSOR_TILT = 0.15, 0.3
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
    means: Array = np.sum(recent, axis=-1, where=middle) / np.maximum(middle.sum(axis=-1), 1)
    return np.where(fresh & (count[..., 0] >= _FEWEST_KNOWN), means, np.nan)


def covariance_at(baseline: Baseline, novelty: float) -> Array:
    """Of a healthy machine's averaged residuals, this far from the baseline's conditions."""
    drifts = np.array([baseline.fits[name].drift for name in baseline.diagnostic])
    covariance: Array = baseline.covariance + np.diag((drifts * novelty) ** 2)
    return covariance


def _tilt_variances(baseline: Baseline, leverage: float, novelty: float) -> Array:
    return np.array(
        [
            scatter**2 / leverage + floor**2 + (baseline.fits[name].drift * novelty) ** 2
            for name, (scatter, floor) in baseline.tilts.items()
        ]
    )


def _sensor_signatures(baseline: Baseline) -> Iterator[Signature]:
    for (point, rows), sign in product(baseline.biases.items(), (-1, 1)):
        for row in rows:
            shifts = dict(zip(baseline.diagnostic, sign * row, strict=True))
            effects = {n: (b, _SENSOR_SHAPE_ERROR * abs(b)) for n, b in shifts.items()}
            effects |= {n + TILT: (0.0, _SENSOR_TILT * abs(shifts[n])) for n in baseline.tilts}
            prior = _SENSOR_PRIOR / 2 / len(rows)
            yield Signature(
                sensor_cause(point),
                effects,
                prior,
                pairs=False,
                sizes=_SENSOR_SIZES,
                rarity=_SENSOR_RARITY,
            )


def _explanations(physics: AnyPhysics, baseline: Baseline) -> evidence.Explanations:
    names = [*baseline.diagnostic, *(name + TILT for name in baseline.tilts)]
    variances = [*np.diag(baseline.covariance), *_tilt_variances(baseline, 1.0, 0.0)]
    sigmas = dict(zip(names, np.sqrt(variances), strict=True))

    def loosened(signature: Signature) -> Signature:
        shifts = [signature.effects.get(name, (0, 0))[0] / sigmas[name] for name in names]
        slack = _SIDE_EFFECTS * float(np.linalg.norm(shifts))
        others = {name: (0.0, slack * sigma) for name, sigma in sigmas.items()}
        return replace(signature, effects={**others, **signature.effects})

    anything = {name: (0.0, 4 * sigma) for name, sigma in sigmas.items()}
    signatures = [
        *map(loosened, physics.signatures(baseline.form, baseline.typical)),
        *_sensor_signatures(baseline),
        Signature(UNKNOWN, anything, prior=0.3, pairs=False),
    ]
    return evidence.explanations(signatures, names, _FAULT_ODDS)


def weigh(
    physics: AnyPhysics, baseline: Baseline, means: Array, tilts: Tilts, novelty: Array
) -> Verdicts:
    """`means` has a row of residuals for each verdict, with NaN for what is not known."""
    # Verdicts that share their known quantities, novelty and leverage share a covariance.
    residuals = np.hstack([means, tilts.values])
    known, count = np.isfinite(residuals), means.shape[1]
    steps = np.round(np.nan_to_num(novelty) / _NOVELTY_STEP).astype(np.int64)
    octaves = np.round(np.log2(np.clip(tilts.leverage, 2.0**-4, 2.0**3))).astype(np.int64)
    keys = known @ 2 ** np.arange(known.shape[1]) + ((8 * steps + octaves + 4) << known.shape[1])
    options, causes = None, []
    healthy, chances = np.ones(len(residuals)), np.zeros((len(residuals), 0))
    for key in np.unique(keys):
        rows = np.flatnonzero(keys == key)
        here, distance = known[rows[0]], steps[rows[0]] * _NOVELTY_STEP
        tilt_variances = _tilt_variances(baseline, 2.0 ** octaves[rows[0]], distance)
        covariance = np.diag([*np.zeros(count), *tilt_variances])
        covariance[:count, :count] = covariance_at(baseline, distance)
        covariance, values = covariance[np.ix_(here, here)], residuals[np.ix_(rows, here)]
        odd = ((values @ np.linalg.inv(covariance)) * values).sum(axis=1) > _CALM
        if not odd.any():
            continue
        if options is None:
            options = _explanations(physics, baseline)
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
