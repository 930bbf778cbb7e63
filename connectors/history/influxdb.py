"""Read a machine's history from InfluxDB, in chunks of bounded size."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Self

from connectors.errors import InputError
from connectors.history.cursor import SeriesCursor
from connectors.history.influxql import Database, TimeSpan
from connectors.history.schema import FieldLocation, Schema, Selection, other_policies
from connectors.series import Series, Trends
from connectors.sinks.influxdb import InfluxSettings
from connectors.sources.problems import quoted

__all__ = ["InfluxHistory", "Selection"]

PAGE_ROWS = 20_000


class InfluxHistory:
    def __init__(self, settings: InfluxSettings) -> None:
        self._database = Database(settings)
        self._schema = Schema(self._database, settings.retention_policy)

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
        span, selection = TimeSpan.between(start_ms, end_ms), selection or Selection()
        by_series: dict[tuple[Schema, object], dict[str, FieldLocation]] = {}
        missing, notes = [], list[str]()
        for address in dict.fromkeys(addresses):
            if found := self._locate(address, selection, span, notes):
                schema, location = found
                series_key = schema, (location.measurement, location.tags)
                by_series.setdefault(series_key, {})[address] = location
            else:
                missing.append(address)
        if not by_series:
            raise InputError(self._nothing_found(missing))
        notes = list(dict.fromkeys(notes))
        notes += [f"{self._database.label} has no readings of {quoted(one)}." for one in missing]
        cursors = [
            SeriesCursor(schema, some, span, PAGE_ROWS) for (schema, _), some in by_series.items()
        ]
        while ends := [at for cursor in cursors if (at := cursor.last_ms()) is not None]:
            series: dict[str, Series] = {}
            for cursor in cursors:
                series |= cursor.take(min(ends), notes)
            yield Trends(series, notes=notes)
            notes = []

    @cached_property
    def _other_schemas(self) -> list[Schema]:
        policies = [] if self._schema.policy else other_policies(self._database)
        return [Schema(self._database, policy) for policy in policies]

    def _locate(
        self, address: str, selection: Selection, span: TimeSpan, notes: list[str]
    ) -> tuple[Schema, FieldLocation] | None:
        """In the chosen or default retention policy, or else in the only other one that has it."""
        if location := self._schema.locate(address, selection, span):
            notes += [
                f"The retention policy {quoted(other.policy)} has readings of the same name, "
                "perhaps older ones. To import those too, use --retention-policy."
                for other in self._other_schemas
                if location.field in other.fields.get(location.measurement, ())
            ]
            return self._schema, location
        found = [
            (other, location)
            for other in self._other_schemas
            if (location := other.locate(address, selection, span))
        ]
        policies = ", ".join(quoted(other.policy) for other, _ in found)
        if len(found) > 1:
            raise InputError(
                f"{self._database.label}: {quoted(address)} is in several retention policies. "
                f"Choose with --retention-policy: {policies}."
            )
        if found:
            notes.append(f"Readings were taken from the retention policy {policies}.")
        return found[0] if found else None

    def _nothing_found(self, addresses: list[str]) -> str:
        names = [
            f"{measurement}.{name}"
            for schema in (self._schema, *self._other_schemas)
            for measurement, fields in schema.fields.items()
            for name in fields
        ]
        if not names and self._schema.policy:
            policy = quoted(self._schema.policy)
            return f"{self._database.label} has nothing in the retention policy {policy}."
        if not names:
            return f"{self._database.label} is empty, or does not exist."
        return (
            f"{self._database.label} has no readings of {', '.join(map(quoted, addresses[:5]))} "
            "for this period and these tags, as a field, a measurement or a tag's value. It has "
            f"{', '.join(map(quoted, names[:12]))}{', …' if len(names) > 12 else ''}."
        )
