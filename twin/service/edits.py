"""Brings the store into line with a site file that has been edited since the last run."""

import json
import logging
import sqlite3
from collections.abc import Collection, Mapping
from itertools import count

from twin.config.site import Site
from twin.core.clock import Clock
from twin.core.display import moment
from twin.equipment.base import Asset
from twin.outbox.housekeeping import close_alerts, follow_site_name
from twin.pipeline.state import AssetState
from twin.service.cursors import window_start
from twin.service.refitting import baseline_span, refit, reread_windows
from twin.service.renaming import carry_jobs, rename
from twin.service.setups import SetupEdit, edit_between, new_ids, setup_of
from twin.service.steps import stored_as
from twin.store import assets, edits, readings, windows
from twin.store.edits import PointStart
from twin.store.recalibrations import supersede
from twin.store.windows import EARLIEST_MS, LATEST_MS
from twin.wording.report import report

_REMOVED = "The machine is no longer in the site file."

_log = logging.getLogger(__name__)


def follow_site_file(db: sqlite3.Connection, site: Site, clock: Clock) -> None:
    """Assets that have left it keep their history, unseen, in case they come back."""
    now_ms, renamed = clock.now_ms(), new_ids(site)
    follow_site_name(db, site)
    moved = [new for old, new in renamed.items() if rename(db, site, old, new, now_ms)]
    served = assets.served_ids(db)
    for asset in site.assets.values():
        _follow_asset(db, site, asset, renamed, now_ms)
        if asset.id not in served:
            edits.set_retired(db, asset.id, None)
            _report_again(db, asset.id)  # which raises again the alerts of what still stands
    for asset_id in sorted(served - site.assets.keys() - site.elsewhere.keys()):
        close_alerts(db, site, asset_id, _REMOVED, now_ms)
    assets.serve_only(db, site.assets.keys())
    for asset_id in moved:
        carry_jobs(db, site, asset_id, clock)


def _report_again(db: sqlite3.Connection, asset_id: str) -> None:
    if (until_ms := assets.read_marks(db, asset_id).until_ms) is not None:
        assets.mark_changed(db, asset_id, LATEST_MS - 1, until_ms)


def pending_edit(
    db: sqlite3.Connection, stored_id: str, setup: str, renamed: Mapping[str, str]
) -> SetupEdit | None:
    """What a setup changes of the one that a stored asset has been judged with, if it has been."""
    before = assets.read_setup(db, stored_id)
    if before in (None, setup) or assets.read_marks(db, stored_id).until_ms is None:
        return None
    first_ms, _ = windows.window_span(db, stored_id) or (EARLIEST_MS, None)
    return edit_between(json.loads(before or ""), json.loads(setup), renamed, first_ms)


def _follow_asset(
    db: sqlite3.Connection, site: Site, asset: Asset, renamed: Mapping[str, str], now_ms: int
) -> None:
    before, setup = assets.read_setup(db, asset.id), setup_of(asset, site.display)
    if before == setup:
        return
    if edit := pending_edit(db, asset.id, setup, renamed):
        _follow_edit(db, site, asset, edit, now_ms)
    elif assets.read_marks(db, asset.id).until_ms is None:
        assets.save_report(db, asset.id, report(asset, AssetState(), site.display))
    if before is None and edits.prefix_owner(db, asset.id) != asset.id:
        # Another machine had this id, and its findings still begin with it.
        free = (p for n in count(2) if not edits.prefix_owner(db, p := f"{asset.id}~{n}"))
        edits.save_prefix(db, asset.id, next(free))
    assets.save_setup(db, asset.id, setup)


def _follow_edit(
    db: sqlite3.Connection, site: Site, asset: Asset, edit: SetupEdit, now_ms: int
) -> None:
    marks = assets.read_marks(db, asset.id)
    assert marks.until_ms is not None
    for each in edit.undated:
        edits.note_edit(db, asset.id, each, now_ms)
    if edit.reshaped:  # what is left of its earlier points might not tell when it runs
        edits.save_starts(db, asset.id, {})
    else:
        start_points(db, site, asset, edit.added)
    _report_again(db, asset.id)
    if edit.from_ms >= marks.until_ms:
        return
    since = (
        "" if edit.from_ms == EARLIEST_MS else f" from {site.display.time(moment(edit.from_ms))}"
    )
    _log.info("%s: the site file has changed, so its readings are judged again%s.", asset.id, since)
    assets.mark_changed(db, asset.id, edit.from_ms, marks.until_ms)
    if edit.new_period:
        supersede(db, asset.id, EARLIEST_MS)
    if marks.floor_ms is not None:
        reread_ms = reread_windows(db, asset, edit.rereadings, marks.floor_ms)
        if edit.refit or reread_ms < marks.floor_ms:
            refit(db, asset, marks.floor_ms, EARLIEST_MS if edit.refit else reread_ms)


def start_points(
    db: sqlite3.Connection, site: Site, asset: Asset, added: Collection[str] = ()
) -> None:
    """A point counts from when it was mapped, or from its first stored reading if that is earlier.

    Call it when points have been `added`, and when stored readings have been added or taken out.
    """
    known, marks = edits.read_starts(db, asset.id), assets.read_marks(db, asset.id)
    mapped = {name: start.mapped_ms for name, start in known.items() if name in asset.points}
    starts = {}
    for name, mapped_ms in (mapped | dict.fromkeys(added, marks.until_ms or 0)).items():
        first_ms = readings.first_time_of(db, *stored_as(site, asset, name))
        since_ms = min(mapped_ms, LATEST_MS if first_ms is None else window_start(first_ms))
        before_ms = known[name].since_ms if name in known else mapped_ms
        if before_ms < (marks.floor_ms or EARLIEST_MS):
            since_ms = before_ms  # retention has deleted its first readings
        if since_ms != before_ms:
            assets.mark_changed(db, asset.id, min(since_ms, before_ms), marks.until_ms)
            if since_ms < (baseline_span(db, asset.id) or (0, LATEST_MS))[1]:
                edits.clear_edits(db, asset.id, f"points.{name}")  # the baseline will use it
        starts[name] = PointStart(mapped_ms, since_ms)
    if starts != known:
        edits.save_starts(db, asset.id, starts)
