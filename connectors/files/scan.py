"""The one pass over a file: stamps into memory, values into the spool."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from datetime import datetime

import numpy as np
import polars as pl
from numpy.typing import NDArray

from connectors.errors import InputError
from connectors.files import limits
from connectors.files.cell_reader import FLAGGED, PLAIN, CellReader
from connectors.files.cells import is_bad_status, parse_cell
from connectors.files.day_order import ASSUMED_YEAR, resolve_days
from connectors.files.isolated_rows import without_isolated
from connectors.files.layout import Section, TableLayout
from connectors.files.local_time import to_utc
from connectors.files.names import FilePoint, RequestedNames, folded, loose
from connectors.files.options import FileOptions
from connectors.files.spool import Spool
from connectors.files.stamps import LOCAL, UNREADABLE, Elapsed, StampReader, Stamps
from connectors.files.table import SURPLUS, ColumnSelection, FileTable
from connectors.files.time_columns import cell_at, is_time_name, sample_rows
from connectors.files.unit_text import split_unit

_UNWANTED = -1
_OPC_GOOD = "192"


@dataclass(slots=True)
class RowGroup:
    """Rows that come from one logger: a wide table, or one label of a long one."""

    points: dict[int, FilePoint]
    """The wanted points by slot, which names their spool columns: "v<slot>" and tags "t<slot>"."""
    tags: dict[int, Counter[int]] = field(default_factory=lambda: defaultdict(Counter))


@dataclass(slots=True)
class _Skipped:
    count: int = 0
    first: str = ""

    def add(self, rows: NDArray[np.bool_], first_row: int, texts: pl.Series) -> None:
        if not self.count and rows.any():
            at = int(rows.argmax())
            self.first = f'row {first_row + at + 1}, "{str(texts[at] or "")[:40]}"'
        self.count += int(rows.sum())


class Scan:
    def __init__(
        self, wanted: RequestedNames, options: FileOptions, spool: Spool, notes: list[str]
    ) -> None:
        self.wanted, self.options, self.spool, self.notes = wanted, options, spool, notes
        self.points: list[FilePoint] = []
        """All that the file has, wanted or not."""
        self.groups: list[RowGroup] = []
        self.cells = CellReader(options.decimal)
        self._stamps = StampReader(options.timezone)
        self._parts: list[list[NDArray[np.int32]]] = [[], [], [], []]
        self._labels: dict[tuple[str, ...], int] = {}
        self._undated, self._overlong = _Skipped(), _Skipped()
        self._rows = 0
        self._from_workbook = False

    def read(
        self, table: FileTable, layout: TableLayout, progress: Callable[[float], None]
    ) -> None:
        self.cells.typed, self._from_workbook = table.typed, table.sheet is not None
        self._stamps.hints |= layout.hints
        if layout.proven_order and not self.options.date_order:
            self.options = replace(self.options, date_order=layout.proven_order)
        self._labels = {}
        sections = self._wanted_sections(layout)
        if not sections:
            return
        first_row = layout.header.first_row
        for block, done in table.blocks(self._selection(table, layout, [s for s, _ in sections])):
            self._rows += block.height
            if self._rows > limits.ROWS:
                raise InputError(f"it has more than {limits.ROWS:,} rows, the limit. Split it.")
            for section, group in sections if block.height else ():
                self._read_block(block, first_row, layout, section, group)
            first_row += block.height
            progress(done)

    def _wanted_sections(self, layout: TableLayout) -> list[tuple[Section, int | None]]:
        """Each section's wanted columns, with its row group unless labels decide that."""
        if layout.keys:
            return [(layout.sections[0], None)]
        sections: list[tuple[Section, int | None]] = []
        for section in layout.sections:
            self.points += section.points.values()
            points = {i: point for i, point in section.points.items() if self.wanted.may_be(point)}
            if points:
                sections.append((Section(section.time, points), len(self.groups)))
                self.groups.append(RowGroup(dict(enumerate(points.values()))))
        return sections

    def _selection(
        self, table: FileTable, layout: TableLayout, sections: list[Section]
    ) -> ColumnSelection:
        head = sample_rows(table.head[layout.header.first_row :])
        columns = [i for section in layout.sections for i in section.points]
        self.cells.learn(cell_at(row, i) for row in head for i in columns)
        if self.cells.marks == {","}:
            self._stamps.hints["decimal commas"] = "dmy"
        values = [i for section in sections for i in section.points]
        texts = (
            [i for section in sections for i in section.time.columns] + layout.keys + layout.status
        )
        texts += [] if layout.unit is None else [layout.unit]
        comma = self.cells.commas_are_decimal
        if not comma and not self.cells.points_are_decimal:
            texts, values = texts + values, []
        return ColumnSelection(
            layout.header.first_row, len(layout.header.names), texts, values, comma
        )

    def _read_block(
        self,
        block: pl.DataFrame,
        first_row: int,
        layout: TableLayout,
        section: Section,
        number: int | None,
    ) -> None:
        texts = section.time.joined(block)
        stamps = self._stamps.read(texts, self._elapsed(section))
        if re.search(r"(?i)(?<![a-z])(utc|gmt)(?![a-z]| ?[+-])", _time_name(layout, section)):
            stamps.offset_ms[stamps.offset_ms == LOCAL] = 0
        keep = stamps.day != UNREADABLE
        if not keep.all():
            self._check_undated(block, ~keep, first_row, layout, section)
        if SURPLUS in block.columns and block[SURPLUS].count() and not _ends_in_text(layout):
            overlong = keep & (block[SURPLUS].str.strip_chars().fill_null("") != "").to_numpy()
            self._overlong.add(overlong, first_row, texts)
            keep &= ~overlong
        group = np.full(block.height, number or 0, np.int32)
        if number is None and keep.any():
            group[keep] = self._groups_by_label(block.filter(keep), layout, section)
            keep &= group != _UNWANTED
        parts = [stamps.day, stamps.ms, stamps.offset_ms, group]
        if not keep.all():
            block, parts = block.filter(keep), [part[keep] for part in parts]
        if block.height:
            self.spool.append(self._values(block, parts[-1], layout, section))
            for gathered, part in zip(self._parts, parts, strict=True):
                gathered.append(part)

    def _elapsed(self, section: Section) -> Elapsed | None:
        if section.time.elapsed_ms is None:
            return None
        start = self.options.start or datetime(ASSUMED_YEAR, 1, 1, tzinfo=self.options.timezone)
        note = (
            f"has elapsed time and no dates, so a start on {start:%Y-%m-%d} at 00:00 was assumed. "
            "Set start under [files] to place it"
        )
        if not self.options.start and note not in self.notes:
            self.notes.append(note)
        start = start.replace(tzinfo=start.tzinfo or self.options.timezone)
        return Elapsed(section.time.elapsed_ms, round(start.timestamp() * 1000))

    def _check_undated(
        self,
        block: pl.DataFrame,
        undated: NDArray[np.bool_],
        first_row: int,
        layout: TableLayout,
        section: Section,
    ) -> None:
        """Count the rows that have no time, and refuse a header that starts a different table."""
        columns = [*section.time.columns, *layout.keys, *section.points]
        rows = block.select(pl.col(str(i)).cast(pl.String) for i in columns).filter(undated)
        rows = rows.select(pl.all().str.strip_chars().fill_null(""))
        filled = undated.copy()
        filled[undated] = rows.select(pl.any_horizontal(pl.all() != "")).to_series().to_numpy()
        self._undated.add(filled, first_row, block[str(columns[0])])
        names = [layout.header.names[i] for i in columns]
        titles = {row[0] for row in layout.header.titles if row}
        known = {folded(name) for name in layout.header.names if name}
        above = ""
        for at, row in zip(np.flatnonzero(undated)[:1000], rows.iter_rows(), strict=False):
            repeats = bool(row[0]) and folded(row[0]) == folded(names[0])
            moved = (
                any(
                    (repeats or folded(cell) in known) and not _same_name(cell, name)
                    for cell, name in zip(row, names, strict=True)
                    if cell and name and not parse_cell(cell).is_number
                )
                and sum(repeats or folded(cell) in known for cell in row) > 1
            )
            retitled = repeats and titles and above and above not in titles and not layout.keys
            if moved or (retitled and layout.single_value):
                raise InputError(
                    f"row {first_row + at + 1} starts a table of other points, or of the same in "
                    "another order. Split the file there."
                )
            above = "" if repeats else row[0] or above

    def _groups_by_label(
        self, block: pl.DataFrame, layout: TableLayout, section: Section
    ) -> NDArray[np.int32]:
        keys = block.select(pl.col(str(i)).cast(pl.String).fill_null("") for i in layout.keys)
        distinct = keys.unique(maintain_order=True)
        numbers = []
        for row in distinct.iter_rows():
            labels = tuple(label.strip() for label in row)
            if labels not in self._labels:
                self._labels[labels] = self._new_group(labels, layout, section)
            numbers.append(self._labels[labels])
        distinct = distinct.with_columns(group=pl.Series(numbers, dtype=pl.Int32))
        joined = keys.join(distinct, on=keys.columns, how="left", maintain_order="left")
        return joined["group"].to_numpy()

    def _new_group(self, labels: tuple[str, ...], layout: TableLayout, section: Section) -> int:
        points = [layout.point(labels, column) for column in section.points.values()]
        self.points += points
        if len(self.points) > limits.POINTS:
            raise InputError(
                f"it names more than {limits.POINTS:,} points, the limit. Export fewer."
            )
        wanted = {slot: point for slot, point in enumerate(points) if self.wanted.may_be(point)}
        if not wanted:
            return _UNWANTED
        self.groups.append(RowGroup(wanted))
        return len(self.groups) - 1

    def _values(
        self, block: pl.DataFrame, group: NDArray[np.int32], layout: TableLayout, section: Section
    ) -> pl.DataFrame:
        columns = {}
        for slot, i in enumerate(section.points):
            values, tags = self.cells.read(block[str(i)], layout.header.names[i])
            tags = self._with_unit_and_status(tags, block, layout)
            columns[f"v{slot}"] = values
            if tags is not None:
                columns[f"t{slot}"] = tags
                tagged = pl.DataFrame({"group": group, "tag": tags}).filter(values.is_not_null())
                for number, tag, count in tagged.group_by("group", "tag").len().iter_rows():
                    self.groups[number].tags[slot][tag] += count
        return pl.DataFrame(columns)

    def _with_unit_and_status(
        self, tags: pl.Series | None, block: pl.DataFrame, layout: TableLayout
    ) -> pl.Series | None:
        if layout.unit is not None:
            units = block[str(layout.unit)].cast(pl.String).str.strip_chars().fill_null("")
            known = {unit: self.cells.tag_of(unit.strip("-")) for unit in units.unique()}
            stated = units.replace_strict(known, return_dtype=pl.UInt16)
            tags = stated if tags is None else stated.zip_with(tags == PLAIN, tags)
        for i in layout.status:
            status = block[str(i)].cast(pl.String).fill_null("")
            texts = status.unique().to_list()
            # Numbers mean nothing by themselves, unless the scale is OPC's.
            opc = _OPC_GOOD in texts
            bad = [
                text
                for text in texts
                if is_bad_status(text) or (opc and text.isdecimal() and float(text) < 192)
            ]
            if bad:
                tags = pl.zeros(block.height, pl.UInt16, eager=True) if tags is None else tags
                tags = tags.set(status.is_in(bad), FLAGGED)
        return tags

    def finish(self) -> tuple[NDArray[np.int64], NDArray[np.int32]]:
        """The time and the group of each row in the spool."""
        self._report_skipped(sum(map(len, self._parts[0])))
        if not self._parts[0]:
            return np.empty(0, np.int64), np.empty(0, np.int32)
        day, ms, offset_ms, group = (np.concatenate(self._parts.pop(0)) for _ in range(4))
        if self._from_workbook:
            # A workbook keeps time as a fraction of a day, so 08:15:00 may come as 08:14:59.999.
            second = (ms + 500) // 1000 * 1000
            ms = np.where(np.abs(ms - second) <= 5, second, ms)
        day = resolve_days(day, self._stamps, self.options, self._from_workbook, self.notes)
        time_ms = to_utc(Stamps(day, ms, offset_ms), group, self.options.timezone, self.notes)
        del day, ms, offset_ms
        return without_isolated(time_ms, len(self.groups), self.notes), group

    def _report_skipped(self, kept: int) -> None:
        undated, overlong = self._undated, self._overlong
        if overlong.count > max(1, self._rows / 10) or (overlong.count and not kept):
            raise InputError(
                f"{overlong.count:,} rows have more cells than the header (first: "
                f"{overlong.first}). If numbers hold commas, export with semicolons between cells."
            )
        if undated.count > max(20, self._rows / 2) or (undated.count and not self.points):
            raise InputError(
                f"{undated.count:,} of {self._rows:,} rows have no readable time (first: "
                f"{undated.first}). Write it like 2026-01-31 14:05."
            )
        for skipped, cause in ((undated, "no readable time"), (overlong, "too many cells")):
            if skipped.count:
                rows = "1 row" if skipped.count == 1 else f"{skipped.count:,} rows"
                self.notes.append(f"left out {rows} with {cause} (first: {skipped.first})")


def _time_name(layout: TableLayout, section: Section) -> str:
    return " ".join(layout.header.names[i] for i in section.time.columns)


def _ends_in_text(layout: TableLayout) -> bool:
    """Whether the last column is free text, where a separator too many harms no value."""
    last = len(layout.header.names) - 1
    name = layout.header.names[last]
    return (
        bool(name)
        and last not in (*layout.sections[-1].points, *layout.keys)
        and not is_time_name(name)
    )


def _same_name(written: str, name: str) -> bool:
    """Whether a header repeats a name, perhaps with a suffix such as ".Trend - Present Value"."""
    bare = folded(split_unit(name)[0])
    return loose(written) == loose(name) or bool(
        re.match(re.escape(bare) + r"\.\D", folded(written))
    )
