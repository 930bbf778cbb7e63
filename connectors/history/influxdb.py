"""Read a machine's history from InfluxDB, in chunks of bounded size."""

from collections.abc import Iterator, Sequence
from typing import Any, Self

import numpy as np

from connectors.errors import InputError
from connectors.history.influxql import Database, identifier, tag_is, where
from connectors.history.schema import FieldLocation, Schema, Selection
from connectors.series import Series, Trends
from connectors.sinks.influxdb import InfluxSettings
from connectors.sources.problems import quoted
from connectors.sources.values import read_value

__all__ = ["InfluxHistory", "Selection"]

PAGE_ROWS = 20_000


def _period(start_ms: int | None, end_ms: int | None) -> list[str]:
    bounds = ((">=", start_ms), ("<", end_ms))
    return [f"time {sign} {int(bound)}ms" for sign, bound in bounds if bound is not None]


def _series(rows: list[list[Any]], column: int, unit: str | None) -> Series:
    rows = [row for row in rows if row[column] is not None]
    times = np.array([row[0] for row in rows], np.int64)
    cells = [row[column] for row in rows]
    if cells and isinstance(cells[0], str):
        unit = next(filter(None, (read_value(cell)[1] for cell in cells)), unit)
    values = np.array([c if type(c) is float else read_value(c)[0] for c in cells], np.float64)
    # The database counts nanoseconds, so several readings can share a millisecond.
    times, firsts = np.unique(times, return_index=True)
    return Series(times, values[firsts], unit)


class _Cursor:
    """Pages through the fields of one series."""

    def __init__(
        self,
        database: Database,
        locations: dict[str, FieldLocation],
        start_ms: int | None,
        end_ms: int | None,
    ) -> None:
        self._database = database
        self._locations = locations
        self._fields = list(dict.fromkeys(location.field for location in locations.values()))
        self._start_ms, self._end_ms = start_ms, end_ms
        self._rows: list[list[Any]] = []
        self._finished = False

    def last_ms(self) -> int | None:
        """The time of the last buffered row, after fetching a page if needed. None at the end."""
        # A short page proves nothing: a server may have a row limit of its own.
        if not self._rows and not self._finished:
            measurement, _, tags = next(iter(self._locations.values()))
            conditions = [tag_is(*tag) for tag in tags] + _period(self._start_ms, self._end_ms)
            tables = self._database.query(
                f"SELECT {', '.join(f'{identifier(name)}::field' for name in self._fields)} "
                f"FROM {self._database.measurement(measurement)}{where(conditions)} "
                f"LIMIT {PAGE_ROWS}"
            )
            self._rows = tables[0].get("values", []) if tables else []
            self._finished = not self._rows
            if self._rows:
                self._start_ms = self._rows[-1][0] + 1
        return self._rows[-1][0] if self._rows else None

    def take(self, through_ms: int) -> dict[str, Series]:
        rows = [row for row in self._rows if row[0] <= through_ms]
        del self._rows[: len(rows)]
        return {
            address: _series(rows, 1 + self._fields.index(location.field), location.unit)
            for address, location in self._locations.items()
        }


class InfluxHistory:
    def __init__(self, settings: InfluxSettings) -> None:
        self._database = Database(settings)
        self._schema = Schema(self._database)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._database.close()

    def read(
        self,
        addresses: Sequence[str],
        selection: Selection | None = None,
        start_ms: int | None = None,
        end_ms: int | None = None,
    ) -> Iterator[Trends]:
        """Chunks in time order, from `start_ms` up to but without `end_ms`.

        Each holds every address that was found, in the database's units. Raises InputError.
        """
        by_series: dict[object, dict[str, FieldLocation]] = {}
        missing = []
        for address in dict.fromkeys(addresses):
            location = self._schema.locate(
                address, selection or Selection(), _period(start_ms, end_ms)
            )
            if location:
                by_series.setdefault((location.measurement, location.tags), {})[address] = location
            else:
                missing.append(address)
        notes = [f"{self._database.label} has no readings of {quoted(one)}." for one in missing]
        if not by_series:
            raise InputError(self._nothing_found(missing))
        cursors = [_Cursor(self._database, some, start_ms, end_ms) for some in by_series.values()]
        while ends := [at for cursor in cursors if (at := cursor.last_ms()) is not None]:
            series: dict[str, Series] = {}
            for cursor in cursors:
                series |= cursor.take(min(ends))
            yield Trends(series, notes=notes)
            notes = []

    def _nothing_found(self, addresses: list[str]) -> str:
        fields = self._schema.fields
        names = [f"{measurement}.{name}" for measurement in fields for name in fields[measurement]]
        if not names:
            return f"{self._database.label} is empty, or does not exist."
        return (
            f"{self._database.label} has no readings of {', '.join(map(quoted, addresses[:5]))} "
            "for this period and these tags, as a field, a measurement or a tag's value. It has "
            f"{', '.join(map(quoted, names[:12]))}{', …' if len(names) > 12 else ''}."
        )
