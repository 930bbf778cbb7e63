"""A few hundred simultaneous readings of a machine's points, taken while it runs."""

from collections.abc import Iterator, Mapping

import numpy as np

from connectors.series import Series
from models.arrays import Array, IntArray, Mask
from twin.core.windows import HOUR_MS
from twin.equipment.base import HEATING, Asset
from twin.equipment.recognition import Recognition
from twin.onboarding.modes import meanings
from twin.pipeline.ingest.running import fully_running

PointSamples = dict[str, Array]

_LONGEST_HOLD_MS = 24 * HOUR_MS
_STATES = ("running", "stage", "compressor_speed")
_LOADS = ("power", "capacity", "water_flow")
_LEAST_LOAD = 0.4
"""Of the highest power: clear of standby, and of intervals that the machine ran for a part of."""
LEAST_HEATING = 0.25
"""Of its running: a machine that heats for more counts as one that heats (our estimate)."""
_LEAST_RUNNING = 0.02
"""Of the loaded samples. Fewer can pass for running by the sensors' noise (our estimate)."""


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


def while_running(
    recognition: Recognition,
    asset: Asset,
    columns: PointSamples,
    least_kw: float,
    heating: bool = False,
) -> PointSamples:
    """The samples to which the kind's expectations apply, in cooling or in heating."""
    if recognition.needs_flow:
        drawn = columns["water_flow"] > 0 if "water_flow" in columns else np.True_
        return {
            name: np.where(drawn, values, np.nan) if name in recognition.needs_flow else values
            for name, values in columns.items()
        }
    on, heats = loaded(recognition, columns, least_kw), in_heating(recognition, asset, columns)
    if not heating and (heats & on).sum() > LEAST_HEATING * on.sum():
        on &= recognition.modes_shown(columns)[1]  # The rest may be defrosts, or weak heating.
    on &= heats == heating
    # A swapped pair hides the running, so each is tried where hardly any shows as declared.
    for reading in _readings(recognition, columns):
        running = on & fully_running(asset, reading)
        if running.sum() > _LEAST_RUNNING * on.sum():
            on = running
            break
    else:
        on &= fully_running(asset, columns)
    unproven = recognition.needs_full_run if _mostly_part_runs(asset, columns) else ()
    found = {
        name: np.full(on.sum(), np.nan) if name in unproven else values[on]
        for name, values in columns.items()
    }
    return recognition.as_tested_in_heating(found) if heating else found


def _mostly_part_runs(asset: Asset, columns: PointSamples) -> bool:
    """Then the other samples are likely the longer part runs, unless a status shows otherwise."""
    if not columns.keys().isdisjoint(_STATES):
        return False
    sampler, unknown = asset.physics().sampler, np.full(len(next(iter(columns.values()))), np.nan)
    samples = {name: columns.get(name, unknown) for name in asset.points}
    with np.errstate(divide="ignore", invalid="ignore"):
        part = sampler.part_run(samples)
        return (
            bool(part.any())
            and (part & (sampler.running(samples) == 1)).sum() > fully_running(asset, columns).sum()
        )


def _readings(recognition: Recognition, columns: PointSamples) -> Iterator[PointSamples]:
    """The samples as declared, and with each pair swapped."""
    yield columns
    for first, second in recognition.swappable:
        if first in columns and second in columns:
            yield columns | {first: columns[second], second: columns[first]}


def in_heating(recognition: Recognition, asset: Asset, columns: PointSamples) -> Mask:
    """As the temperatures show, or else as a mode point says."""
    heating, cooling = recognition.modes_shown(columns)
    if "mode" not in columns:
        return heating
    numbers = [number for number, mode in meanings(asset.points["mode"]).items() if mode == HEATING]
    return heating | (np.isin(columns["mode"], numbers) & ~cooling)


def loaded(recognition: Recognition, columns: PointSamples, least_kw: float) -> Mask:
    """Whether it is well loaded, by tests that still work with a wrong unit or a swapped pair."""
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
    on = np.ones(len(next(iter(columns.values()))), bool)
    for sign in signs:
        on &= sign
    return on
