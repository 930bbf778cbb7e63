"""Excel workbooks."""

import re
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import fastexcel
import polars as pl

from connectors.errors import InputError
from connectors.files import limits
from connectors.files.table import ColumnSelection, Rows, check_width, text_rows

_BLOCK_ROWS = 100_000
_HEAD_CELLS = 200_000
_UNREADABLE = "the workbook is damaged or has a password. Save it again as .xlsx or CSV."


@dataclass(frozen=True, slots=True)
class SheetTable:
    cells: pl.DataFrame
    head: Rows
    sheet: str | None
    typed: bool = True

    def blocks(self, selection: ColumnSelection) -> Iterator[tuple[pl.DataFrame, float]]:
        cells = self.cells.select(str(i) for i in {*selection.texts, *selection.numbers})
        for start in range(selection.first_row, cells.height, _BLOCK_ROWS):
            yield cells.slice(start, _BLOCK_ROWS), min(1.0, (start + _BLOCK_ROWS) / cells.height)


def sheet_tables(path: Path, sheet: str | None, zipped: bool) -> Iterator[SheetTable]:
    """The named sheet, or every sheet that has cells."""
    if zipped:
        _check_archive(path)
    elif path.stat().st_size > limits.WORKBOOK_BYTES:
        raise _too_large()
    try:
        # From bytes, so that the content decides the format and not the file's name.
        book = fastexcel.read_excel(path.read_bytes())
        names = [n for n in book.sheet_names if sheet is None or n.casefold() == sheet.casefold()]
        if not names:
            raise InputError(
                f'it has no sheet "{sheet}". Set sheet under [files] to one of: '
                f"{', '.join(book.sheet_names)}."
            )
        for name in names:
            cells = book.load_sheet(name, header_row=None, skip_rows=0, dtypes="string").to_polars()
            if not cells.is_empty():
                check_width(cells.width)
                cells.columns = [str(i) for i in range(cells.width)]
                rows = min(limits.HEAD_ROWS, max(200, _HEAD_CELLS // cells.width))
                yield SheetTable(cells, text_rows(cells.head(rows)), name)
    except (fastexcel.FastExcelError, pl.exceptions.PolarsError):
        raise InputError(_UNREADABLE) from None


def _too_large() -> InputError:
    return InputError(
        f"the workbook is past a limit: {limits.WORKBOOK_BYTES // 2**30} GB unpacked, "
        f"{limits.EXPANSION} times its packed size, or {limits.SHEET_CELLS:,} cells in a sheet. "
        "Save it as CSV."
    )


def _check_archive(path: Path) -> None:
    allowed = min(limits.WORKBOOK_BYTES, limits.unpacked_bytes(path.stat().st_size))
    try:
        with zipfile.ZipFile(path) as archive:
            if sum(member.file_size for member in archive.infolist()) > allowed:
                raise _too_large()
            if "xl/workbook.xml" not in archive.namelist():
                raise InputError(
                    "it is a zip archive but no .xlsx workbook. "
                    "Unpack it, or save it as .xlsx or CSV."
                )
            for member in archive.infolist():
                if _cells_spanned(archive, member) > limits.SHEET_CELLS:
                    raise _too_large()
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError):
        raise InputError(_UNREADABLE) from None


def _cells_spanned(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> int:
    """A sheet is loaded as a full rectangle, so one far-off cell could take all memory.

    Reading the member to its end also proves the size that the archive declares for it.
    """
    rows, letters, tail = 0, {b"A"}, b""
    with archive.open(member) as file:
        while block := file.read(2**22):
            block, tail = tail + block, block[-32:]
            rows = max([rows, *map(int, re.findall(rb'row r="(\d{1,9})"', block))])
            letters.update(re.findall(rb'c r="([A-Z]{1,4})\d', block))
    last = max(letters, key=lambda name: (len(name), name))
    return rows * sum((letter - 64) * 26**place for place, letter in enumerate(reversed(last)))
