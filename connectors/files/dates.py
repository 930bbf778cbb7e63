"""Read the part of a time stamp that surrounds its clock time: date, half of the day and zone."""

import re
import unicodedata
from dataclasses import dataclass
from datetime import date
from functools import lru_cache

CLOCK = r"\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)?"
CLOCK_MARK = "\x01"
"""Stands where the clock time was, so that all stamps of one day are the same text."""
LEAP_YEAR = 2000
"""The placeholder year of dates that have none. It admits 29 February."""
YEARS = range(1970, 2201)

# English, French, German, Spanish, Italian, Portuguese and Dutch, without accents.
_MONTH_NAMES = (
    "january janvier januar janner enero gennaio janeiro januari",
    "february fevrier februar febrero febbraio fevereiro februari",
    "march mars marz maerz mrz marzo marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei",
    "june juin juni junio giugno junho",
    "july juillet juli julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october octobre oktober octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december decembre dezember diciembre dicembre dezembro",
)
_MONTHS = {
    name[:length]: month
    for month, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in range(3, len(name) + 1)
    if name[:length] != "jui"
}
_FILLER = re.compile(
    r"t|at|of|de|a|um|uhr|h|st|nd|rd|th|er|[年月日]|(mon|tue|wed|thu|fri|sat|sun)[a-z]*"
    r"|mo|di|mi|do|fr|sa|so|[a-z]+tag|mittwoch|(lun|mar|mer|jeu|ven|sam|dim)([a-z]*di|anche)?"
)
_HALVES = {
    "am": r"(?<![a-z])a\.? ?m\b\.?|上午|午前|오전",
    "pm": r"(?<![a-z])p\.? ?m\b\.?|下午|午後|오후",
}
_OFFSET = re.compile(
    CLOCK_MARK + r"\s*\(?(?:utc|gmt)?\s*([+-])(\d\d?)(?::?([0-5]\d))?(?!\d)\)?(?:\s*[\[(a-z].*)?"
)
_ABBREVIATION = re.compile(CLOCK_MARK + r"\s*\(?(z|utc|me?[se]z|msk|[a-z]{1,4}t)\b\)?(?: utc)?")


@dataclass(frozen=True, slots=True)
class AmbiguousDate:
    """A date whose order of day and month is not yet known: its value in each order, if any."""

    mdy: date | None
    dmy: date | None
    ymd: date | None = None
    has_year: bool = True


@dataclass(frozen=True, slots=True)
class DateParts:
    """A time stamp without its clock time."""

    day: date | AmbiguousDate
    half: str | None
    """Of the day: "am" or "pm"."""
    zone: int | str | None
    """Minutes east of UTC, or an abbreviation in capitals."""


@lru_cache(maxsize=2**14)
def parse_date_parts(text: str) -> DateParts | None:
    """Read a stamp whose clock time, if it has one, is replaced by CLOCK_MARK."""
    if len(text) > 80:
        return None
    text = unicodedata.normalize("NFKC", text).lower().replace("−", "-")
    half = None
    for name, pattern in _HALVES.items():
        text, found = re.subn(pattern, " ", text)
        half = name if found else half
    zone: int | str | None = None
    if match := _OFFSET.search(text):
        zone = int(match[1] + "1") * (60 * int(match[2]) + int(match[3] or 0))
        if abs(zone) > 14 * 60:
            return None
    elif (match := _ABBREVIATION.search(text)) and match[1] not in _MONTHS:
        zone = match[1].upper()
    if match and zone is not None:
        text = text[: match.start()] + CLOCK_MARK + text[match.end() :]
    day = _parse_date(text)
    return None if day is None else DateParts(day, half, zone)


def _parse_date(text: str) -> date | AmbiguousDate | None:
    text = re.sub(
        r"[\u0300-\u036f]", "", unicodedata.normalize("NFD", re.sub("[년월일]", " ", text))
    )
    if re.search(r"[;|\t=%°]", text):
        return None
    words = re.findall(r"[^\W\d_]+", text)
    if not all(word in _MONTHS or _FILLER.fullmatch(word) for word in words):
        return None
    numbers = re.findall(r"[0-9]+", text)
    if months := [_MONTHS[word] for word in words if word in _MONTHS]:
        return _with_named_month(months[-1], numbers)
    # Numbers on both sides of the clock time are cells that a wrong separator has joined.
    if sum(bool(re.search(r"\d", side)) for side in text.split(CLOCK_MARK)) > 1:
        return None
    if len(numbers) == 1 and len(numbers[0]) == 8:
        numbers = [numbers[0][:4], numbers[0][4:6], numbers[0][6:]]
    if len(numbers) == 2 and ("/" in text or CLOCK_MARK in text):
        first, second = map(int, numbers)
        day = AmbiguousDate(
            _date(LEAP_YEAR, first, second), _date(LEAP_YEAR, second, first), None, False
        )
    elif len(numbers) != 3 or re.search(r"\d,\d", text):
        return None
    elif len(numbers[0]) == 4:
        return _date(*map(int, numbers))
    else:
        first, second, third = map(int, numbers)
        year = _year(numbers[2])
        short = _date(_year(numbers[0]), second, third)
        day = AmbiguousDate(_date(year, first, second), _date(year, second, first), short)
    return day if day.mdy or day.dmy or day.ymd else None


def _with_named_month(month: int, numbers: list[str]) -> date | AmbiguousDate | None:
    if len(numbers) == 1:
        day = _date(LEAP_YEAR, month, int(numbers[0]))
        return day and AmbiguousDate(day, day, None, False)
    if len(numbers) != 2:
        return None
    year, day_of_month = numbers if len(numbers[0]) == 4 else reversed(numbers)
    return _date(_year(year), month, int(day_of_month))


def _year(digits: str) -> int:
    if len(digits) == 2:
        return int(digits) + (2000 if int(digits) < 70 else 1900)
    return int(digits)


def _date(year: int, month: int, day: int) -> date | None:
    try:
        return date(year, month, day) if year in YEARS else None
    except (ValueError, OverflowError):
        return None


# Rarer ways to write the clock time. The groups give date, hour, minute, second and the rest.
OTHER_CLOCKS = (
    r"^(\d{8})[T_ -]?(\d\d)(\d\d)(\d\d)?(Z|[+-]\d{4})?$",
    r"^(.*\d\.?[T_ ] *)(\d{1,2})[.h-](\d\d)(?:[.-](\d\d))?( *[A-Za-z]*)$",
    r"^(.*\D)(\d{1,2})[時时시] ?(\d\d)[分분] ?(?:(\d\d)[秒초])?()$",
    r"^(.*\d,? +)(\d{1,2})()()( *[AaPp][Mm].*)$",
)


def parse_stamp(text: str) -> tuple[DateParts, bool] | None:
    """One stamp's date and zone, and whether it has a clock time."""
    if not 3 <= len(text) <= 80:
        return None
    marked, clocks = re.subn(CLOCK, CLOCK_MARK, text, count=1)
    for pattern in () if clocks else OTHER_CLOCKS:
        if match := re.match(pattern, text):
            marked, clocks = f"{match[1]} {CLOCK_MARK}{match[5] or ''}", 1
            break
    parts = parse_date_parts(marked)
    return (parts, bool(clocks)) if parts else None
