"""Sensors that are stuck, or give nothing usable while the machine runs.

Only windows in which the machine is not off count, so a quiet winter proves nothing.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from models.arrays import Array, IntArray, Mask
from twin.core.windows import Windows, is_sum
from twin.equipment.physics import AnyPhysics
from twin.pipeline.screen import FLAWS, Screened
from twin.pipeline.state import Observer, SensorWatch

_STUCK_HOURS = {"weather": 12.0, "daily": 96.0, "load": 48.0, "seldom": 30 * 24.0}
"""Running hours without any change after which a point is stuck."""
_SWING_HOURS, _STUCK_SWING = 3.0, 1.0
"""A point that follows the load is stuck sooner, once the power has swung by this much in all."""
_FINE_K, _FINE_SHARE = 0.4, 0.008
"""A point logged in coarser steps, such as whole degrees, may stand still through such swings."""
_REAL_STEP = 0.05
"""Smaller changes of power between windows may be noise, and are no swing."""
_FROZEN_HOURS, _FEWEST_FROZEN_POINTS = 2.0, 3
"""When no point changes at all, the gateway has frozen, and no one sensor is to blame."""
_DEAD_WINDOWS, _RECOVERED_WINDOWS = 24, 8
_ACQUITTED_WINDOWS = 192
"""For a point whose error may make its readings impossible for only a part of each day."""


@dataclass(frozen=True, slots=True)
class SensorNews:
    """A sensor has failed, or works again."""

    time_ms: int
    point: str
    flaw: str | None
    """None when it has recovered."""
    since_ms: int = 0
    value: float = float("nan")


def _spell(going: Mask, amounts: Array, carried: float) -> Array:
    """The sum of `amounts` over the unbroken spell of `going` that each window is in."""
    totals = np.cumsum(amounts) + carried
    spell: Array = totals - np.maximum.accumulate(np.where(going, 0.0, totals))
    return spell.round(6)  # so that the order of summing cannot decide a comparison


def _began(going: Mask, time_ms: IntArray, carried: int) -> IntArray:
    return np.maximum.accumulate(np.where(going, carried, time_ms))


def _held(flags: Mask, known: Mask, carried: bool) -> Mask:
    """The flags, each unknown one replaced by the last that was known."""
    last = np.maximum.accumulate(np.where(known, np.arange(len(flags)), -1))
    return np.where(last >= 0, flags[last], carried)


def _unchanged(lowest: Array, highest: Array, last: float) -> Mask:
    same: Mask = (lowest == highest) & (highest == np.concatenate([[last], highest[:-1]]))
    return same


def _power_swings(power: Array, last: float) -> tuple[Array, float]:
    known = np.flatnonzero(power > 0)
    swings = np.zeros(len(power))
    if not len(known):
        return swings, last
    steps = np.abs(np.diff(np.log(power[known]), prepend=np.log(last)))
    swings[known] = np.where(steps > _REAL_STEP, steps, 0.0)
    return swings, float(power[known[-1]])


def _follow(
    name: str,
    watch: SensorWatch,
    live: Windows,
    bad: Mask,
    stuck: Mask,
    still_since: IntArray,
    recovery: int,
) -> tuple[dict[str, int], list[SensorNews]]:
    """Count the windows in a row that were bad, or good, and tell when either count is reached."""
    ones = np.ones(len(live))
    if not bad.any() and watch.good_windows >= recovery:
        return {}, []
    bad_run, good_run = _spell(bad, ones, watch.bad_windows), _spell(~bad, ones, watch.good_windows)
    since = _began(~bad | (bad_run > 1), live.time_ms, watch.bad_since_ms)
    news = [
        SensorNews(int(live.time_ms[row]), name, None)
        for row in np.flatnonzero(good_run == recovery)
    ]
    newly_stuck = stuck & (bad_run == 1)
    for row in np.flatnonzero(newly_stuck | (bad_run == _DEAD_WINDOWS)):
        flaw = "stuck" if stuck[row] else max(FLAWS, key=lambda f: live[f"bad.{name}.{f}"][row])
        began = still_since[row] if stuck[row] else since[row]
        news.append(SensorNews(int(live.time_ms[row]), name, flaw, int(began), live[name][row]))
    counts = {
        "bad_since_ms": int(since[-1]),
        "bad_windows": int(bad_run[-1]),
        "good_windows": min(int(good_run[-1]), recovery),
    }
    return counts, news


def watch_sensors(
    physics: AnyPhysics, screened: Screened, observer: Observer, blamed: Mapping[str, Mask]
) -> tuple[Windows, Observer, list[SensorNews]]:
    """The windows without what stuck sensors gave, and the sensors that failed or recovered.

    `blamed` marks, by point, the steady windows in which its reading was impossible.
    """
    windows, asset = screened.windows, physics.asset
    rows = np.flatnonzero(windows["samples.read"] > windows["rejected.off"])
    names = [name for name in asset.points if asset.quantities[name].moves != "steps"]
    if not len(rows) or not names:
        return windows, observer, []
    highest = {name: screened.highest[name][rows] for name in names}
    live = Windows(windows.time_ms[rows], {**windows.select(rows).columns, **highest})
    watches = {name: observer.sensors.get(name, SensorWatch()) for name in names}
    unchanged = {
        name: _unchanged(screened.lowest[name][rows], highest[name], watches[name].value)
        for name in names
    }
    all_still = np.all([unchanged[name] | np.isnan(highest[name]) for name in names], axis=0)
    all_still &= np.sum(list(unchanged.values()), axis=0) >= _FEWEST_FROZEN_POINTS
    frozen_hours = _spell(all_still, live["run_hours"], observer.frozen_hours)
    lost = frozen_hours >= _FROZEN_HOURS
    hours = np.where(all_still, 0.0, live["run_hours"])
    swings, last_power = _power_swings(windows[physics.energy_point][rows], observer.last_power)

    columns, news = dict(windows.columns), []
    for name, watch in watches.items():
        moves, same = asset.quantities[name].moves, unchanged[name]
        still_hours = _spell(same, hours, watch.still_hours)
        still_swing = _spell(same, swings, watch.still_swing)
        still_since = _began(same, live.time_ms, watch.still_since_ms)
        stuck = still_hours >= _STUCK_HOURS[moves]
        changes = np.abs(np.diff(highest[name], prepend=watch.value))
        steps = np.minimum(
            np.minimum.accumulate(np.where(changes > 0, changes, np.inf)), watch.step
        )
        if moves == "seldom":  # a point that reports on change may be silent while all is well
            polled_ms = observer.readings[name].polled_ms if name in observer.readings else None
            stuck &= polled_ms is not None and live.time_ms >= polled_ms
        if moves == "load":
            fine = _FINE_SHARE * highest[name] if asset.quantities[name].relative else _FINE_K
            coarse = (steps > fine) & np.isfinite(steps)
            stuck |= (still_hours >= _SWING_HOURS) & (still_swing >= _STUCK_SWING) & ~coarse
        if stuck.any():
            here = np.isin(np.arange(len(windows)), rows[stuck])
            columns[name] = np.where(here, np.nan, columns[name])
            columns[f"bad.{name}.stuck"] = here * (
                windows["samples.read"] - windows["rejected.off"]
            )
            lost |= stuck & (name in physics.required())
        bad = stuck | np.isnan(highest[name])
        if name in blamed:
            bad |= _held(blamed[name][rows], live["samples.steady"] > 0, watch.bad_windows > 0)
        recovery = _ACQUITTED_WINDOWS if name in blamed else _RECOVERED_WINDOWS
        counts, told = _follow(name, watch, live, bad, stuck, still_since, recovery)
        if asset.points[name].lender is None:
            news += told
        watches[name] = watch.model_copy(
            update=counts
            | {
                "value": float(highest[name][-1]),
                "still_since_ms": int(still_since[-1]),
                "still_hours": float(still_hours[-1]),
                "still_swing": float(still_swing[-1]),
                "step": float(steps[-1]),
            }
        )
    if lost.any():
        here = np.isin(np.arange(len(windows)), rows[lost])
        columns = {n: v if is_sum(n) else np.where(here, np.nan, v) for n, v in columns.items()}
        columns["rejected.stuck"] = here * windows["samples.steady"]
        columns["samples.steady"] = ~here * windows["samples.steady"]
    update = {"sensors": watches, "last_power": last_power, "frozen_hours": float(frozen_hours[-1])}
    return Windows(windows.time_ms, columns), observer.model_copy(update=update), news
