"""Gaps in the data: several points that freeze or fall silent together, or an outage of all."""

from dataclasses import dataclass

import numpy as np

from models.arrays import Array, IntArray, Mask
from models.sequences import forward_fill, run_starts, run_sums
from twin.equipment.base import Asset
from twin.equipment.fault import DATA_GAP
from twin.pipeline.ingest.episodes import follow
from twin.pipeline.ingest.record import GapWatch, Ingested
from twin.pipeline.ingest.screen import Screened
from twin.pipeline.ingest.settings import GAPS, SENSORS
from twin.pipeline.observed import Observed, ObservedChange


@dataclass(frozen=True, slots=True)
class Quiet:
    """A row for each of an asset's own points, and a column for each window that is not off."""

    names: list[str]
    windows: Array
    """For how many in a row the point has not changed, or has had no usable reading."""
    since_ms: IntArray
    absent: Mask
    fine: Mask
    failed: Mask
    """Stuck, or long without a reading, on its own evidence."""
    fails: Mask
    """The first window of that."""


def _together(quiet: Quiet, frozen_hours: Array) -> Mask:
    """The points that a window shows to be part of a gap."""
    found, resting = np.zeros_like(quiet.failed), quiet.windows > 0
    # A coarse point may come to rest at any time, so that its doing so proves nothing.
    telling = resting & (quiet.fine | quiet.absent | quiet.failed)
    long = telling & (quiet.windows >= GAPS.long_windows)
    for row in np.flatnonzero((quiet.failed | long).any(axis=1)):
        slack = np.where(quiet.absent & quiet.absent[row], GAPS.silent_slack, GAPS.frozen_slack)
        near = resting & (np.abs(quiet.windows - quiet.windows[row]) <= slack)
        count = (near & telling).sum(axis=0)
        pair = (count > 1) & (quiet.windows[row] >= GAPS.pair_windows)
        pair |= (near & quiet.failed).sum(axis=0) > 1
        several = count >= SENSORS.frozen_points
        shared = (quiet.failed[row] & (pair | several)) | (long[row] & several)
        # One that happened to rest already is known to belong only once it fails too.
        found |= shared & (
            (near & telling) | (quiet.fails & (quiet.windows >= quiet.windows[row] - slack))
        )
    patience = np.where(quiet.fine.sum(axis=0) > 1, 1, SENSORS.coarse_factor)
    whole: Mask = resting & (frozen_hours >= patience * GAPS.frozen_hours)
    return found | whole


def members(quiet: Quiet, frozen_hours: Array, watch: GapWatch) -> tuple[Mask, GapWatch]:
    """Where each point is part of a gap. It stays so until it moves, or is long left alone."""
    found = _together(quiet, frozen_hours)
    if not found.any() and not watch.points:
        return found, watch
    held = np.zeros_like(found)
    for _ in range(2):  # a point that falls silent during a gap joins it
        for row, name in enumerate(quiet.names):
            held[row] = run_sums(quiet.windows[row] > 0, found[row] * 1.0, name in watch.points) > 0
        found = found | (quiet.fails & quiet.absent & ((held & quiet.absent).sum(axis=0) > 1))
    alone = run_sums(held.sum(axis=0) == 1, np.ones(held.shape[1]), watch.alone_windows)
    points = [name for name, is_held in zip(quiet.names, held[:, -1], strict=True) if is_held]
    watch = watch.but(points=points, alone_windows=int(alone[-1]))
    return held & (alone < SENSORS.dead_windows), watch


def _own(asset: Asset) -> list[str]:
    return [name for name, point in asset.points.items() if point.is_own]


def _outages(
    asset: Asset, screened: Screened, carried: Ingested
) -> tuple[Mask, IntArray, GapWatch]:
    """The windows that follow a long time without any data, and the last that had some.

    That is an outage only where the record had been unbroken. A logger that rests at night, with
    its machine, or until something changes, leaves such times as a matter of course.
    """
    watch, times, heard = carried.gap, screened.windows.time_ms, screened.heard
    first_ms = int(times[0]) if watch.heard_ms is None else watch.heard_ms
    heard_ms = np.concatenate([[first_ms], run_starts(~heard, times, first_ms)])
    silence_ms = times - heard_ms[:-1]
    start_ms = watch.unbroken_ms or first_ms
    unbroken_ms = run_starts(~heard | (silence_ms <= GAPS.break_ms), times, start_ms)
    record_ms = heard_ms[:-1] - np.concatenate([[start_ms], unbroken_ms[:-1]])
    out = (silence_ms > GAPS.outage_ms) & (record_ms >= GAPS.unbroken_ms)
    if out.any():
        own = [carried.readings[name] for name in _own(asset) if name in carried.readings]
        out &= heard_ms[:-1] >= min((each.polled_ms or np.inf for each in own), default=np.inf)
    watch = watch.but(heard_ms=int(heard_ms[-1]), unbroken_ms=int(unbroken_ms[-1]))
    return out, heard_ms[:-1], watch


def watch_gaps(
    asset: Asset, screened: Screened, rows: IntArray, quiet: Quiet, member: Mask, carried: Ingested
) -> tuple[GapWatch, list[ObservedChange]]:
    """`rows` are the windows that the columns of `quiet` and `member` stand for."""
    windows, (out, heard_ms, watch) = screened.windows, _outages(asset, screened, carried)
    if not (out.any() or member.any() or watch.episode.seen):
        return watch, []
    sizes = np.full(len(windows), np.nan)
    sizes[rows] = member.sum(axis=0)
    sizes = forward_fill(sizes, watch.size)
    # While zeros or repeats go on, each of their windows follows the same silence.
    begins = out & (heard_ms > (watch.outage_ms or 0)) & (np.diff(heard_ms * out, prepend=0) != 0)
    begins &= windows.time_ms - heard_ms <= GAPS.longest_outage_ms
    widens = np.diff(sizes, prepend=watch.size) > 0
    failed = out | (sizes > 0)
    good = run_sums(~failed, np.ones(len(windows)), watch.good_windows)

    def evidence(row: int) -> Observed:
        if not widens[row]:
            return Observed(onset_ms=int(heard_ms[row]), variant="outage", points=_own(asset))
        column = int(np.searchsorted(rows, row))
        among = member[:, column]
        return Observed(
            onset_ms=int(np.median(quiet.since_ms[among, column])),
            variant="silent" if quiet.absent[among, column].any() else "frozen",
            points=[name for name, is_in in zip(quiet.names, among, strict=True) if is_in],
        )

    well = good >= SENSORS.recovered_windows
    episode, changes = follow(
        DATA_GAP.name, watch.episode, windows.time_ms, failed, begins | widens, well, evidence
    )
    return watch.but(
        episode=episode,
        size=int(sizes[-1]),
        good_windows=min(int(good[-1]), SENSORS.recovered_windows),
        outage_ms=int(heard_ms[out][-1]) if out.any() else watch.outage_ms,
    ), changes
