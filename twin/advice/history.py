"""An asset's hourly history, limited to the columns that advice needs."""

from dataclasses import dataclass
from datetime import date, tzinfo
from functools import cached_property

import numpy as np

from models.arrays import Array, IntArray, Mask
from models.grouped import weighted_means
from twin.advice.tariff import local_ms
from twin.core.results import AssetReport
from twin.core.windows import DAY_MS, HOUR_MS, Windows
from twin.equipment.base import Asset

LOOK_BACK_MS = 400 * DAY_MS
_EPOCH = date(1970, 1, 1).toordinal()
_RECENT_RUN_HOURS = 48
_DAYS_OF_A_START = 7


def day_number(day: date) -> int:
    return day.toordinal() - _EPOCH


def day_of(number: int | None) -> date | None:
    return None if number is None else date.fromordinal(number + _EPOCH)


def columns_needed(asset: Asset, report: AssetReport) -> list[str]:
    """The columns of the windows that a plan reads."""
    signs = [f.evidence[0].quantity for f in report.findings if f.evidence and f.state == "active"]
    signs += [fault.approach for fault in asset.faults() if fault.approach]
    own = ["run_hours", "energy_kwh", "extra_kwh", "excess", "water_flow", "samples.used"]
    return [*own, *signs, *(f"{sign}.expected" for sign in signs)]


@dataclass(frozen=True)
class Daily:
    """A level on each day on which it could be read."""

    end_ms: IntArray
    level: Array

    def since(self, time_ms: int) -> "Daily":
        later = self.end_ms > time_ms
        return Daily(self.end_ms[later], self.level[later])

    def from_clean(self) -> "Daily":
        """Shifted up so as not to start below zero, which can only be the reference's error."""
        start = float(np.median(self.level[:_DAYS_OF_A_START])) if self.level.size else 0
        return Daily(self.end_ms, self.level - min(start, 0))

    def known(self) -> "Daily":
        finite = np.isfinite(self.level)
        return Daily(self.end_ms[finite], self.level[finite])


@dataclass(frozen=True)
class History:
    hours: Windows
    zone: tzinfo

    @classmethod
    def of(cls, windows: Windows, columns: list[str], zone: tzinfo, now_ms: int) -> "History":
        """Some columns of windows of an hour or less, rolled up to hours."""
        needed = Windows(windows.time_ms, {name: windows[name] for name in columns})
        return cls(needed.between(now_ms - LOOK_BACK_MS, now_ms).roll_up(HOUR_MS), zone)

    @cached_property
    def local(self) -> IntArray:
        return local_ms(self.hours.time_ms, self.zone)

    @cached_property
    def days(self) -> IntArray:
        """The site's day of each hour."""
        return self.local // DAY_MS

    @cached_property
    def healthy_kwh(self) -> Array:
        return np.nan_to_num(self.hours["energy_kwh"]) - np.nan_to_num(self.hours["extra_kwh"])

    @cached_property
    def judged(self) -> Mask:
        return self.hours["samples.used"] > 0

    def between(self, start_ms: int, end_ms: int | None = None) -> Mask:
        """The hours that lie wholly within a period."""
        time_ms = self.hours.time_ms
        return (time_ms >= start_ms) & (end_ms is None or time_ms + HOUR_MS <= end_ms)

    def departure(self, quantity: str) -> Array:
        """Measured less expected."""
        return self.hours[quantity] - self.hours[f"{quantity}.expected"]

    def run_hours_since(self, time_ms: IntArray) -> Array:
        total = np.r_[0, np.cumsum(np.nan_to_num(self.hours["run_hours"]))]
        return np.asarray(total[-1] - total[np.searchsorted(self.hours.time_ms, time_ms)])

    def daily(self, values: Array, weights: Array, start_ms: int) -> Daily:
        """Weighted means over the judged hours of each day, timed at their middle."""
        keep = self.judged & self.between(start_ms) & np.isfinite(values) & (weights > 0)
        ends = self.hours.time_ms[keep].astype(np.float64) + HOUR_MS
        middle, level = weighted_means(self.days[keep], weights[keep], ends, values[keep])
        return Daily(middle.astype(np.int64), level)

    def recent_mean(self, values: Array, weights: Array, start_ms: int) -> float | None:
        keep = self.judged & self.between(start_ms) & np.isfinite(values) & (weights > 0)
        last = np.flatnonzero(keep)[-_RECENT_RUN_HOURS:]
        return float(np.average(values[last], weights=weights[last])) if last.size else None
