"""Whether a reading has stood still for longer than it can, given its resolution and the load."""

from typing import NamedTuple

import numpy as np

from models.arrays import Array, Mask
from models.sequences import run_sums
from twin.core.points import Quantity
from twin.core.units import Dimension
from twin.equipment.base import Point
from twin.pipeline.ingest.record import SensorWatch
from twin.pipeline.ingest.settings import SENSORS


class Stillness(NamedTuple):
    stuck: Mask
    fine: Mask
    """Where the point is known to resolve small changes, so that it seldom rests."""
    watch: SensorWatch


def unchanged(lowest: Array, highest: Array, last: float) -> Mask:
    same: Mask = (lowest == highest) & (highest == np.concatenate([[last], highest[:-1]]))
    return same


def power_swings(power: Array, last: float) -> tuple[Array, float]:
    """Each window's logarithmic step of power, where it is more than noise; and the last power."""
    known = np.flatnonzero(power > 0)
    swings = np.zeros(len(power))
    if not len(known):
        return swings, last
    steps = np.abs(np.diff(np.log(power[known]), prepend=np.log(last)))
    swings[known] = np.where(steps > SENSORS.least_power_step, steps, 0.0)
    return swings, float(power[known[-1]])


def _resolution(values: Array, watch: SensorWatch) -> Array:
    """The smallest recent change; infinite before the first.

    Old ones are discounted, or one interpolated row would hide whole degrees for good.
    """
    changes = np.abs(np.diff(values, prepend=watch.value))
    moved = changes > 0
    age = np.cumsum(moved) / SENSORS.resolution_memory
    scores = np.log(np.where(moved, changes, np.inf)) - age
    resolution: Array = np.exp(
        np.minimum(np.minimum.accumulate(scores), np.log(watch.resolution)) + age
    )
    return resolution


def _coarseness(point: Point, quantity: Quantity, values: Array, resolution: Array) -> Array:
    """The resolution over the largest that counts as fine. NaN if nothing shows it.

    Until it first moves, weather in whole units is taken to have no finer ones.
    """
    scale, offset = point.conversion.scale, point.conversion.offset
    readings = (values - offset) / scale
    is_whole = (np.abs(readings - np.round(readings)) < 1e-6) & (quantity.moves == "weather")
    whole = np.where(is_whole, abs(scale), np.nan)
    fine: Array | float = SENSORS.fine_k
    if quantity.relative:
        fine = SENSORS.fine_share * np.where(values > 0, values, np.nan)
    elif quantity.dimension is Dimension.PERCENT:
        fine = SENSORS.fine_percent
    coarseness: Array = np.round(np.where(np.isfinite(resolution), resolution, whole) / fine, 6)
    return coarseness


def stillness(
    point: Point,
    quantity: Quantity,
    watch: SensorWatch,
    values: Array,
    same: Mask,
    hours: Array,
    swings: Array,
) -> Stillness:
    still_hours = run_sums(same, hours, watch.still_hours)
    still_swing = run_sums(same, swings, watch.still_swing)
    resolution = _resolution(values, watch)
    coarseness = _coarseness(point, quantity, values, resolution)
    coarse = coarseness > 1
    if quantity.relative:  # meters and pressures are noisy, and cross a step of any size sooner
        patience = np.fmin(np.fmax(coarseness, 1.0), SENSORS.coarse_factor)
    else:  # a coarse point that a control holds may rest for ever
        patience = np.where(
            coarse, np.inf if quantity.moves == "seldom" else SENSORS.coarse_factor, 1
        )
    stuck: Mask = still_hours >= patience * getattr(SENSORS, f"{quantity.moves}_hours")
    if quantity.moves == "load":
        swung = (still_hours >= SENSORS.swing_hours) & (still_swing >= SENSORS.swing)
        stuck |= swung & ~coarse
    watch = watch.but(
        value=float(values[-1]),
        still_hours=float(still_hours[-1]),
        still_swing=float(still_swing[-1]),
        resolution=float(resolution[-1]),
    )
    return Stillness(stuck, np.isfinite(resolution) & ~coarse, watch)
