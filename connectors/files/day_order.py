"""Settle which number of a date is the day, and the year where there is none."""

from dataclasses import dataclass
from datetime import date, tzinfo
from importlib.resources import files

import numpy as np
from numpy.typing import NDArray

from connectors.errors import InputError
from connectors.files.dates import OpenDate
from connectors.files.options import FileOptions
from connectors.files.stamps import EPOCH_ORDINAL, StampReader

ASSUMED_YEAR = 2001
_WORDS = {"mdy": "month first", "dmy": "day first", "ymd": "year first"}
_CHOICE = 'date_order = "dmy" or "mdy" under [files]'
_STEPS_WEIGHED = 200_000
# Where the year comes first, or both orders are in use, the place says nothing.
_NO_HABIT = {"CA", "CN", "HU", "JP", "KR", "LT", "PH", "SE", "TW", "ZA"}


class AmbiguousDatesError(InputError):
    """Either order of day and month would do, so the user has to choose."""


@dataclass(frozen=True, slots=True)
class _Reading:
    """One way to read all the dates of a file."""

    order: str
    swapped: bool
    """Whether day and month are exchanged in the dates that seemed certain."""
    days: NDArray[np.int32]
    joins: int
    """How often the file then passes from a day to its neighbour."""

    @property
    def span(self) -> int:
        return int(np.ptp(self.days))

    @property
    def unbroken(self) -> bool:
        return self.span < len(self.days)


def settle_days(
    day: NDArray[np.int32],
    reader: StampReader,
    options: FileOptions,
    from_workbook: bool,
    notes: list[str],
) -> NDArray[np.int32]:
    """Days since 1970 for every row. Raises InputError where the file allows two readings."""
    if not reader.open_dates and not from_workbook:
        return day
    starts = np.flatnonzero(np.diff(day, prepend=day[0] - 1))
    codes, runs = np.unique(day[starts], return_inverse=True)
    opened = list(reader.open_dates)
    written = [
        opened[-1 - code] if code < 0 else date.fromordinal(code + EPOCH_ORDINAL)
        for code in codes.tolist()
    ]
    judge = _Judge(written, runs, len(day) >= 2 * len(codes), reader, notes)
    days = judge.choose(options).days[runs]
    yearless = np.array([isinstance(one, OpenDate) and not one.has_year for one in written])[runs]
    if yearless.any():
        days[yearless] = _with_years(days[yearless], options.year, notes)
    return np.repeat(days, np.diff(starts, append=len(day)))


class _Judge:
    def __init__(
        self,
        written: list[date | OpenDate],
        runs: NDArray[np.intp],
        several_rows_a_day: bool,
        reader: StampReader,
        notes: list[str],
    ) -> None:
        self.written, self.reader, self.notes = written, reader, notes
        self.opened = [one for one in written if isinstance(one, OpenDate)]
        self.certain = [one for one in written if isinstance(one, date)]
        self.fitting = [o for o in _WORDS if all(getattr(one, o) for one in self.opened)]
        # With a row a day, 1/2 and 1/3 are as likely months as days: the sequence says nothing.
        runs = runs[: _STEPS_WEIGHED if several_rows_a_day else 0]
        self.steps = np.unique(np.sort([runs[:-1], runs[1:]], axis=0), axis=1)

    def choose(self, options: FileOptions) -> _Reading:
        if options.date_order and options.date_order not in self.fitting:
            misfit = next(one for one in self.opened if not getattr(one, options.date_order))
            raise InputError(
                f'"{self._example(misfit)}" cannot be read {_WORDS[options.date_order]}. '
                "Correct date_order under [files], or leave it out."
            )
        if options.date_order:
            plain = self._read(options.date_order)
            return self._unswapped(plain) if self.opened else plain
        return self._unswapped(self._order(options.timezone) if self.opened else self._read("ymd"))

    def _read(self, order: str, swapped: bool = False) -> _Reading:
        def resolve(one: date | OpenDate) -> date:
            if isinstance(one, OpenDate):
                return next(filter(None, (getattr(one, order), one.mdy, one.dmy, one.ymd)))
            return date(one.year, one.day, one.month) if swapped else one

        days = np.array([resolve(one).toordinal() for one in self.written], np.int32)
        joins = np.count_nonzero(np.abs(days[self.steps[0]] - days[self.steps[1]]) == 1)
        return _Reading(order, swapped, days - EPOCH_ORDINAL, int(joins))

    def _example(self, one: OpenDate) -> str:
        return self.reader.examples[self.reader.open_dates[one]]

    def _order(self, zone: tzinfo) -> _Reading:
        mdy, dmy = self._read("mdy"), self._read("dmy")
        best, other = (mdy, dmy) if mdy.joins >= dmy.joins else (dmy, mdy)
        if "ymd" in self.fitting:
            ymd = self._read("ymd")
            if ymd.joins > best.joins or self.fitting == ["ymd"]:
                self.notes.append("dates were read year first, the only way in which they run on")
                return ymd
            if not best.joins and not all(one.mdy for one in self.opened):
                self.notes.append(
                    f'the last number of "{self._example(self.opened[0])}" was taken as the year. '
                    'If the first is, set date_order = "ymd" under [files]'
                )
        twofold = [one for one in self.opened if one.mdy and one.dmy and one.mdy != one.dmy]
        fitting = [reading for reading in (mdy, dmy) if reading.order in self.fitting]
        if not fitting:
            return self._mixed(best, twofold)
        if len(fitting) == 1 or not twofold:
            gain = best.joins - fitting[0].joins
            return (
                self._mixed(best, twofold) if gain > 1 or (gain and best.unbroken) else fitting[0]
            )
        if best.joins > other.joins:
            self.notes.append(
                f"dates were read {_WORDS[best.order]}, since only then do they run on"
            )
            return best
        return self._by_habit(mdy, dmy, twofold[0], zone)

    def _mixed(self, best: _Reading, twofold: list[OpenDate]) -> _Reading:
        days = set(best.days.tolist())
        for one in twofold:
            day = getattr(one, best.order).toordinal() - EPOCH_ORDINAL
            if not best.joins or not {day - 1, day + 1} & days:
                raise InputError(
                    "some dates are written day first and some month first, and the rows around "
                    f'"{self._example(one)}" do not tell which it is. Export the file again '
                    "with dates like 2026-01-31."
                )
        self.notes.append(
            "some dates are written day first and some month first. Those that could be either "
            f"were read {_WORDS[best.order]}, since only then do they run on"
        )
        return best

    def _by_habit(self, mdy: _Reading, dmy: _Reading, sample: OpenDate, zone: tzinfo) -> _Reading:
        habits = dict(self.reader.habits)
        if order := _habit_of_place(zone):
            habits["the site's time zone"] = order
        short, long = sorted((mdy, dmy), key=lambda reading: reading.span)
        if self.steps.size and short.span * 5 < long.span:
            habits["how close the days then lie"] = short.order
        if not sample.has_year and len(set(habits.values())) != 1:
            habits = {"the missing year, a habit of American loggers": "mdy"}
        example = self._example(sample)
        if len(set(habits.values())) != 1:
            raise AmbiguousDatesError(
                f'"{example}" may be {_spoken(sample.dmy)} or {_spoken(sample.mdy)}, and nothing '
                f"in the file tells which. Set {_CHOICE}."
            )
        chosen, other = (mdy, dmy) if "mdy" in habits.values() else (dmy, mdy)
        self.notes.append(
            f'day and month are ambiguous: "{example}" was taken as '
            f"{_spoken(getattr(sample, chosen.order))}, going by {' and '.join(habits)}. "
            f'If that is wrong, set date_order = "{other.order}" under [files]'
        )
        return chosen

    def _unswapped(self, plain: _Reading) -> _Reading:
        """Undo a spreadsheet that took days 1 to 12 for months and left later days as text."""
        if not self.certain or any(one.day > 12 for one in self.certain):
            return plain
        swapped = self._read(plain.order, swapped=True)
        left_as_text = bool(self.opened) and not any(one.mdy and one.dmy for one in self.opened)
        if swapped.joins > plain.joins:
            likely = bool(self.opened) or swapped.unbroken
        else:
            likely = left_as_text and swapped.joins == plain.joins and swapped.span < plain.span
        if not likely:
            return plain
        first = next(one for one in self.certain if one.day != one.month)
        self.notes.append(
            "a spreadsheet has swapped day and month for days 1 to 12. They were swapped back: "
            f"{_spoken(first)} is {_spoken(date(first.year, first.day, first.month))}"
            + ("" if self.opened else '. To keep them, set date_order = "ymd" under [files]')
        )
        return swapped


def _spoken(day: date | None) -> str:
    assert day is not None
    return f"{day.day} {day:%B}"


def _habit_of_place(zone: tzinfo) -> str | None:
    table = files("tzdata").joinpath("zoneinfo", "zone.tab").read_text(encoding="utf-8")
    for line in table.splitlines():
        country, *cells = line.split("\t")
        if cells[1:2] == [str(zone)] and country not in _NO_HABIT:
            return "mdy" if country == "US" else "dmy"
    return None


def _with_years(days: NDArray[np.int32], year: int | None, notes: list[str]) -> list[int]:
    """The first row gets `year`, and the rest follow it over each New Year."""
    step = np.diff(days, prepend=days[0])
    later = np.cumsum((step < -183).astype(int) - (step > 300))
    if np.ptp(later) > 30:
        raise InputError("its time stamps have no year and are out of order. Export it with years.")
    dates = [date.fromordinal(day + EPOCH_ORDINAL) for day in days.tolist()]
    if year is None:
        leaps = [int(n) for n, day in zip(later, dates, strict=True) if f"{day:%m%d}" == "0229"]
        year = 2004 - leaps[0] if leaps else ASSUMED_YEAR
        notes.append(
            f"time stamps have no year, so {year} was assumed. Set year under [files] to place them"
        )
    try:
        return [
            day.replace(year=year + int(n)).toordinal() - EPOCH_ORDINAL
            for n, day in zip(later, dates, strict=True)
        ]
    except ValueError:
        raise InputError(
            f"it has a 29 February, which does not fit a start in {year}. Set year under [files]."
        ) from None
