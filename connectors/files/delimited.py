"""Text files with a separator between the cells."""

import csv
import io
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import polars as pl

from connectors.errors import InputError
from connectors.files import decoding, limits
from connectors.files.table import SURPLUS, ColumnSelection, Rows, check_width

_HEAD_BYTES = 2**18
# The comma comes late, because it also serves as a decimal mark beside the others.
_SEPARATORS = "\t;|, "


@dataclass(frozen=True, slots=True)
class DelimitedTable:
    path: Path
    encoding: str
    separator: str
    head: Rows
    head_lines: list[int]
    """The line on which each row of the head starts, then the line after the last."""
    notes: list[str]
    sheet: str | None = None
    typed: bool = False

    def blocks(self, selection: ColumnSelection) -> Iterator[tuple[pl.DataFrame, float]]:
        skip = self.head_lines[selection.first_row]
        cells_before = 0
        for block, done in decoding.line_blocks(self.path, self.encoding, decoding.BLOCK_BYTES):
            if skip:
                *skipped, block = block.split(b"\n", skip)
                skip -= len(skipped)
            if skip or not block:
                continue
            cells = block.count(self.separator.encode(), block.rfind(b"\n", 0, -1) + 1)
            if not block.endswith(b"\n") and cells < cells_before and block[:1].isdigit():
                self.notes.append("left out the last row, which is cut short")
                return
            cells_before = cells
            yield self._parse(block, selection), done

    def _parse(self, block: bytes, selection: ColumnSelection) -> pl.DataFrame:
        quoted = b'"' in block
        if self.separator != " " and not (quoted and f'{self.separator} "'.encode() in block):
            for numbers in (selection.numbers, ()) if selection.numbers else ((),):
                try:
                    frame = self._parse_quickly(block, selection, numbers)
                except pl.exceptions.PolarsError:
                    continue
                if numbers and selection.decimal_comma and _has_stray_points(block, frame):
                    continue
                # Fewer rows than lines: a line break in a cell, or a stray quote that joined rows.
                if not quoted or frame.height >= block.count(b"\n"):
                    return frame
                break
        rows = [row for row, _ in split_rows(block.decode(), self.separator)]
        names = {i: str(i) for i in (*selection.texts, *selection.numbers)}
        return pl.DataFrame(
            pl.Series(name, [row[i] or None if i < len(row) else None for row in rows], pl.String)
            for i, name in (names | {selection.width: SURPLUS}).items()
        )

    def _parse_quickly(
        self, block: bytes, selection: ColumnSelection, numbers: Collection[int]
    ) -> pl.DataFrame:
        names = [*map(str, range(selection.width)), SURPLUS]
        floats = set(map(str, numbers))
        # A header of our own fixes the width, whatever the block's first row holds.
        return pl.read_csv(
            self.separator.join(names).encode() + b"\n" + block,
            separator=self.separator,
            schema={name: pl.Float64 if name in floats else pl.String for name in names},
            columns=sorted({*selection.texts, *selection.numbers, selection.width}),
            truncate_ragged_lines=True,
            decimal_comma=selection.decimal_comma and bool(numbers),
        )


def _has_stray_points(block: bytes, frame: pl.DataFrame) -> bool:
    """Whether a number may hold a point, which polars would take for a decimal mark."""
    texts = frame.select(pl.col(pl.String).str.count_matches(".", literal=True).sum())
    return bool(block.count(b".") > sum(texts.row(0)))


def split_rows(text: str, separator: str) -> Iterator[tuple[list[str], int]]:
    """Each row and the line it starts on. An unclosed quote spoils its own line alone."""
    lines = io.StringIO(text, newline="\n").readlines()
    start = 0
    while start < len(lines):
        line = lines[start].rstrip("\r\n")
        row, used = None, 1
        if separator == " ":
            row = [cell.strip('"') for cell in re.findall(r'"[^"]*"|\S+', line)]
        elif '"' in line:
            row, used = _quoted_row(lines[start : start + 100], separator)
        yield line.split(separator) if row is None else row, start
        start += used


def _quoted_row(lines: list[str], separator: str) -> tuple[list[str] | None, int]:
    lines[0] = re.sub(rf'" +(?=[{separator}\r\n]|$)', '"', lines[0])
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    try:
        return next(reader), reader.line_num
    except csv.Error:
        return None, 1


def delimited_tables(
    path: Path, encoding: str | None, wanted: Collection[str], notes: list[str]
) -> Iterator[DelimitedTable]:
    """The file as split by each separator that it may use, the likeliest first."""
    if encoding is None:
        start, _ = next(decoding.raw_blocks(path, _HEAD_BYTES), (b"", 1.0))
        encoding, certain = decoding.detect_encoding(start, wanted)
        if encoding[:6] not in ("utf-16", "utf-32") and _is_binary(start):
            raise InputError("it is not a CSV, Excel or Parquet file.")
        if not certain:
            notes.append(
                f"is not UTF-8 and was read as {encoding}. "
                "If names look wrong, set encoding under [files]"
            )
    text = _head_text(path, encoding)
    if not text.strip():
        raise InputError("the file is empty.")
    lines = text.splitlines()[-200:]
    share = {mark: sum(mark in line for line in lines) / len(lines) for mark in _SEPARATORS}
    for separator in sorted(_SEPARATORS, key=lambda mark: (mark == " ", share[mark] < 0.5)):
        if share[separator]:
            rows = list(islice(split_rows(text, separator), limits.HEAD_ROWS))
            head = [[cell.strip() for cell in row] for row, _ in rows]
            if separator != " ":
                check_width(max(map(len, head)))
            starts = [line for _, line in rows]
            yield DelimitedTable(path, encoding, separator, head, [*starts, starts[-1] + 1], notes)


def _is_binary(start: bytes) -> bool:
    return len(re.findall(rb"[\x01-\x08\x0e-\x19]", start[:4096])) > 40


def _head_text(path: Path, encoding: str) -> str:
    head = b""
    for block, _ in decoding.line_blocks(path, encoding, _HEAD_BYTES):
        head += block
        if len(head) > 4 * limits.LINE_BYTES or (
            len(head) > _HEAD_BYTES / 8 and head.count(b"\n") > 50 and not _in_legend(head)
        ):
            break
    return head.decode()


def _in_legend(head: bytes) -> bool:
    return re.search(rb"(?i)point_\d+:", head[-4096:]) is not None
