"""Samples are screened, and the steady ones averaged into windows.

Each rejected sample is counted once, under the first reason that applies.
"""

from dataclasses import dataclass
from typing import Any, Final, NamedTuple

import numpy as np

from models.arrays import Array, IntArray, Mask
from twin.core.windows import HOUR_MS, WINDOW_MS, Windows, group_means, group_starts
from twin.equipment.physics import Columns, Sampler
from twin.pipeline.ingest.align import Aligned
from twin.pipeline.ingest.record import Ingested, RunState
from twin.pipeline.ingest.running import count_starts, dropouts, false_zeros
from twin.pipeline.ingest.settings import SCREEN
from twin.pipeline.stored import StoredRows

FLAWS: Final = ("implausible", "missing", "stale", "zero")
_OUTAGE: Final = "after_outage"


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
    run: RunState


class _Classified(NamedTuple):
    """What each sample is."""

    samples: Columns
    false_zeros: dict[str, Mask]
    running: Array
    transient: Mask
    started: Mask
    hours: Array
    """The time that it stands for."""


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
        flaws[name] = {"implausible": ~usable & ~absent, "missing": absent & ~stale, "stale": stale}
        values[name] = np.where(usable, column, np.nan)
    return values, flaws


def _transient(
    sampler: Sampler[Any], time_ms: IntArray, samples: Columns, running: Array, outage: Mask
) -> Mask:
    """Soon after a start, a change of stage or an outage, or while a point is on the move."""
    interrupted = (running == 0) | outage
    if (stage := samples.get(sampler.stage_point or "")) is not None:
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


def _steps(time_ms: IntArray, last_ms: int | None) -> Array:
    steps = np.diff(time_ms, prepend=time_ms[:1] if last_ms is None else last_ms)
    return steps.astype(np.float64)


def _classify(
    sampler: Sampler[Any], rows: Windows, step_ms: Array, carried: Ingested
) -> tuple[_Classified, StoredRows, RunState]:
    """Of plausible samples, without dropouts. `step_ms` is the time since the row before each."""
    tail, points = carried.samples, dict(rows.columns)
    zeros, proofs = false_zeros(sampler, points, step_ms, carried.run.zero_proofs)
    points |= {name: np.where(mask, np.nan, points[name]) for name, mask in zeros.items()}
    outage = step_ms > SCREEN.longest_step_ms
    joined = tail.followed_by(Windows(rows.time_ms, points | {_OUTAGE: outage.astype(np.float64)}))
    new, times, context = slice(len(tail.time_ms), None), joined.time_ms, dict(joined.columns)
    outages = context.pop(_OUTAGE) == 1
    context |= sampler.prepare(times, dict(context))
    running = sampler.running(context)
    transient = _transient(sampler, times, context, running, outages)[new]
    samples, running = {name: column[new] for name, column in context.items()}, running[new]
    started, off = count_starts(running, outage, carried.run.off)
    # A sample stands for the dropouts before it too, unless they lasted as long as an outage.
    covered_ms = _steps(times, None)[new]
    covered_ms = np.where(covered_ms > SCREEN.longest_step_ms, step_ms * ~outage, covered_ms)
    classified = _Classified(samples, zeros, running, transient, started, covered_ms / HOUR_MS)
    return classified, _tail(sampler, joined), carried.run.but(off=off, zero_proofs=proofs)


def _classify_all(
    sampler: Sampler[Any], rows: Windows, dropped: Mask, carried: Ingested
) -> tuple[_Classified, StoredRows, RunState]:
    """Dropouts are left out, so that their neighbours meet, and then put back as unknown."""
    last_ms = carried.run.last_row_ms or next(reversed(carried.samples.time_ms), None)
    step_ms, kept = _steps(rows.time_ms, last_ms), ~dropped
    if not dropped.any():
        return _classify(sampler, rows, step_ms, carried)

    def spread(values: Any, fill: float | bool) -> Any:
        whole = np.full(len(kept), fill)
        whole[kept] = values
        return whole

    if kept.any():
        part, tail, run = _classify(sampler, rows.select(kept), step_ms[kept], carried)
    else:
        nothing, never = np.empty(0), np.empty(0, bool)
        part = _Classified(dict.fromkeys(rows.columns, nothing), {}, nothing, never, never, nothing)
        tail, run = carried.samples, carried.run
    whole = _Classified(
        {name: spread(values, np.nan) for name, values in part.samples.items()},
        {name: spread(mask, False) for name, mask in part.false_zeros.items()},
        spread(part.running, np.nan),
        spread(part.transient, False),
        spread(part.started, False),
        spread(part.hours, 0.0),
    )
    return whole, tail, run


def screen(sampler: Sampler[Any], aligned: Aligned, carried: Ingested) -> Screened:
    plausible, flaws = _flaws(sampler, aligned)
    dropped = dropouts(sampler.asset, aligned.values, len(aligned.time_ms))
    found, tail, run = _classify_all(sampler, Windows(aligned.time_ms, plausible), dropped, carried)
    for name, mask in found.false_zeros.items():
        flaws[name] = flaws.get(name, {}) | {"zero": mask}
    samples, running, off = found.samples, found.running == 1, found.running == 0
    live = ~off & ~dropped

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

    reject("dropout", dropped)
    reject("off", off)
    for name, reasons in flaws.items():
        # A point that is out for a whole window is done without, if it can be.
        partly_there = np.repeat(count(np.isfinite(samples[name]) & ~off) > 0, sizes)
        last = aligned.readings.get(name)
        begun = last is not None and aligned.time_ms >= last.first_ms
        for reason, mask in reasons.items():
            if (bad := mask & live & begun).any():
                columns[f"bad.{name}.{reason}"] = count(bad)
            if (mask & live).any():
                reject(reason, mask & (partly_there | ~running | (name in sampler.required)))
    reject("missing", ~running)
    reject("transient", found.transient)
    if steady.any():
        reject("part_run", sampler.part_run(samples))
    if sampler.stage_point in samples:
        reject("transient", _other_stage(samples[sampler.stage_point], steady, starts))
    columns["samples.steady"] = count(steady)

    hours = found.hours * running
    columns["starts"] = count(found.started)
    columns["observed_hours"] = np.add.reduceat(found.hours * (running | off), starts)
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
            not_off = np.where(off, np.nan, column)
            lowest[name] = np.fmin.reduceat(not_off, starts)
            highest[name] = np.fmax.reduceat(not_off, starts)
    windows = Windows(slots[starts] * WINDOW_MS, columns)
    run = run.but(last_row_ms=int(aligned.time_ms[-1]))
    return Screened(windows, lowest, highest, tail, aligned.time_ms, samples, off, run)
