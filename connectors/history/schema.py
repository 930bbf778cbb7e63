"""Find where a database keeps each point: as a field, a measurement or the value of a tag."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from connectors.errors import InputError
from connectors.files.unit_text import is_unit
from connectors.history.influxql import (
    Database,
    QueryRefusedError,
    ResultSeries,
    TimeSpan,
    identifier,
    tag_is,
    where,
)
from connectors.sources.companions import UNIT_KEYS, VALUE_KEYS
from connectors.sources.problems import quoted
from connectors.sources.quality import FLAG_READERS, normal_key

_DESCRIPTIONS = frozenset([*FLAG_READERS, *UNIT_KEYS])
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
        stated = [value for key, value in self.tags if normal_key(key) in UNIT_KEYS]
        return next(filter(is_unit, [*stated, self.measurement]), None)


class Schema:
    """What one retention policy holds. `policy` is None for the default one."""

    def __init__(self, database: Database, policy: str | None) -> None:
        self.policy = policy
        self._database = database
        self._prefix = f"{identifier(policy)}." if policy else ""
        self._policy_parameter: str | None = None

    def _everywhere(self) -> str:
        return f" FROM {self._prefix}/.*/" if self._prefix else ""

    def _keys(self, kind: str) -> dict[str, list[str]]:
        try:
            statement = f"SHOW {kind} KEYS{self._everywhere()}"
            tables = self._database.query(statement, self._policy_parameter)
        except QueryRefusedError as error:
            if not self._prefix or "not found" in str(error):
                raise
            # 3.x takes the policy only as a parameter of the request.
            self._prefix, self._policy_parameter = "", self.policy
            return self._keys(kind)
        return {table["name"]: [row[0] for row in table.get("values", [])] for table in tables}

    @cached_property
    def fields(self) -> dict[str, list[str]]:
        """The field keys of each measurement."""
        return self._keys("FIELD")

    @cached_property
    def tag_keys(self) -> dict[str, list[str]]:
        return self._keys("TAG")

    def select(
        self,
        columns: list[str],
        location: FieldLocation,
        ending: str,
        span: TimeSpan,
        *,
        paged: bool = False,
    ) -> Iterator[list[ResultSeries]]:
        start = f"SELECT {', '.join(columns)} FROM {self._prefix}{identifier(location.measurement)}"
        tags = [tag_is(*tag) for tag in location.tags]
        return self._database.query_span(
            lambda period: f"{start}{where(tags + period)} {ending}",
            span,
            self._policy_parameter,
            paged=paged,
        )

    def value_field(self, measurement: str) -> str | None:
        fields = self.fields.get(measurement, [])
        usual = [name for name in fields if normal_key(name) in VALUE_KEYS]
        readings = [name for name in fields if normal_key(name) not in _DESCRIPTIONS] or fields
        return next(iter(usual), readings[0] if len(readings) == 1 else None)

    def _by_name(self, address: str, spell: Callable[[str], str] = str) -> list[FieldLocation]:
        locations = []
        for measurement, fields in self.fields.items():
            value = self.value_field(measurement)
            for name in fields:
                spellings = [name, f"{measurement}.{name}", measurement if name == value else name]
                if spell(address) in map(spell, spellings):
                    locations.append(FieldLocation(measurement, name))
        return locations

    def _by_tag(self, address: str, selection: Selection, span: TimeSpan) -> list[FieldLocation]:
        """One measurement at a time would take too many queries, so all are asked together."""
        keys = {
            key
            for measurement, some in self.tag_keys.items()
            if self.value_field(measurement) and selection.measurement in (None, measurement)
            for key in some
        }
        if not keys:
            return []
        listed = ", ".join(map(identifier, sorted(keys)))
        either = f"({' OR '.join(tag_is(key, address) for key in sorted(keys))})"
        start = f"SHOW TAG VALUES{self._everywhere()} WITH KEY IN ({listed})"
        replies = self._database.query_span(
            lambda period: start + where([either, *period]), span, self._policy_parameter
        )
        locations = [
            FieldLocation(table["name"], name, ((key, address),))
            for tables in replies
            for table in tables
            if (name := self.value_field(table["name"]))
            for key, value, *_ in table["values"]
            if value == address
        ]
        return list(dict.fromkeys(locations))

    def _series(
        self, locations: list[FieldLocation], selection: Selection, span: TimeSpan
    ) -> list[FieldLocation]:
        """The series at these locations that hold readings, each with the tags that identify it."""
        found = []
        for location in locations:
            if selection.measurement in (None, location.measurement):
                narrowed = location._replace(tags=(*location.tags, *selection.tags.items()))
                column = f"{identifier(location.field)}::field"
                for tables in self.select([column], narrowed, "GROUP BY * LIMIT 1", span):
                    found += [location._replace(tags=_identity(t, selection)) for t in tables]
        return list(dict.fromkeys(found))

    def locate(self, address: str, selection: Selection, span: TimeSpan) -> FieldLocation | None:
        """A point's series. Raises InputError if several fit: they may be different machines."""
        if not self.fields:
            return None
        found = self._series(self._by_name(address), selection, span)
        found = found or self._series(self._by_tag(address, selection, span), selection, span)
        found = found or self._series(self._by_name(address, str.casefold), selection, span)
        if len(found) > 1:
            raise InputError(f"{self._database.label}: {quoted(address)} {_choices(found)}")
        return found[0] if found else None


def _identity(table: ResultSeries, selection: Selection) -> tuple[tuple[str, str], ...]:
    """A series' tags. One that gives the quality does not make another series of a point."""
    return tuple(
        (key, value or "")
        for key, value in sorted((table.get("tags") or {}).items())
        if normal_key(key) not in FLAG_READERS or key in selection.tags
    )


def other_policies(database: Database) -> list[str]:
    """The retention policies beside the default one, as far as this user may list them."""
    try:
        tables = database.query("SHOW RETENTION POLICIES")
    except QueryRefusedError:
        return []
    rows = [
        dict(zip(table["columns"], row, strict=False))
        for table in tables
        for row in table.get("values", [])
    ]
    return [row["name"] for row in rows if row.get("default") is False]


def _some(names: list[str]) -> str:
    more = ", …" if len(names) > _MOST_SHOWN else ""
    return ", ".join(map(quoted, names[:_MOST_SHOWN])) + more


def _choices(locations: list[FieldLocation]) -> str:
    measurements = sorted({location.measurement for location in locations})
    if len(measurements) > 1:
        return f"is in several measurements. Choose with --measurement: {_some(measurements)}."
    if len(fields := sorted({location.field for location in locations})) > 1:
        return f"fits several fields. Write one of them in `from`: {_some(fields)}."
    series = [dict(location.tags) for location in locations]
    keys = sorted({key for tags in series for key in tags})
    key = max(keys, key=lambda key: len({tags.get(key, "") for tags in series}))
    tags = sorted({f"{key}={tags.get(key, '')}" for tags in series})
    return f"is in {len(locations)} series. Choose with --tag: {_some(tags)}."
