"""Load slopes: the part of a residual that is in proportion to the load.

Lost heat transfer shows in proportion to the load. A sensor's offset and a gas's partial pressure
do not, so the slope tells them apart, and no drift of a sensor's zero can imitate one.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from models.arrays import Array, IntArray


@dataclass(frozen=True)
class SlopeSettings:
    """Our estimates. Stricter values leave fewer slopes to name faults by; looser, false ones."""

    span: int = 48
    """Windows in a regression: a working day's swing of load."""
    fewest: int = 16
    """Known windows among them."""
    windows_as_one: float = 2.0
    """Neighbouring windows that share one error, once the trend has been removed."""
    least_variance: float = 0.03
    """Of the relative load. With less, the noise of its sensors would imitate a slope."""
    misfit_sigmas: float = 2.0
    misfit_share: float = 0.25
    """RMS misfit tolerated: so many of a window's sigmas, plus this share of the mean residual."""


SLOPES = SlopeSettings()


@dataclass(frozen=True, slots=True)
class LoadSlopes:
    values: Array
    """A row for each end, and a column for each residual: its slope against the relative load."""
    leverage: Array
    """A slope's variance is a window's over this. Zero where the slopes are not known."""


def load_slopes(residuals: Array, load: Array, ends: IntArray, sigmas: Array) -> LoadSlopes:
    """Over the windows that end at each of `ends`. `residuals` has a row for each of `sigmas`."""
    span, stacked = SLOPES.span, np.vstack([load, residuals])
    padded = np.hstack([np.full((len(stacked), span - 1), np.nan), stacked])
    usable = np.isfinite(padded).all(axis=0) & (padded[0] > 0)
    known = sliding_window_view(usable, span)[ends]
    recent = sliding_window_view(np.where(usable, padded, 0.0), span, axis=1)[:, ends]
    count = np.maximum(known.sum(axis=1, keepdims=True), 1)
    means = recent.sum(axis=2, keepdims=True) / count
    centred = (recent - means) * known
    share, departures = centred[0] / np.maximum(means[0], 1e-9), centred[1:]

    # A fault that grows while the load rises is no slope: the trend in time is taken out.
    age = np.arange(span) * known
    age = (age - age.sum(axis=1, keepdims=True) / count) * known
    trend = (share * age).sum(axis=1) / np.maximum((age**2).sum(axis=1), 1.0)
    swing = share - trend[:, None] * age
    squares = (swing**2).sum(axis=1)
    slopes = (departures * swing).sum(axis=2) / np.maximum(squares, 1e-9)

    # Nor is a fault that began among these windows: it leaves them far from any line.
    misfit = np.sqrt(((departures - slopes[..., None] * share) ** 2).sum(axis=2) / count[:, 0])
    tolerated = SLOPES.misfit_sigmas * sigmas[:, None] + SLOPES.misfit_share * abs(means[1:, :, 0])
    leverage = squares / SLOPES.windows_as_one
    trusted = (misfit <= tolerated).all(axis=0) & (count[:, 0] >= SLOPES.fewest)
    # The variance is counted without two windows as extreme as the most extreme one.
    trusted &= (squares - 2 * (swing**2).max(axis=1)) >= SLOPES.least_variance * count[:, 0]
    trusted &= known[:, -1]
    return LoadSlopes(np.where(trusted, slopes, np.nan).T, np.where(trusted, leverage, 0.0))
