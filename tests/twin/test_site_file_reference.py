"""docs/reference/site-file.md has the models' keys, points, defaults and choices, and no others.

A `##` heading names a table of the site file, and a `###` heading the kinds that its rows are for.
A default is a TOML value, "required", or empty. Choices follow "One of" or "Any of".
"""

import re
import tomllib
from pathlib import Path
from pkgutil import resolve_name
from typing import Annotated, Literal, NamedTuple, get_args, get_origin, get_type_hints

import pytest
from pydantic import BaseModel, TypeAdapter

from connectors.settings import SecretSource
from connectors.sinks.registry import CHANNELS, SINKS
from connectors.sources.registry import SOURCES
from models.refrigerant_data import REFRIGERANTS
from twin.config.routing import Routing
from twin.config.site import Site, SiteKeys
from twin.equipment.base import PointKeys
from twin.equipment.registry import KINDS

PAGE = Path(__file__).parents[2] / "docs/reference/site-file.md"
REGISTRIES = {
    "[assets.ID]": KINDS,
    "[sources.NAME]": SOURCES,
    "[alerts.NAME]": CHANNELS,
    "[sinks.NAME]": SINKS,
}
PLAIN_TABLES = {"[site]": SiteKeys} | {
    f"[{name}]": model
    for name, model in get_type_hints(Site).items()
    if isinstance(model, type) and issubclass(model, BaseModel)
}
SET_BY_LOADER = {
    *("id", "points", "source_keys", "atmosphere_kpa", "circuit_name", "retrofits"),
    *("siblings", "sibling_points", "line_up_names"),
}
ASSET_KEYS, POINT_KEYS = ["Asset or point key"], ["Asset or point key", "Point key"]


class Row(NamedTuple):
    table: str
    kinds: list[str]
    header: str
    cells: list[str]


def code(text):
    return re.findall(r"`([^`]+)`", text)


def read_rows():
    table, kinds = None, []
    for block in PAGE.read_text(encoding="utf-8").split("\n\n"):
        if block.startswith("## "):
            (table,), kinds = code(block), []
        elif block.startswith("### "):
            kinds = code(block)
        elif "\n--- |" in block:
            header, _, *rows = (
                [cell.strip() for cell in line.split("|")] for line in block.splitlines()
            )
            yield from (Row(table, kinds, header[0], cells) for cells in rows)


ROWS = list(read_rows())


def documented(table, kind, headers):
    """Pairs of a name in a row's first cell and the row's other cells."""
    return [
        (name, row.cells[1:])
        for row in ROWS
        if row.table == table and row.header in headers and (not row.kinds or kind in row.kinds)
        for name in code(row.cells[0])
    ]


def parts(annotation):
    yield annotation
    for argument in get_args(annotation):
        yield from parts(argument)


def fields(model, prefix="", without=()):
    """By dotted key, through nested tables."""
    found = {}
    for name, field in model.model_fields.items():
        if name in without:
            continue
        key = prefix + (field.alias or name)
        nested = [
            part
            for part in parts(field.annotation)
            if isinstance(part, type) and issubclass(part, BaseModel) and part is not SecretSource
        ]
        if nested:
            if get_origin(field.annotation) is dict:
                key += ".ACTION" if name == "jobs" else ".NAME"
            found |= fields(nested[0], f"{key}.")
        else:
            found[key] = field
    return found


def tables():
    for table, model in PLAIN_TABLES.items():
        yield table, None, ["Key"], fields(model)
    for table, registry in REGISTRIES.items():
        for kind, reference in registry.items():
            model = resolve_name(reference)
            keys = fields(model, without=SET_BY_LOADER if registry is KINDS else ())
            if registry is KINDS:
                keys |= fields(PointKeys, "points.POINT.")
            if registry is CHANNELS:
                keys |= fields(Routing)
            if registry is SOURCES:
                yield table, kind, ASSET_KEYS, fields(model.asset_keys)
                yield table, kind, POINT_KEYS, fields(model.point_keys)
            yield table, kind, ["Key"], keys


def choices(table, key, field):
    if key == "kind":
        return set(REGISTRIES[table])
    if key == "refrigerant":
        return set(REFRIGERANTS)
    literals = [part for part in parts(field.annotation) if get_origin(part) is Literal]
    return {choice for literal in literals for choice in get_args(literal)}


def states_default(cell, field):
    if field.is_required() or cell == "required":
        return field.is_required() and cell == "required"
    default = field.get_default(call_default_factory=True)
    if not cell:
        return default is None or default == []
    (written,) = code(cell)
    adapter = TypeAdapter(Annotated[field.annotation, *field.metadata, None])
    return adapter.validate_python(tomllib.loads(f"value = {written}")["value"]) == default


@pytest.mark.parametrize(
    ("table", "kind", "headers", "keys"),
    [pytest.param(*each, id=f"{each[0]} {each[1]} {each[2][-1]}") for each in tables()],
)
def test_keys_defaults_and_choices(table, kind, headers, keys):
    rows = documented(table, kind, headers)
    assert sorted(key for key, _ in rows) == sorted(keys)
    for key, (default, meaning) in rows:
        assert states_default(default, keys[key]), key
        listed = re.search(r"(?:One|Any) of ((?:`[^`]+`(?:, )?)+)", meaning)
        assert set(code(listed[1]) if listed else ()) == choices(table, key, keys[key]), key


@pytest.mark.parametrize("kind", KINDS)
def test_points(kind):
    rows = documented("[assets.ID]", kind, ["Points"])
    assert sorted(name for name, _ in rows) == sorted(resolve_name(KINDS[kind]).point_names)


def test_the_page_has_no_other_table_or_kind():
    assert {row.table for row in ROWS} == {*PLAIN_TABLES, *REGISTRIES}
    assert {row.header for row in ROWS} == {"Key", "Points", *POINT_KEYS}
    for row in ROWS:
        assert set(row.kinds) <= set(REGISTRIES.get(row.table, ()))
