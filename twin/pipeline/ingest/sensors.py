"""Sensors that are stuck, or give nothing usable while the machine runs.

Only windows in which the machine is not off count, so a quiet winter proves nothing.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from models.arrays import Array, IntArray, Mask
from models.sequences import forward_fill, run_starts, run_sums
from twin.core.windows import WINDOW_MS, Windows, is_sum
from twin.equipment.base import Asset
from twin.equipment.physics import Sampler
from twin.pipeline.causes import sensor_cause
from twin.pipeline.ingest.episodes import follow
from twin.pipeline.ingest.gaps import Quiet, members, watch_gaps
from twin.pipeline.ingest.record import Episode, Ingested, SensorWatch
from twin.pipeline.ingest.screen import FLAWS, Screened
from twin.pipeline.ingest.settings import SENSORS
from twin.pipeline.ingest.stuck import power_swings, stillness, unchanged
from twin.pipeline.observed import Observed, ObservedChange


def signal_cause(point: str) -> str:
    return f"{sensor_cause(point)}:signal"


@dataclass(frozen=True, slots=True)
class _Signal:
    """How a point did in each window that is not off."""

    same: Mask
    absent: Mask
    fine: Mask
    stuck: Mask
    failed: Mask
    """Stuck, or without a usable reading for long enough to be dead."""
    had_failed: bool
    """Before the first of these windows."""
    recovered: Mask
    quiet_windows: Array
    quiet_since_ms: IntArray
    onset_ms: IntArray
    watch: SensorWatch


def _rises(mask: Mask, before: bool) -> Mask:
    rises: Mask = mask & ~np.concatenate([[before], mask[:-1]])
    return rises


def _signal(
    asset: Asset,
    name: str,
    carried: Ingested,
    live: Windows,
    same: Mask,
    hours: Array,
    swings: Array,
    impossible: Mask | None,
) -> _Signal:
    before, last = carried.sensors.get(name, SensorWatch()), carried.readings.get(name)
    quantity, times, ones = asset.quantities[name], live.time_ms, np.ones(len(live))
    absent = np.isnan(live[name]) & (last is not None and times + WINDOW_MS > last.first_ms)
    dead = absent
    if quantity.moves == "steps":  # it holds its value for ever, and can only be contradicted
        dead = absent & (live[f"bad.{name}.zero"] > 0)
        stuck, fine, watch = np.zeros_like(absent), np.zeros_like(absent), before
    else:
        point = asset.points[name]
        stuck, fine, watch = stillness(point, quantity, before, live[name], same, hours, swings)
    if quantity.moves == "seldom":  # one that reports on change is silent while all is well
        polled = last is not None and last.polled_ms is not None and times >= last.polled_ms
        stuck, fine = stuck & polled, fine & polled
    bad, recovery = stuck | dead, SENSORS.recovered_windows
    if impossible is not None:
        flags = np.where(live["samples.steady"] > 0, impossible, np.nan)
        bad |= forward_fill(flags, before.bad_windows) > 0
        recovery = SENSORS.recovered_impossible_windows
    bad_run = run_sums(bad, ones, before.bad_windows)
    good_run = run_sums(~bad, ones, before.good_windows)
    quiet_run = run_sums(same | absent, ones, before.quiet_windows)
    bad_since = run_starts(~bad | (bad_run > 1), times, before.bad_since_ms)
    still_since = run_starts(same | absent, times, before.still_since_ms)
    absent_since = run_starts(~absent | (quiet_run > 1), times, before.bad_since_ms)
    failed = stuck | (bad_run >= SENSORS.dead_windows)
    if (had_failed := before.failed) is None:
        had_failed = before.bad_windows >= (1 if stuck[0] else SENSORS.dead_windows)
    watch = watch.but(
        still_since_ms=int(still_since[-1]),
        bad_since_ms=int((absent_since if quantity.moves == "steps" else bad_since)[-1]),
        bad_windows=int(bad_run[-1]),
        good_windows=min(int(good_run[-1]), recovery),
        quiet_windows=int(quiet_run[-1]),
        failed=bool(failed[-1]),
    )
    return _Signal(
        same=same,
        absent=absent,
        fine=fine,
        stuck=stuck,
        failed=failed,
        had_failed=had_failed,
        recovered=good_run >= recovery,
        quiet_windows=quiet_run,
        quiet_since_ms=still_since if quantity.moves != "steps" else absent_since,
        onset_ms=np.where(stuck, still_since, bad_since),
        watch=watch,
    )


def _signals(
    sampler: Sampler[Any],
    screened: Screened,
    rows: IntArray,
    carried: Ingested,
    impossible: Mapping[str, Mask],
) -> tuple[Windows, dict[str, _Signal], Array, Ingested]:
    """Those windows with the points' highest values, their signals, and the hours frozen."""
    asset, windows = sampler.asset, screened.windows.select(rows)
    moving = [name for name in asset.points if asset.quantities[name].moves != "steps"]
    names = [
        name
        for name in asset.points
        if name in moving
        or name in carried.sensors
        or any(f"bad.{name}.{flaw}" in windows.columns for flaw in ("zero", "missing"))
    ]
    if not len(rows) or not names:
        return windows, {}, np.zeros(len(rows)), carried
    highest = {name: screened.highest[name][rows] for name in names}
    live = Windows(windows.time_ms, {**windows.columns, **highest})
    same = dict.fromkeys(names, np.zeros(len(rows), bool))
    for name in moving:
        last = carried.sensors.get(name, SensorWatch()).value
        same[name] = unchanged(screened.lowest[name][rows], highest[name], last)
    frozen = np.sum(list(same.values()), axis=0) >= SENSORS.frozen_points
    frozen &= np.all([same[name] | np.isnan(highest[name]) for name in moving], axis=0)
    frozen_hours = run_sums(frozen, live["run_hours"], carried.frozen_hours)
    hours = np.where(frozen, 0.0, live["run_hours"])
    swings, last_power = power_swings(windows[sampler.load_point], carried.last_power)
    signals = {}
    for name in names:
        flags = impossible[name][rows] if name in impossible else None
        signals[name] = _signal(asset, name, carried, live, same[name], hours, swings, flags)
    carried = carried.but(
        sensors={name: signal.watch for name, signal in signals.items()},
        last_power=last_power,
        frozen_hours=float(frozen_hours[-1]),
    )
    return live, signals, frozen_hours, carried


def _quiet(signals: Mapping[str, _Signal], length: int) -> Quiet:
    def table(field: str, dtype: type) -> Any:
        rows = [getattr(signal, field) for signal in signals.values()]
        return np.array(rows, dtype).reshape(len(rows), length)

    windows = table("quiet_windows", float)
    # Readings that physics rules out are one sensor's error, and no gap.
    quiet = table("stuck", bool) | (windows >= SENSORS.dead_windows)
    fails = [_rises(signal.failed, signal.had_failed) for signal in signals.values()]
    return Quiet(
        names=list(signals),
        windows=windows,
        since_ms=table("quiet_since_ms", int),
        absent=table("absent", bool),
        fine=table("fine", bool),
        failed=table("failed", bool) & quiet,
        fails=np.array(fails, bool).reshape(windows.shape) & quiet,
    )


def _report(
    name: str, signal: _Signal, in_gap: Mask, live: Windows, before: Ingested
) -> tuple[Episode | None, list[ObservedChange]]:
    """The finding of a sensor that fails on its own."""
    cause, failed, episode = signal_cause(name), signal.failed & ~in_gap, before.episodes.get(name)
    was_in_gap = name in before.gap.points and before.gap.alone_windows < SENSORS.dead_windows
    begins = _rises(failed, signal.had_failed and not was_in_gap)
    cleared = []
    if episode is None:
        # Store format 1 kept no episodes, so a finding that it left open is not known here.
        times = live.time_ms[signal.recovered & (np.cumsum(begins) == 0)][:1].tolist()
        cleared = [ObservedChange(time_ms, cause, None) for time_ms in times]
        if not begins.any():
            return None, cleared

    def evidence(row: int) -> Observed:
        commonest = max(FLAWS, key=lambda flaw: live[f"bad.{name}.{flaw}"][row])
        return Observed(
            onset_ms=int(signal.onset_ms[row]),
            variant="stuck" if signal.stuck[row] else commonest,
            points=[name],
            figures={"value": float(live[name][row])} if signal.stuck[row] else {},
        )

    # A finding that waits for a recurrence does not clear while one may be under way.
    well = signal.recovered & ~(signal.same & signal.fine)
    episode, changes = follow(
        cause, episode or Episode(), live.time_ms, failed, begins, well, evidence
    )
    return episode, cleared + changes


def _without(
    sampler: Sampler[Any], windows: Windows, rows: IntArray, stuck: Mapping[str, Mask], lost: Mask
) -> Windows:
    """Without what stuck sensors gave, and without the windows that are useless then."""
    columns = dict(windows.columns)
    not_off = windows["samples.read"] - windows["rejected.off"] - windows["rejected.dropout"]
    for name, mask in stuck.items():
        if mask.any():
            here = np.isin(np.arange(len(windows)), rows[mask])
            columns[name] = np.where(here, np.nan, columns[name])
            columns[f"bad.{name}.stuck"] = here * not_off
            lost = lost | (mask & (name in sampler.required))
    if lost.any():
        here = np.isin(np.arange(len(windows)), rows[lost])
        columns = {n: v if is_sum(n) else np.where(here, np.nan, v) for n, v in columns.items()}
        columns["rejected.stuck"] = here * windows["samples.steady"]
        columns["samples.steady"] = ~here * windows["samples.steady"]
    return Windows(windows.time_ms, columns)


def watch_sensors(
    sampler: Sampler[Any], screened: Screened, before: Ingested, impossible: Mapping[str, Mask]
) -> tuple[Windows, Ingested, list[ObservedChange]]:
    """The windows without what stuck sensors gave, and the findings about the data.

    `impossible` marks, by point, the steady windows in which its reading was impossible.
    """
    windows, asset = screened.windows, sampler.asset
    idle = windows["rejected.off"] + windows["rejected.dropout"]
    rows = np.flatnonzero(windows["samples.read"] > idle)
    live, signals, frozen_hours, carried = _signals(sampler, screened, rows, before, impossible)
    own = {name: signal for name, signal in signals.items() if asset.points[name].is_own}
    quiet = _quiet(own, len(rows))
    member, gap = members(quiet, frozen_hours, before.gap) if own else (quiet.failed, before.gap)
    gap, changes = watch_gaps(asset, screened, rows, quiet, member, carried.but(gap=gap))

    stuck, episodes = (
        {name: signal.stuck for name, signal in signals.items()},
        dict(before.episodes),
    )
    for (name, signal), in_gap in zip(own.items(), member, strict=True):
        stuck[name] = signal.stuck | (in_gap & signal.same)
        episode, own_changes = _report(name, signal, in_gap, live, before)
        episodes |= {name: episode} if episode else {}
        changes += own_changes
    windows = _without(sampler, windows, rows, stuck, frozen_hours >= SENSORS.frozen_hours)
    return windows, carried.but(gap=gap, episodes=episodes), changes
