"""The posterior of each cause, given mean residuals and their load slopes."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from models import evidence
from models.arrays import Array, IntArray, Mask, Values
from models.load_slope import LoadSlopes
from twin.equipment.physics import Physics
from twin.pipeline.causes import UNKNOWN, is_equipment
from twin.pipeline.diagnosis.hypotheses import explanations, slope_variances
from twin.pipeline.diagnosis.lasting import with_lasting_errors
from twin.pipeline.diagnosis.settings import LASTING, WEIGHING
from twin.pipeline.state import Baseline


@dataclass(frozen=True, slots=True)
class Posteriors:
    causes: list[str]
    healthy: Array
    """For each evaluation, the probability that nothing is wrong."""
    present: Array
    """A row for each evaluation: the probability that each cause is present."""
    put_in: Array
    """The same, that it is present together with a fault that takes a visit, or is one."""

    def likeliest(self) -> tuple[IntArray, Array]:
        """For each evaluation: the column of the likeliest machine fault, and its probability."""
        is_fault = [is_equipment(cause) and cause != UNKNOWN for cause in self.causes]
        faults = np.pad(self.present * is_fault, ((0, 0), (0, 1)))  # there may be no column
        return faults.argmax(axis=1), faults.max(axis=1)


def covariance_at(baseline: Baseline, distance: float, lasting: bool = False) -> Array:
    """Of a healthy machine's hourly or lasting mean residuals, at an extrapolation distance."""
    drifts = np.array([baseline.fits[name].drift for name in baseline.diagnostic])
    own = with_lasting_errors(baseline) if lasting else baseline.covariance
    covariance: Array = own + np.diag((drifts * distance) ** 2)
    return covariance


def least_loss(excess_sigma: Values) -> Values:
    """The excess energy that is a finding by itself."""
    return np.maximum(WEIGHING.least_loss, WEIGHING.loss_sigmas * excess_sigma)


def health_odds_factor(excess: Array, excess_sigma: Array) -> Array:
    """What scales the prior odds of health. At zero, the only question is what the cause is."""
    least = least_loss(excess_sigma)
    # A gain too good to be true is a sign as well, as when lost flow passes for load.
    amiss = (excess > WEIGHING.corroborated_loss * least) | (excess < -least)
    return np.select([excess > least, amiss], [0.0, WEIGHING.health_odds_in_loss], 1.0)


def resembles_off_cycle_error(baseline: Baseline, off_cycle: Mask, residuals: Array) -> Mask:
    """For each row of residuals: whether it is parallel to a bias that an off-cycle would show."""
    biases = [rows[0] for rows in baseline.biases.values() if rows[0][off_cycle].any()]
    if not biases:
        return np.zeros(len(residuals), bool)
    sigmas = baseline.sigmas()
    found, errors = (
        np.nan_to_num(rows / sigmas)[:, ~off_cycle] for rows in (residuals, np.array(biases))
    )
    lengths = np.outer(np.linalg.norm(found, axis=1), np.linalg.norm(errors, axis=1))
    return np.asarray((np.abs(found @ errors.T) > WEIGHING.off_cycle_cosine * lengths).any(axis=1))


def _slopes_count(baseline: Baseline, means: Array) -> Mask:
    sloped = [baseline.diagnostic.index(name) for name in baseline.load_slopes]
    scores = np.abs(means[:, sloped]) / baseline.sigmas()[sloped]
    return np.asarray((scores > WEIGHING.slope_sigmas).any(axis=1, keepdims=True))


@lru_cache(maxsize=24)
def _classifier(
    options: evidence.Explanations, known: bytes, covariance: bytes
) -> evidence.Classifier:
    """It takes milliseconds and about a megabyte, and a faulty machine needs the same few again."""
    here = np.frombuffer(known, bool)
    return evidence.Classifier(options, here, np.frombuffer(covariance).reshape(here.sum(), -1))


def weigh(
    physics: Physics,
    baseline: Baseline,
    means: Array,
    slopes: LoadSlopes,
    distance: Array,
    health_factor: Array,
    lasting: bool = False,
) -> Posteriors:
    """`means` has a row of residuals for each evaluation, with NaN for what is not known."""
    counted = _slopes_count(baseline, means)
    residuals = np.hstack([means, np.where(counted, slopes.values, np.nan)])
    quiet = (LASTING if lasting else WEIGHING).quiet_chi_square
    known, count, step = np.isfinite(residuals), means.shape[1], WEIGHING.distance_step
    # Evaluations that share their known quantities, distance and leverage share a covariance.
    steps = np.round(np.arcsinh(np.nan_to_num(distance)) / step).astype(np.int64)
    steps *= distance > step  # the gaps between the baseline's own windows are as wide
    octaves = np.round(np.log2(np.clip(slopes.leverage, 2.0**-4, 2.0**3))).astype(np.int64)
    octaves *= known[:, count:].any(axis=1)
    keys = known @ 2 ** np.arange(known.shape[1]) + ((8 * steps + octaves + 4) << known.shape[1])
    options, causes, healthy = None, [], np.ones(len(residuals))
    present = put_in = np.zeros((len(residuals), 0))
    for key in np.unique(keys):
        rows = np.flatnonzero(keys == key)
        here, rounded = known[rows[0]], float(np.sinh(steps[rows[0]] * step))
        variances = slope_variances(baseline, 2.0 ** octaves[rows[0]], rounded)
        covariance = np.diag([*np.zeros(count), *variances])
        covariance[:count, :count] = covariance_at(baseline, rounded, lasting)
        covariance, values = covariance[np.ix_(here, here)], residuals[np.ix_(rows, here)]
        chi_square = ((values @ np.linalg.inv(covariance)) * values).sum(axis=1)
        odd = (chi_square > quiet) | ((health_factor[rows] < 1) & here.any())
        if not odd.any():
            continue
        if options is None:
            options = explanations(physics, baseline)
            causes = sorted({cause for group in options.causes for cause in group})
            members = np.array([[cause in group for cause in causes] for group in options.causes])
            of_visits = [f.name for f in physics.asset.faults() if f.takes_a_visit]
            visited = members[:, np.isin(causes, of_visits)].any(axis=1)
            present, put_in = np.zeros((2, len(residuals), len(causes)))
        probabilities = _classifier(options, here.tobytes(), covariance.tobytes())(values[odd])
        probabilities[:, evidence.HEALTHY] *= health_factor[rows[odd]] / (
            LASTING.odds_factor if lasting else 1
        )
        probabilities /= probabilities.sum(axis=1, keepdims=True)
        healthy[rows[odd]] = probabilities[:, evidence.HEALTHY]
        present[rows[odd]] = probabilities @ members
        put_in[rows[odd]] = probabilities[:, visited] @ members[visited]
    return Posteriors(causes, healthy, present, put_in)
