"""Samples are screened, and the steady ones averaged into windows.

Each rejected sample is counted once, under the first reason that applies.
"""

from dataclasses import dataclass

import numpy as np

from models.arrays import Array, IntArray, Mask
from twin.core.windows import HOUR_MS, MINUTE_MS, WINDOW_MS, Windows, group_means, group_starts
from twin.equipment.physics import AnyPhysics, Columns
from twin.pipeline.align import Aligned
from twin.pipeline.state import Table

FLAWS = ("implausible", "missing", "stale")
_COMPARE_MS = 5 * MINUTE_MS
_LONGEST_STEP_MS = 75 * MINUTE_MS
"""Longer gaps between samples are outages: nothing is known of the machine in them."""


@dataclass(frozen=True, slots=True)
class Screened:
    windows: Windows
    lowest: Columns
    highest: Columns
    """By point: each window's extremes while the machine was not off, steady or not."""
    tail: Table
    time_ms: IntArray
    samples: Columns
    off: Mask


def _flaws(physics: AnyPhysics, aligned: Aligned) -> tuple[Columns, dict[str, dict[str, Mask]]]:
    """The plausible values, and for each point that has others, where and why."""
    values, flaws = dict(aligned.values), {}
    for name, column in aligned.values.items():
        quantity = physics.asset.quantities[name]
        if (
            np.isfinite(column.sum())
            and quantity.low <= column.min() <= column.max() <= quantity.high
        ):
            continue
        usable = np.isfinite(column) & (column >= quantity.low) & (column <= quantity.high)
        stale = aligned.stale.get(name, np.zeros(len(column), bool))
        absent = np.isnan(column)
        flaws[name] = dict(zip(FLAWS, (~usable & ~absent, absent & ~stale, stale), strict=True))
        values[name] = np.where(usable, column, np.nan)
    return values, flaws


def _transient(
    physics: AnyPhysics, time_ms: IntArray, samples: Columns, running: Array, mode: Array | None
) -> Mask:
    """Soon after a start, a change of mode or an outage, or while a point is on the move."""
    broken = running == 0
    broken[1:] |= np.diff(time_ms) > _LONGEST_STEP_MS
    if mode is not None:
        broken[1:] |= np.abs(np.diff(mode)) > 0
    broken[0] = True
    # A start may have come at any time after the last sample that was off.
    restart = broken.copy()
    restart[1:] |= running[:-1] == 0
    since = np.maximum.accumulate(np.where(restart, time_ms, time_ms[0]))
    transient: Mask = time_ms - since < physics.settle_ms
    before = np.maximum(np.searchsorted(time_ms, time_ms - _COMPARE_MS, side="right") - 1, 0)
    # Between sparse samples the load itself moves, about as a random walk does.
    allowance = np.sqrt(np.maximum((time_ms - time_ms[before]) / _COMPARE_MS, 1.0))
    for name, tolerance in physics.tolerances().items():
        if name in samples:
            values = samples[name]
            limit = tolerance.change * allowance * (np.abs(values) if tolerance.relative else 1.0)
            transient |= np.abs(values - values[before]) > limit
    return transient


def _other_mode(mode: Array, steady: Mask, starts: IntArray) -> Mask:
    """Samples that are not in the mode of their window's last steady one."""
    last = np.maximum.reduceat(np.where(steady, np.arange(len(mode)), 0), starts)
    other: Mask = np.abs(mode - np.repeat(mode[last], np.diff(starts, append=len(mode)))) > 0
    return other


def _tail(physics: AnyPhysics, time_ms: IntArray, samples: Columns) -> Table:
    # The sample that lookbacks land on, and one more to tell whether it followed a start.
    reach = time_ms[-1] - max(physics.context_ms, physics.settle_ms, _COMPARE_MS)
    first = max(int(np.searchsorted(time_ms, reach, side="right")) - 2, 0)
    values = np.array([column[first:] for column in samples.values()])
    return Table(time_ms=time_ms[first:].tolist(), names=list(samples), values=values)


def screen(physics: AnyPhysics, aligned: Aligned, tail: Table) -> Screened:
    plausible, flaws = _flaws(physics, aligned)
    new = slice(len(tail.time_ms), None)
    all_times = np.concatenate([np.array(tail.time_ms, np.int64), aligned.time_ms])
    points = {
        name: np.concatenate([tail.column(name), column]) if tail.time_ms else column
        for name, column in plausible.items()
    }
    context = points | physics.prepare(all_times, points)
    all_running, all_modes = physics.running(context), physics.mode(context)
    transient = _transient(physics, all_times, context, all_running, all_modes)[new]
    samples = {name: column[new] for name, column in context.items()}
    running, off = all_running[new] == 1, all_running[new] == 0

    slots = aligned.time_ms // WINDOW_MS
    starts = group_starts(slots)
    sizes = np.diff(starts, append=len(slots))

    def count(mask: Mask) -> Array:
        return np.add.reduceat(mask, starts, dtype=np.float64)

    columns: Columns = {"samples.read": sizes.astype(np.float64)}
    steady = np.ones(len(slots), bool)

    def reject(reason: str, mask: Mask) -> None:
        if (hit := steady & mask).any():
            key = f"rejected.{reason}"
            columns[key] = count(hit) + columns.get(key, 0.0)
            steady[hit] = False

    reject("off", off)
    required = physics.required()
    for name, reasons in flaws.items():
        # A point that is out for a whole window is done without, if it can be.
        partly_there = np.repeat(count(np.isfinite(samples[name]) & ~off) > 0, sizes)
        for reason, mask in reasons.items():
            if (mask & ~off).any():
                columns[f"bad.{name}.{reason}"] = count(mask & ~off)
                reject(reason, mask & (partly_there | ~running | (name in required)))
    reject("missing", ~running)
    reject("transient", transient)
    if all_modes is not None:
        reject("transient", _other_mode(all_modes[new], steady, starts))
    columns["samples.steady"] = count(steady)

    steps = np.diff(all_times, prepend=all_times[0])[new]
    hours = np.where(running & (steps <= _LONGEST_STEP_MS), steps / HOUR_MS, 0.0)
    columns["run_hours"] = np.add.reduceat(hours, starts)
    if physics.energy_point in samples:
        energy = np.nan_to_num(samples[physics.energy_point]) * hours
        columns["energy_kwh"] = np.add.reduceat(energy, starts)

    lowest, highest = {}, {}
    for name, column in samples.items():
        complete = name in plausible and name not in flaws
        columns[name] = group_means(
            column, steady if complete else steady & np.isfinite(column), starts
        )
        if name in plausible:
            live = np.where(off, np.nan, column)
            lowest[name] = np.fmin.reduceat(live, starts)
            highest[name] = np.fmax.reduceat(live, starts)
    windows = Windows(slots[starts] * WINDOW_MS, columns)
    return Screened(
        windows, lowest, highest, _tail(physics, all_times, points), aligned.time_ms, samples, off
    )
