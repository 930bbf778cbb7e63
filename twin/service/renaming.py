"""A record follows its asset to a new id, and joins any that was begun under that id."""

import json
import logging
import sqlite3
import uuid
from collections.abc import Iterator
from contextlib import contextmanager

from twin.config.site import Site
from twin.core.clock import Clock
from twin.core.display import milliseconds
from twin.outbox import housekeeping, messages
from twin.service.refitting import keep_baseline
from twin.store import asset_rows, assets, edits, maintenance, readings, states, windows
from twin.store.outbox import history
from twin.store.recalibrations import supersede
from twin.store.windows import EARLIEST_MS, LATEST_MS

_WORKED_OUT = (
    *("states", "baselines", "setups", "summaries", "reports"),
    *("notices", "point_starts", "finding_prefixes", "retirements"),
)
"""The tables whose rows of a later record give way, since its readings are judged again."""

_log = logging.getLogger(__name__)


def rename(db: sqlite3.Connection, site: Site, old_id: str, new_id: str, now_ms: int) -> bool:
    """Returns whether there was a record. Its findings keep their ids, and their alerts go on."""
    if not assets.is_stored(db, old_id):
        return False
    if assets.is_stored(db, new_id) and old_id not in assets.ids_with_history(db):
        asset_rows.delete_asset(db, old_id)
        return False
    why = f'The machine is now called "{new_id}". If this goes on, it gets a new alert.'
    housekeeping.close_status_alerts(db, site, old_id, why, now_ms)
    prefix = edits.finding_prefix(db, old_id)
    with joining(db, site, new_id, now_ms):
        asset_rows.rename_rows(db, old_id, new_id)
        edits.save_prefix(db, new_id, prefix)
    if span := windows.window_span(db, new_id):
        for sink in site.sinks:
            history.queue_range(db, sink, new_id, *span)
    _log.info('%s: it has taken over the record of "%s".', new_id, old_id)
    return True


@contextmanager
def joining(db: sqlite3.Connection, site: Site, asset_id: str, now_ms: int) -> Iterator[None]:
    """Frees an id for a record that arrives in the block, and joins it with what the id had.

    The one that first had a baseline goes on, and the other's readings are judged against that.
    """
    later, prefix = uuid.uuid4().hex, edits.finding_prefix(db, asset_id)
    asset_rows.set_id(db, asset_id, later)
    yield
    if not assets.is_stored(db, later):
        return
    if _first_baseline_ms(db, later) < _first_baseline_ms(db, asset_id):
        present, later = later, uuid.uuid4().hex
        asset_rows.set_id(db, asset_id, later)
        asset_rows.set_id(db, present, asset_id)
        edits.save_prefix(db, asset_id, prefix)
    marks, theirs = assets.read_marks(db, asset_id), assets.read_marks(db, later)
    until_ms = marks.until_ms or EARLIEST_MS
    first_ms = readings.reading_time(db, later, EARLIEST_MS)
    if first_ms is not None and asset_id in site.assets:
        keep_baseline(db, site.assets[asset_id], first_ms, now_ms)
    if theirs.floor_ms is not None and theirs.floor_ms > until_ms:
        _skip_to(db, asset_id, theirs.floor_ms)
    supersede(db, later, EARLIEST_MS)
    asset_rows.merge_rows(db, asset_id, later, _WORKED_OUT)
    assets.set_marks(db, asset_id, heard_ms=theirs.heard_ms or marks.heard_ms)
    newest_ms = readings.newest_time(db, asset_id) or until_ms
    assets.mark_changed(db, asset_id, first_ms or LATEST_MS - 1, max(until_ms, newest_ms + 1))


def _first_baseline_ms(db: sqlite3.Connection, asset_id: str) -> int:
    made = (milliseconds(each.made) for each in states.read_baselines(db, asset_id))
    return min(made, default=LATEST_MS)


def _skip_to(db: sqlite3.Connection, asset_id: str, floor_ms: int) -> None:
    """Over a time whose readings retention has deleted. Its windows stay as they were made."""
    checkpoint = states.read_checkpoint(db, asset_id)
    state = checkpoint.state.with_each_part(lambda _, part: part.but(until_ms=floor_ms))
    states.delete_checkpoints(db, asset_id, EARLIEST_MS, LATEST_MS)
    states.save_checkpoint(db, asset_id, checkpoint._replace(state=state))
    assets.set_marks(db, asset_id, floor_ms=floor_ms, until_ms=floor_ms)


def carry_jobs(db: sqlite3.Connection, site: Site, asset_id: str, clock: Clock) -> None:
    """Give its jobs the ids that its next plan will, so that what staff decided stays with them.

    A job's id is made of its asset's id and of its last service record's number.
    """
    from twin.advice.history import LOOK_BACK_MS  # slow to load, and seldom needed here
    from twin.advice.plan import Advisor
    from twin.planning.plan_time import plan_time

    rows = db.execute("SELECT document FROM jobs WHERE asset = ? ORDER BY rowid", (asset_id,))
    stored, report = [json.loads(text) for (text,) in rows], assets.read_report(db, asset_id)
    if not stored or report is None:
        return
    now = plan_time(db, clock)
    recent = windows.read_windows(db, asset_id, milliseconds(now) - LOOK_BACK_MS)
    services = [each.service for each in maintenance.read_service_records(db, asset_id)]
    new: dict[str, str] = {}
    for job in Advisor(site, now).advise(asset_id, report, recent, services).jobs:
        same = (j for j in stored if (j["action"], j["finding_id"]) == (job.action, job.finding_id))
        if old_id := next((each["id"] for each in same if each["id"] not in new), None):
            incident, new_incident = (
                messages.job_incident_id(site, each, job.finding_id) for each in (old_id, job.id)
            )
            new |= {old_id: job.id, incident: new_incident}
    asset_rows.rewrite_rows(db, asset_id, lambda _, v: new.get(v, v) if isinstance(v, str) else v)
