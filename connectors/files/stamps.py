"""Read a column of time stamps as far as each row allows on its own."""

from dataclasses import dataclass, field
from datetime import date, datetime, tzinfo

import numpy as np
import polars as pl
from numpy.typing import NDArray

from connectors.errors import InputError
from connectors.files import dates
from connectors.files.dates import CLOCK, CLOCK_MARK, OpenDate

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
_HALF_CODES = {None: 0, "am": 1, "pm": 2}


@dataclass(frozen=True, slots=True)
class Stamps:
    day: NDArray[np.int32]
    """Days since 1970; or UNREADABLE; or -1 - n for the nth of the reader's open dates."""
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
    open_dates: dict[OpenDate, int] = field(default_factory=dict)
    examples: list[str] = field(default_factory=list)
    """How each open date was written."""
    habits: dict[str, str] = field(default_factory=dict)
    """Traits of the spelling, and the order of day and month that goes with each."""

    def read(self, column: pl.Series, elapsed: Elapsed | None = None) -> Stamps:
        if isinstance(column.dtype, pl.Datetime):
            return _split(column.dt.epoch("ms"), 0 if column.dtype.time_zone else LOCAL)
        if elapsed:
            return _split(_counts(column) * elapsed.unit_ms + elapsed.start_ms, 0)
        column = column.cast(pl.String)
        stamps = self._read_iso(column)
        missed = np.flatnonzero(stamps.day == UNREADABLE)
        for attempt in (_read_numbers, self._read_any):
            if len(missed):
                found = attempt(column.gather(missed).str.strip_chars())
                stamps.day[missed], stamps.ms[missed] = found.day, found.ms
                stamps.offset_ms[missed] = found.offset_ms
                missed = missed[found.day == UNREADABLE]
        return stamps

    def _read_iso(self, column: pl.Series) -> Stamps:
        """The fast path: whole seconds, then one of a few zones."""
        sample = column[len(column) // 2] or ""
        if len(sample) < 19 or sample[4] != "-" or sample[10] not in "T " or sample[16] != ":":
            return _split(pl.repeat(None, len(column), dtype=pl.Int64, eager=True), LOCAL)
        form = f"%Y-%m-%d{sample[10]}%H:%M:%S"
        wall = column.str.slice(0, 19).str.to_datetime(
            form, time_unit="ms", strict=False, cache=False
        )
        tail = column.str.slice(19).fill_null("")
        uniform = (tail == tail[0]).all()
        tails = tail.head(1) if uniform else tail.unique().head(16)
        offsets = {text: self._tail_offset(sample[:10], text) for text in tails}
        if uniform and (offset := offsets[tail[0]]) is not None:
            return _split(wall.dt.epoch("ms"), offset)
        each = tail.replace_strict(offsets, default=None, return_dtype=pl.Int32)
        return _split(wall.dt.epoch("ms").set(each.is_null(), None), each.fill_null(0).to_numpy())

    def _tail_offset(self, day: str, tail: str) -> int | None:
        rest = tail.removeprefix(".").lstrip("0") if tail.startswith(".0") else tail
        around = dates.parse_surroundings(f"{day} {CLOCK_MARK}{rest}")
        return None if around is None or around.half else self._offset(around)

    def _read_any(self, column: pl.Series) -> Stamps:
        column = _with_plain_clock(column.fill_null(""))
        frames = column.str.replace(CLOCK, CLOCK_MARK)
        distinct = frames.unique(maintain_order=True)
        first = column.filter(frames.is_first_distinct())
        table = np.array([self._read_frame(*pair) for pair in zip(distinct, first, strict=True)])
        day, half, offset = table[frames.cast(pl.Enum(distinct)).to_physical().to_numpy()].T
        hour, minute, second = _clock_parts(column.str.extract(CLOCK, 0).fill_null("0:00"))
        hour = np.where((half > 0) & (hour <= 12), hour % 12 + 12 * (half == 2), hour)
        ms = np.rint(((hour * 60 + minute) * 60 + second) * 1000)
        # 24:00:00 ends a day in loggers that stamp the end of each interval.
        day = np.where((minute < 60) & (second < 61) & (ms <= DAY_MS), day, UNREADABLE)
        return Stamps(day.astype(np.int32), ms.astype(np.int32), offset.astype(np.int32))

    def _read_frame(self, frame: str, stamp: str) -> tuple[int, int, int]:
        around = dates.parse_surroundings(frame)
        if around is None:
            return UNREADABLE, 0, LOCAL
        if isinstance(around.day, date):
            day = around.day.toordinal() - EPOCH_ORDINAL
        else:
            if around.day not in self.open_dates:
                self.open_dates[around.day] = len(self.examples)
                self.examples.append(stamp)
            day = -1 - self.open_dates[around.day]
            if around.zone in _AMERICAN_HOURS:
                self.habits["an American time zone"] = "mdy"
            if stamp.partition(" ")[0].count(".") >= 2:
                self.habits["dots in the date"] = "dmy"
            elif around.half:
                self.habits["AM and PM"] = "mdy"
        return day, _HALF_CODES[around.half], self._offset(around)

    def _offset(self, around: dates.Surroundings) -> int:
        if around.zone is None:
            return LOCAL
        if isinstance(around.zone, int):
            return around.zone * 60_000
        # The site's own abbreviations come first: CST is also China's, and IST has three meanings.
        day = around.day
        year = day.year if isinstance(day, date) else (day.mdy or day.dmy or date.max).year
        for month in (1, 7):
            moment = datetime(year, month, 15, tzinfo=self.zone)
            if moment.tzname() == around.zone and (offset := moment.utcoffset()) is not None:
                return round(offset.total_seconds() * 1000)
        if around.zone not in _ZONE_HOURS:
            raise InputError(
                f'its time stamps are in "{around.zone}", which is unknown or has several '
                "meanings. Set timezone under [site] to the zone that uses it."
            )
        return round(_ZONE_HOURS[around.zone] * 3_600_000)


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
