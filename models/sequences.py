"""Statistics along a sequence. Those with a `carried` argument continue from an earlier part."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from models.arrays import Array, IntArray, Mask


def run_sums(going: Mask, amounts: Array, carried: float) -> Array:
    """The sum of `amounts` so far within each unbroken run of `going`; zero outside the runs."""
    totals = np.cumsum(amounts) + carried
    sums: Array = totals - np.maximum.accumulate(np.where(going, 0.0, totals))
    return sums.round(6)  # so that the order of summing cannot decide a comparison


def run_starts(going: Mask, times: IntArray, carried: int) -> IntArray:
    """At each element, the last time at which `going` was false."""
    return np.maximum.accumulate(np.where(going, carried, times))


def forward_fill(values: Array, carried: float) -> Array:
    """Each NaN replaced by the last value before it."""
    last = np.maximum.accumulate(np.where(np.isnan(values), -1, np.arange(len(values))))
    return np.where(last >= 0, values[last], carried)


def sorted_rows(axis: IntArray, times: IntArray, block: int = 64) -> IntArray:
    """`np.searchsorted(axis, times)` for a strictly rising axis; quicker if `times` is most of it.

    The first of each block is searched for, and the rest only if they do not simply follow it.
    """
    if len(times) < block**2 or 2 * len(times) < len(axis) or not len(axis):
        return np.searchsorted(axis, times)
    firsts = np.searchsorted(axis, times[::block])
    rows: IntArray = (firsts[:, None] + np.arange(block)).ravel()[: len(times)]
    rows = np.minimum(rows, len(axis) - 1)
    others = np.flatnonzero(axis[rows] != times)
    rows[others] = np.searchsorted(axis, times[others])
    return rows


def interquartile_means(rows: Array, ends: IntArray, span: int, fresh: int, fewest: int) -> Array:
    """For each row, the mean of the middle half of the `span` values that end at each of `ends`.

    It is NaN with fewer than `fewest` known values, or with none among the last `fresh`.
    """
    padded = np.concatenate([np.full((len(rows), span - 1), np.nan), rows], axis=1)
    recent = sliding_window_view(padded, span, axis=1)[:, ends]
    current = np.isfinite(recent[..., -fresh:]).any(axis=-1)
    recent.sort(axis=-1)
    count = np.isfinite(recent).sum(axis=-1, keepdims=True)
    rank = np.arange(span)
    middle = (rank >= count // 4) & (rank < count - count // 4)
    means: Array = np.sum(recent, axis=-1, where=middle) / np.maximum(middle.sum(axis=-1), 1)
    return np.where(current & (count[..., 0] >= fewest), means, np.nan)


def step_length(levels: Array) -> int:
    """How many of the last values follow a step from 0 to 1, by a CUSUM that runs backwards.

    Values are clipped to within 1 of both levels, so that an outlier cannot move the step.
    """
    return 1 + int(np.argmax(np.cumsum(np.clip(levels[::-1], -1, 2) - 0.5)))


def ramp_length(levels: Array, block: int) -> int:
    """How many of the last values lie on a rising ramp; 0 if one step fits them better.

    Both are fitted by least squares to the medians of blocks, from a level of their own.
    """
    count = len(levels) // block
    if count < 3:
        return 0
    medians = np.median(levels[len(levels) - count * block :].reshape(count, block), axis=1)
    since = np.maximum(np.arange(count) - np.arange(count - 1)[:, None], 0.0)
    shapes = np.stack([since, since > 0])
    shapes -= shapes.mean(axis=2, keepdims=True)
    ramps, steps = shapes @ medians / np.linalg.norm(shapes, axis=2)
    if ramps.max() <= max(steps.max(), 0.0):
        return 0
    return (count - 1 - int(ramps.argmax())) * block + block // 2


def find_steps(levels: Array, near: int, fewest: int, share: float) -> tuple[Mask, IntArray]:
    """For each row, which ends at a level of about 1: whether it came from 0 in one step.

    The change point is that of `step_length`. It is a step if `fewest` values lie on each side, the
    sides' means differ by half or more, and the `near` values on each side make `share` of that
    difference. A row may begin with NaN. Also returns how many values follow the change point.
    """
    known = np.isfinite(levels[:, ::-1])
    values = np.where(known, np.clip(levels[:, ::-1], -1, 2), 0.0)
    sums = np.hstack([np.zeros((len(levels), 1)), np.cumsum(values, axis=1)])
    after = 1 + np.argmax(sums[:, 1:] - 0.5 * np.arange(1, levels.shape[1] + 1), axis=1)
    count, rows = known.sum(axis=1), np.arange(len(levels))

    def mean(first: IntArray, last: IntArray) -> Array:
        first, last = np.clip(first, 0, count), np.clip(last, 0, count)
        return np.asarray((sums[rows, last] - sums[rows, first]) / np.maximum(last - first, 1))

    whole = mean(0 * after, after) - mean(after, count)
    sudden = mean(after - near, after) - mean(after, after + near)
    is_step = (np.minimum(after, count - after) >= fewest) & (whole >= 0.5)
    return is_step & (sudden >= share * whole), after
