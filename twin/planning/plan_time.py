"""What time it is, for a stored plan.

It is the clock's while readings are live. Old readings that are replayed or imported hold it back
to their own time, from which it then ticks on; readings that run ahead pull it with them.
"""

from datetime import datetime
from sqlite3 import Connection

from twin.core.clock import Clock
from twin.core.display import milliseconds, moment
from twin.core.windows import DAY_MS
from twin.store import maintenance

_LIVE_WITHIN_MS = DAY_MS


def lag_ms(db: Connection, clock_time: datetime) -> int | None:
    """None before any reading. It only ever shrinks, so silence does not stop time."""
    newest_ms, before = maintenance.newest_reading_ms(db), maintenance.read_lag(db)
    if newest_ms is None:
        return before
    lag = milliseconds(clock_time) - newest_ms
    lag = lag if before is None else min(lag, before)
    return lag if lag > _LIVE_WITHIN_MS else 0


def plan_time(db: Connection, clock: Clock) -> datetime:
    clock_time = clock.now()
    ticking_ms = milliseconds(clock_time) - (lag_ms(db, clock_time) or 0)
    known = maintenance.newest_reading_ms(db), maintenance.newest_service_ms(db)
    return moment(max([ticking_ms, *(time_ms for time_ms in known if time_ms is not None)]))
