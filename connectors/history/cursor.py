"""Page through one series, and honour the flags and units that are stored beside its fields."""

import math
from bisect import bisect_right
from typing import Any

import numpy as np

from connectors.errors import InputError
from connectors.files.unit_text import is_unit, unit_key
from connectors.history.influxql import TimeSpan, identifier
from connectors.history.schema import FieldLocation, Schema
from connectors.series import Series
from connectors.sources.companions import VALUE_KEYS, companions
from connectors.sources.problems import quoted
from connectors.sources.quality import normal_key
from connectors.sources.values import read_value


class SeriesCursor:
    def __init__(
        self, schema: Schema, locations: dict[str, FieldLocation], span: TimeSpan, page_rows: int
    ) -> None:
        self._locations = locations
        first = next(iter(locations.values()))
        fields = schema.fields[first.measurement]
        tags = [key for key in schema.tag_keys.get(first.measurement, []) if key not in fields]
        self._roles = roles = companions((*fields, *tags))
        wanted = [location.field for location in locations.values()]
        describing = [
            *(key for _, key in (*roles.flags, *roles.named_units)),
            *(key for name in wanted for _, key in roles.own_flags.get(name, ())),
            *([roles.unit] if roles.unit in fields else []),
        ]
        # A flag among the series' own tags was chosen with --tag, so its readings are wanted.
        chosen = {key for key, _ in first.tags}.intersection(key for _, key in roles.flags)
        self._describing = [key for key in dict.fromkeys(describing) if key and key not in chosen]
        self._columns = ["time", *dict.fromkeys(wanted + self._describing)]
        columns = [
            f"{identifier(name)}::{'field' if name in fields else 'tag'}"
            for name in self._columns[1:]
        ]
        self._pages = schema.select(columns, first, f"LIMIT {page_rows}", span, paged=True)
        self._rows: list[list[Any]] = []
        self._units: dict[str, str] = {}
        self._noted: set[str] = set()

    def last_ms(self) -> int | None:
        """The time of the last buffered row, after fetching a page if needed. None at the end."""
        if not self._rows and (tables := next(self._pages, None)):
            self._rows = tables[0]["values"]
        return self._rows[-1][0] if self._rows else None

    def take(self, through_ms: int, notes: list[str]) -> dict[str, Series]:
        count = bisect_right(self._rows, through_ms, key=lambda row: row[0])
        rows, self._rows = self._rows[:count], self._rows[count:]
        return {address: self._series(address, rows, notes) for address in self._locations}

    def _series(self, address: str, rows: list[list[Any]], notes: list[str]) -> Series:
        location = self._locations[address]
        column = self._columns.index(location.field)
        rows = [row for row in rows if row[column] is not None]
        cells = [row[column] for row in rows]
        if cells and isinstance(cells[0], str):
            for unit in dict.fromkeys(read_value(cell)[1] for cell in cells):
                if unit and is_unit(unit):
                    self._note_unit(address, unit)
        values = np.array([c if type(c) is float else read_value(c)[0] for c in cells], np.float64)
        if keys := [key for key in self._describing if key != location.field]:
            places = [self._columns.index(key) for key in keys]
            said = [tuple(row[place] for place in places) for row in rows]
            bad = {
                one: self._is_bad(address, dict(zip(keys, one, strict=True)), notes)
                for one in dict.fromkeys(said)
            }
            values[np.array([bad[one] for one in said], bool)] = math.nan
        # The database counts nanoseconds, so several readings can share a millisecond.
        times, firsts = np.unique(np.array([row[0] for row in rows], np.int64), return_index=True)
        return Series(times, values[firsts], self._units.get(address, location.unit))

    def _is_bad(self, address: str, record: dict[str, object], notes: list[str]) -> bool:
        roles, name = self._roles, self._locations[address].field
        single = normal_key(name) in VALUE_KEYS
        if unit := roles.own_unit(record, name) or (roles.lone_unit(record) if single else ""):
            self._note_unit(address, unit)
        objection = roles.objection(record, None, single=single)
        objection = objection or roles.own_objection(record, name, None)
        if objection and address not in self._noted:
            self._noted.add(address)
            reason = objection.reason.partition(". If ")[0]  # an import has no good_quality
            notes.append(f"Readings of {quoted(address)} are left out where {reason}.")
        return objection is not None

    def _note_unit(self, address: str, unit: str) -> None:
        earlier = self._units.setdefault(address, unit)
        if unit_key(earlier) != unit_key(unit):
            raise InputError(
                f"{quoted(address)} is stored in both {quoted(earlier)} and {quoted(unit)}. "
                "Import the period of one of them, with --from or --until."
            )
