"""From true values to what a BMS logs."""

import math
from collections.abc import Sequence

import numpy as np

from models.arrays import Array, Mask
from models.signals import wander
from twin.core.points import Quantity
from twin.core.units import Dimension
from twin.equipment.base import Point

# In the quantity's repeatabilities. Two far-apart readings of the drift differ by one.
_FIXED_ERROR, _DRIFT, _NOISE = 2.0, 0.5**0.5, 0.7
_ACCURACY = 3.0
_DRIFT_HOURS = 60 * 24
_LOST_READINGS = 0.001
_OUTAGES_A_DAY, _MEAN_OUTAGE_HOURS = 0.07, 1.5


def sense(
    truth: Array,
    quantity: Quantity,
    bias: Array | float,
    hours: Array,
    rng: np.random.Generator,
    replacements: Sequence[tuple[Mask, float | None]] = (),
) -> Array:
    """A sound sensor's reading, with `bias` on top.

    `replacements` has the steps from which each new sensor is there, and its offset if known.
    """
    fixed = np.full(len(hours), _FIXED_ERROR * rng.standard_normal())
    for rows, offset in replacements:
        drawn = rng.spawn(1)[0].uniform(-_ACCURACY, _ACCURACY)  # which leaves the noise as it was
        fixed[rows] = drawn if offset is None else offset / quantity.repeatability
    error = fixed + _DRIFT * wander(rng, hours, _DRIFT_HOURS)
    error = bias + quantity.repeatability * (error + _NOISE * rng.standard_normal(len(hours)))
    reading: Array = truth * (1 + error) if quantity.relative else truth + error
    return np.clip(reading, 0.0, 100.0) if quantity.dimension is Dimension.PERCENT else reading


def as_logged(metric: Array, point: Point, quantity: Quantity, step_hours: float) -> Array:
    """In the point's own unit, and rounded."""
    conversion = point.conversion
    if conversion.metering != "instant":
        metric = metric * step_hours
    logged = (metric - conversion.offset) / conversion.scale
    temperature = quantity.dimension in (Dimension.TEMPERATURE, Dimension.DIFFERENCE)
    size = 0.1 / abs(conversion.scale) if temperature else np.abs(logged).max() / 1000
    if conversion.metering == "total":
        logged = np.cumsum(logged)
    return logged.round(int(-np.floor(np.log10(size))) if size > 0 else 0) + 0.0


def from_weather_service(logged: Array, local_hours: Array, point: Point) -> Array:
    """Each hour's first reading is held, in whole degrees of the point's own unit or per cent."""
    hours = np.floor(local_hours + 1e-6)
    decimals = max(round(math.log10(abs(point.conversion.scale))), 0)  # two for a fraction
    return logged[np.searchsorted(hours, hours)].round(decimals) + 0.0


def lose_some(readings: Array, rng: np.random.Generator) -> Array:
    return np.where(rng.random(len(readings)) < _LOST_READINGS, np.nan, readings)


def outages(hours: Array, rng: np.random.Generator) -> Mask:
    """The steps in which the BMS logs nothing."""
    count = rng.poisson(_OUTAGES_A_DAY * (hours[-1] - hours[0]) / 24)
    out = np.zeros(len(hours), bool)
    starts, lengths = rng.uniform(hours[0], hours[-1], count), rng.standard_exponential(count)
    for start, length in zip(starts, lengths * _MEAN_OUTAGE_HOURS, strict=True):
        out |= (hours >= start) & (hours < start + length)
    return out
