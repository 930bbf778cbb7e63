"""Points that arrive at different rates, or only on change, become samples on one time axis.

There is a sample at each time at which any point reports. The others hold their last value for
a few times their own usual gap.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from connectors.series import Series
from models.arrays import Array, IntArray, Mask
from models.sequences import forward_fill, sorted_rows
from twin.core.windows import HOUR_MS
from twin.equipment.base import Asset, Point
from twin.equipment.physics import Columns
from twin.pipeline.ingest.record import LastReading
from twin.pipeline.ingest.settings import ALIGN

_NEVER_MS = -(2**50)
_NOTHING = Series(np.empty(0, np.int64), np.empty(0))


@dataclass(frozen=True, slots=True)
class Aligned:
    time_ms: IntArray
    values: Columns
    stale: dict[str, Mask]
    """Where a point has no reading recent enough, or none yet. Left out if nowhere."""
    readings: dict[str, LastReading]


def _time_axis(axes: list[IntArray]) -> IntArray:
    distinct = {id(axis): axis for axis in (*axes, _NOTHING.time_ms)}.values()
    merged, *others = sorted(distinct, key=len, reverse=True)
    for axis in (axis for axis in others if len(axis) and not np.array_equal(axis, merged)):
        rows = sorted_rows(merged, axis)
        if (new := merged.take(rows, mode="clip") != axis).any():
            merged = np.insert(merged, rows[new], axis[new])
    return merged


def _gap_scores(time_ms: IntArray, last: LastReading | None) -> tuple[Array, Array]:
    """Each reading's gap, and the running maximum of the gaps' logarithms, fading with age."""
    gaps = np.diff(time_ms, prepend=last.time_ms if last else time_ms[0]).astype(np.float64)
    if last is None:
        gaps[0] = np.nan
    scores = np.log(gaps) + time_ms / ALIGN.gap_memory_ms
    first = np.log(ALIGN.first_gap_ms) + time_ms[0] / ALIGN.gap_memory_ms
    scores[0] = max(scores[0], last.gap_score) if last else first
    return gaps, np.maximum.accumulate(scores)


def _regularity(time_ms: IntArray, gaps: Array, last: LastReading | None) -> tuple[int, int | None]:
    """The run of even gaps at the end, and the time from which the point is known to be polled."""
    if last and last.polled_ms is not None:
        return 0, last.polled_ms
    before = np.concatenate([[last.gap_ms if last else np.nan], gaps[:-1]])
    uneven = ~(np.abs(gaps - before) < ALIGN.jitter * gaps)
    rows = np.arange(len(gaps))
    runs = rows - np.maximum.accumulate(
        np.where(uneven, rows, -1 - (last.even_gaps if last else 0))
    )
    proof = np.flatnonzero(runs >= ALIGN.polled_gaps)[:1]
    return int(runs[-1]), int(time_ms[proof[0]]) if len(proof) else None


def _totals(energy_kwh: Array, last: LastReading | None) -> Array:
    """The last total above 0: before these readings, and after each."""
    totals = np.concatenate([[last.total if last else np.nan], energy_kwh])
    return forward_fill(np.where(totals > 0, totals, np.nan), np.nan)


def _power(point: Point, energy_kwh: Array, gaps: Array, last: LastReading | None) -> Array:
    if point.conversion.metering == "total":
        counted = np.diff(energy_kwh, prepend=last.meter if last else np.nan)
        # A meter may be reset; or read 0 in a dropout, and then its whole total again.
        resumed = (counted == energy_kwh) & (energy_kwh >= _totals(energy_kwh, last)[:-1])
        return np.where((counted >= 0) & ~resumed, counted, np.nan) / gaps * HOUR_MS
    # After a missing row the gap is longer than the logging interval.
    gaps_before = np.concatenate([[last.gap_ms if last else np.nan], gaps[:-1]])
    power: Array = energy_kwh / np.fmin(gaps, gaps_before) * HOUR_MS
    return power


def _too_old(
    point: Point,
    axis: IntArray,
    firsts: IntArray,
    spans: IntArray,
    time_ms: IntArray,
    scores: Array,
) -> Mask:
    """The samples for which a reading, held from its row in `firsts`, has lasted too long."""
    following_gaps = np.diff(time_ms, append=axis[-1])
    long = np.flatnonzero(following_gaps > (point.max_age_ms or ALIGN.shortest_hold_ms))
    long = long if point.max_age_ms else long[scores[long] < np.inf]
    longest_gap = np.exp(scores[long] - time_ms[long] / ALIGN.gap_memory_ms)
    hold_ms = np.clip(ALIGN.hold_gaps * longest_gap, ALIGN.shortest_hold_ms, ALIGN.longest_hold_ms)
    expiry = time_ms[long] + (point.max_age_ms or hold_ms.astype(np.int64))
    starts = np.searchsorted(axis, expiry, side="right")
    too_old = np.zeros(len(axis), bool)
    for start, end in zip(starts.tolist(), (firsts[long] + spans[long]).tolist(), strict=True):
        too_old[start:end] = True
    return too_old


def align(
    asset: Asset, readings: Mapping[str, Series], carried: Mapping[str, LastReading]
) -> Aligned:
    """Borrowed points are held on the asset's own time axis, and add no samples."""
    own = [s.time_ms for name, s in readings.items() if asset.points[name].lender is None]
    axis = _time_axis(own)
    columns: Columns = {}
    stale = {}
    latest = dict(carried)
    timings: dict[object, tuple[Array, Array, int, int | None]] = {}
    for name, point in asset.points.items():
        series, last = readings.get(name, _NOTHING), carried.get(name)
        times, values = series.time_ms, series.values
        gaps = scores = _NOTHING.values
        if len(times):
            shared = (
                id(times),
                last and (last.time_ms, last.gap_score, last.even_gaps, last.polled_ms),
            )
            if shared not in timings:
                gaps, scores = _gap_scores(times, last)
                timings[shared] = (gaps, scores, *_regularity(times, gaps, last))
            gaps, scores, even, polled_ms = timings[shared]
            if point.conversion.metering != "instant":
                values = _power(point, values, gaps, last)
            latest[name] = LastReading(
                time_ms=int(times[-1]),
                value=values[-1],
                meter=series.values[-1],
                gap_ms=gaps[-1],
                gap_score=scores[-1],
                even_gaps=even,
                polled_ms=polled_ms,
                total=_totals(series.values, last)[-1]
                if point.conversion.metering == "total"
                else 0.0,
                first_ms=last.first_ms if last else int(times[0]),
            )
        if times is axis or np.array_equal(times, axis):
            columns[name] = values
            continue
        times = np.concatenate([[last.time_ms if last else _NEVER_MS], times])
        values = np.concatenate([[last.value if last else np.nan], values])
        scores = np.concatenate([[last.gap_score if last else -np.inf], scores])
        firsts = sorted_rows(axis, times)
        spans = np.diff(firsts, append=len(axis))
        columns[name], quantity = np.repeat(values, spans), asset.quantities[name]
        if quantity.intermittent:
            gaps = np.concatenate([[last.gap_ms if last else 0.0], gaps])
            lasts = point.max_age_ms or np.fmin(np.repeat(gaps, spans), ALIGN.longest_burst_ms)
            columns[name] = np.where(axis - np.repeat(times, spans) < lasts, columns[name], 0.0)
            continue
        if quantity.moves == "seldom" and name in latest:
            scores[: np.searchsorted(times, latest[name].polled_ms or -_NEVER_MS)] = np.inf
        too_old = np.zeros(len(axis), bool)
        if len(axis) and (point.max_age_ms or quantity.moves != "steps"):
            too_old = _too_old(point, axis, firsts, spans, times, scores)
        too_old[: spans[0]] |= last is None
        if too_old.any():
            columns[name][too_old] = np.nan
            stale[name] = too_old
    return Aligned(axis, columns, stale, latest)
