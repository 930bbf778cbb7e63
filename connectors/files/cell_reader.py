"""Read whole columns of cells, inferring the decimal mark on the way."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field

import polars as pl

from connectors.errors import InputError
from connectors.files.cells import parse_cell

PLAIN, FLAGGED, UNREADABLE = 0, 1, 2
"""A cell's tag: a bare number, flagged as bad, or no number. Higher tags stand for units."""
_MOST_TAGS = 1000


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

    @property
    def commas_are_decimal(self) -> bool:
        return not self.typed and (self.decimal or self.marks) in (",", {","})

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
        self.learn(commas.head(0 if "," in self.marks else 1000))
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
        ambiguous_marks = "." if self.commas_are_decimal else "[.,]"
        values = text.str.replace(",", ".", literal=True).cast(pl.Float64, strict=False)
        return values.set(
            text.str.contains(ambiguous_marks, literal=ambiguous_marks == ".").fill_null(False),
            None,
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
