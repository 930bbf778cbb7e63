"""When a finding about the data opens and clears. One that keeps recurring stays open."""

from collections.abc import Callable

import numpy as np

from models.arrays import IntArray, Mask
from twin.pipeline.ingest.record import Episode
from twin.pipeline.ingest.settings import RECOVERY
from twin.pipeline.observed import Observed, ObservedChange

BACK = "back_ms"
"""The figure of an open finding whose points work again: the time from which they have."""
SPELLS = "spells"
"""The figure that counts a finding's failures."""


def _fail(episode: Episode, time_ms: int, seen: Observed) -> Episode:
    hold_ms = RECOVERY.frozen_ms if seen.variant in ("stuck", "frozen") else 0
    recurs = episode.seen is None or BACK in episode.seen.figures
    if episode.failed_ms is not None and time_ms - episode.failed_ms <= RECOVERY.longest_ms:
        pause_ms = RECOVERY.pauses * (time_ms - episode.failed_ms)
        grown_ms = min(max(pause_ms, RECOVERY.recurring_ms), RECOVERY.longest_ms)
        hold_ms = max(hold_ms, episode.hold_ms, grown_ms if recurs else 0)
    before = episode.seen
    spells = before.figures[SPELLS] + recurs if before else 1
    points = list(dict.fromkeys([*(before.points if before else ()), *seen.points]))
    seen = seen.but(points=points, figures=seen.figures | {SPELLS: float(spells)})
    return episode.but(seen=seen, hold_ms=hold_ms)


def follow(
    cause: str,
    episode: Episode,
    time_ms: IntArray,
    failed: Mask,
    begins: Mask,
    well: Mask,
    evidence: Callable[[int], Observed],
) -> tuple[Episode, list[ObservedChange]]:
    """Of each window: whether the failure holds, whether it begins or widens, and if all is well.

    `evidence` describes the failure at a row where it begins.
    """
    changes, edges = [], np.flatnonzero(begins).tolist()
    for first, end in zip([None, *edges], [*edges, len(time_ms)], strict=True):
        if first is not None:
            episode = _fail(episode, int(time_ms[first]), evidence(first))
            changes.append(ObservedChange(int(time_ms[first]), cause, episode.seen))
        times, rows = time_ms[first:end], slice(first, end)
        if episode.seen and failed[rows].any():
            episode = episode.but(failed_ms=int(times[failed[rows]][-1]))
        if (seen := episode.seen) is None or not well[rows].any():
            continue
        failed_ms, times = episode.failed_ms or 0, times[well[rows]]
        if BACK not in seen.figures:
            episode = episode.but(seen=seen.but(figures=seen.figures | {BACK: float(failed_ms)}))
            changes.append(ObservedChange(int(times[0]), cause, episode.seen))
        if len(due := times[times >= failed_ms + episode.hold_ms]):
            episode = episode.but(seen=None)
            changes.append(ObservedChange(int(due[0]), cause, None))
    return episode, changes
