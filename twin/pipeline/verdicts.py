"""Verdicts: after every few judged windows, how probable each cause is on the recent ones."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from models import evidence
from models.arrays import Array, IntArray, Mask
from twin.equipment.physics import AnyPhysics
from twin.pipeline.causes import explanations, tilt_variances
from twin.pipeline.state import Baseline
from twin.pipeline.tilts import Tilts

VERDICT_WINDOWS = 4
EVIDENCE_WINDOWS = 24

_FEWEST_KNOWN = 8
_CALM = 21.0
"""Under this squared distance from health, no cause can win, and none is weighed."""
_OFF_SIGMAS = 2.0
_NOVELTY_STEP = 0.35
"""Novelty is rounded to this, and to this share of itself when it is large."""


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


def _is_off(baseline: Baseline, means: Array) -> Mask:
    """Whether a tilted target has moved. A tilt helps to name a departure, and is none itself."""
    tilted = [baseline.diagnostic.index(name) for name in baseline.tilts]
    scores = np.abs(means[:, tilted]) / np.sqrt(np.diag(baseline.covariance))[tilted]
    return np.asarray((scores > _OFF_SIGMAS).any(axis=1, keepdims=True))


def weigh(
    physics: AnyPhysics,
    baseline: Baseline,
    means: Array,
    tilts: Tilts,
    novelty: Array,
    credit: Array,
) -> Verdicts:
    """`means` has a row of residuals for each verdict, with NaN for what is not known.

    `credit` scales the odds of health: at zero, the only question is what the cause is.
    """
    # Verdicts that share their known quantities, novelty and leverage share a covariance.
    residuals = np.hstack([means, np.where(_is_off(baseline, means), tilts.values, np.nan)])
    known, count = np.isfinite(residuals), means.shape[1]
    steps = np.round(np.arcsinh(np.nan_to_num(novelty)) / _NOVELTY_STEP).astype(np.int64)
    steps *= novelty > _NOVELTY_STEP  # the gaps between the baseline's own windows are as wide
    octaves = np.round(np.log2(np.clip(tilts.leverage, 2.0**-4, 2.0**3))).astype(np.int64)
    octaves *= known[:, count:].any(axis=1)
    keys = known @ 2 ** np.arange(known.shape[1]) + ((8 * steps + octaves + 4) << known.shape[1])
    options, causes = None, []
    healthy, chances = np.ones(len(residuals)), np.zeros((len(residuals), 0))
    for key in np.unique(keys):
        rows = np.flatnonzero(keys == key)
        here, distance = known[rows[0]], float(np.sinh(steps[rows[0]] * _NOVELTY_STEP))
        variances = tilt_variances(baseline, 2.0 ** octaves[rows[0]], distance)
        covariance = np.diag([*np.zeros(count), *variances])
        covariance[:count, :count] = covariance_at(baseline, distance)
        covariance, values = covariance[np.ix_(here, here)], residuals[np.ix_(rows, here)]
        odd = ((values @ np.linalg.inv(covariance)) * values).sum(axis=1) > _CALM
        odd |= (credit[rows] < 1) & here.any()
        if not odd.any():
            continue
        if options is None:
            options = explanations(physics, baseline)
            causes = sorted({cause for group in options.causes for cause in group})
            present = np.array([[cause in group for cause in causes] for group in options.causes])
            chances = np.zeros((len(residuals), len(causes)))
        probabilities = evidence.posterior(options, here, values[odd], covariance)
        probabilities[:, evidence.HEALTHY] *= credit[rows[odd]]
        probabilities /= probabilities.sum(axis=1, keepdims=True)
        healthy[rows[odd]] = probabilities[:, evidence.HEALTHY]
        chances[rows[odd]] = probabilities @ present
    return Verdicts(causes, healthy, chances)
