"""A few hundred simultaneous readings of a machine's points, taken while it runs."""

from collections.abc import Mapping

import numpy as np

from connectors.series import Series
from models.arrays import Array, IntArray, Mask
from twin.core.windows import HOUR_MS
from twin.equipment.recognition import Recognition

PointSamples = dict[str, Array]

_LONGEST_HOLD_MS = 24 * HOUR_MS
_STATES = ("running", "stage", "compressor_speed")
_LOADS = ("power", "capacity", "water_flow")
_LEAST_LOAD = 0.4
"""Of the highest power: clear of standby, and of intervals that the machine ran for a part of."""


def spread_times(readings: Mapping[str, Series], count: int) -> IntArray:
    """At most `count` times, spread over those of the point that reports most often."""
    times = max((series.time_ms for series in readings.values()), key=len)
    if len(times) <= count:
        return times
    # Uneven steps, so as not to fall into step with a machine that cycles.
    fractions = np.sort(np.arange(count) * (np.sqrt(5) - 1) / 2 % 1)
    spread: IntArray = times[(fractions * len(times)).astype(int)]
    return spread


def values_at(series: Series, time_ms: IntArray, metering: str = "instant") -> Array:
    """The latest reading at each time. A metered energy becomes energy per hour."""
    if not len(series.time_ms):
        return np.full(len(time_ms), np.nan)
    newest = np.searchsorted(series.time_ms, time_ms, side="right") - 1
    fresh = (newest >= 0) & (time_ms - series.time_ms[newest] <= _LONGEST_HOLD_MS)
    values = np.where(fresh, series.values[newest], np.nan)
    if metering == "instant":
        return values
    before = np.maximum(newest - 1, 0)
    hours = (series.time_ms[newest] - series.time_ms[before]) / HOUR_MS
    energy = values - series.values[before] if metering == "total" else values
    return np.where(energy >= 0, energy, np.nan) / np.where(hours > 0, hours, np.nan)


def while_running(recognition: Recognition, columns: PointSamples, least_kw: float) -> PointSamples:
    """The samples to which the kind's expectations apply."""
    if recognition.needs_flow:
        drawn = columns["water_flow"] > 0 if "water_flow" in columns else np.True_
        return {
            name: np.where(drawn, values, np.nan) if name in recognition.needs_flow else values
            for name, values in columns.items()
        }
    on = _running(recognition, columns, least_kw)
    return {name: values[on] for name, values in columns.items()}


def _running(recognition: Recognition, columns: PointSamples, least_kw: float) -> Mask:
    """Whether it runs, by tests that still work with a wrong unit or a swapped pair."""
    known = {name: v for name, v in columns.items() if np.isfinite(v).any()}
    signs = [known[name] > 0 for name in _STATES if name in known]
    if load := next((name for name in _LOADS if name in known), None):
        highest = np.nanquantile(known[load], 0.98)
        least = least_kw if load == "power" else 0.0
        signs.append(known[load] > max(least, _LEAST_LOAD * highest))
    if not signs:
        signs = [
            np.abs(known[high] - known[low]) > least
            for high, low, least in recognition.running_differences
            if high in known and low in known
        ][:1]
    on = ~np.full(len(next(iter(columns.values()))), recognition.other_mode(known))
    for sign in signs:
        on &= sign
    return on
