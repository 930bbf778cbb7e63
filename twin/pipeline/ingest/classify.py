"""What each sample is: off, running, a start or a transient, seen beside those before it."""

from typing import Any, Final, NamedTuple

import numpy as np

from models.arrays import Array, IntArray, Mask
from twin.core.windows import HOUR_MS, MODE, Windows
from twin.equipment.base import Asset
from twin.equipment.physics import Columns, Sampler
from twin.pipeline.ingest.record import Ingested, RunState
from twin.pipeline.ingest.running import count_starts, false_zeros
from twin.pipeline.ingest.settings import SCREEN, SENSORS
from twin.pipeline.stored import StoredRows

_OUTAGE: Final = "after_outage"


class Classified(NamedTuple):
    """What each sample is."""

    samples: Columns
    false_zeros: dict[str, Mask]
    running: Array
    transient: Mask
    started: Mask
    repeated: Mask
    hours: Array
    """The time that it stands for."""
    defrosting: Mask
    contradicted: Mask
    """As in `SampleModes`."""


def _transient(
    sampler: Sampler[Any], time_ms: IntArray, samples: Columns, running: Array, outage: Mask
) -> Mask:
    """Soon after a start, a change of stage or mode, or an outage; or while a point moves."""
    interrupted = (running == 0) | outage
    for name in samples.keys() & {*sampler.stage_points, MODE}:
        interrupted[1:] |= np.abs(np.diff(samples[name])) > 0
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


def _tail(sampler: Sampler[Any], samples: Windows) -> StoredRows:
    # The sample that lookbacks land on, and one more to tell whether it followed a start.
    reach = samples.time_ms[-1] - max(sampler.context_ms, sampler.settle_ms, SCREEN.compare_ms)
    first = max(int(np.searchsorted(samples.time_ms, reach, side="right")) - 2, 0)
    return StoredRows.of(samples.select(slice(first, None)))


def _repeated(asset: Asset, samples: Columns, off: Mask) -> Mask:
    """Samples that seem off, and equal the one before in every point, the weather included.

    Without weather among them, a frozen gateway could not be told from a machine at rest.
    """
    own = [name for name, point in asset.points.items() if point.lender is None]
    moves = [asset.quantities[name].moves for name in own]
    enough = "weather" in moves and len(moves) - moves.count("steps") >= SENSORS.frozen_points
    rows = np.flatnonzero(off[1:] & enough) + 1
    for name in own:
        rows = rows[samples[name][rows] == samples[name][rows - 1]]
    repeated = np.zeros(len(off), bool)
    repeated[rows] = True
    return repeated


def _steps(time_ms: IntArray, last_ms: int | None) -> Array:
    steps = np.diff(time_ms, prepend=time_ms[:1] if last_ms is None else last_ms)
    return steps.astype(np.float64)


def _classify(
    sampler: Sampler[Any], rows: Windows, step_ms: Array, carried: Ingested
) -> tuple[Classified, StoredRows, RunState]:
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
    defrosting = contradicted = np.zeros(len(times), bool)
    if modes := sampler.modes(times, context, running):
        context[MODE], defrosting, contradicted = modes
    transient = _transient(sampler, times, context, np.where(defrosting, 0, running), outages)[new]
    repeated = _repeated(sampler.asset, context, running == 0)[new]
    samples, running = {name: column[new] for name, column in context.items()}, running[new]
    started, off = count_starts(running, outage, carried.run.off)
    # A sample stands for the dropouts before it too, unless they lasted as long as an outage.
    covered_ms = _steps(times, None)[new]
    covered_ms = np.where(covered_ms > SCREEN.longest_step_ms, step_ms * ~outage, covered_ms)
    hours = covered_ms / HOUR_MS
    classified = Classified(
        samples,
        zeros,
        running,
        transient,
        started,
        repeated,
        hours,
        defrosting[new],
        contradicted[new],
    )
    return classified, _tail(sampler, joined), carried.run.but(off=off, zero_proofs=proofs)


def classify(
    sampler: Sampler[Any], rows: Windows, dropped: Mask, carried: Ingested
) -> tuple[Classified, StoredRows, RunState]:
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
        part = Classified(
            dict.fromkeys(rows.columns, nothing),
            {},
            nothing,
            never,
            never,
            never,
            nothing,
            never,
            never,
        )
        tail, run = carried.samples, carried.run
    whole = Classified(
        {name: spread(values, np.nan) for name, values in part.samples.items()},
        {name: spread(mask, False) for name, mask in part.false_zeros.items()},
        spread(part.running, np.nan),
        spread(part.transient, False),
        spread(part.started, False),
        spread(part.repeated, False),
        spread(part.hours, 0.0),
        spread(part.defrosting, False),
        spread(part.contradicted, False),
    )
    return whole, tail, run
