"""Find the columns that hold the time."""

import re
from dataclasses import dataclass

import polars as pl

from connectors.errors import InputError
from connectors.files import dates
from connectors.files.cells import parse_cell
from connectors.files.names import loose
from connectors.files.stamps import EPOCH_MS, EPOCH_SCALES, SERIAL_DAYS
from connectors.files.table import Rows
from connectors.files.unit_text import split_unit, unit_key

_TIME_NAME = re.compile(
    r"(local|utc|excel|unix|sample|log|record|event|reading|elapsed|serial)?"
    r"(date(and)?time|time(stamp)?|date|ts|epoch|dt|horodatage|horodate|(date(et)?)?heure|temps"
    r"|datum(uhr)?(zeit)?|(uhr)?zeit(stempel|punkt)?|fecha(y?hora)?|hora|data(ora|hora)?|ora"
    r"|tijd|tid|czas|время|дата|时间|時間|日時|日期|時刻|시간|elapsed)"
    r"(local|utc|gmt|unix|epoch|serial|m?s|ns)?"
)
_ELAPSED_MS = {
    **dict.fromkeys(["ms"], 1),
    **dict.fromkeys(["s", "sec", "secs", "second", "seconds"], 1000),
    **dict.fromkeys(["min", "mins", "minute", "minutes"], 60_000),
    **dict.fromkeys(["h", "hr", "hrs", "hour", "hours"], 3_600_000),
    **dict.fromkeys(["day", "days"], 86_400_000),
}
_ELAPSED_NAME = re.compile(rf"(?:elapsed|time|elapsedtime|t(?=[smh]))?({'|'.join(_ELAPSED_MS)})")
_CLOCK_ONLY = re.compile(
    rf"(?:1899-12-3[01] |190[04]-01-01 )?{dates.CLOCK}[ A-Za-z.]*([+-][\d:]+)?"
)
_PARTS = ("year", "month", "day", "hour", "minute", "second")
_SAMPLED_ROWS = 24


@dataclass(frozen=True, slots=True)
class TimeColumns:
    columns: tuple[int, ...]
    """One stamp; a date and a clock time; or year, month, day, hour and so on."""
    elapsed_ms: int | None = None
    """For a column of time elapsed since the start of a test: its unit, in ms."""

    def joined(self, block: pl.DataFrame) -> pl.Series:
        if len(self.columns) == 1:
            return block[str(self.columns[0])]
        parts = [pl.col(str(i)).cast(pl.String).str.strip_chars() for i in self.columns]
        if len(parts) == 2:
            # Spreadsheets give a date a midnight, and a clock time a day.
            day = parts[0].str.replace(r"[ T]0?0:00(:00(\.0+)?)?$", "")
            text = day + " " + parts[1].str.replace(r"^\d{4}-\d\d-\d\d ", "")
        else:
            parts = [part.str.zfill(2) for part in parts] + [pl.lit("00")] * (6 - len(parts))
            text = pl.format("{}-{}-{} {}:{}:{}", *parts)
        return block.select(text).to_series()


def cell_at(row: list[str], column: int) -> str:
    return row[column] if column < len(row) else ""


def is_time_name(name: str) -> bool:
    return len(name) < 60 and bool(_TIME_NAME.fullmatch(loose(re.sub(r"\s*[(\[].*", "", name))))


def is_time_number(text: str) -> bool:
    cell = parse_cell(text)
    number = cell.with_point or cell.with_comma or 0
    return not cell.unit and (
        SERIAL_DAYS[0] <= number < SERIAL_DAYS[1]
        or any(EPOCH_MS[0] <= number * scale < EPOCH_MS[1] for scale in EPOCH_SCALES)
    )


def is_stamp(text: str) -> bool:
    return _may_be_stamp(text) and dates.parse_stamp(text) is not None


def _may_be_stamp(text: str) -> bool:
    """A cheap test that rules out plain numbers and words."""
    return len(text) > 5 and bool(re.search(r"\d[-/:年 ]|\d\.\d+\.\d|^(19|20)\d{6}", text))


def sample_rows(rows: Rows) -> Rows:
    return rows[:: max(1, len(rows) // _SAMPLED_ROWS)]


def stamp_columns(rows: Rows) -> list[int]:
    """The columns in which written dates outnumber other cells with digits."""
    found: dict[int, int] = {}
    for row in sample_rows(rows) + rows[-_SAMPLED_ROWS:]:
        for i, cell in enumerate(row):
            if is_stamp(cell):
                found[i] = found.get(i, 0) + 1
    most = max(found.values(), default=0)
    return [i for i in sorted(found) if found[i] > most / 4]


def named_time_cell(rows: Rows, name: str | None) -> tuple[int, int] | None:
    """Row and column of a header that announces the time: `name`, or any of the usual ones."""
    for number, row in enumerate(rows):
        if sum(map(bool, row)) < 2:
            continue
        for column, cell in enumerate(row):
            if not cell or cell[0].isdigit():
                continue
            if name:
                found = loose(name) in (loose(cell), loose(split_unit(cell)[0]))
            else:
                found = is_time_name(cell) or bool(_ELAPSED_NAME.fullmatch(loose(cell)))
            below = (cell_at(later, column) for later in rows[number + 1 : number + 8])
            if found and any(re.search(r"\d", text) for text in below):
                return number, column
    return None


def calendar_columns(header: list[str]) -> TimeColumns | None:
    names = [{"min": "minute", "sec": "second"}.get(loose(name), loose(name)) for name in header]
    count = next((n for n, part in enumerate(_PARTS) if part not in names), len(_PARTS))
    return TimeColumns(tuple(names.index(part) for part in _PARTS[:count])) if count > 3 else None


def time_columns_at(column: int, header: list[str], units: list[str], data: Rows) -> TimeColumns:
    """What the time column holds, and the column of clock times that completes it, if any."""
    cells = [text for row in data if (text := cell_at(row, column))]
    if not any(map(is_stamp, cells)):
        if any(_CLOCK_ONLY.fullmatch(text) for text in cells):
            raise InputError(
                f'column "{cell_at(header, column)}" has clock times but no dates. '
                "Export the file again with dates."
            )
        if any(map(is_time_number, cells)) and not _counts_from_zero(cells):
            return TimeColumns((column,))
        return TimeColumns((column,), _elapsed_unit(header, units, column, cells))
    if not any(re.search(r"[1-9]", "".join(re.findall(dates.CLOCK, text))) for text in cells):
        for other in sorted(range(len(header)), key=lambda i: (abs(i - column), i < column)):
            if (
                sum(bool(_CLOCK_ONLY.fullmatch(cell_at(row, other))) for row in data)
                > len(cells) / 2
            ):
                return TimeColumns((column, other))
    return TimeColumns((column,))


def _counts_from_zero(cells: list[str]) -> bool:
    return parse_cell(cells[0]).is_number and not any(map(is_time_number, cells[:2]))


def _elapsed_unit(header: list[str], units: list[str], column: int, cells: list[str]) -> int:
    name = cell_at(header, column)
    if not any(parse_cell(text).is_number and not parse_cell(text).unit for text in cells):
        raise InputError(
            f'column "{name}" should hold the time, but "{"".join(cells[:1])[:40]}" is no date '
            "that can be read. Write it like 2026-01-31 14:05, or set time_column under [files]."
        )
    named = _ELAPSED_NAME.fullmatch(loose(name))
    unit = unit_key(split_unit(name)[1] or (named[1] if named else cell_at(units, column)))
    if unit not in _ELAPSED_MS:
        raise InputError(
            f'column "{name}" seems to count elapsed time, in an unknown unit. '
            f'Rename it to "{name} (s)", "{name} (min)" or "{name} (h)".'
        )
    return _ELAPSED_MS[unit]
