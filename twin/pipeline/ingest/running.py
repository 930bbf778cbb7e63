"""Whether a machine runs, where some of its readings are false zeros.

A gateway that loses its controller may write a row of zeros, and a meter or a status point may die
at 0. Neither is a stop.
"""

from typing import Any

import numpy as np

from models.arrays import Array, IntArray, Mask
from models.sequences import forward_fill, run_sums
from twin.core.units import Dimension
from twin.equipment.base import Asset
from twin.equipment.physics import Columns, Sampler
from twin.pipeline.ingest.settings import SCREEN


def dropouts(asset: Asset, samples: Columns, length: int) -> Mask:
    """Rows in which all of the asset's own points read 0 in their own units, or nothing.

    It takes two temperatures, or one among three points: meters do read 0 on a machine that is off,
    and so does the air on a cold day.
    """
    rows, zeros, temperatures = np.arange(length), np.zeros(length, int), np.zeros(length, int)
    for name, point in asset.points.items():
        if point.lender is None and name in samples and len(rows):
            values = samples[name][rows]
            zero = np.isclose(values, point.conversion.offset, rtol=0, atol=1e-9)
            zeros[rows[zero]] += 1
            temperatures[rows[zero]] += asset.quantities[name].dimension is Dimension.TEMPERATURE
            rows = rows[zero | np.isnan(values)]
    dropped = np.zeros(length, bool)
    dropped[rows] = (temperatures[rows] > 1) | ((temperatures[rows] > 0) & (zeros[rows] > 2))
    return dropped


def false_zeros(
    sampler: Sampler[Any], samples: Columns, step_ms: Array, carried: dict[str, float]
) -> tuple[dict[str, Mask], dict[str, float]]:
    """By point: where it says "off" of a machine that runs; and the proof to carry on.

    The proof is the share that has passed of the time for which the other points must contradict
    it. It adds up over a machine's cycles, until the point reads something else than 0.
    """
    masks, proofs = {}, {}
    for name, (zero, needed_ms) in sampler.zero_readings(samples).items():
        shares = np.minimum(step_ms / needed_ms, 1 / SCREEN.contradicting_samples)
        proof = run_sums(zero | np.isnan(samples[name]), shares * zero, carried.get(name, 0.0))
        if (false := zero & np.isfinite(needed_ms) & (proof >= 1)).any():
            masks[name] = false
        if proof[-1]:
            proofs[name] = min(float(proof[-1]), 1.0)
    return masks, proofs


def count_starts(running: Array, outage: Mask, was_off: bool) -> tuple[Mask, bool]:
    """The samples that run after one that was off, with no outage between; and if it ends off."""
    known = forward_fill(np.where(outage & np.isnan(running), 1.0, running), float(not was_off))
    before = np.concatenate([[float(not was_off)], known[:-1]])
    return (running == 1) & (before == 0) & ~outage, bool(known[-1] == 0)


def fully_running(asset: Asset, samples: Columns, time_ms: IntArray | None = None) -> Mask:
    """Of simultaneous metric samples, by point: those in which the machine runs throughout.

    Dropouts, standby, means over part of a run, and samples that do not say, are left out. A point
    may be absent. `time_ms` is for kinds that look at neighbouring samples, as water heaters do.
    """
    length = len(next(iter(samples.values()), ()))
    if not length:
        return np.zeros(0, bool)
    if time_ms is None:
        time_ms = np.arange(length) * SCREEN.compare_ms
    sampler, unknown = asset.physics().sampler, np.full(length, np.nan)
    points = {name: np.asarray(samples.get(name, unknown), np.float64) for name in asset.points}
    with np.errstate(divide="ignore", invalid="ignore"):
        points |= sampler.prepare(time_ms, dict(points))
        running: Mask = (sampler.running(points) == 1) & ~sampler.part_run(points)
    return running & ~dropouts(asset, samples, length)
