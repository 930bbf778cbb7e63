"""One step of the pipeline over stored readings. It only reads the store."""

import sqlite3
from dataclasses import dataclass

from connectors.series import Series
from twin.config.site import Site
from twin.core.results import AssetReport, FindingEvent
from twin.core.windows import DAY_MS, WINDOW_MS, Windows
from twin.equipment.base import Asset
from twin.pipeline.advance import advance, recalibrate
from twin.pipeline.report import report
from twin.pipeline.state import AssetState
from twin.service.cursors import Cursor, window_start
from twin.store import readings, states
from twin.store.recalibrations import read_recalibrations
from twin.store.states import Checkpoint
from twin.store.windows import EARLIEST_MS, LATEST_MS, read_windows

# Steps are kept short, since nothing is acknowledged during one.
_MOST_ROWS = 20_000
_LONGEST_MS = 14 * DAY_MS


@dataclass(frozen=True, slots=True)
class Outcome:
    start_ms: int
    until_ms: int
    checkpoint: Checkpoint
    """Without the id of its baseline, if that is new."""
    windows: Windows
    events: list[FindingEvent]
    report: AssetReport | None
    """None until the asset has reached its target."""


def _series(
    db: sqlite3.Connection, site: Site, asset: Asset, start_ms: int, end_ms: int
) -> dict[str, Series]:
    wanted = {asset.id: {column.name: column for column in readings.own_columns(asset)}}
    for name, point in asset.points.items():
        if point.lender:
            lender, lent = point.lender
            columns = readings.own_columns(site.assets[lender])
            wanted.setdefault(lender, {})[name] = next(c for c in columns if c.name == lent)
    series: dict[str, Series] = {}
    for owner, points in wanted.items():
        series |= readings.read_series(db, owner, points, start_ms, end_ms)
    return series


def _reach(db: sqlite3.Connection, asset_id: str, start_ms: int, target_ms: int) -> int:
    if target_ms - start_ms <= WINDOW_MS:
        return target_ms
    first_ms = readings.reading_time(db, asset_id, start_ms)
    if first_ms is None:
        return target_ms
    last_ms = readings.reading_time(db, asset_id, start_ms, _MOST_ROWS) or LATEST_MS
    return min(target_ms, window_start(min(last_ms, first_ms + _LONGEST_MS)) + WINDOW_MS)


def _standing(site: Site, cursor: Cursor, state: AssetState) -> AssetReport:
    """The report, with the reasons for having no sample that only a live asset can have."""
    standing = report(cursor.asset, state, site.display)
    if standing.status != "no_data" or standing.samples.read or state.baseline:
        return standing
    if (cursor.newest_ms or 0) >= (state.until_ms or 0):
        reason = "Readings are arriving. They are judged at the end of each quarter-hour."
    else:
        reason = "It is waiting for the readings to make its new baseline from."
    return standing.model_copy(update={"status": "learning", "reason": reason})


def take_step(db: sqlite3.Connection, site: Site, cursor: Cursor, target_ms: int) -> Outcome:
    """From the asset's latest checkpoint towards a window's edge."""
    asset = cursor.asset
    state, baseline_id, applied = states.read_checkpoint(db, asset.id)
    baseline = state.baseline
    start_ms = EARLIEST_MS if state.until_ms is None else state.until_ms
    until_ms = _reach(db, asset.id, start_ms, target_ms)
    if start_ms < cursor.waypoint_ms < until_ms:
        until_ms = cursor.waypoint_ms
    arrived = until_ms == target_ms
    events = []
    for request in read_recalibrations(db, asset.id):
        if request.id <= applied or request.superseded:
            continue
        if request.at_ms > start_ms:
            if request.at_ms <= until_ms:
                until_ms, arrived = request.at_ms, False
            break
        step = recalibrate(asset, state, request.start_ms, request.until_ms, site.display)
        state, applied = step.state, request.id
        events += step.events

    def earlier(from_ms: int | None, to_ms: int | None) -> Windows:
        # Later windows may be left from before a rewind.
        return read_windows(db, asset.id, from_ms, min(start_ms, to_ms or start_ms))

    series = _series(db, site, asset, start_ms, until_ms)
    step = advance(asset, state, series, until_ms, earlier, site.display)
    return Outcome(
        start_ms,
        until_ms,
        Checkpoint(step.state, baseline_id if step.state.baseline is baseline else None, applied),
        step.windows,
        events + step.events,
        _standing(site, cursor, step.state) if arrived else None,
    )
