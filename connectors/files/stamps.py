"""Parse a column of time stamps row by row. `day_order` resolves the ambiguous dates later."""

import re
from dataclasses import dataclass, field
from datetime import date, datetime, tzinfo

import numpy as np
import polars as pl
from numpy.typing import NDArray

from connectors.errors import InputError
from connectors.files import dates
from connectors.files.dates import CLOCK, CLOCK_MARK, AmbiguousDate
from connectors.files.fixed_width import stamps_like

DAY_MS = 86_400_000
EPOCH_ORDINAL = date(1970, 1, 1).toordinal()
UNREADABLE = LOCAL = np.iinfo(np.int32).min
SERIAL_DAYS = (25_569, 110_000)
"""Spreadsheet day numbers from 1970 to 2200."""
EPOCH_SCALES = (1e3, 1, 1e-3, 1e-6)
"""Milliseconds in each unit of Unix time."""
EPOCH_MS = (3e11, 7.3e12)
"""From 1979 to 2200: narrow enough that the size of a number tells its unit."""

_LAST_DAY = date(dates.YEARS[-1], 12, 31).toordinal() - EPOCH_ORDINAL
_AMERICAN_HOURS = {
    "EST": -5, "EDT": -4, "CST": -6, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7,
    "AKST": -9, "AKDT": -8, "HST": -10,
}  # fmt: skip
_ZONE_HOURS: dict[str, float] = {
    **_AMERICAN_HOURS,
    "Z": 0, "UT": 0, "UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "BST": 1, "CET": 1, "CEST": 2,
    "MEZ": 1, "MESZ": 2, "EET": 2, "EEST": 3, "MSK": 3, "SAST": 2, "SGT": 8, "HKT": 8,
    "JST": 9, "KST": 9, "AWST": 8, "ACST": 9.5, "ACDT": 10.5, "AEST": 10, "AEDT": 11,
    "NZST": 12, "NZDT": 13, "ADT": -3, "NST": -3.5, "NDT": -2.5, "BRT": -3,
}  # fmt: skip
_MOST_LAYOUTS = 8
_HALF_CODES = {None: 0, "am": 1, "pm": 2}


@dataclass(frozen=True, slots=True)
class Stamps:
    day: NDArray[np.int32]
    """Days since 1970; or UNREADABLE; or -1 - n for the nth of the reader's ambiguous dates."""
    ms: NDArray[np.int32]
    """Since that day's midnight."""
    offset_ms: NDArray[np.int32]
    """East of UTC, or LOCAL."""


@dataclass(frozen=True, slots=True)
class Elapsed:
    unit_ms: float
    start_ms: int


@dataclass(slots=True)
class StampReader:
    zone: tzinfo
    ambiguous_dates: dict[AmbiguousDate, int] = field(default_factory=dict)
    examples: list[str] = field(default_factory=list)
    """How each ambiguous date was written."""
    hints: dict[str, str] = field(default_factory=dict)
    """Traits of the spelling, and the order of day and month that goes with each."""

    def read(self, column: pl.Series, elapsed: Elapsed | None = None) -> Stamps:
        if isinstance(column.dtype, pl.Datetime):
            return _split(column.dt.epoch("ms"), 0 if column.dtype.time_zone else LOCAL)
        if elapsed:
            return _split(_counts(column) * elapsed.unit_ms + elapsed.start_ms, 0)
        column = column.cast(pl.String)
        stamps = self._read_regular(column)
        missed = np.flatnonzero(stamps.day == UNREADABLE)
        for attempt in (_read_numbers, self._read_any):
            if len(missed):
                found = attempt(column.gather(missed).str.strip_chars())
                stamps.day[missed], stamps.ms[missed] = found.day, found.ms
                stamps.offset_ms[missed] = found.offset_ms
                missed = missed[found.day == UNREADABLE]
        return stamps

    def _read_regular(self, column: pl.Series) -> Stamps:
        """The fast path, one fixed-width format at a time. Unpadded numbers make several."""
        stamps = Stamps(*(np.full(len(column), fill, np.int32) for fill in (UNREADABLE, 0, LOCAL)))
        left = np.arange(len(column))
        for _ in range(_MOST_LAYOUTS):
            rest = column if len(left) == len(column) else column.gather(left)
            matched = stamps_like(rest[len(rest) // 2] or "", rest) if len(left) else None
            if matched is None:
                break
            templates = [(re.sub(CLOCK, CLOCK_MARK, one, count=1), one) for one in matched.days]
            table = np.array(
                [self._read_template(*map(str.strip, pair)) for pair in templates], np.int32
            )
            found = _with_clock(table, matched.day, matched.hour, matched.minute, matched.ms)
            if len(matched.rows) == len(column):
                return found
            rows, left = left[matched.rows], np.delete(left, matched.rows)
            stamps.day[rows], stamps.ms[rows] = found.day, found.ms
            stamps.offset_ms[rows] = found.offset_ms
        return stamps

    def _read_any(self, column: pl.Series) -> Stamps:
        column = _with_plain_clock(column.fill_null(""))
        templates = column.str.replace(CLOCK, CLOCK_MARK)
        distinct = templates.unique(maintain_order=True)
        first = column.filter(templates.is_first_distinct())
        table = np.array([self._read_template(*pair) for pair in zip(distinct, first, strict=True)])
        template = templates.cast(pl.Enum(distinct)).to_physical().to_numpy()
        hour, minute, second = _clock_parts(column.str.extract(CLOCK, 0).fill_null("0:00"))
        clock = (part.astype(np.int32) for part in (hour, minute, np.rint(second * 1000)))
        return _with_clock(table.astype(np.int32), template, *clock)

    def _read_template(self, template: str, stamp: str) -> tuple[int, int, int]:
        parts = dates.parse_date_parts(template)
        if parts is None:
            return UNREADABLE, 0, LOCAL
        if isinstance(parts.day, date):
            day = parts.day.toordinal() - EPOCH_ORDINAL
        else:
            if parts.day not in self.ambiguous_dates:
                self.ambiguous_dates[parts.day] = len(self.examples)
                self.examples.append(stamp)
            day = -1 - self.ambiguous_dates[parts.day]
            if parts.zone in _AMERICAN_HOURS:
                self.hints["an American time zone"] = "mdy"
            if stamp.partition(" ")[0].count(".") >= 2:
                self.hints["dots in the date"] = "dmy"
            elif parts.half:
                self.hints["AM and PM"] = "mdy"
        return day, _HALF_CODES[parts.half], self._offset(parts)

    def _offset(self, parts: dates.DateParts) -> int:
        if parts.zone is None:
            return LOCAL
        if isinstance(parts.zone, int):
            return parts.zone * 60_000
        # The site's own abbreviations come first: CST is also China's, and IST has three meanings.
        day = parts.day
        year = day.year if isinstance(day, date) else (day.mdy or day.dmy or date.max).year
        for month in (1, 7):
            moment = datetime(year, month, 15, tzinfo=self.zone)
            if moment.tzname() == parts.zone and (offset := moment.utcoffset()) is not None:
                return round(offset.total_seconds() * 1000)
        if parts.zone not in _ZONE_HOURS:
            raise InputError(
                f'its time stamps are in "{parts.zone}", which is unknown or has several '
                "meanings. Set timezone under [site] to the zone that uses it."
            )
        return round(_ZONE_HOURS[parts.zone] * 3_600_000)


def _with_clock(
    templates: NDArray[np.int32],
    template: NDArray[np.intp],
    hour: NDArray[np.int32],
    minute: NDArray[np.int32],
    ms: NDArray[np.int32],
) -> Stamps:
    """Add clock times to `templates`: a row of day, half of the day and offset for each date."""
    day, offset = templates[:, 0][template], templates[:, 2][template]
    if templates[:, 1].any():
        half = templates[:, 1][template]
        hour = np.where((half > 0) & (hour <= 12), hour % 12 + 12 * (half == 2), hour)
    of_day = ((hour * 60 + minute) * 60_000 + ms).astype(np.int32, copy=False)
    # 24:00:00 ends a day in loggers that stamp the end of each interval.
    day[(minute >= 60) | (ms >= 61_000) | (of_day > DAY_MS)] = UNREADABLE
    return Stamps(day, of_day, offset)


def _split(wall_ms: pl.Series, offset_ms: int | NDArray[np.int32]) -> Stamps:
    if wall_ms.dtype.is_float():
        wall_ms = wall_ms.round().cast(pl.Int64, strict=False)
    wall = wall_ms.fill_null(-1).to_numpy()
    day = wall // DAY_MS
    ms = (wall - day * DAY_MS).astype(np.int32)
    day[(day < 0) | (day > _LAST_DAY)] = UNREADABLE
    return Stamps(day.astype(np.int32), ms, np.full(len(day), offset_ms, np.int32))


def _counts(column: pl.Series) -> pl.Series:
    text = column.cast(pl.String).str.strip_chars().str.replace(",", ".", literal=True)
    return text.cast(pl.Float64, strict=False)


def _read_numbers(column: pl.Series) -> Stamps:
    """Unix time in any unit, or a spreadsheet's day number."""
    compact = column.str.contains(r"^(19|20)\d\d[01]\d[0-3]\d[0-2]\d[0-5]\d(\d\d)?$")
    number = _counts(column).set(compact.fill_null(False), None).fill_null(0).to_numpy()
    number = np.where(np.abs(number) < 1e19, number, 0)
    serial = (number >= SERIAL_DAYS[0]) & (number < SERIAL_DAYS[1])
    wall = np.where(serial, np.rint((number - SERIAL_DAYS[0]) * 86_400) * 1000, -1)
    for scale in EPOCH_SCALES:
        scaled = number * scale
        wall = np.where((scaled >= EPOCH_MS[0]) & (scaled < EPOCH_MS[1]), scaled, wall)
    return _split(pl.Series(wall), np.where(serial, LOCAL, 0).astype(np.int32))


def _with_plain_clock(column: pl.Series) -> pl.Series:
    if column.str.contains(":", literal=True).all():
        return column
    for pattern in dates.OTHER_CLOCKS:
        column = column.str.replace(pattern, "${1} ${2}:<${3}>:<${4}>${5}")
    return column.str.replace_all("<>", "00", literal=True).str.replace_all("[<>]", "")


def _clock_parts(clocks: pl.Series) -> list[NDArray[np.float64]]:
    parts = clocks.str.replace(",", ".", literal=True).str.splitn(":", 3).struct.unnest()
    return [part.cast(pl.Float64, strict=False).fill_null(0).to_numpy() for part in parts]
