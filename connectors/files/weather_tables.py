"""The layouts of weather files: EPW, tables that count hours, and tables with time stamps."""

from collections import Counter
from datetime import UTC, tzinfo
from pathlib import Path
from typing import TypeAlias

import numpy as np
import polars as pl
from numpy.typing import NDArray

from connectors.errors import InputError
from connectors.files import decoding
from connectors.files.cells import parse_cell
from connectors.files.delimited import DelimitedTable, delimited_tables, split_rows
from connectors.files.options import FileOptions
from connectors.files.trends import read_trends
from connectors.files.unit_text import is_unit
from connectors.files.weather_columns import NAMES, WeatherColumn, recognise_all, to_metric
from connectors.series import Floats

Ints: TypeAlias = NDArray[np.int64]
Observations: TypeAlias = tuple[Ints, dict[str, Floats]]
"""Each row's hour of the year, which is negative on 29 February, and metric columns."""
ColumnsByQuantity: TypeAlias = dict[str, tuple[int, WeatherColumn]]

MOST_ROWS = 110_000
"""Enough for a leap year at one row every five minutes."""

_HEADER_ROWS = 50
_DAYS = np.array([31, 29, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
_LEAP_DAY = 59
_EPW: ColumnsByQuantity = {
    "month": (1, WeatherColumn("month", None)),
    "day": (2, WeatherColumn("day", None)),
    "hour": (3, WeatherColumn("hour", None)),
    "dry_bulb": (6, WeatherColumn("dry bulb", "C")),
    "dew_point": (7, WeatherColumn("dew point", "C")),
    "humidity": (8, WeatherColumn("relative humidity", "%")),
    "pressure": (9, WeatherColumn("pressure", "Pa")),
}
_NO_COLUMN = (
    "no column holds the outdoor temperature. Give an EPW file, or a table with a column named "
    'like "dry_bulb_c" or "Outdoor temperature (°F)".'
)


def read_observations(path: Path, timezone: tzinfo, notes: list[str]) -> Observations:
    with path.open("rb") as file:
        if file.read(4) in (b"PAR1", b"PK\x03\x04", b"\xd0\xcf\x11\xe0"):
            return _read_by_time_stamp(path, timezone, notes)
    for table in delimited_tables(path, None, (), []):
        for number, row in enumerate(table.head[:_HEADER_ROWS]):
            if row and row[0].upper() == "DATA PERIODS":
                return _read_by_calendar(table, number + 1, _EPW, notes)
            found = recognise_all(row)
            if "dry_bulb" in found and "stamp" in found and not _counts_hours(table, found, number):
                return _read_by_time_stamp(path, timezone, notes)
            if "dry_bulb" in found:
                return _read_by_calendar(table, number + 1, found, notes)
    return _read_by_time_stamp(path, timezone, notes)


def _counts_hours(table: DelimitedTable, found: ColumnsByQuantity, header: int) -> bool:
    """Whether a column named like a time holds the hours of the year. If so, it is renamed."""
    index = found["stamp"][0]
    firsts = [row[index] for row in table.head[header + 1 : header + 4] if index < len(row)]
    if firsts in (["0", "1", "2"], ["1", "2", "3"]):
        found["hour"] = found.pop("stamp")
    return "stamp" not in found


def _rows(table: DelimitedTable, first: int) -> list[tuple[list[str], int]]:
    text, lines = [], 0
    for block, _ in decoding.line_blocks(table.path, table.encoding, 2**20):
        text.append(block.decode())
        lines += block.count(b"\n")
        if lines > 2 * MOST_ROWS or len(text) > 64:
            raise InputError(f"it has more than the limit of {MOST_ROWS:,} rows. Give one year.")
    rows = list(split_rows("".join(text), table.separator))[first:]
    return [(row, line + 1) for row, line in rows if any(cell.strip() for cell in row)]


def _read_by_calendar(
    table: DelimitedTable, first: int, found: ColumnsByQuantity, notes: list[str]
) -> Observations:
    """Rows placed by month, day and hour, by the hour of the year, or by their order."""
    rows = _rows(table, first)
    index = found["dry_bulb"][0]
    if rows and index < len(rows[0][0]) and is_unit(rows[0][0][index].strip()):
        units = rows.pop(0)[0]
        found = {
            quantity: (at, column._replace(unit=column.unit or "".join(units[at : at + 1]) or None))
            for quantity, (at, column) in found.items()
        }
    width = Counter(len(row) for row, _ in rows).most_common(1)[0][0] if rows else 0
    cells = {
        quantity: [parse_cell(row[at] if at < len(row) else "") for row, _ in rows]
        for quantity, (at, _) in found.items()
    }
    marks = Counter(cell.mark for column in cells.values() for cell in column)
    if min(marks[","], marks["."]) > len(rows) / 100:
        raise InputError("it mixes decimal points and decimal commas. Use one of them.")
    comma = marks[","] > marks["."]
    values = {
        quantity: np.array([c.with_comma if comma else c.with_point for c in column], dtype=float)
        for quantity, column in cells.items()
    }
    # A row of another width has lost or gained a cell, so its values may be in the wrong columns.
    shifted = np.array(
        [len(r) < width - 1 or any(map(str.strip, r[width:])) for r, _ in rows], bool
    )
    clocks: list[str] = [name for name in ("month", "day", "hour") if name in values]
    timed = np.all([np.isfinite(values[name]) for name in clocks or ["dry_bulb"]], axis=0)
    keep = timed | (not clocks and timed.sum() not in (8760, 8784))
    if not keep.any():
        raise InputError("it has no rows of weather under its header.")
    if not keep.all():
        notes.append(f"left out {(~keep).sum()} rows, from line {rows[int(keep.argmin())][1]}")
    lines = np.array([line for _, line in rows])[keep]
    hours = _hours({name: values[name][keep] for name in clocks}, lines, found is _EPW)
    return hours, {
        quantity: to_metric(
            quantity, column, np.where(shifted, np.nan, values[quantity])[keep], notes
        )
        for quantity, (_, column) in found.items()
        if quantity in NAMES
    }


def _require(valid: NDArray[np.bool_], lines: Ints, problem: str) -> None:
    if not valid.all():
        raise InputError(f"line {lines[valid.argmin()]}: {problem}.")


def _hours(clock: dict[str, Floats], lines: Ints, epw: bool) -> Ints:
    if "hour" not in clock or ("month" not in clock and clock["hour"].max() <= 24):
        if len(lines) not in (8760, 8784):
            raise InputError(
                f"it has {len(lines):,} rows and no dates. Give a year of 8,760 hourly rows, or "
                "add a column of time stamps."
            )
        return _without_leap_day(np.arange(len(lines)), leap=len(lines) == 8784)
    hour = clock["hour"]
    if not {"month", "day"} <= clock.keys():
        _require((hour >= 0) & (hour <= 8784), lines, "a year has no such hour")
        hour = hour - (hour.min() >= 1)
        _one_year(hour, lines)
        return _without_leap_day(np.minimum(hour, 8783).astype(np.int64), leap=hour.max() >= 8760)
    month, day = clock["month"], clock["day"]
    _require((month >= 1) & (month <= 12), lines, "there is no such month")
    months = month.astype(np.int64) - 1
    _require((day >= 1) & (day <= _DAYS[months]), lines, "there is no such day")
    _require((hour >= 0) & (hour <= 24), lines, "there is no such hour")
    # Hour 1 of 24 is the one that ends at one o'clock.
    hour = np.maximum(hour - (epw or hour.max() == 24), 0)
    hours = (24 * ((np.cumsum(_DAYS) - _DAYS)[months] + day - 1) + hour).astype(np.int64)
    _one_year(hours, lines)
    return _without_leap_day(hours, leap=True)


def _one_year(hours: Floats | Ints, lines: Ints) -> None:
    """Refuse a file of several years: one in which more than 48 hours of the year recur."""
    new = np.flatnonzero(np.diff(hours, prepend=-1) != 0)
    again = np.setdiff1d(np.arange(len(new)), np.unique(hours[new], return_index=True)[1])
    if len(again) > 48:
        raise InputError(f"line {lines[new[again[0]]]}: a second year starts here. Give one year.")


def _without_leap_day(hours: Ints, leap: bool) -> Ints:
    day = hours // 24
    return np.where(day == _LEAP_DAY, -1, hours - 24 * (day > _LEAP_DAY)) if leap else hours


def _read_by_time_stamp(path: Path, timezone: tzinfo, notes: list[str]) -> Observations:
    try:
        trends = read_trends(path, None, FileOptions(timezone, year=2001))
    except InputError as error:
        cause = str(error).removeprefix(f"{path}: ")
        raise InputError(f"it is no EPW file or hourly table of weather, and {cause}") from None
    names = list(trends.series)
    found = {q: pair for q, pair in recognise_all(names).items() if q in NAMES}
    if "dry_bulb" not in found:
        raise InputError(_NO_COLUMN)
    notes += [note.removeprefix(f"{path.name}: ").rstrip(".") for note in trends.notes]
    time_ms = trends.series[names[found["dry_bulb"][0]]].time_ms
    local = pl.Series(time_ms).cast(pl.Datetime("ms", "UTC"))
    local = local.dt.convert_time_zone("UTC" if timezone is UTC else str(timezone))
    months = local.dt.month().to_numpy().astype(np.int64) - 1
    days = (np.cumsum(_DAYS) - _DAYS)[months] + local.dt.day().to_numpy() - 1
    hours = 24 * days + local.dt.hour().to_numpy()
    # A typical year takes each month from another year, so only the hours themselves can tell.
    if len(np.unique(time_ms // 3_600_000)) > len(np.unique(hours)) + 48:
        raise InputError("it covers more than a year. Give one year.")
    columns = {}
    for quantity, (index, column) in found.items():
        series = trends.series[names[index]]
        _, ours, theirs = np.intersect1d(time_ms, series.time_ms, return_indices=True)
        values = np.full(len(time_ms), np.nan)
        values[ours] = series.values[theirs]
        column = column._replace(unit=column.unit or series.unit)
        columns[quantity] = to_metric(quantity, column, values, notes)
    return _without_leap_day(hours, leap=True), columns
