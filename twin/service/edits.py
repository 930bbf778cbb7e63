"""Brings the store into line with a site file that has been edited since the last run."""

import json
import logging
import sqlite3
from typing import Any

from twin.config.site import Site
from twin.core.display import Display
from twin.core.windows import Windows
from twin.equipment.base import Asset
from twin.pipeline.baseline.learning import configured_period
from twin.pipeline.state import AssetState
from twin.service.retention import baseline_periods
from twin.store import assets, states, windows
from twin.store.readings import StoredPoint, match
from twin.store.recalibrations import supersede
from twin.store.states import Checkpoint
from twin.store.windows import EARLIEST_MS, LATEST_MS
from twin.wording.report import report

Setup = dict[str, Any]
_NO_PART_IN_DIAGNOSIS = {"id", "name", "source", "source_keys", "maintenance"}

_log = logging.getLogger(__name__)


def _setup(asset: Asset, display: Display) -> str:
    apart = _NO_PART_IN_DIAGNOSIS | {"points", "baseline"}
    setup = {
        "wording": [asset.label, display.system, str(display.timezone)],
        "machine": asset.model_dump(mode="json", exclude=apart, exclude_defaults=True),
        "period": configured_period(asset),
        "points": {
            name: [
                *(point.address, point.conversion.scale, point.conversion.offset),
                *(point.conversion.metering, point.max_age_ms, point.lender),
            ]
            for name, point in asset.points.items()
        },
    }
    return json.dumps(setup, sort_keys=True)


def follow_site_file(db: sqlite3.Connection, site: Site) -> None:
    """Assets that have left it keep their history, unseen, in case they come back."""
    for asset in site.assets.values():
        before, now = assets.read_setup(db, asset.id), _setup(asset, site.display)
        if before == now:
            continue
        if assets.read_marks(db, asset.id).until_ms is None:
            assets.save_report(db, asset.id, report(asset, AssetState(), site.display))
        elif before is not None:
            _follow_edit(db, asset, json.loads(before), json.loads(now))
        assets.save_setup(db, asset.id, now)
    assets.serve_only(db, site.assets.keys())


def _follow_edit(db: sqlite3.Connection, asset: Asset, before: Setup, now: Setup) -> None:
    marks = assets.read_marks(db, asset.id)
    if all(before[part] == now[part] for part in ("machine", "period", "points")):
        assets.mark_changed(db, asset.id, LATEST_MS - 1, marks.until_ms)  # for a new report
        return
    _log.info("%s: the site file has changed, so its readings are judged again.", asset.id)
    assets.mark_changed(db, asset.id, EARLIEST_MS, marks.until_ms)
    if before["period"] != now["period"]:
        supersede(db, asset.id, EARLIEST_MS)
    if marks.floor_ms is None:
        return
    corrected = _corrected(before["points"], now["points"])
    if corrected or before["machine"] != now["machine"] or before["points"].keys() - now["points"]:
        _refit(db, asset, marks.floor_ms, corrected)
    if added := now["points"].keys() - before["points"].keys() - corrected.keys():
        _log.warning(
            "%s: its baseline is older than %s. `hvac-twin recalibrate` makes one that uses them.",
            asset.id,
            ", ".join(sorted(added)),
        )


def _corrected(before: Setup, now: Setup) -> dict[str, tuple[StoredPoint, StoredPoint]]:
    """For each point whose past now reads differently: its column as it was, and as it is."""
    stored = [StoredPoint(name, *point[:3]) for name, point in before.items()]
    corrected = {}
    for name, point in now.items():
        if found := match(StoredPoint(name, *point[:3]), stored):
            old, new = stored[found[0]], found[1]
            if old != new:
                corrected[name] = (old, new)
    return corrected


def _refit(
    db: sqlite3.Connection,
    asset: Asset,
    floor_ms: int,
    corrected: dict[str, tuple[StoredPoint, StoredPoint]],
) -> None:
    """Have the oldest checkpoint fit its baseline again, to the same period's windows."""
    state, _, applied = states.read_checkpoint(db, asset.id, floor_ms)
    done_ms = EARLIEST_MS
    for start_ms, end_ms in baseline_periods(state):
        period = windows.read_windows(db, asset.id, max(start_ms, done_ms), min(end_ms, floor_ms))
        columns = {
            name: (period[old.name] - old.offset) / old.scale * new.scale + new.offset
            for name, (old, new) in corrected.items()
        }
        windows.save_windows(db, asset.id, Windows(period.time_ms, {**period.columns, **columns}))
        done_ms = max(done_ms, end_ms)
    fresh = state.with_each_part(
        lambda _, part: AssetState(
            until_ms=floor_ms,
            learning=part.learning.but(calibrated=False, shortage=None, grown=[]),
            log=part.log.but(observed={}),
        )
    )
    states.save_checkpoint(db, asset.id, Checkpoint(fresh, None, applied))
