"""Parquet files."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import polars as pl

from connectors.errors import InputError
from connectors.files import limits
from connectors.files.table import ColumnSelection, check_width, text_rows

_BLOCK_CELLS = 4_000_000


@contextmanager
def _readable() -> Iterator[None]:
    try:
        yield
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException):
        raise InputError("the Parquet file is damaged or cut short. Copy it again.") from None


class ParquetTable:
    sheet: str | None = None
    typed = True

    def __init__(self, path: Path) -> None:
        with _readable():
            scan = pl.scan_parquet(path.resolve(), glob=False, hive_partitioning=False)
            schema = scan.collect_schema()
            check_width(len(schema))
            self._rows: int = scan.select(pl.len()).collect().item()
            if self._rows > limits.ROWS:
                raise InputError(f"it has more than {limits.ROWS:,} rows, the limit. Split it.")
            flat = [
                (i, name)
                for i, (name, kind) in enumerate(schema.items())
                if not kind.is_nested() and kind != pl.Binary
            ]
            self._scan = scan.select(
                _plain(pl.nth(i), schema[name]).alias(str(n)) for n, (i, name) in enumerate(flat)
            )
            head = self._scan.head(200).select(pl.all().cast(pl.String)).collect()
            self.head = [[name.strip() for _, name in flat], *text_rows(head)]

    def blocks(self, selection: ColumnSelection) -> Iterator[tuple[pl.DataFrame, float]]:
        scan = self._scan.select(str(i) for i in {*selection.texts, *selection.numbers})
        step = _BLOCK_CELLS // (len(selection.texts) + len(selection.numbers))
        for start in range(selection.first_row - 1, self._rows, step):
            with _readable():
                block = scan.slice(start, step).collect()
            yield block, min(1.0, (start + step) / self._rows)


def _plain(column: pl.Expr, kind: pl.DataType) -> pl.Expr:
    if kind == pl.Duration:
        return column.dt.total_milliseconds() / 1000
    if kind == pl.Float32:
        # Through text, so that 44.2 does not become 44.20000076.
        return column.cast(pl.String).cast(pl.Float64)
    return column if kind.is_numeric() or kind == pl.Datetime else column.cast(pl.String)
