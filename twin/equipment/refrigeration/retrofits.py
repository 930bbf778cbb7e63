"""Dated changes of refrigerant, of a whole unit or of one of its circuits."""

from typing import TYPE_CHECKING

from twin.core.display import milliseconds
from twin.equipment.base import Retrofit

if TYPE_CHECKING:
    from twin.equipment.refrigeration.circuits import Unit
    from twin.equipment.refrigeration.machine import CircuitKeys


def with_refrigerant(unit: "Unit", circuit: str | None, refrigerant: str | None) -> "Unit":
    keys: dict[str, object] = {"refrigerant": refrigerant, "changes": []}
    if circuit is not None:
        keys = {
            "circuits": unit.circuits | {circuit: unit.circuits[circuit].model_copy(update=keys)}
        }
    return unit.model_copy(update=keys)


def with_retrofits(unit: "Unit") -> "Unit":
    found = []
    tables: list[tuple[str | None, CircuitKeys]] = [(None, unit), *unit.circuits.items()]
    for circuit, keys in tables:
        before = keys.refrigerant
        for change in sorted(keys.changes, key=lambda each: each.since):
            found.append(Retrofit(milliseconds(change.since), circuit, before, change.refrigerant))
            before = change.refrigerant
            unit = with_refrigerant(unit, circuit, before)
    retrofits = tuple(sorted(found, key=lambda each: each.since_ms))
    return unit.model_copy(update={"retrofits": retrofits}) if found else unit
