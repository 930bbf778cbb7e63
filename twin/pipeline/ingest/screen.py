"""Samples are screened, and the steady ones averaged into windows.

Each rejected sample is counted once, under the first reason that applies.
"""

from dataclasses import dataclass
from typing import Any, Final

import numpy as np

from models.arrays import Array, IntArray, Mask
from twin.core.windows import HOUR_MS, WINDOW_MS, Windows, group_means, group_starts
from twin.equipment.physics import Columns, Sampler
from twin.pipeline.ingest.align import Aligned
from twin.pipeline.ingest.settings import SCREEN
from twin.pipeline.stored import StoredRows

FLAWS: Final = ("implausible", "missing", "stale")


@dataclass(frozen=True, slots=True)
class Screened:
    windows: Windows
    lowest: Columns
    highest: Columns
    """By point: each window's extremes while the machine was not off, steady or not."""
    tail: StoredRows
    time_ms: IntArray
    samples: Columns
    off: Mask


def _flaws(sampler: Sampler[Any], aligned: Aligned) -> tuple[Columns, dict[str, dict[str, Mask]]]:
    """The plausible values, and for each point that has others, where and why."""
    values, flaws = dict(aligned.values), {}
    for name, column in aligned.values.items():
        quantity = sampler.asset.quantities[name]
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
    sampler: Sampler[Any], time_ms: IntArray, samples: Columns, running: Array, stage: Array | None
) -> Mask:
    """Soon after a start, a change of stage or an outage, or while a point is on the move."""
    interrupted = running == 0
    interrupted[1:] |= np.diff(time_ms) > SCREEN.longest_step_ms
    if stage is not None:
        interrupted[1:] |= np.abs(np.diff(stage)) > 0
    interrupted[0] = True
    # A start may have come at any time after the last sample that was off.
    restart = interrupted.copy()
    restart[1:] |= running[:-1] == 0
    since = np.maximum.accumulate(np.where(restart, time_ms, time_ms[0]))
    transient: Mask = time_ms - since < sampler.settle_ms
    before = np.maximum(np.searchsorted(time_ms, time_ms - SCREEN.compare_ms, side="right") - 1, 0)
    # Between sparse samples the load itself moves, about as a random walk does.
    allowance = np.sqrt(np.maximum((time_ms - time_ms[before]) / SCREEN.compare_ms, 1.0))
    for name, tolerance in sampler.limits.items():
        if name in samples:
            values = samples[name]
            limit = tolerance.change * allowance * (np.abs(values) if tolerance.relative else 1.0)
            transient |= np.abs(values - values[before]) > limit
    return transient


def _other_stage(stage: Array, steady: Mask, starts: IntArray) -> Mask:
    """Samples that are not in the stage of their window's last steady one."""
    last = np.maximum.reduceat(np.where(steady, np.arange(len(stage)), 0), starts)
    other: Mask = np.abs(stage - np.repeat(stage[last], np.diff(starts, append=len(stage)))) > 0
    return other


def _tail(sampler: Sampler[Any], samples: Windows) -> StoredRows:
    # The sample that lookbacks land on, and one more to tell whether it followed a start.
    reach = samples.time_ms[-1] - max(sampler.context_ms, sampler.settle_ms, SCREEN.compare_ms)
    first = max(int(np.searchsorted(samples.time_ms, reach, side="right")) - 2, 0)
    return StoredRows.of(samples.select(slice(first, None)))


def screen(sampler: Sampler[Any], aligned: Aligned, tail: StoredRows) -> Screened:
    plausible, flaws = _flaws(sampler, aligned)
    new = slice(len(tail.time_ms), None)
    points = tail.followed_by(Windows(aligned.time_ms, plausible))
    all_times = points.time_ms
    context = {**points.columns, **sampler.prepare(all_times, dict(points.columns))}
    all_running, all_stages = sampler.running(context), context.get(sampler.stage_point or "")
    transient = _transient(sampler, all_times, context, all_running, all_stages)[new]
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
    for name, reasons in flaws.items():
        # A point that is out for a whole window is done without, if it can be.
        partly_there = np.repeat(count(np.isfinite(samples[name]) & ~off) > 0, sizes)
        for reason, mask in reasons.items():
            if (mask & ~off).any():
                columns[f"bad.{name}.{reason}"] = count(mask & ~off)
                reject(reason, mask & (partly_there | ~running | (name in sampler.required)))
    reject("missing", ~running)
    reject("transient", transient)
    if all_stages is not None:
        reject("transient", _other_stage(all_stages[new], steady, starts))
    columns["samples.steady"] = count(steady)

    steps = np.diff(all_times, prepend=all_times[0])[new]
    hours = np.where(running & (steps <= SCREEN.longest_step_ms), steps / HOUR_MS, 0.0)
    columns["run_hours"] = np.add.reduceat(hours, starts)
    if sampler.energy_point in samples:
        energy = np.nan_to_num(samples[sampler.energy_point]) * hours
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
    return Screened(windows, lowest, highest, _tail(sampler, points), aligned.time_ms, samples, off)
