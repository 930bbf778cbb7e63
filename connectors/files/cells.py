"""Read cells as numbers, keeping what else they say: a unit, or that the value is bad."""

import math
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import lru_cache

import polars as pl

from connectors.errors import InputError

PLAIN, FLAGGED, UNREADABLE = 0, 1, 2
"""Tags of cells. Higher ones number the units met."""
_MOST_TAGS = 1000

_ON = "on true yes active running run started start enabled open occupied ein an marche vrai wahr"
_OFF = "off false no inactive stopped stop disabled closed unoccupied aus arrêt arret faux falsch"
STATES = dict.fromkeys(_ON.split(), 1.0) | dict.fromkeys(_OFF.split(), 0.0)
_BLANKS = {"", "null", "undefined", "no data"}
_BAD_STATUS = re.compile(
    r"(?<!no[ _-])(?<![a-z])(fault|error|fail)"
    r"|\b(down|stale|disabled|null|hidden|offline|invalid)\b"
    r"|\b(bad|uncertain|unreliable|questionable|no[ _-]?(sensor|output|data))"
    r"|\b(open|shorted)[ _-]?loop"
    r"|out[ _-]?of[ _-]?service|(over|under)[ _-]?range|comm[a-z]*[ _-]?(loss|lost|fail)|\?\?\?",
    re.IGNORECASE,
)
_STATUS_IN_CELL = re.compile(r"\s*\{([^{}]*)\}(\s*@.*)?$")
_NUMBER = re.compile(
    r"([-+(]?) ?([0-9](?:[0-9.,]|[ '’](?=[0-9]{3}))*|[.,][0-9]+)([eE][-+]?[0-9]{1,3})?([-)]?)"
    r"\s*((?:[^\W\d]|[°%(\[\ufffd]).{0,29})?"
)
_GROUPED = {
    ".": re.compile(r"(\d*|[1-9]\d{0,2}([, '’]\d{3})+|[1-9]\d?(,\d\d)+,\d{3})(\.\d*)?"),
    ",": re.compile(r"(\d*|[1-9]\d{0,2}([. '’]\d{3})+)(,\d*)?"),
}


@dataclass(frozen=True, slots=True)
class Cell:
    with_point: float | None = None
    """The value if the decimal mark is a point, or None if the cell cannot be read so."""
    with_comma: float | None = None
    unit: str | None = None
    flagged: bool = False
    blank: bool = False

    @property
    def is_number(self) -> bool:
        return self.with_point is not None or self.with_comma is not None

    @property
    def mark(self) -> str | None:
        """The decimal mark that this cell proves."""
        if (self.with_point is None) == (self.with_comma is None):
            return None
        return "." if self.with_comma is None else ","


def is_bad_status(text: str) -> bool:
    return _BAD_STATUS.search(text[:200]) is not None


@lru_cache(maxsize=2**16)
def parse_cell(text: str) -> Cell:
    if len(text) > 200:
        return Cell(blank=text.isspace())
    text = unicodedata.normalize("NFKC", text.replace("º", "°")).strip()
    text = text.replace("−", "-").replace("–", "-").removeprefix("'")
    if status := _STATUS_IN_CELL.search(text):
        if is_bad_status(status[1]):
            return Cell(flagged=True)
        text = text[: status.start()]
    word = text.lower().removesuffix(".")
    if word in _BLANKS:
        return Cell(blank=True)
    if word in STATES:
        return Cell(STATES[word], STATES[word])
    if is_bad_status(text):
        return Cell(flagged=True)
    match = _NUMBER.fullmatch(text)
    if not match or match[1] + match[4] not in ("", "+", "-", "()") or match[4] == "(":
        return Cell()
    sign = "-" if match[1] + match[4] in ("-", "()") else ""
    point, comma = (
        float(sign + re.sub(rf"[^0-9{mark}]", "", match[2]).replace(",", ".") + (match[3] or ""))
        if pattern.fullmatch(match[2])
        else None
        for mark, pattern in _GROUPED.items()
    )
    return Cell(point, comma, match[5].strip("()[] ") or None if match[5] else None)


@dataclass(slots=True)
class CellReader:
    decimal: str | None
    """The decimal mark, if the user has named it."""
    typed: bool = False
    marks: set[str] = field(default_factory=set)
    """The decimal marks that cells have proved so far."""
    units: dict[str, int] = field(default_factory=dict)
    unreadable_example: str | None = None

    @property
    def points_are_decimal(self) -> bool:
        """Whether a cell such as 1.234 may be read as it stands."""
        return self.typed or (self.decimal == "." if self.decimal else "," not in self.marks)

    def learn(self, texts: Iterable[str]) -> None:
        self.marks.update(mark for text in texts if (mark := parse_cell(text).mark))

    def tag_of(self, unit: str | None) -> int:
        if not unit:
            return PLAIN
        if unit not in self.units and len(self.units) >= _MOST_TAGS:
            return UNREADABLE
        return self.units.setdefault(unit, UNREADABLE + 1 + len(self.units))

    def read(self, column: pl.Series, name: str) -> tuple[pl.Series, pl.Series | None]:
        """Values, null where blank and NaN where bad, and the cells' tags unless all are plain."""
        if column.dtype.is_numeric():
            return column.cast(pl.Float64), None
        text = column.cast(pl.String).str.strip_chars()
        commas = text.filter(text.str.contains(",", literal=True))
        self.learn(commas.head(1000))
        values = self._plain_numbers(text)
        odd = values.is_null() & text.is_not_null()
        if not odd.any():
            return values, None
        distinct = text.filter(odd).unique(maintain_order=True)
        self.learn(distinct)
        if commas.len() and not self.marks:
            self.learn(text.drop_nulls().unique())
        numbers, tags = zip(*(self._read_one(one, name) for one in distinct), strict=True)
        index = text.cast(pl.Enum(distinct), strict=False).to_physical()
        return (
            values.fill_null(pl.Series(numbers, dtype=pl.Float64).gather(index)),
            pl.Series(tags, dtype=pl.UInt16).gather(index).fill_null(PLAIN),
        )

    def _plain_numbers(self, text: pl.Series) -> pl.Series:
        if self.points_are_decimal:
            return text.cast(pl.Float64, strict=False)
        doubtful = "." if (self.decimal or self.marks) in (",", {","}) else "[.,]"
        values = text.str.replace(",", ".", literal=True).cast(pl.Float64, strict=False)
        return values.set(
            text.str.contains(doubtful, literal=doubtful == ".").fill_null(False), None
        )

    def _read_one(self, text: str, name: str) -> tuple[float | None, int]:
        cell = parse_cell(text)
        if cell.blank:
            return None, PLAIN
        if not cell.is_number:
            if not cell.flagged and self.unreadable_example is None:
                self.unreadable_example = text[:40]
            return math.nan, FLAGGED if cell.flagged else UNREADABLE
        mark = cell.mark or ("." if cell.with_point == cell.with_comma else self._mark(text, name))
        return cell.with_point if mark == "." else cell.with_comma, self.tag_of(cell.unit)

    def _mark(self, text: str, name: str) -> str:
        """The decimal mark for a cell such as 1,234, which reads both ways."""
        if self.decimal:
            return self.decimal
        if len(self.marks) == 1:
            return next(iter(self.marks))
        if not self.marks and "," not in text:
            return "."
        cell = parse_cell(text)
        raise InputError(
            f'"{text}" in column "{name}" may be {cell.with_point:g} or {cell.with_comma:g}, and '
            'the other numbers do not tell which. Set decimal = "." or "," under [files].'
        )
