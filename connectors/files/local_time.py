"""Turn wall-clock times into UTC, through both daylight-saving changes."""

from datetime import datetime, timedelta, tzinfo

import numpy as np
from numpy.typing import NDArray

from connectors.files.stamps import DAY_MS, LOCAL, Stamps

NO_TIME = np.iinfo(np.int64).max
_MINUTE_MS = 60_000


def to_utc(
    stamps: Stamps, group: NDArray[np.int32], zone: tzinfo, notes: list[str]
) -> NDArray[np.int64]:
    """Milliseconds since 1970, or NO_TIME for a wall time that the clocks skipped.

    Rows of one `group` are one logger's, in the order in which the file has them.
    """
    wall = stamps.day.astype(np.int64)
    wall *= DAY_MS
    wall += stamps.ms
    local = stamps.offset_ms == LOCAL
    if not local.any():
        wall -= stamps.offset_ms
        return wall
    first = int(stamps.day.min())
    day = stamps.day - first + (stamps.ms >= DAY_MS)
    by_day = np.zeros(int(day.max()) + 1, np.int32)
    changing = []
    for number in np.flatnonzero(np.bincount(day)).tolist():
        midnight = (first + number) * DAY_MS
        by_day[number] = _offset_ms(zone, midnight, 0)
        if by_day[number] != _offset_ms(zone, midnight + DAY_MS - 1, 1):
            changing.append(number)
    time = wall - np.where(local, by_day[day], stamps.offset_ms)
    for number in changing:
        rows = np.flatnonzero(local & (day == number))
        time[rows] = _through_change(wall[rows], group[rows], zone, notes)
    return time


def _offset_ms(zone: tzinfo, wall_ms: int, fold: int) -> int:
    moment = datetime(1970, 1, 1, tzinfo=zone) + timedelta(milliseconds=wall_ms)
    return round((moment.replace(fold=fold).utcoffset() or timedelta()).total_seconds() * 1000)


def _through_change(
    wall: NDArray[np.int64], group: NDArray[np.int32], zone: tzinfo, notes: list[str]
) -> NDArray[np.int64]:
    minutes, index = np.unique(wall // _MINUTE_MS, return_inverse=True)
    before, after = (
        np.array([_offset_ms(zone, m * _MINUTE_MS, fold) for m in minutes.tolist()], int)[index]
        for fold in (0, 1)
    )
    time: NDArray[np.int64] = wall - before
    skipped, repeated = before < after, before > after
    if not skipped.any() and not repeated.any():
        return time
    day = wall[0].astype("datetime64[ms]").astype("datetime64[D]")
    if skipped.any():
        time[skipped] = NO_TIME
        notes.append(
            f"left out {skipped.sum():,} rows in the hour that the clocks of {zone} skipped on "
            f"{day}. If the logger keeps standard time all year, set timezone under [site] to a "
            f'fixed one such as "Etc/GMT{-int(before[skipped][0]) // 3_600_000:+d}"'
        )
    certain = True
    for one in np.unique(group[repeated]):
        rows = np.flatnonzero(group == one)
        second, sure = _second_pass(wall[rows], repeated[rows])
        late = rows[repeated[rows]][second]
        time[late] = wall[late] - after[late]
        certain &= sure
    if not certain:
        notes.append(
            f"the order of the rows does not show which belong to the hour that the clocks "
            f"repeated on {day}: the first row of each time was taken as summer time"
        )
    return time


def _second_pass(
    wall: NDArray[np.int64], repeated: NDArray[np.bool_]
) -> tuple[NDArray[np.bool_], bool]:
    """Which rows of the repeated hour come after the change, and whether their order proves it."""
    direction = -1 if np.sign(np.diff(wall)).sum() < 0 else 1
    hour = wall[repeated][::direction]
    back = np.flatnonzero(np.diff(hour) < 0)
    if len(back) == 1:
        return (np.arange(len(hour)) > back[0])[::direction], True
    seen_before = np.ones(len(hour), bool)
    seen_before[np.unique(hour, return_index=True)[1]] = False
    if not seen_before.any() and wall.min() == hour.min() and wall.max() > hour.max():
        return ~seen_before, True  # The file starts in this hour and runs straight out of it.
    return seen_before[::direction], len(hour) == 2 and bool(seen_before.any())
