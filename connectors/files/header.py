"""Find the header of a table among titles, legends and rows of units."""

import re
from dataclasses import dataclass

from connectors.errors import InputError
from connectors.files import time_columns
from connectors.files.cells import parse_cell
from connectors.files.table import Rows
from connectors.files.time_columns import cell_at, is_stamp, is_time_name, is_time_number
from connectors.files.unit_text import is_unit

_MOST_HEADER_ROWS = 6


class NoTableError(InputError):
    """These rows are no table of trends. Another separator or sheet may give one."""


@dataclass(frozen=True, slots=True)
class Header:
    titles: Rows
    """The rows above the header."""
    names: list[str]
    groups: list[str]
    """What a second row of the header says of each column, such as its machine."""
    units: list[str]
    first_row: int
    time_column: int
    stamp_columns: list[int]


def find_header(rows: Rows, time_name: str | None) -> Header:
    stamps = time_columns.stamp_columns(rows)
    named = _named_time(rows, stamps, time_name)
    if named:
        top, column = named
        first = _first_data_row(rows, top + 1, column)
    else:
        column = stamps[0] if stamps else 0
        first = _first_stamped_row(rows, column, bool(stamps))
        above = [n for n in range(first) if _names_in(rows[n], column)][-_MOST_HEADER_ROWS:]
        top = max(reversed(above), key=lambda n: _names_in(rows[n], column), default=first)
        if top < first and _is_title(rows[top], rows[first]):
            top = first
    data = [row for row in rows[first : first + 50] if any(row)]
    width = len(rows[top]) if top < first else max(map(len, data), default=0)
    if width < 2:
        raise NoTableError("it has no column of values beside the time.")
    names, groups, units = _header_rows(rows, top, first, column)
    padded = ((row + [""] * width)[:width] for row in (names, groups, units))
    names, groups, units = padded
    return Header(rows[:top], names, groups, units, first, column, stamps)


def _named_time(rows: Rows, stamps: list[int], time_name: str | None) -> tuple[int, int] | None:
    if time_name and (named := time_columns.named_time_cell(rows, time_name)):
        if stamps and named[1] not in stamps and named[1] - 1 in stamps:
            return named[0], named[1] - 1  # The clock time beside a date.
        return named
    if time_name:
        raise NoTableError(f'it has no column "{time_name}". Correct time_column under [files].')
    for number, row in enumerate(rows if stamps else ()):
        columns = [i for i in stamps if is_time_name(cell_at(row, i))]
        below = rows[number + 1 : number + 2 + _MOST_HEADER_ROWS]
        if columns and sum(map(bool, row)) > 1:
            # A row such as "Date:, 2026-01-05" is a detail of the export.
            stamped = [i for i in columns if any(is_stamp(cell_at(row, i)) for row in below)]
            if stamped and not any(map(is_stamp, row)):
                return number, max(stamped, key=lambda i: len({cell_at(r, i) for r in below}))
        if number > 50 and all(is_stamp(cell_at(row, stamps[0])) for row in below):
            break
    named = time_columns.named_time_cell(rows[:200], None)
    # A lone date in a title does not outweigh a named column of numbers.
    if named and stamps and any(is_stamp(cell_at(row, stamps[0])) for row in rows[named[0] + 1 :]):
        return None
    return named


def _first_data_row(rows: Rows, start: int, column: int) -> int:
    for number in range(start, min(len(rows), start + _MOST_HEADER_ROWS)):
        row = rows[number]
        if is_stamp(cell_at(row, column)) or any(_is_plain_number(cell) for cell in row):
            return number
    return start


def _is_plain_number(text: str) -> bool:
    return parse_cell(text).is_number and not parse_cell(text).unit and text[-1].isdigit()


def _first_stamped_row(rows: Rows, column: int, written: bool) -> int:
    for number, row in enumerate(rows):
        text = cell_at(row, column)
        # Without a name above it, only Unix time is unmistakable.
        stamped = is_stamp(text) if written else is_time_number(text) and text[:9].isdigit()
        if stamped and sum(map(bool, row)) > 1 and not re.match(r"#|.*:$", row[0]):
            return number
    filled = [row for row in rows if any(row)]
    if any(is_time_name(cell) for row in filled[-2:] for cell in row if len(row) > 1):
        raise NoTableError("it has a header but no rows with a time. Export a period with data.")
    raise NoTableError(
        "no column of time stamps was found. If there is one, set time_column under [files]."
    )


def _names_in(row: list[str], time_column: int) -> int:
    """How many different names a row has beside the time."""
    if row and row[0].startswith("#") and len(row) < 3:
        return 0
    cells = {cell for i, cell in enumerate(row) if cell and i != time_column}
    return 0 if _is_units(row, time_column) else len(cells)


def _is_title(row: list[str], data: list[str]) -> bool:
    return row[0].endswith(":") or 2 * len(row) < len(data)


def _is_units(row: list[str], time_column: int) -> bool:
    cells = [cell for i, cell in enumerate(row) if cell and i != time_column]
    known = sum(is_unit(cell) or is_unit(cell.strip("[]")) or cell == "-" for cell in cells)
    return bool(cells) and known >= len(cells) * 0.6


def _header_rows(
    rows: Rows, top: int, first: int, column: int
) -> tuple[list[str], list[str], list[str]]:
    if top == first:
        return [], [], []
    names, units = rows[top], list[str]()
    groups = rows[top - 1] if top and sum(map(bool, rows[top - 1])) > 1 else []
    for row in filter(any, rows[top + 1 : first]):
        if not units and (_is_units(row, column) or cell_at(row, column) == "TS"):
            units = [cell.strip("[]") if cell[:1] != "(" else cell[1:-1] for cell in row]
        elif not units and _names_in(row, column) >= len({*names} - {"", names[column]}):
            groups, names = names, [cell_at(row, i) or name for i, name in enumerate(names)]
    filled: list[str] = []
    for i in range(len(names)):  # A merged cell has its text in the first column only.
        filled.append("" if i == column else cell_at(groups, i) or "".join(filled[-1:]))
    return names, filled, units
