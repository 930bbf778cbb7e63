"""Infer which number of a date is the day, and the year where there is none."""

from dataclasses import dataclass
from datetime import date, tzinfo
from importlib.resources import files

import numpy as np
from numpy.typing import NDArray

from connectors.errors import InputError
from connectors.files.dates import AmbiguousDate
from connectors.files.options import FileOptions
from connectors.files.stamps import EPOCH_ORDINAL, StampReader

ASSUMED_YEAR = 2001
_WORDS = {"mdy": "month first", "dmy": "day first", "ymd": "year first"}
_CHOICE = 'date_order = "dmy" or "mdy" under [files]'
_STEPS_WEIGHED = 200_000
# Where the year comes first, or both orders are in use, the time zone is no hint.
_NO_USUAL_ORDER = {"CA", "CN", "HU", "JP", "KR", "LT", "PH", "SE", "TW", "ZA"}


class AmbiguousDatesError(InputError):
    """Either order of day and month would do, so the user has to choose."""


@dataclass(frozen=True, slots=True)
class _Interpretation:
    """One way to read all the dates of a file."""

    order: str
    days: NDArray[np.int32]
    adjacent: int
    """How many pairs of consecutive calendar days then follow each other in the file."""

    @property
    def span(self) -> int:
        return int(np.ptp(self.days))

    @property
    def unbroken(self) -> bool:
        """Whether no day is missing between the first and the last."""
        return self.span < len(self.days)


def resolve_days(
    day: NDArray[np.int32],
    reader: StampReader,
    options: FileOptions,
    from_workbook: bool,
    notes: list[str],
) -> NDArray[np.int32]:
    """Days since 1970 for every row. Raises InputError where the file is ambiguous."""
    if not reader.ambiguous_dates and not from_workbook:
        return day
    starts = np.flatnonzero(np.diff(day, prepend=day[0] - 1))
    codes, runs = np.unique(day[starts], return_inverse=True)
    ambiguous = list(reader.ambiguous_dates)
    written = [
        ambiguous[-1 - code] if code < 0 else date.fromordinal(code + EPOCH_ORDINAL)
        for code in codes.tolist()
    ]
    inference = _OrderInference(written, runs, len(day) >= 2 * len(codes), reader, notes)
    days = inference.choose(options).days[runs]
    no_year = [isinstance(one, AmbiguousDate) and not one.has_year for one in written]
    yearless = np.array(no_year)[runs]
    if yearless.any():
        days[yearless] = _with_years(days[yearless], options.year, notes)
    return np.repeat(days, np.diff(starts, append=len(day)))


class _OrderInference:
    """Chooses the order of day and month in which the file's dates are most continuous."""

    def __init__(
        self,
        written: list[date | AmbiguousDate],
        runs: NDArray[np.intp],
        several_rows_a_day: bool,
        reader: StampReader,
        notes: list[str],
    ) -> None:
        self.written, self.reader, self.notes = written, reader, notes
        self.ambiguous = [one for one in written if isinstance(one, AmbiguousDate)]
        self.certain = [one for one in written if isinstance(one, date)]
        self.fitting = [o for o in _WORDS if all(getattr(one, o) for one in self.ambiguous)]
        # With a row a day, 1/2 and 1/3 are as likely months as days: the sequence says nothing.
        runs = runs[: _STEPS_WEIGHED if several_rows_a_day else 0]
        self.steps = np.unique(np.sort([runs[:-1], runs[1:]], axis=0), axis=1)

    def choose(self, options: FileOptions) -> _Interpretation:
        if options.date_order and options.date_order not in self.fitting:
            misfit = next(one for one in self.ambiguous if not getattr(one, options.date_order))
            raise InputError(
                f'"{self._example(misfit)}" cannot be read {_WORDS[options.date_order]}. '
                "Correct date_order under [files], or leave it out."
            )
        if options.date_order:
            plain = self._read(options.date_order)
            return self._unswapped(plain) if self.ambiguous else plain
        return self._unswapped(
            self._order(options.timezone) if self.ambiguous else self._read("ymd")
        )

    def _read(self, order: str, swapped: bool = False) -> _Interpretation:
        def resolve(one: date | AmbiguousDate) -> date:
            if isinstance(one, AmbiguousDate):
                return next(filter(None, (getattr(one, order), one.mdy, one.dmy, one.ymd)))
            return date(one.year, one.day, one.month) if swapped else one

        days = np.array([resolve(one).toordinal() for one in self.written], np.int32)
        adjacent = np.count_nonzero(np.abs(days[self.steps[0]] - days[self.steps[1]]) == 1)
        return _Interpretation(order, days - EPOCH_ORDINAL, int(adjacent))

    def _example(self, one: AmbiguousDate) -> str:
        return self.reader.examples[self.reader.ambiguous_dates[one]]

    def _order(self, zone: tzinfo) -> _Interpretation:
        mdy, dmy = self._read("mdy"), self._read("dmy")
        best, other = (mdy, dmy) if mdy.adjacent >= dmy.adjacent else (dmy, mdy)
        if "ymd" in self.fitting:
            ymd = self._read("ymd")
            if ymd.adjacent > best.adjacent or self.fitting == ["ymd"]:
                self.notes.append("dates were read year first, the only way in which they run on")
                return ymd
            if not best.adjacent and not all(one.mdy for one in self.ambiguous):
                self.notes.append(
                    f'the last number of "{self._example(self.ambiguous[0])}" was taken as the '
                    'year. If the first is, set date_order = "ymd" under [files]'
                )
        either_order = [one for one in self.ambiguous if one.mdy and one.dmy and one.mdy != one.dmy]
        fitting = [reading for reading in (mdy, dmy) if reading.order in self.fitting]
        if not fitting:
            return self._mixed(best, either_order)
        if len(fitting) == 1 or not either_order:
            gain = best.adjacent - fitting[0].adjacent
            return (
                self._mixed(best, either_order)
                if gain > 1 or (gain and best.unbroken)
                else fitting[0]
            )
        if best.adjacent > other.adjacent:
            self.notes.append(
                f"dates were read {_WORDS[best.order]}, since only then do they run on"
            )
            return best
        return self._by_convention(mdy, dmy, either_order[0], zone)

    def _mixed(self, best: _Interpretation, either_order: list[AmbiguousDate]) -> _Interpretation:
        days = set(best.days.tolist())
        for one in either_order:
            day = getattr(one, best.order).toordinal() - EPOCH_ORDINAL
            if not best.adjacent or not {day - 1, day + 1} & days:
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

    def _by_convention(
        self, mdy: _Interpretation, dmy: _Interpretation, sample: AmbiguousDate, zone: tzinfo
    ) -> _Interpretation:
        hints = dict(self.reader.hints)
        if order := _order_in_time_zone(zone):
            hints["the site's time zone"] = order
        short, long = sorted((mdy, dmy), key=lambda reading: reading.span)
        if self.steps.size and short.span * 5 < long.span:
            hints["how close the days then lie"] = short.order
        if not sample.has_year and len(set(hints.values())) != 1:
            hints = {"the missing year, a habit of American loggers": "mdy"}
        example = self._example(sample)
        if len(set(hints.values())) != 1:
            raise AmbiguousDatesError(
                f'"{example}" may be {_in_words(sample.dmy)} or {_in_words(sample.mdy)}, and '
                f"nothing in the file tells which. Set {_CHOICE}."
            )
        chosen, other = (mdy, dmy) if "mdy" in hints.values() else (dmy, mdy)
        self.notes.append(
            f'day and month are ambiguous: "{example}" was taken as '
            f"{_in_words(getattr(sample, chosen.order))}, going by {' and '.join(hints)}. "
            f'If that is wrong, set date_order = "{other.order}" under [files]'
        )
        return chosen

    def _unswapped(self, plain: _Interpretation) -> _Interpretation:
        """Undo a spreadsheet that took days 1 to 12 for months and left later days as text."""
        if not self.certain or any(one.day > 12 for one in self.certain):
            return plain
        swapped = self._read(plain.order, swapped=True)
        left_as_text = bool(self.ambiguous) and not any(
            one.mdy and one.dmy for one in self.ambiguous
        )
        if swapped.adjacent > plain.adjacent:
            likely = bool(self.ambiguous) or swapped.unbroken
        else:
            likely = (
                left_as_text and swapped.adjacent == plain.adjacent and swapped.span < plain.span
            )
        if not likely:
            return plain
        first = next(one for one in self.certain if one.day != one.month)
        self.notes.append(
            "a spreadsheet has swapped day and month for days 1 to 12. They were swapped back: "
            f"{_in_words(first)} is {_in_words(date(first.year, first.day, first.month))}"
            + ("" if self.ambiguous else '. To keep them, set date_order = "ymd" under [files]')
        )
        return swapped


def _in_words(day: date | None) -> str:
    assert day is not None
    return f"{day.day} {day:%B}"


def _order_in_time_zone(zone: tzinfo) -> str | None:
    table = files("tzdata").joinpath("zoneinfo", "zone.tab").read_text(encoding="utf-8")
    for line in table.splitlines():
        country, *cells = line.split("\t")
        if cells[1:2] == [str(zone)] and country not in _NO_USUAL_ORDER:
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
