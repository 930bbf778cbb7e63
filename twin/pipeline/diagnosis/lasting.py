"""Evidence that builds up over days: small residuals that hourly means cannot tell from noise.

Over days the scatter averages out, and what is left of a healthy machine's errors is mostly its
sensors' drift. So residuals that no one sensor explains count for more.
"""

import numpy as np

from models.arrays import Array, IntArray, Mask
from twin.pipeline.diagnosis.settings import LASTING
from twin.pipeline.state import Baseline


def lasting_means(rows: Array, ends: IntArray, fewest: int = LASTING.fewest) -> Array:
    """A row for each of `ends`, with the mean of each of `rows` over the span before it."""
    known, starts = np.isfinite(rows), np.maximum(ends + 1 - LASTING.span, 0)
    sums, counts = (
        np.pad(np.cumsum(values, axis=1), ((0, 0), (1, 0)))
        for values in (np.where(known, rows, 0.0), known)
    )
    count = counts[:, ends + 1] - counts[:, starts]
    means: Array = (sums[:, ends + 1] - sums[:, starts]) / np.where(count >= fewest, count, np.nan)
    return means.T.round(9)


def with_lasting_errors(baseline: Baseline) -> Array:
    """The covariance of a healthy machine's lasting means."""
    sensors = sum(np.outer(rows[0], rows[0]) for rows in baseline.biases.values())
    unmeasured = [baseline.fits[name].unmeasured for name in baseline.diagnostic]
    sensors += np.outer(unmeasured, unmeasured)
    covariance: Array = sensors + LASTING.variance_share * (baseline.covariance - sensors)
    return covariance


def still_there(lasting: Array, recent: Array) -> Mask:
    """For each row of scores: whether the recent ones have not left the lasting ones behind."""
    along = np.nansum(lasting * recent, axis=1)
    return np.asarray(along >= LASTING.least_share * np.nansum(lasting**2, axis=1))
