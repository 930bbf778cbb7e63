"""Read Project Haystack's tags as the meanings that point names are read as."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from connectors.sources.candidates import OfferedPoint, TaggedEntity
from models.refrigerant_data import canonical_name
from twin.core.units import Dimension, UnitError, parse_amount
from twin.onboarding.kinds import MACHINE_TAGS, RECOGNISED
from twin.onboarding.names import ParsedName, machine_in, parse_name, words_of
from twin.onboarding.patterns import points_for
from twin.onboarding.signals import Signal, live_signal
from twin.onboarding.vocabulary import SENSES

_MACHINES = (
    ("absorption", None),
    *((marker, kind.tag) for kind in RECOGNISED for marker in kind.markers),
    ("chilledWaterCooling", None),
    ("chilledWaterCool", None),
    *((marker, kind.tag) for kind in RECOGNISED for marker in kind.usual_markers),
    *((marker, None) for marker in ("ahu", "fcu", "vav", "boiler", "pump", "plant", "fan")),
    *((marker, None) for marker in ("meter", "panel", "weatherStation")),
)
"""An equipment's marker, and the vocabulary's tag for it or None. The first that it has counts."""
_PARTS = frozenset(["pump", "fan", "meter", "panel"])
"""These may belong to a machine."""
_MARKERS = {
    "chilled": "chw",
    "sp": "setpoint",
    "run": "status",
    "cmd": "command",
    "freq": "speed",
    "weatherStation": "outdoor",
    "weather": "outdoor",
    "weatherPoint": "outdoor",
    "hot": "other",
    **dict.fromkeys(("reactive", "apparent", "export", "imbalance", "thd", "daily"), "other"),
    **dict.fromkeys(("ac", "total", "net", "import", "vfd", "effective", "cur", "his"), ""),
}
"""Markers that the vocabulary lacks, or reads otherwise."""
_KEYS = {
    "centrifugal": ("compressor", "centrifugal"),
    "rotaryScrew": ("compressor", "screw"),
    "screw": ("compressor", "screw"),
    "reciprocal": ("compressor", "reciprocating"),
    "scroll": ("compressor", "scroll"),
    **dict.fromkeys(("airCooling", "airCooled"), ("condenser", "air")),
    **dict.fromkeys(("waterCooling", "waterCooled"), ("condenser", "water")),
}
_NO_POINT = frozenset(["other", "command", "alarm"])
_PLAIN_COST = 0.4


def _machine(chain: Sequence[TaggedEntity]) -> tuple[int, str | None] | None:
    """Where in a point's chain its machine stands, and its kind's tag. None if no tag tells."""
    found = None
    for place, entity in enumerate(chain[1:], 1):
        marker, kind = next((m for m in _MACHINES if m[0] in entity.markers), (None, None))
        if marker:
            found = place, kind
            if marker not in _PARTS:
                break
    return found


def _meaning(entities: Sequence[TaggedEntity]) -> set[str]:
    """Of a point, with the pipe, compressor or meter that it is on."""
    markers = {marker for entity in entities for marker in entity.markers}
    tags = {"phase"} if "phase" in entities[0].values else set()
    for marker in markers:
        if marker in _MARKERS:
            tags.update(_MARKERS[marker].split())
        elif len(marker) > 2:
            tags.update(next((t for t, cost in SENSES.get(marker.lower(), ()) if not cost), ()))
    if {"command", "speed"} <= tags:  # A drive's demand is often all that is logged of its speed.
        tags = tags - {"command"} | {"drive"}
    if "wetbulb" in tags:
        tags.discard("temp")
    if {"cond", "water"} <= tags:
        tags = tags - {"cond"} | {"cw"}
    return tags - MACHINE_TAGS


def _asset_keys(machine: TaggedEntity) -> dict[str, Any]:
    keys = dict(_KEYS[marker] for marker in sorted(machine.markers) if marker in _KEYS)
    # The standard has no tag for the refrigerant, so these are the usual custom ones.
    for tag in ("refrigerant", "refrigerantType", "refrigType"):
        if name := canonical_name(machine.values.get(tag, "")):
            keys["refrigerant"] = name
    try:
        if parse_amount(machine.values.get("coolingCapacity"), Dimension.POWER) > 0:
            keys["rated_capacity"] = machine.values["coolingCapacity"]
    except UnitError:
        pass  # The proposal asks for it in a comment.
    return keys


def _owners(points: Sequence[OfferedPoint]) -> dict[str, str]:
    """By a machine's id, what tells it from the others, such as "chiller 2"."""
    owners: dict[str, str] = {}
    uses = Counter[str]()
    for point in points:
        place, kind = _machine(point.tags) or (0, None)
        if kind and (machine := point.tags[place]).id not in owners:
            owner = machine_in(machine.name) or ""
            if not owner.startswith(f"{kind} "):
                words = [word for word in re.findall(r"\w+", machine.name.lower()) if word != kind]
                owner = f"{kind} {'-'.join(words) or 1}"
            uses[owner] += 1
            owners[machine.id] = owner if uses[owner] == 1 else f"{owner}-{uses[owner]}"
    return owners


def _signal(point: OfferedPoint, owners: dict[str, str]) -> Signal:
    signal = live_signal(point)
    if not point.tags:
        return signal
    named = point.name.startswith(point.group)
    signal = replace(signal, label=point.name if named else f"{point.group}/{point.name}")
    place, kind = _machine(point.tags) or (0, None)
    if kind is None:
        tags = _meaning(point.tags)
        if "outdoor" in tags:
            return replace(signal, meanings=[ParsedName(frozenset(tags))])
        return replace(signal, meanings=[]) if place else signal
    machine, tags = point.tags[place], _meaning(point.tags[:place]) | {kind}
    if "heatPump" in machine.markers:
        tags.add("heatpump")
    stated = ParsedName(frozenset(tags), (owners[machine.id],))
    meanings = [] if tags & _NO_POINT else [stated]
    if meanings and not _is_plain(stated, point.unit):
        parts = (entity.name.removeprefix(machine.name) for entity in point.tags[place - 1 :: -1])
        meanings = _with_name(stated, " ".join(parts))
    return replace(signal, meanings=meanings, machine_keys=_asset_keys(machine))


def _is_plain(stated: ParsedName, unit: str | None) -> bool:
    tags = stated.tags | {"percent"} if unit == "%" else stated.tags
    return any(cost < _PLAIN_COST for *_, cost in points_for(tags))


def _with_name(stated: ParsedName, name: str) -> list[ParsedName]:
    """A name may add to the tags, as for subcooling, which the standard lacks. It undoes none."""
    return [
        ParsedName(
            stated.tags | parse.tags,
            (*stated.tokens, *(token for token in parse.tokens if " " not in token)),
            parse.cost,
        )
        for parse in parse_name(words_of(name))
    ]


def offered_signals(points: Sequence[OfferedPoint]) -> list[Signal]:
    """A signal for each point: by its tags where it has enough, and otherwise by its name."""
    owners = _owners(points)
    return [_signal(point, owners) for point in points]
