"""Find where a database keeps each point: as a field, a measurement or the value of a tag."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from connectors.errors import InputError
from connectors.files.unit_text import is_unit
from connectors.history.influxql import Database, identifier, tag_is, where
from connectors.sources.problems import quoted

_VALUE_FIELDS = ("value", "present_value", "presentvalue", "val")
_UNIT_TAGS = ("unit", "units", "unit_of_measurement")
_MOST_SHOWN = 5


@dataclass(frozen=True, slots=True)
class Selection:
    """Narrows the search where names alone do not single out a machine's readings."""

    measurement: str | None = None
    tags: Mapping[str, str] = field(default_factory=dict)


class FieldLocation(NamedTuple):
    measurement: str
    field: str
    tags: tuple[tuple[str, str], ...] = ()

    @property
    def unit(self) -> str | None:
        """From a tag, or from the measurement, which Home Assistant names after its unit."""
        stated = [value for key, value in self.tags if key in _UNIT_TAGS]
        return next(filter(is_unit, [*stated, self.measurement]), None)


class Schema:
    def __init__(self, database: Database) -> None:
        self._database = database

    def _keys(self, kind: str) -> dict[str, list[str]]:
        tables = self._database.query(f"SHOW {kind} KEYS")
        return {table["name"]: [row[0] for row in table.get("values", [])] for table in tables}

    @cached_property
    def fields(self) -> dict[str, list[str]]:
        """The field keys of each measurement."""
        return self._keys("FIELD")

    @cached_property
    def _tag_keys(self) -> list[str]:
        return sorted({key for keys in self._keys("TAG").values() for key in keys})

    def _value_field(self, measurement: str) -> str | None:
        fields = self.fields.get(measurement, [])
        usual = [name for name in fields if name.lower() in _VALUE_FIELDS]
        return next(iter(usual), fields[0] if len(fields) == 1 else None)

    def _by_name(self, address: str, spell: Callable[[str], str] = str) -> list[FieldLocation]:
        locations = []
        for measurement, fields in self.fields.items():
            value = self._value_field(measurement)
            for name in fields:
                spellings = [name, f"{measurement}.{name}", measurement if name == value else name]
                if spell(address) in map(spell, spellings):
                    locations.append(FieldLocation(measurement, name))
        return locations

    def _by_tag(self, address: str) -> list[FieldLocation]:
        locations = []
        for key in self._tag_keys:
            statement = f"SHOW TAG VALUES WITH KEY = {identifier(key)} WHERE {tag_is(key, address)}"
            for table in self._database.query(statement):
                if value := self._value_field(table["name"]):
                    locations.append(FieldLocation(table["name"], value, ((key, address),)))
        return locations

    def _series(
        self, locations: list[FieldLocation], selection: Selection, period: list[str]
    ) -> list[FieldLocation]:
        """The series at these locations that hold readings, each with all of its tags."""
        found = []
        for location in locations:
            if selection.measurement in (None, location.measurement):
                tags = [tag_is(*tag) for tag in (*location.tags, *selection.tags.items())]
                tables = self._database.query(
                    f"SELECT {identifier(location.field)}::field "
                    f"FROM {self._database.measurement(location.measurement)}"
                    f"{where(tags + period)} GROUP BY * LIMIT 1"
                )
                found += [location._replace(tags=tuple(t.get("tags", {}).items())) for t in tables]
        return list(dict.fromkeys(found))

    def locate(self, address: str, selection: Selection, period: list[str]) -> FieldLocation | None:
        """A point's series. Raises InputError if several fit: they may be different machines."""
        found = self._series(self._by_name(address), selection, period)
        found = found or self._series(self._by_tag(address), selection, period)
        found = found or self._series(self._by_name(address, str.casefold), selection, period)
        if len(found) > 1:
            raise InputError(f"{self._database.label}: {quoted(address)} {_choices(found)}")
        return found[0] if found else None


def _some(names: list[str]) -> str:
    more = ", …" if len(names) > _MOST_SHOWN else ""
    return ", ".join(map(quoted, names[:_MOST_SHOWN])) + more


def _choices(locations: list[FieldLocation]) -> str:
    measurements = sorted({location.measurement for location in locations})
    if len(measurements) > 1:
        return f"is in several measurements. Choose with --measurement: {_some(measurements)}."
    if len(fields := sorted({location.field for location in locations})) > 1:
        return f"fits several fields. Write one of them in `from`: {_some(fields)}."
    key = max(dict(locations[0].tags), key=lambda key: len({dict(p.tags)[key] for p in locations}))
    tags = sorted({f"{key}={dict(location.tags)[key]}" for location in locations})
    return f"is in {len(locations)} series. Choose with --tag: {_some(tags)}."
