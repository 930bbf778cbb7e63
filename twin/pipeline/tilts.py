"""Tilts: how a residual follows the load.

Lost heat transfer shows in proportion to the load. A sensor's offset and a gas's partial pressure
do not, so a tilt tells them apart, and no drift of a sensor's zero can fake one.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from models.arrays import Array, IntArray

TILT_WINDOWS = 48
_FEWEST_WINDOWS = 16
_WINDOWS_AS_ONE = 2
"""Neighbours that share their error, once the slow errors have gone with the trend."""
_LEAST_LEVERAGE = 0.25
_LEAST_SWING = 0.03
"""The load's relative variance. With less, the noise of its sensors would fake a tilt."""
_MISFIT_SIGMAS, _MISFIT_SHARE = 2.0, 0.25


@dataclass(frozen=True, slots=True)
class Tilts:
    values: Array
    """A row for each verdict: the part of each residual that is in proportion to the load."""
    leverage: Array
    """A tilt's variance is a window's over this. Zero where the tilts are not known."""


def recent_tilts(residuals: Array, load: Array, ends: IntArray, sigmas: Array) -> Tilts:
    """Over the windows that end at `ends`. `residuals` has a row for each of the `sigmas`."""
    stacked = np.vstack([load, residuals])
    padded = np.hstack([np.full((len(stacked), TILT_WINDOWS - 1), np.nan), stacked])
    usable = np.isfinite(padded).all(axis=0) & (padded[0] > 0)
    known = sliding_window_view(usable, TILT_WINDOWS)[ends]
    recent = sliding_window_view(np.where(usable, padded, 0.0), TILT_WINDOWS, axis=1)[:, ends]
    count = np.maximum(known.sum(axis=1, keepdims=True), 1)
    means = recent.sum(axis=2, keepdims=True) / count
    centred = (recent - means) * known
    share, departures = centred[0] / np.maximum(means[0], 1e-9), centred[1:]

    # A fault that grows while the load rises is no tilt: the trend in time is taken out.
    age = np.arange(TILT_WINDOWS) * known
    age = (age - age.sum(axis=1, keepdims=True) / count) * known
    trend = (share * age).sum(axis=1) / np.maximum((age**2).sum(axis=1), 1.0)
    swing = share - trend[:, None] * age
    squares = (swing**2).sum(axis=1)
    tilts = (departures * swing).sum(axis=2) / np.maximum(squares, 1e-9)

    # Nor is a fault that began among these windows: it leaves them far from any line.
    misfit = np.sqrt(((departures - tilts[..., None] * share) ** 2).sum(axis=2) / count[:, 0])
    tolerated = _MISFIT_SIGMAS * sigmas[:, None] + _MISFIT_SHARE * np.abs(means[1:, :, 0])
    leverage = squares / _WINDOWS_AS_ONE
    trusted = (misfit <= tolerated).all(axis=0) & (count[:, 0] >= _FEWEST_WINDOWS)
    trusted &= (squares - 2 * (swing**2).max(axis=1)) >= _LEAST_SWING * count[:, 0]
    trusted &= (leverage >= _LEAST_LEVERAGE) & known[:, -1]
    return Tilts(np.where(trusted, tilts, np.nan).T, np.where(trusted, leverage, 0.0))
