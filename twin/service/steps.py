"""One step of the pipeline over stored readings. It only reads the store."""

import logging
import sqlite3
from dataclasses import dataclass
from functools import partial
from itertools import starmap

from connectors.series import Series
from twin.config.site import Site
from twin.core.results import AssetReport, BaselineSummary, FindingEvent
from twin.core.windows import DAY_MS, WINDOW_MS, Windows
from twin.equipment.base import Asset
from twin.pipeline.advance import advance, rebuild, recalibrate
from twin.pipeline.diagnosis.changes import Visit
from twin.pipeline.state import AssetState, PartKey, StaleFit
from twin.pipeline.timeline import as_judged
from twin.service.cursors import AssetCursor, window_start
from twin.store import edits, findings, maintenance, readings, states
from twin.store.readings import WantedSpan
from twin.store.recalibrations import read_recalibrations
from twin.store.states import Checkpoint
from twin.store.windows import EARLIEST_MS, LATEST_MS, read_windows
from twin.wording.findings import word_events, worded_in
from twin.wording.report import report, word_baseline

# Steps are kept short, since nothing is acknowledged during one.
_MOST_ROWS = 20_000
_LONGEST_MS = 14 * DAY_MS

_log = logging.getLogger(__name__)


@dataclass(frozen=True, slots=True)
class StepResult:
    start_ms: int
    until_ms: int
    checkpoint: Checkpoint
    """Without the id of its baseline, if that is new."""
    fitted: BaselineSummary | None
    """Of a baseline that has been made or rebuilt in this step."""
    learnt: dict[PartKey, float]
    """The steady hours of each baseline that has been made, and not merely grown or rebuilt."""
    windows: Windows
    events: list[FindingEvent]
    report: AssetReport | None
    """None until the asset has reached its target."""


def stored_as(site: Site, asset: Asset, name: str) -> tuple[str, list[WantedSpan]]:
    """The asset whose rows hold a point's readings, and their columns."""
    owner, own_name = asset.points[name].lender or (asset.id, name)
    return owner, readings.wanted_spans(own_name, site.assets[owner].points[own_name])


def _series(
    db: sqlite3.Connection, site: Site, asset: Asset, start_ms: int, end_ms: int
) -> dict[str, Series]:
    wanted: dict[str, dict[str, list[WantedSpan]]] = {}
    for name in asset.points:
        owner, spans = stored_as(site, asset, name)
        wanted.setdefault(owner, {})[name] = spans
    series: dict[str, Series] = {}
    for owner, points in wanted.items():
        series |= readings.read_series(db, owner, points, start_ms, end_ms)
    return series


def _as_recorded(db: sqlite3.Connection, asset: Asset) -> Asset:
    """With the starts of its points, and under the id that its findings' ids begin with."""
    starts = edits.read_starts(db, asset.id)
    asset = asset.with_starts({name: start.since_ms for name, start in starts.items()})
    prefix = edits.finding_prefix(db, asset.id)
    return (
        asset
        if prefix == asset.id
        else asset.model_copy(update={"id": prefix, "name": asset.label})
    )


def _reach(db: sqlite3.Connection, asset_id: str, start_ms: int, target_ms: int) -> int:
    if target_ms - start_ms <= WINDOW_MS:
        return target_ms
    first_ms = readings.reading_time(db, asset_id, start_ms)
    if first_ms is None:
        return target_ms
    last_ms = readings.reading_time(db, asset_id, start_ms, _MOST_ROWS) or LATEST_MS
    return min(target_ms, window_start(min(last_ms, first_ms + _LONGEST_MS)) + WINDOW_MS)


def _live_report(cursor: AssetCursor, state: AssetState, result: AssetReport) -> AssetReport:
    """With the reasons for having no sample that only a live asset can have."""
    if result.status != "no_data" or result.samples.read or state.baselines():
        return result
    if (cursor.newest_ms or 0) >= (state.until_ms or 0):
        reason = "Readings are arriving. They are judged at the end of each quarter-hour."
    else:
        reason = "It is waiting for the readings to make its new baseline from."
    return result.model_copy(update={"status": "learning", "reason": reason})


def take_step(
    db: sqlite3.Connection, site: Site, cursor: AssetCursor, target_ms: int
) -> StepResult:
    """From the asset's latest checkpoint towards a window's edge."""
    checkpoint = states.read_checkpoint(db, cursor.asset.id)
    try:
        return _take_step(db, site, cursor, target_ms, checkpoint)
    except StaleFit as error:
        _log.warning("%s: its stored baseline is fitted again, since %s.", cursor.asset.id, error)
        checkpoint = checkpoint._replace(state=checkpoint.state.unfitted())
        return _take_step(db, site, cursor, target_ms, checkpoint)


def _take_step(
    db: sqlite3.Connection, site: Site, cursor: AssetCursor, target_ms: int, checkpoint: Checkpoint
) -> StepResult:
    asset, (state, baseline_id, applied) = cursor.asset, checkpoint
    recorded = _as_recorded(db, asset)
    start_ms = EARLIEST_MS if state.until_ms is None else state.until_ms

    def earlier(from_ms: int | None, to_ms: int | None) -> Windows:
        # Later windows may be left from before a rewind.
        return read_windows(db, asset.id, from_ms, min(start_ms, to_ms or start_ms))

    changes = []
    if checkpoint.stale:
        step = rebuild(recorded, state, earlier)
        state, changes = step.state, step.changes
    baselines = state.baselines()
    until_ms = _reach(db, asset.id, start_ms, target_ms)
    if start_ms < cursor.waypoint_ms < until_ms:
        until_ms = cursor.waypoint_ms
    arrived = until_ms == target_ms
    for request in read_recalibrations(db, asset.id):
        if request.id <= applied or request.superseded:
            continue
        if request.at_ms > start_ms:
            if request.at_ms <= until_ms:
                until_ms, arrived = request.at_ms, False
            break
        step = recalibrate(recorded, state, request.start_ms, request.until_ms)
        state, applied = step.state, request.id
        changes += step.changes

    visits = list(starmap(Visit, maintenance.read_visits(db, asset.id)))
    series = _series(db, site, asset, start_ms, until_ms)
    step = advance(recorded, state, series, until_ms, earlier, visits)
    state, stored = step.state, partial(findings.read_finding, db)
    events = word_events(recorded, changes + step.changes, site.display, stored)
    events = [event.model_copy(update={"asset": asset.id}) for event in events]
    # A point that is mapped but has not begun is shown all the same: it has no reading yet.
    shown = as_judged(recorded.model_copy(update={"points": asset.points}), state)
    fitted = state.baselines()
    learnt = {
        key: each.summary.steady_hours
        for key, each in fitted.items()
        if key not in baselines or baselines[key].summary.end != each.summary.end
    }
    same = fitted.keys() == baselines.keys() and all(fitted[k] is b for k, b in baselines.items())
    baseline_id = baseline_id if fitted and same else None
    summary = fresh = result = None
    if baseline_id and not checkpoint.stale:
        summary = states.read_summary(db, baseline_id)
    elif fitted:
        key, first = next(iter(fitted.items()))
        summary = fresh = word_baseline(shown.part(*key), first)
    if arrived:
        result = report(shown, state, site.display, worded_in(events, stored), summary)
        result = _live_report(cursor, state, result)
    checkpoint = Checkpoint(state, baseline_id, applied)
    return StepResult(start_ms, until_ms, checkpoint, fresh, learnt, step.windows, events, result)
