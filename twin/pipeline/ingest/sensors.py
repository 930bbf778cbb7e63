"""Sensors that are stuck, or give nothing usable while the machine runs.

Only windows in which the machine is not off count, so a quiet winter proves nothing.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from models.arrays import Array, IntArray, Mask
from models.sequences import forward_fill, run_starts, run_sums
from twin.core.points import Quantity
from twin.core.windows import Windows, is_sum
from twin.equipment.fault import SENSOR_FAULT
from twin.equipment.physics import Sampler
from twin.pipeline.ingest.record import Ingested, SensorWatch
from twin.pipeline.ingest.screen import FLAWS, Screened
from twin.pipeline.ingest.settings import SENSORS
from twin.pipeline.observed import Observed, ObservedChange


def signal_cause(point: str) -> str:
    return f"{SENSOR_FAULT.name}:{point}:signal"


def _unchanged(lowest: Array, highest: Array, last: float) -> Mask:
    same: Mask = (lowest == highest) & (highest == np.concatenate([[last], highest[:-1]]))
    return same


def _power_swings(power: Array, last: float) -> tuple[Array, float]:
    """Each window's logarithmic step of power, where it is more than noise; and the last power."""
    known = np.flatnonzero(power > 0)
    swings = np.zeros(len(power))
    if not len(known):
        return swings, last
    steps = np.abs(np.diff(np.log(power[known]), prepend=np.log(last)))
    swings[known] = np.where(steps > SENSORS.least_power_step, steps, 0.0)
    return swings, float(power[known[-1]])


def _stuck(
    quantity: Quantity, watch: SensorWatch, values: Array, same: Mask, hours: Array, swings: Array
) -> tuple[Mask, SensorWatch]:
    """The windows in which a point has stood still for longer than it can."""
    still_hours = run_sums(same, hours, watch.still_hours)
    still_swing = run_sums(same, swings, watch.still_swing)
    changes = np.abs(np.diff(values, prepend=watch.value))
    smallest = np.minimum.accumulate(np.where(changes > 0, changes, np.inf))
    resolution = np.minimum(smallest, watch.resolution)
    stuck: Mask = still_hours >= getattr(SENSORS, f"{quantity.moves}_hours")
    if quantity.moves == "load":
        fine = SENSORS.fine_share * values if quantity.relative else SENSORS.fine_k
        coarse = (resolution > fine) & np.isfinite(resolution)
        stuck |= (still_hours >= SENSORS.swing_hours) & (still_swing >= SENSORS.swing) & ~coarse
    return stuck, watch.but(
        value=float(values[-1]),
        still_hours=float(still_hours[-1]),
        still_swing=float(still_swing[-1]),
        resolution=float(resolution[-1]),
    )


def _count(
    name: str,
    watch: SensorWatch,
    live: Windows,
    bad: Mask,
    stuck: Mask,
    still_since: IntArray,
    recovery: int,
) -> tuple[SensorWatch, list[ObservedChange]]:
    """Count the windows in a row that were bad, or good, and tell when either count is reached."""
    if not bad.any() and watch.good_windows >= recovery:
        return watch, []
    ones, times = np.ones(len(live)), live.time_ms.tolist()
    bad_run = run_sums(bad, ones, watch.bad_windows)
    good_run = run_sums(~bad, ones, watch.good_windows)
    bad_since = run_starts(~bad | (bad_run > 1), live.time_ms, watch.bad_since_ms)
    changes = [
        ObservedChange(times[row], signal_cause(name), None)
        for row in np.flatnonzero(good_run == recovery)
    ]
    for row in np.flatnonzero((stuck & (bad_run == 1)) | (bad_run == SENSORS.dead_windows)):
        commonest = max(FLAWS, key=lambda flaw: live[f"bad.{name}.{flaw}"][row])
        fault = Observed(
            onset_ms=int((still_since if stuck[row] else bad_since)[row]),
            variant="stuck" if stuck[row] else commonest,
            points=[name],
            figures={"value": live[name][row]},
        )
        changes.append(ObservedChange(times[row], signal_cause(name), fault))
    return watch.but(
        bad_since_ms=int(bad_since[-1]),
        bad_windows=int(bad_run[-1]),
        good_windows=min(int(good_run[-1]), recovery),
    ), changes


def watch_sensors(
    sampler: Sampler[Any], screened: Screened, carried: Ingested, impossible: Mapping[str, Mask]
) -> tuple[Windows, Ingested, list[ObservedChange]]:
    """The windows without what stuck sensors gave, and the sensors that failed or recovered.

    `impossible` marks, by point, the steady windows in which its reading was impossible.
    """
    windows, asset = screened.windows, sampler.asset
    not_off = windows["samples.read"] - windows["rejected.off"] - windows["rejected.dropout"]
    rows = np.flatnonzero(not_off > 0)
    names = [name for name in asset.points if asset.quantities[name].moves != "steps"]
    if not len(rows) or not names:
        return windows, carried, []
    highest = {name: screened.highest[name][rows] for name in names}
    live = Windows(windows.time_ms[rows], {**windows.select(rows).columns, **highest})
    watches = {name: carried.sensors.get(name, SensorWatch()) for name in names}
    unchanged = {
        name: _unchanged(screened.lowest[name][rows], highest[name], watches[name].value)
        for name in names
    }
    frozen = np.all([unchanged[name] | np.isnan(highest[name]) for name in names], axis=0)
    frozen &= np.sum(list(unchanged.values()), axis=0) >= SENSORS.frozen_points
    frozen_hours = run_sums(frozen, live["run_hours"], carried.frozen_hours)
    lost = frozen_hours >= SENSORS.frozen_hours
    hours = np.where(frozen, 0.0, live["run_hours"])
    swings, last_power = _power_swings(windows[sampler.energy_point][rows], carried.last_power)

    columns, changes = dict(windows.columns), []
    for name, same in unchanged.items():
        quantity = asset.quantities[name]
        stuck, watch = _stuck(quantity, watches[name], highest[name], same, hours, swings)
        if quantity.moves == "seldom":  # one that reports on change is silent while all is well
            polled_ms = carried.readings[name].polled_ms if name in carried.readings else None
            stuck &= polled_ms is not None and live.time_ms >= polled_ms
        if stuck.any():
            here = np.isin(np.arange(len(windows)), rows[stuck])
            columns[name] = np.where(here, np.nan, columns[name])
            columns[f"bad.{name}.stuck"] = here * not_off
            lost |= stuck & (name in sampler.required)
        bad, recovery = stuck | np.isnan(highest[name]), SENSORS.recovered_windows
        if name in impossible:
            flags = np.where(live["samples.steady"] > 0, impossible[name][rows], np.nan)
            bad |= forward_fill(flags, watch.bad_windows) > 0
            recovery = SENSORS.recovered_impossible_windows
        still_since = run_starts(same, live.time_ms, watch.still_since_ms)
        watch, own_changes = _count(name, watch, live, bad, stuck, still_since, recovery)
        watches[name] = watch.but(still_since_ms=int(still_since[-1]))
        changes += own_changes if asset.points[name].lender is None else []
    if lost.any():
        here = np.isin(np.arange(len(windows)), rows[lost])
        columns = {n: v if is_sum(n) else np.where(here, np.nan, v) for n, v in columns.items()}
        columns["rejected.stuck"] = here * windows["samples.steady"]
        columns["samples.steady"] = ~here * windows["samples.steady"]
    carried = carried.but(
        sensors=watches, last_power=last_power, frozen_hours=float(frozen_hours[-1])
    )
    return Windows(windows.time_ms, columns), carried, changes
