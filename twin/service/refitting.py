"""What a change of an asset's past does to its baseline: it is fitted again, or held in place."""

import sqlite3
from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np

from models.arrays import Array
from twin.core.circuits import circuit_and_name, qualified
from twin.core.display import milliseconds
from twin.core.windows import Windows
from twin.equipment.base import Asset
from twin.pipeline.state import AssetState
from twin.service.setups import Rereading
from twin.store import assets, states, windows
from twin.store.recalibrations import keep_period, read_recalibrations
from twin.store.states import Checkpoint
from twin.store.windows import EARLIEST_MS, LATEST_MS


def reread_windows(
    db: sqlite3.Connection,
    asset: Asset,
    rereadings: Mapping[str, Sequence[Rereading]],
    floor_ms: int,
) -> int:
    """Correct the points' means where the readings themselves are gone. Returns from when."""
    start_ms = min((r.start_ms for each in rereadings.values() for r in each), default=LATEST_MS)
    windows.rewrite_windows(db, asset.id, (start_ms, floor_ms), partial(_reread, asset, rereadings))
    return start_ms


def _reread(asset: Asset, rereadings: Mapping[str, Sequence[Rereading]], old: Windows) -> Windows:
    columns = dict(old.columns)
    for name, periods in rereadings.items():
        # Each circuit has its own means of the points that the circuits share.
        sharing = [c for c in asset.circuit_assets() if not asset.has(qualified(c, name))]
        for circuit in (None, *sharing):
            column = qualified(circuit, name)
            for start_ms, end_ms, was, now in periods:
                if (source := qualified(circuit, was.name)) in old.columns:
                    values = (old[source] - was.offset) / was.scale * now.scale + now.offset
                    inside = (old.time_ms >= start_ms) & (old.time_ms < end_ms)
                    columns[column] = np.where(inside, values, columns.get(column, np.nan))
    new = Windows(old.time_ms, columns)
    return Windows(old.time_ms, columns | _totals(asset, rereadings.keys() & columns, old, new))


def _totals(asset: Asset, changed: set[str], old: Windows, new: Windows) -> dict[str, Array]:
    """A unit's total of its circuits' points, such as power, changes as their sum does."""
    totals = {}
    for name in {circuit_and_name(each)[1] for each in changed} - asset.points.keys():
        parts = [qualified(circuit, name) for circuit in asset.circuit_assets()]
        if parts and name in old.columns and asset.whole().has(name):
            before, after = (np.nansum([each[p] for p in parts], axis=0) for each in (old, new))
            totals[name] = old[name] * after / np.where(before == 0, np.nan, before)
    return totals


def refit(db: sqlite3.Connection, asset: Asset, floor_ms: int, from_ms: int = EARLIEST_MS) -> None:
    """Have the oldest checkpoint fit its baselines again, to the same periods' windows.

    Its open findings go on if the windows have changed only `from_ms` after those periods.
    """
    state, _, applied = states.read_checkpoint(db, asset.id, floor_ms)
    learnings = [part.learning for part in state.parts().values()]
    if from_ms > EARLIEST_MS and all((each.until_ms or 0) <= from_ms for each in learnings):
        state = state.unfitted()
    else:
        circuits = {n: each for n, each in state.circuits.items() if n in asset.circuit_assets()}
        state = state.but(circuits=circuits).with_each_part(
            lambda _, part: AssetState(
                until_ms=floor_ms,
                mode=part.mode,
                learning=part.learning.but(calibrated=False, shortage=None, grown=[]),
                log=part.log.but(observed={}),
                refuted=part.refuted,
            )
        )
    states.save_checkpoint(db, asset.id, Checkpoint(state, None, applied))
    assets.mark_changed(db, asset.id, floor_ms, assets.read_marks(db, asset.id).until_ms)


def baseline_span(db: sqlite3.Connection, asset_id: str) -> tuple[int, int] | None:
    """From the start of its first working baseline to the end of its last."""
    if not (in_use := states.baselines_in_use(db, asset_id)):
        return None
    start, end = min(each.start for each in in_use), max(each.end for each in in_use)
    return milliseconds(start), milliseconds(end)


def keep_baseline(db: sqlite3.Connection, asset: Asset, first_ms: int, now_ms: int) -> bool:
    """Before readings from `first_ms` on are added: see that they do not become the baseline.

    Returns whether they are older than a working baseline that is now safe from them. It is not
    where a period without a start was asked for, and all is to be judged again anyway.
    """
    span, marks = baseline_span(db, asset.id), assets.read_marks(db, asset.id)
    if span is None or first_ms >= span[0]:
        return False
    if marks.floor_ms is not None:
        checkpoint = states.read_checkpoint(db, asset.id, marks.floor_ms)
        if any(part.learning.start_ms is None for part in checkpoint.state.parts().values()):
            start_ms, _ = windows.window_span(db, asset.id) or span
            _begin_learning_at(db, asset.id, checkpoint, min(start_ms, span[0]))
            assets.mark_changed(db, asset.id, marks.floor_ms, marks.until_ms)
        return True
    if requests := [r for r in read_recalibrations(db, asset.id) if not r.superseded]:
        return requests[-1].start_ms is not None
    if asset.baseline.start or asset.baseline.until:
        return asset.baseline.start is not None
    # Several parts end their learning at different times, which they will find again.
    parts = states.read_checkpoint(db, asset.id).state.parts().values()
    until_ms = next(iter(parts)).learning.until_ms if len(parts) == 1 else None
    keep_period(db, asset.id, span[0], until_ms, now_ms)
    return True


def _begin_learning_at(
    db: sqlite3.Connection, asset_id: str, checkpoint: Checkpoint, start_ms: int
) -> None:
    state = checkpoint.state.with_each_part(
        lambda _, part: part.but(
            learning=part.learning.but(start_ms=part.learning.start_ms or start_ms)
        )
    )
    states.save_checkpoint(db, asset_id, checkpoint._replace(state=state))
