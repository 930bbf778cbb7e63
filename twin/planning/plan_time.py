"""The time that a stored plan treats as now.

With live readings it is the clock's time. With replayed or imported ones it is the time of the
newest reading, and advances from there with the clock. It is never before the newest reading.
"""

from datetime import datetime
from sqlite3 import Connection

from twin.core.clock import Clock
from twin.core.display import milliseconds, moment
from twin.core.windows import DAY_MS
from twin.store import maintenance

_LIVE_WITHIN_MS = DAY_MS


def lag_ms(db: Connection, clock_time: datetime) -> int | None:
    """How far replayed readings lag the clock. It never grows, so a data gap cannot stop time."""
    newest_ms, before = maintenance.newest_reading_ms(db), maintenance.read_lag(db)
    if newest_ms is None:
        return before
    lag = milliseconds(clock_time) - newest_ms
    lag = lag if before is None else min(lag, before)
    return lag if lag > _LIVE_WITHIN_MS else 0


def plan_time(db: Connection, clock: Clock) -> datetime:
    clock_time = clock.now()
    ticking_ms = milliseconds(clock_time) - (lag_ms(db, clock_time) or 0)
    known = maintenance.newest_reading_ms(db), maintenance.newest_service_record_ms(db)
    return moment(max([ticking_ms, *(time_ms for time_ms in known if time_ms is not None)]))
