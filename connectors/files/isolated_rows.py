"""Rows far in time from all the others, as a logger writes while its clock is wrong."""

import numpy as np
from numpy.typing import NDArray

from connectors.files.local_time import NO_TIME

# All are our estimates. Stricter ones would drop rows of a point that is logged on change only.
_FAR_DAYS = 30
_FAR_STEPS = 100
"""A gap is far if it exceeds both: the days, and this many of the file's longer steps."""
_MOST_ROWS = 3
"""For each logger in the file. More rows together are a period of their own."""
_FEWEST_OTHERS = 20
_DAY_MS = 86_400_000


def without_isolated(
    time_ms: NDArray[np.int64], loggers: int, notes: list[str]
) -> NDArray[np.int64]:
    """The times, with NO_TIME for each isolated row."""
    times = time_ms[time_ms != NO_TIME]
    steps = np.diff(times)
    if (steps < 0).any():
        times.sort()
        steps = np.diff(times)
    if steps.max(initial=0) <= _FAR_DAYS * _DAY_MS:
        return time_ms
    longer_step = int(np.quantile(steps[steps > 0], 0.8, method="lower"))
    far = steps > max(_FAR_DAYS * _DAY_MS, _FAR_STEPS * longer_step)
    sizes = np.diff([0, *np.flatnonzero(far) + 1, len(times)])
    isolated = times[np.repeat(sizes <= _MOST_ROWS * loggers, sizes)]
    if not len(isolated) or len(times) - len(isolated) < max(_FEWEST_OTHERS, 5 * len(isolated)):
        return time_ms
    rows = "1 row" if len(isolated) == 1 else f"{len(isolated):,} rows"
    first = np.datetime_as_string(np.datetime64(int(isolated[0]), "ms"), "m").replace("T", " ")
    notes.append(
        f"left out {rows} dated over {_FAR_DAYS} days from all the others (first: {first} UTC)"
    )
    return np.where(np.isin(time_ms, isolated), NO_TIME, time_ms)
