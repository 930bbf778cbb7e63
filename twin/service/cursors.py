"""Each asset's cursor: how far it has been analysed, and how far it can be analysed now."""

import math
import sqlite3
import time
from dataclasses import dataclass, field

from twin.config.site import Site
from twin.core.windows import DAY_MS, HOUR_MS, MINUTE_MS, WINDOW_MS
from twin.equipment.base import Asset
from twin.store import assets, readings, states
from twin.store.layouts import save_layout
from twin.store.windows import EARLIEST_MS

GRACE_MS = MINUTE_MS
"""A window stays open this long after its end, for readings in transit."""
_LONGEST_GRACE_MS = 12 * HOUR_MS
_RECORDED_MS = HOUR_MS
"""Readings older than this are a recording or a backlog, which may end anywhere."""
_PAUSE_SECONDS = 2.0


def window_start(time_ms: int) -> int:
    return time_ms // WINDOW_MS * WINDOW_MS


@dataclass(slots=True, eq=False)
class AssetCursor:
    asset: Asset
    number: int
    layout: int
    columns: tuple[str, ...]
    """The points of that layout, in order."""
    position_ms: int
    """The window edge of its latest checkpoint."""
    reached_ms: int
    """The furthest that it has been analysed: beyond `position_ms` during a replay."""
    floor_ms: int
    newest_ms: int | None
    future_ms: int | None
    """The earliest of the future-dated readings that are being held."""
    heard_ms: int | None
    """When a new reading that is not bad last arrived, by the service's clock."""
    waiting_since_ms: int
    """When any reading last arrived, but never before the service started."""
    heard_at: float = field(default_factory=time.monotonic)
    gaps: tuple[float, float] = (0.0, 0.0)
    """Seconds between its last three arrivals."""
    lags_ms: tuple[int, int] = (0, 0)
    """How far late readings lagged the newest one, in each of the last two periods with any."""
    lagged_ms: int = EARLIEST_MS
    waypoint_ms: int = EARLIEST_MS
    """A replay leaves a checkpoint here, so that the next one need not go back further."""
    borrowers: tuple["AssetCursor", ...] = ()
    unreported: bool = False
    """Its report is out of date, so it needs a step even if no reading is waiting."""
    failures: int = 0
    retry_at: float = 0.0
    tidy_ms: int = EARLIEST_MS
    """The position at which retention is next due."""

    @property
    def late_before_ms(self) -> int:
        """A reading before this time is late: its window is analysed, or past the usual grace."""
        return max(self.position_ms, (self.newest_ms or 0) - GRACE_MS)

    def note_lateness(self, time_ms: int, now_ms: int) -> None:
        """Repeated late readings extend the grace period, or their point would seem dead."""
        lag_ms, since_ms = (self.newest_ms or 0) - time_ms, now_ms - self.lagged_ms
        if not 0 < lag_ms <= _LONGEST_GRACE_MS:
            return
        if since_ms > DAY_MS:
            self.lags_ms, self.lagged_ms = (0, lag_ms), now_ms
        elif since_ms >= WINDOW_MS:
            self.lags_ms, self.lagged_ms = (self.lags_ms[1], lag_ms), now_ms
        else:
            self.lags_ms = (self.lags_ms[0], max(self.lags_ms[1], lag_ms))

    def hear(self, now_ms: int, at: float, alive: bool) -> None:
        self.gaps = (self.gaps[1], at - self.heard_at)
        self.waiting_since_ms, self.heard_at = now_ms, at
        if alive:
            self.heard_ms = now_ms

    def target_ms(self, now_ms: int, at: float = math.inf) -> int:
        """The window edge up to which it can be analysed. `at` is the monotonic clock."""
        if self.newest_ms is None:
            return self.position_ms
        target = window_start(self.newest_ms) + WINDOW_MS
        paused = at - self.heard_at > _PAUSE_SECONDS + 2 * min(self.gaps)
        if not (paused and now_ms - self.newest_ms > _RECORDED_MS):
            # The time by the device's clock, which may be behind ours.
            device_ms = self.newest_ms + max(now_ms - self.waiting_since_ms, 0)
            grace_ms = GRACE_MS + (min(self.lags_ms) if now_ms - self.lagged_ms <= DAY_MS else 0)
            target = min(target, window_start(min(device_ms, now_ms) - grace_ms))
        if self.reached_ms <= now_ms:
            target = max(target, self.reached_ms)
        return max(target, self.position_ms)

    def is_due(self, now_ms: int, at: float) -> bool:
        if self.newest_ms is None or at < self.retry_at:
            return False
        if self.unreported:
            return True
        waiting = self.position_ms <= max(self.newest_ms, self.reached_ms - 1)
        return waiting and self.target_ms(now_ms, at) > self.position_ms


def borrowers_of(site: Site, asset_id: str) -> list[str]:
    return [
        other
        for other in site.linked[asset_id]
        if any(p.lender and p.lender[0] == asset_id for p in site.assets[other].points.values())
    ]


def _or_earliest(time_ms: int | None) -> int:
    return EARLIEST_MS if time_ms is None else time_ms


def load_cursors(db: sqlite3.Connection, site: Site, now_ms: int) -> dict[str, AssetCursor]:
    cursors = {}
    for asset_id, asset in site.assets.items():
        columns, marks = readings.own_columns(asset), assets.read_marks(db, asset_id)
        cursors[asset_id] = AssetCursor(
            asset,
            number=assets.asset_number(db, asset_id),
            layout=save_layout(db, columns),
            columns=tuple(column.name for column in columns),
            position_ms=_or_earliest(states.checkpoint_time(db, asset_id)),
            reached_ms=_or_earliest(marks.until_ms),
            floor_ms=_or_earliest(marks.floor_ms),
            newest_ms=readings.newest_time(db, asset_id),
            future_ms=readings.reading_time(db, asset_id, EARLIEST_MS, table="future_readings"),
            heard_ms=marks.heard_ms,
            waiting_since_ms=now_ms,
            unreported=marks.quiet_ms is not None,
        )
    for asset_id, cursor in cursors.items():
        cursor.borrowers = tuple(cursors[other] for other in borrowers_of(site, asset_id))
    return cursors
