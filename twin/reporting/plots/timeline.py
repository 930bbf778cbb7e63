"""Windows on the site's clock, few enough to draw."""

from dataclasses import dataclass
from datetime import datetime
from functools import cached_property

import numpy as np

from models.arrays import Array, IntArray
from twin.advice.tariff import local_ms
from twin.core.display import Display, milliseconds
from twin.core.windows import DAY_MS, HOUR_MS, WINDOW_MS, Windows, is_sum
from twin.reporting.plots.figure import Json, axis, numbers

_PERIODS = {
    WINDOW_MS: "quarter-hour",
    HOUR_MS: "hour",
    3 * HOUR_MS: "3 hours",
    6 * HOUR_MS: "6 hours",
    DAY_MS: "day",
    7 * DAY_MS: "week",
    28 * DAY_MS: "4 weeks",
}
MOST_POINTS = 800
MOST_BARS = 100


def stamps(local: IntArray) -> list[str]:
    """Times as text, because plotly would shift numbers into the browser's time zone."""
    return [str(text) for text in np.datetime_as_string(local.astype("datetime64[ms]"), "m")]


@dataclass(frozen=True)
class Timeline:
    windows: Windows
    """One for every period from the first to the last, so that lines break at outages."""
    period_ms: int
    display: Display

    @classmethod
    def of(cls, windows: Windows, display: Display, most: int = MOST_POINTS) -> "Timeline":
        """From windows that are not empty."""
        local = local_ms(windows.time_ms, display.timezone)
        order = np.argsort(local, kind="stable")  # the clock goes back in autumn
        span = int(local.max() - local.min())
        finest = int(np.diff(windows.time_ms).min()) if len(windows) > 1 else WINDOW_MS
        least = max(span / most, min(finest, HOUR_MS))
        period = next((period for period in _PERIODS if period >= least), max(_PERIODS))
        rolled = Windows(local, windows.columns).select(order).roll_up(period)
        times = np.arange(rolled.time_ms[0], rolled.time_ms[-1] + 1, period)
        rows = np.searchsorted(times, rolled.time_ms)
        columns = {}
        for name, values in rolled.columns.items():
            columns[name] = np.full(len(times), 0.0 if is_sum(name) else np.nan)
            columns[name][rows] = values
        return cls(Windows(times, columns), period, display)

    @property
    def period(self) -> str:
        return _PERIODS[self.period_ms]

    @cached_property
    def middles(self) -> Json:
        """The x of a trace with a point in the middle of each period."""
        return {
            "x0": stamps(self.windows.time_ms[:1] + self.period_ms // 2)[0],
            "dx": self.period_ms,
        }

    @property
    def edges_ms(self) -> tuple[int, int]:
        return int(self.windows.time_ms[0]), int(self.windows.time_ms[-1]) + self.period_ms

    def local(self, when: datetime) -> int:
        return int(local_ms(np.array([milliseconds(when)]), self.display.timezone)[0])

    def time_axis(self) -> Json:
        edges = stamps(np.array(self.edges_ms))
        form = "%a %-d %b %Y" if self.period_ms >= DAY_MS else "%a %-d %b %Y, %H:%M"
        return axis(type="date", range=edges, showgrid=False, hoverformat=form)

    def outline(self, low: Array, high: Array) -> Json:
        """The x and y of a band: a closed shape for each unbroken stretch, however short."""
        known = np.r_[False, np.isfinite(low) & np.isfinite(high), False]
        x: list[str | None] = []
        y: list[float | None] = []
        for first, end in np.flatnonzero(np.diff(known)).reshape(-1, 2):
            rows = np.r_[first, first:end, end - 1]
            times = self.windows.time_ms[rows] + self.period_ms // 2
            times[[0, -1]] += (-self.period_ms // 2, self.period_ms // 2)
            x += [*stamps(np.r_[times, times[::-1]]), None]
            y += [*numbers(np.r_[high[rows], low[rows][::-1]]), None]
        return {"x": x, "y": y}
