"""What text files, workbooks and Parquet files have in common: rows of cells."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Protocol

import polars as pl

from connectors.errors import InputError
from connectors.files import limits

Rows = list[list[str]]
SURPLUS = "surplus"
"""The column of a block that holds the first cell past the header's width."""


@dataclass(frozen=True, slots=True)
class ColumnSelection:
    first_row: int
    width: int
    texts: Sequence[int]
    numbers: Sequence[int]
    """Columns that may come as floats where every cell of the block is a plain number."""
    decimal_comma: bool = False


class FileTable(Protocol):
    @property
    def head(self) -> Rows:
        """The first rows, as trimmed text."""

    @property
    def sheet(self) -> str | None: ...

    @property
    def typed(self) -> bool:
        """Whether numbers are stored as numbers, so that their decimal mark is always a point."""

    def blocks(self, selection: ColumnSelection) -> Iterator[tuple[pl.DataFrame, float]]:
        """Consecutive rows, in columns named by position, and the share of the file read."""


def check_width(columns: int) -> None:
    if columns > limits.COLUMNS:
        raise InputError(
            f"it has {columns:,} columns, and the limit is {limits.COLUMNS:,}. Export fewer points."
        )


def text_rows(frame: pl.DataFrame) -> Rows:
    return [["" if cell is None else str(cell).strip() for cell in row] for row in frame.rows()]
