"""Samples are screened, and the steady ones averaged into windows.

Each rejected sample is counted once, under the first reason that applies.
"""

from dataclasses import dataclass
from typing import Any, Final

import numpy as np

from models.arrays import Array, IntArray, Mask
from twin.core.windows import MODE, WINDOW_MS, Windows, group_means, group_starts
from twin.equipment.physics import Columns, Sampler
from twin.pipeline.ingest.align import Aligned
from twin.pipeline.ingest.classify import classify
from twin.pipeline.ingest.record import Ingested, RunState
from twin.pipeline.ingest.running import dropouts
from twin.pipeline.stored import StoredRows

FLAWS: Final = ("implausible", "missing", "stale", "zero")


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
    heard: Mask
    """The windows with a new reading: not all dropouts, or repeats while it seems off."""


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
        if quantity.in_heating:
            low, high = quantity.in_heating
            usable |= sampler.heating(aligned.values) & (column >= low) & (column <= high)
        stale = aligned.stale.get(name, np.zeros(len(column), bool))
        absent = np.isnan(column)
        flaws[name] = {"implausible": ~usable & ~absent, "missing": absent & ~stale, "stale": stale}
        values[name] = np.where(usable, column, np.nan)
    return values, flaws


def _other_stage(stage: Array, steady: Mask, starts: IntArray) -> Mask:
    """Samples that are not in the stage of their window's last steady one."""
    last = np.maximum.reduceat(np.where(steady, np.arange(len(stage)), 0), starts)
    other: Mask = np.abs(stage - np.repeat(stage[last], np.diff(starts, append=len(stage)))) > 0
    return other


def _window_modes(samples: Columns, means: Columns, starts: IntArray) -> Columns:
    """That of the steady samples, or else of any that ran. The usual mode reads as if absent."""
    if MODE not in samples:
        return {}
    codes = np.where(np.isnan(means[MODE]), np.fmin.reduceat(samples[MODE], starts), means[MODE])
    return {MODE: np.where(codes == 0, np.nan, codes)}


def screen(sampler: Sampler[Any], aligned: Aligned, carried: Ingested) -> Screened:
    plausible, flaws = _flaws(sampler, aligned)
    dropped = dropouts(sampler.asset, aligned.values, len(aligned.time_ms))
    found, tail, run = classify(sampler, Windows(aligned.time_ms, plausible), dropped, carried)
    for name, mask in found.false_zeros.items():
        flaws[name] = flaws.get(name, {}) | {"zero": mask}
    samples, running, off = found.samples, found.running == 1, found.running == 0
    live = ~off & ~dropped & ~found.defrosting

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
    reject("defrost", found.defrosting)
    columns |= (
        {"bad.mode.contradicted": count(found.contradicted)} if found.contradicted.any() else {}
    )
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
    for name in (name for name in (*sampler.stage_points, MODE) if name in samples):
        reject("transient", _other_stage(samples[name], steady, starts))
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
    columns |= _window_modes(samples, columns, starts)
    windows = Windows(slots[starts] * WINDOW_MS, columns)
    run = run.but(last_row_ms=int(aligned.time_ms[-1]))
    heard = count(~dropped & ~found.repeated) > 0
    return Screened(windows, lowest, highest, tail, aligned.time_ms, samples, off, run, heard)
