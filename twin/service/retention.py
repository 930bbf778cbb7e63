"""Bounds an asset's readings and windows. Baselines, findings and the service log stay.

Ages count back from the asset's own checkpoints, so that neither a recording from years ago nor
a clock that jumps ahead empties the store.
"""

import sqlite3
from datetime import timedelta

from twin.config.site import Site
from twin.core.clock import wall_ms
from twin.core.windows import DAY_MS, HOUR_MS
from twin.pipeline.baseline.settings import GROWTH
from twin.pipeline.record import Learning
from twin.pipeline.state import AssetState
from twin.service.cursors import AssetCursor
from twin.store import assets, readings, states, windows
from twin.store.windows import EARLIEST_MS, LATEST_MS

_AFTER_IMPORT_MS = 7 * DAY_MS
"""Time to import the rest, correct the site file and choose a baseline, with all of it at hand."""
_STRAYS = 100
"""So few readings with a later date do not make the others old."""
_LONGEST_LOAN_MS = 31 * DAY_MS
_LONGEST_LEARNING_MS = 400 * DAY_MS


def _ms(period: timedelta) -> int:
    return round(period.total_seconds() * 1000)


def _hour(time_ms: int) -> int:
    return time_ms // HOUR_MS * HOUR_MS


def baseline_periods(state: AssetState) -> list[tuple[int, int]]:
    """The whole hours that hold the windows a state's baselines are made of, or will be."""
    assert state.until_ms is not None
    return sorted({_period(each, state.until_ms) for each in _learnings(state)})


def _learnings(state: AssetState) -> list[Learning]:
    """A mode or a circuit that has never run has nothing to keep, if another has run."""
    every = [part.learning for part in state.parts().values()]
    return [each for each in every if each.until_ms or each.steady_windows] or every[:1]


def _period(learning: Learning, now_ms: int) -> tuple[int, int]:
    end_ms = min(learning.until_ms or now_ms, now_ms)
    start_ms = learning.start_ms or EARLIEST_MS
    if not learning.calibrated:
        start_ms = max(start_ms, end_ms - _LONGEST_LEARNING_MS)
    return _hour(start_ms), _hour(max(start_ms, end_ms) + HOUR_MS - 1)


def tidy(db: sqlite3.Connection, site: Site, cursor: AssetCursor, now_ms: int) -> int:
    """Returns the asset's floor: the oldest checkpoint, from which its readings are whole."""
    asset_id, keep = cursor.asset.id, site.service
    marks = assets.read_marks(db, asset_id)
    recent_ms = readings.newest_time(db, asset_id, _STRAYS) or EARLIEST_MS
    horizon_ms = min(cursor.position_ms, recent_ms, now_ms) - _ms(keep.keep_readings)
    floor_ms = states.checkpoint_time(db, asset_id, horizon_ms)
    just_imported = abs(wall_ms() - (marks.imported_ms or 0)) < _AFTER_IMPORT_MS
    if floor_ms is None or floor_ms <= cursor.floor_ms or just_imported or marks.changed_ms:
        return cursor.floor_ms

    lent_from_ms = min([floor_ms, *(other.floor_ms for other in cursor.borrowers)])
    readings.delete_rows(db, asset_id, EARLIEST_MS, max(lent_from_ms, floor_ms - _LONGEST_LOAN_MS))
    states.delete_checkpoints(db, asset_id, EARLIEST_MS, floor_ms)
    states.delete_unused_fits(db, asset_id)

    def before(period: timedelta) -> int:
        # A replay from the floor needs the windows of the baseline's growth period before it.
        least_ms = GROWTH.period_days * DAY_MS
        return _hour(floor_ms - max(_ms(period - keep.keep_readings), least_ms))

    state = states.read_checkpoint(db, asset_id, floor_ms).state
    roll_ms, drop_ms = before(keep.keep_quarter_hours), before(keep.keep_hours)
    for learning in _learnings(state):
        if learning.until_ms is None:  # come back to its windows when it has learnt
            roll_ms = min(roll_ms, _period(learning, floor_ms)[0])
    rolled_ms, start_ms = marks.rolled_ms or EARLIEST_MS, EARLIEST_MS
    # The windows of the oldest and of the present baseline are kept, to fit them again from.
    spared = sorted(
        baseline_periods(state) + baseline_periods(states.read_checkpoint(db, asset_id).state)
    )
    for spared_from, spared_to in (*spared, (LATEST_MS, LATEST_MS)):
        windows.delete_windows(db, asset_id, start_ms, min(drop_ms, spared_from))
        _roll_up(db, asset_id, max(rolled_ms, start_ms), min(roll_ms, spared_from))
        start_ms = max(start_ms, spared_to)
    assets.set_marks(db, asset_id, floor_ms=floor_ms, rolled_ms=max(rolled_ms, roll_ms))
    return floor_ms


def _roll_up(db: sqlite3.Connection, asset_id: str, start_ms: int, end_ms: int) -> None:
    for period in windows.pages(db, asset_id, start_ms, end_ms):
        hours = windows.read_windows(db, asset_id, *period).roll_up(HOUR_MS)
        windows.delete_windows(db, asset_id, *period)
        windows.save_windows(db, asset_id, hours, HOUR_MS)
