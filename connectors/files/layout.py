"""Work out what each column of a table is: time, point name, value, unit or status."""

import re
from collections import Counter
from dataclasses import dataclass, field
from datetime import date
from itertools import pairwise
from pathlib import Path

from connectors.errors import InputError
from connectors.files import dates, time_columns
from connectors.files.cells import parse_cell
from connectors.files.header import Header, NoTableError, find_header
from connectors.files.names import FilePoint, loose, path_endings
from connectors.files.options import DateOrder
from connectors.files.stamps import EPOCH_ORDINAL, SERIAL_DAYS
from connectors.files.table import FileTable, Rows
from connectors.files.time_columns import TimeColumns, cell_at, is_time_name
from connectors.files.unit_text import is_unit, split_unit

_VALUE = re.compile(
    r"(object|present|point|sample|trend|numeric|cur|measured|raw)?(value|val|reading)|v0?"
    r"|(mess)?wert|valeur|valore?|waarde|значение|值|値"
)
_POINT = re.compile(
    r"field|(object|point|tag|sensor|signal|channel|variable|metric|parameter|item|entity|trend"
    r"|datapoint|series)(name|id)?|name|key|topic|id|nom|nombre|(daten|mess)punkt|bezeichnung"
)
_OWNER = re.compile(
    r"(device|equipment|equip|asset|machine|chiller|site|building|controller|meter)(name|id|ref)?"
    r"|measurement|(name)?path(reference)?|reference"
)
_STATUS = re.compile(r"(trend|status|quality)?flags?|(object|point)?status|quality|reliability")
_UNITS = re.compile(r"(eng(ineering)?|object)?units?|uom|unitofmeasure(ment)?|einheit|unité|unidad")
_REMARK = re.compile(r"notes?|remarks?|comments?|annotations?|message|user|result|table|index|row")
_LEGEND = re.compile(r"(?i)(point_\d+):")
_AMERICAN_EXPORTS = {"<>Date": "Siemens", "Name Path Reference": "Metasys"}


@dataclass(frozen=True, slots=True)
class Section:
    """Columns of values that share a time column. Most tables are one section."""

    time: TimeColumns
    points: dict[int, FilePoint]


@dataclass(frozen=True, slots=True)
class TableLayout:
    header: Header
    sections: list[Section]
    keys: list[int] = field(default_factory=list)
    """In a long table, the columns that say whose row it is. The point's own name comes last."""
    single_value: bool = False
    """Whether the values' column is called no more than "Value"."""
    status: list[int] = field(default_factory=list)
    unit: int | None = None
    hints: dict[str, str] = field(default_factory=dict)
    """Features of the table, and the order of day and month that goes with each."""
    proven_order: DateOrder | None = None

    def point(self, labels: tuple[str, ...], column: FilePoint) -> FilePoint:
        """The point of a long table's rows with these labels in the key columns."""
        *owners, name = [label for label in labels if label] or [""]
        if not self.single_value:
            owners, name = [*owners, name], column.names[0]
        bare, unit = split_unit(name)
        owned = [f"{owner}/{name}" for owner in reversed(owners) if owner]
        full = "/".join([*owners, name])
        names = dict.fromkeys([name or column.names[0], *owned, full or column.names[0]])
        aliases = [bare, *path_endings(full), *(owners if self.single_value else column.aliases)]
        aliases += [f"{owner}/{bare}" for owner in owners]
        if column.sheet:
            names[f"{column.sheet}/{full}"] = None
        return FilePoint(tuple(names), tuple(aliases), unit or column.unit, column.sheet)


def find_layout(table: FileTable, path: Path, time_name: str | None) -> TableLayout:
    header = find_header(table.head, time_name)
    names = header.names
    rows = [row for row in table.head[header.first_row :] if cell_at(row, header.time_column)]
    data = rows[:3] + time_columns.sample_rows(rows[3:])
    time = time_columns.calendar_columns(names) if not header.stamp_columns else None
    time = time or time_columns.time_columns_at(header.time_column, names, header.units, data)
    spare = [i for i in range(len(names)) if i not in time.columns and _is_time(header, data, i)]
    columns = [
        i
        for i, name in enumerate(names)
        if i not in (*time.columns, *spare) and (name or any(cell_at(row, i) for row in data))
    ]
    roles = _roles(header, rows[:500], columns)
    if not roles.values:
        raise NoTableError("it has no column of values beside the time.")
    points = _points(header, roles, path, table.sheet)
    hints = {f"the {v} layout": "mdy" for name, v in _AMERICAN_EXPORTS.items() if name in names}
    return TableLayout(
        header,
        _sections(header, data, time, spare, points),
        roles.keys,
        roles.single_value,
        roles.status,
        roles.unit,
        hints,
        _order_by_serial(data, header.time_column, spare),
    )


def _is_time(header: Header, data: Rows, column: int) -> bool:
    cells = [text for row in data if (text := cell_at(row, column))]
    if column in header.stamp_columns:
        return sum(map(time_columns.is_stamp, cells)) > len(cells) / 2
    return is_time_name(header.names[column]) and any(
        time_columns.is_time_number(text) or re.match(dates.CLOCK, text) for text in cells
    )


@dataclass(frozen=True, slots=True)
class _Roles:
    values: list[int]
    keys: list[int]
    single_value: bool
    status: list[int]
    unit: int | None


def _roles(header: Header, rows: Rows, columns: list[int]) -> _Roles:
    names = {i: loose(split_unit(header.names[i])[0]) for i in columns}

    def called(pattern: re.Pattern[str]) -> list[int]:
        return [i for i in columns if pattern.fullmatch(names[i])]

    sample = time_columns.sample_rows(rows)
    texts = [i for i in columns if _is_text(sample, i)]
    generic = called(_VALUE)
    unit = next((i for i in called(_UNITS) if any(is_unit(cell_at(r, i)) for r in rows)), None)
    status = [i for i in called(_STATUS) if len(generic) == 1 or i in texts]
    aside = {*status, *called(_REMARK), unit}
    labels = [i for i in texts if i not in aside and i not in generic]
    if len(generic) == 1:
        known = [i for i in called(_OWNER) + called(_POINT) if i in labels or i < generic[0]]
        keys = [*(i for i in labels if i not in known), *known]
        keys.sort(key=lambda i: (names[i] == "field", i in called(_POINT), i in labels))
        others = [i for i in columns if i not in (*aside, *keys, *generic, *called(_UNITS))]
        if keys or not others:
            return _Roles(generic, keys, True, status, unit)
    numbers = [i for i in columns if i not in texts and i not in aside]
    known = [i for i in called(_OWNER) + called(_POINT) if i in labels]
    keys = known or [i for i in labels if _tells_rows_apart(rows, header.time_column, i)]
    named_by_keys = bool(keys) and len(numbers) == 1 and keys[-1] not in called(_OWNER)
    if len(numbers) == 1:
        return _Roles(numbers, keys, named_by_keys, status, unit)
    return _Roles([i for i in columns if i not in keys], keys, False, [], None)


def _is_text(rows: Rows, column: int) -> bool:
    """Whether a column holds labels, and not readings or the words for a missing one."""
    texts = [text for row in rows if (text := cell_at(row, column))]
    cells = [parse_cell(text) for text in texts]
    return any(
        re.search(r"[^\W\d]|\{", text) and not re.fullmatch(r"(?i)#.*|nan|n/?a|none|-?inf", text)
        for text, cell in zip(texts, cells, strict=True)
        if not cell.blank and not cell.flagged
    ) and not any(cell.is_number and (not cell.unit or is_unit(cell.unit)) for cell in cells)


def _tells_rows_apart(rows: Rows, time_column: int, column: int) -> bool:
    times = {cell_at(row, time_column) for row in rows}
    return len({(cell_at(row, time_column), cell_at(row, column)) for row in rows}) > 1.5 * len(
        times
    )


def _points(header: Header, roles: _Roles, path: Path, sheet: str | None) -> dict[int, FilePoint]:
    legend = {
        match[1].lower(): row[1]
        for row in header.titles
        if len(row) > 1 and (match := _LEGEND.fullmatch(row[0]))
    }
    written = {i: legend.get(header.names[i].lower()) or header.names[i] for i in roles.values}
    uses, seen = Counter(written.values()), Counter[str]()
    points = {}
    for i, name in written.items():
        bare, unit = split_unit(name)
        if not unit and is_unit(header.units[i]):
            unit = header.units[i]
        # Repeats of a name are numbered as spreadsheets and pandas do: Power, Power.1.
        numbered = f"{name}.{seen[name]}" if seen[name] else name or f"column {i + 1}"
        seen[name] += bool(name)
        names, aliases = [numbered], [bare, header.names[i], f"{numbered} ({unit})"]
        if header.groups[i] and not legend:
            grouped = f"{header.groups[i]}/{name}"
            names, aliases = [grouped] if uses[name] > 1 else [numbered, grouped], [*aliases, name]
        if len(written) == 1 and not roles.keys:
            titles = _titles(header.titles, path, sheet)
            aliases += [*titles, *(end for title in titles for end in path_endings(title))]
            if roles.single_value or not name:
                bare, title_unit = split_unit(titles[0])
                names, aliases, unit = [titles[0]], [*aliases, bare], unit or title_unit
        if sheet:
            names.append(f"{sheet}/{names[-1]}")
        points[i] = FilePoint(tuple(names), tuple(aliases), unit, sheet)
    return points


def _titles(rows: Rows, path: Path, sheet: str | None) -> list[str]:
    """What a file with one point may be known by, the best name first."""
    lines = [", ".join(filter(None, row)) for row in rows if any(row)]
    lines = [line for line in lines if not line.lower().startswith("sep=")]
    labelled = [
        match[1]
        for line in lines
        if (
            match := re.match(
                r"(?i)#? *(?:history|(?:point|object|trend)? ?name|point) *[:,=][, ]*(.+)", line
            )
        )
    ]
    lone = lines if len(lines) == 1 and not re.search(r"(?i)report|export", lines[0]) else []
    sheets = (
        [sheet] if sheet and not re.fullmatch(r"(?i)(sheet|feuil|tabelle|hoja) ?\d*", sheet) else []
    )
    stem = Path(path.name.removesuffix(".gz")).stem
    return [*labelled, *lone, *sheets, stem, path.name, *lines[:20]]


def _sections(
    header: Header, data: Rows, time: TimeColumns, spare: list[int], points: dict[int, FilePoint]
) -> list[Section]:
    """Some exports give each point a time column of its own: time, value, time, value."""
    starts = sorted({header.time_column, *(i for i in spare if i in header.stamp_columns)})
    spans = [
        (start, {i: point for i, point in points.items() if start < i < stop})
        for start, stop in pairwise([*starts, len(header.names)])
    ]
    if len(spans) < 2 or not all(owned for _, owned in spans) or min(points) < starts[0]:
        return [Section(time, points)]
    try:
        return [
            Section(time_columns.time_columns_at(start, header.names, header.units, data), owned)
            for start, owned in spans
        ]
    except InputError:
        return [Section(time, points)]


def _order_by_serial(data: Rows, time_column: int, spare: list[int]) -> DateOrder | None:
    """The order of day and month, where a column of spreadsheet day numbers shows it."""
    for row in data:
        stamp = dates.parse_stamp(cell_at(row, time_column))
        if not stamp or isinstance(day := stamp[0].day, date) or day.mdy == day.dmy:
            continue
        for cell in (parse_cell(cell_at(row, i)) for i in spare):
            serial = cell.with_point or cell.with_comma or 0
            readings: dict[DateOrder, date | None] = {"mdy": day.mdy, "dmy": day.dmy}
            for order, reading in readings.items():
                if (
                    reading
                    and abs(reading.toordinal() - EPOCH_ORDINAL + SERIAL_DAYS[0] - serial) < 2
                ):
                    return order
    return None
