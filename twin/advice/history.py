"""An asset's hourly history, limited to the columns that advice needs."""

import calendar
from dataclasses import dataclass, field
from datetime import date, tzinfo
from functools import cached_property

import numpy as np

from models.arrays import Array, IntArray, Mask
from models.grouped import weighted_means
from models.smoothing import smoothed_level
from twin.advice.tariff import local_ms
from twin.core.circuits import qualified
from twin.core.results import AssetReport
from twin.core.windows import DAY_MS, HOUR_MS, MODE, Windows
from twin.equipment.base import HEATING, Asset

LOOK_BACK_MS = 400 * DAY_MS
_EPOCH = date(1970, 1, 1).toordinal()
_RECENT_DAYS = 28
"""Of running, from which a present level is smoothed."""
_STALE_HOURS = 48
"""A quantity that is missing from so many judged hours on end is no longer known."""
_OF_THE_UNIT = ("run_hours", "energy_kwh", "extra_kwh", "excess", "water_flow", "outdoor_temp")
_USED = "samples.used"
_DAYS_OF_A_START = 7


def day_number(day: date) -> int:
    return day.toordinal() - _EPOCH


def day_of(number: int | None) -> date | None:
    return None if number is None else date.fromordinal(number + _EPOCH)


def add_months(day: date, months: int) -> date:
    year, month = divmod(day.year * 12 + day.month - 1 + months, 12)
    return date(year, month + 1, min(day.day, calendar.monthrange(year, month + 1)[1]))


def columns_needed(asset: Asset, report: AssetReport) -> list[str]:
    """The columns of the windows that a plan reads."""
    signs = [f.evidence[0].quantity for f in report.findings if f.evidence and f.state == "active"]
    signs += [fault.approach for fault in asset.faults() if fault.approach]
    if any(part.mode == HEATING for part in report.parts):
        signs += [fault.approach for fault in asset.in_mode(HEATING).faults() if fault.approach]
    of_a_part = dict.fromkeys([_USED, MODE, *signs, *(f"{sign}.expected" for sign in signs)])
    circuits = (None, *asset.circuit_assets())
    return [*_OF_THE_UNIT, *(qualified(each, name) for each in circuits for name in of_a_part)]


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
    """A unit's hours, or one circuit's in one mode. Run hours and energy are always the unit's."""

    hours: Windows
    zone: tzinfo
    windows: Windows
    """Of all circuits and modes, before they were rolled up."""
    circuit: str | None = None
    _parts: dict[tuple[str | None, int], "History"] = field(default_factory=dict, repr=False)

    @classmethod
    def of(cls, windows: Windows, columns: list[str], zone: tzinfo, now_ms: int) -> "History":
        """Some columns of windows of an hour or less, rolled up to hours."""
        present = {name: windows[name] for name in columns if name in windows.columns}
        needed = Windows(windows.time_ms, present).between(now_ms - LOOK_BACK_MS, now_ms)
        return cls(needed.of_circuit(None).roll_up(HOUR_MS), zone, needed)

    def part(self, circuit: str | None, mode: int) -> "History":
        """With the circuit's signs, and as if no other mode had been judged."""
        if circuit is self.circuit is None and self.modes == [mode]:
            return self
        if (circuit, mode) not in self._parts:
            own = self.windows.of_circuit(circuit)
            within = np.nan_to_num(own[MODE]) == mode
            columns = {n: np.where(within, values, np.nan) for n, values in own.columns.items()}
            columns |= {name: self.windows[name] for name in _OF_THE_UNIT}
            columns |= {"excess": np.where(within, columns["excess"], np.nan), MODE: own[MODE]}
            hours = Windows(own.time_ms, columns).roll_up(HOUR_MS)
            self._parts[circuit, mode] = History(
                hours, self.zone, self.windows, circuit, self._parts
            )
        return self._parts[circuit, mode]

    def modes_of(self, circuit: str | None) -> list[int]:
        """The codes of the modes in which a circuit or the unit was judged; at least one."""
        judged = self.windows[qualified(circuit, _USED)] > 0
        codes = np.nan_to_num(self.windows[qualified(circuit, MODE)][judged])
        return [int(code) for code in np.unique(codes)] or [0]

    @cached_property
    def modes(self) -> list[int]:
        return self.modes_of(self.circuit)

    @cached_property
    def hourly_mode(self) -> Array:
        return np.nan_to_num(self.hours[MODE])

    @cached_property
    def heating(self) -> Mask:
        return self.hourly_mode < 0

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
        return self.hours[_USED] > 0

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

    def present_level(self, values: Array, weights: Array, start_ms: int) -> float | None:
        """Smoothed over whole days back from the last reading, so that no hour or day swings it."""
        judged = self.judged & self.between(start_ms)
        keep = judged & np.isfinite(values) & (weights > 0)
        if not keep[judged][-_STALE_HOURS:].any():
            return None
        time_ms = self.hours.time_ms[keep]
        _, day = np.unique(-((time_ms[-1] - time_ms) // DAY_MS), return_inverse=True)
        total = np.bincount(day, weights[keep]).astype(float)
        means = np.bincount(day, weights[keep] * values[keep]) / total
        return smoothed_level(means[-_RECENT_DAYS:], total[-_RECENT_DAYS:])
