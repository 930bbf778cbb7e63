"""A few hundred simultaneous readings of a machine's points, taken while it runs."""

from collections.abc import Mapping

import numpy as np

from connectors.series import Series
from models.arrays import Array, IntArray, Mask
from twin.core.windows import HOUR_MS

Columns = dict[str, Array]

_LONGEST_HOLD_MS = 24 * HOUR_MS
_STATES = ("running", "stage", "compressor_speed")
_EFFORTS = ("power", "capacity", "water_flow")
_PIPES = ("inlet_temp", "outlet_temp")
_HARD_AT_WORK = 0.4
"""Of the highest power: clear of standby, and of intervals that the machine ran for a part of."""
_ENDS = (
    ("discharge_pressure", "suction_pressure", 30.0),
    ("condensing_temp", "evaporating_temp", 8.0),
    ("chw_entering_temp", "chw_leaving_temp", 1.0),
    ("return_air_temp", "supply_air_temp", 3.0),
    ("water_entering_temp", "water_leaving_temp", 1.0),
)
_HEATING_BELOW_C = 14.0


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


def at_work(kind: str, columns: Columns, least_kw: float) -> Columns:
    """The samples in which the points mean something."""
    if kind == "water_heater":
        # A tank is always at work, and its pipes only while water is drawn.
        drawn = columns["water_flow"] > 0 if "water_flow" in columns else np.True_
        return {
            name: np.where(drawn, values, np.nan) if name in _PIPES else values
            for name, values in columns.items()
        }
    on = _running(columns, least_kw)
    return {name: values[on] for name, values in columns.items()}


def _running(columns: Columns, least_kw: float) -> Mask:
    """Judged so that a wrong unit or swapped pair, which is being looked for, cannot hide it."""
    on = np.ones(len(next(iter(columns.values()))), bool)
    known = {name: v for name, v in columns.items() if np.isfinite(v).any()}
    signs = [known[name] > 0 for name in _STATES if name in known]
    if effort := next((name for name in _EFFORTS if name in known), None):
        highest = np.nanquantile(known[effort], 0.98)
        least = least_kw if effort == "power" else 0.0
        signs.append(known[effort] > max(least, _HARD_AT_WORK * highest))
    if not signs:
        signs = [
            np.abs(known[high] - known[low]) > least
            for high, low, least in _ENDS
            if high in known and low in known
        ][:1]
    if {"outdoor_temp", "supply_air_temp", "return_air_temp"} <= known.keys():
        warming = known["supply_air_temp"] > known["return_air_temp"]
        signs.append(~(warming & (known["outdoor_temp"] < _HEATING_BELOW_C)))
    for sign in signs:
        on &= sign
    return on
