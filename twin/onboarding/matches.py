"""Every point of every kind that each signal could be."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from models.arrays import Array
from twin.equipment.recognition import NameMatch, Recognition
from twin.onboarding.kinds import MACHINE_TAGS
from twin.onboarding.names import ParsedName, parse_name, with_places_joined, words_of
from twin.onboarding.patterns import points_for
from twin.onboarding.signals import Signal
from twin.onboarding.unit_choices import StatedUnit, parse_unit, unit_choices

_QUANTITY_TAGS = {
    *("temp", "pressure", "flow", "power", "energy", "rh", "speed", "status", "stage"),
    *("setpoint", "capacity", "wetbulb", "subcool", "superheat"),
    *("current", "load", "rla", "approach", "mode", "reversing"),
}
_NAMED_BY_ANY_UNIT = frozenset(
    ["rh", "speed", "setpoint", "wetbulb", "subcool", "superheat", "approach"]
)
_NO_MEASUREMENT = frozenset(["command", "alarm"])
_COMMON_SHARE = 0.8
_IMPLIED_TEMPERATURE = 0.25
"""The cost of taking a name with no quantity, such as "CHWS", for a temperature."""
_BARE_TEMPERATURE = 0.7
_BARE_FAN = 0.2
_UNKNOWN_WORD = 0.75
_NEVER_CHANGES = 0.7
_PLAIN = 0.3
_ENOUGH_TO_CHANGE = 50
_FEWEST_MEASURED = 10
MOST_COST = 1.7


@dataclass(frozen=True, slots=True)
class Match(NameMatch):
    signal: Signal
    recognition: Recognition
    tokens: tuple[str, ...]
    units: tuple[str, ...]
    unit_stated: bool
    dead: bool


def find_matches(signals: Sequence[Signal]) -> list[Match]:
    words = with_places_joined({name: words_of(name) for one in signals for name in one.names})
    uses = Counter(word for signal in signals for word in set(words[signal.names[0]]))
    common = {word for word, count in uses.items() if count >= max(3, _COMMON_SHARE * len(signals))}
    return [
        match
        for signal in signals
        for match in _matches(
            signal,
            list(signal.meanings)
            if signal.meanings is not None
            else [
                _owned(one, signal.owner)
                for name in signal.names
                for one in _with_implied(parse_name(words[name], common))
            ],
        )
    ]


def _with_implied(parses: list[ParsedName]) -> list[ParsedName]:
    """A temperature, or an air temperature, of nothing in particular may be the weather's; and a
    fan of which nothing more is said may be its speed."""
    bare = [
        ParsedName(one.tags | {"outdoor"}, cost=_BARE_TEMPERATURE)
        for one in parses[:1]
        if not one.tokens and {tag for tag in one.tags if tag[0] != "="} - {"air"} == {"temp"}
    ]
    fans = [
        ParsedName(one.tags | {"speed"}, one.tokens, one.cost + _BARE_FAN)
        for one in parses[:1]
        if one.tags - {"circuit"} == {"fan"}
    ]
    return parses + bare + fans


def _owned(parse: ParsedName, owner: str | None) -> ParsedName:
    """A column of one machine's file is of that machine, and of its kind unless it names one."""
    if owner is None:
        return parse
    kind = MACHINE_TAGS & {owner.partition(" ")[0]} if not parse.tags & MACHINE_TAGS else set()
    return ParsedName(parse.tags | kind, (owner, *parse.tokens), parse.cost)


def _matches(signal: Signal, parses: list[ParsedName]) -> Iterator[Match]:
    best: dict[tuple[Recognition, str], tuple[float, float, ParsedName, StatedUnit | None]] = {}
    for parse in parses:
        named = [parse_unit(tag[1:]) for tag in sorted(parse.tags) if tag[0] == "="]
        stated = parse_unit(signal.series.unit or "") or next(iter(named), None)
        if len(named) > 1:  # kW/ton
            continue
        whole = _completed(parse, stated)
        for kind, point, cost in points_for(whole.tags):
            # Prefer a parse that knows a word to one that takes it for a machine's name.
            rank = whole.cost + cost + _UNKNOWN_WORD * sum(m.isalpha() for m in whole.tokens)
            if rank < best.get((kind, point), (np.inf,))[0]:
                best[kind, point] = rank, whole.cost + cost, whole, stated
    values = signal.values
    said = parses[0].tags if parses else frozenset()
    for (kind, point), (_, cost, parse, stated) in best.items():
        if said & _NO_MEASUREMENT or (
            "setpoint" in said - parse.tags and ("cooling" in said or _is_held(values))
        ):
            continue
        quantity = kind.asset.quantities[point]
        units = unit_choices(kind, point, stated, "energy" in parse.tags, values)
        if point.endswith("speed") and cost > _PLAIN and _is_on_or_off(values):
            continue
        if "hourly" in parse.tags:
            units = tuple(sorted(units, key=lambda unit: unit != "m3/h"))
        dead = len(values) >= _ENOUGH_TO_CHANGE and not np.ptp(values)
        dead = dead and (quantity.moves != "steps" or not values[0])
        if dead and cost > _PLAIN:
            continue
        cost += _NEVER_CHANGES * dead
        if units and cost < MOST_COST:
            yield Match(
                point, parse.tags, cost, signal, kind, parse.tokens, units, bool(stated), dead
            )


def _is_held(values: Array) -> bool:
    """Whether it rests at a few values, as a set point does. SP is also a suction pressure."""
    return len(values) >= _ENOUGH_TO_CHANGE and len(np.unique(values)) < _FEWEST_MEASURED


def _is_on_or_off(values: Array) -> bool:
    return len(values) >= _ENOUGH_TO_CHANGE and bool(np.isin(values, (0, 1, 2)).all())


def _completed(parse: ParsedName, stated: StatedUnit | None) -> ParsedName:
    """Replace a unit's tag by that of the quantity that it measures."""
    tags, cost = {tag for tag in parse.tags if tag[0] != "="}, parse.cost
    if stated and stated.tag == "energy":
        tags = tags - {"power"} | {"energy"}
    elif stated and (stated.tag == "other" or not tags & _NAMED_BY_ANY_UNIT):
        tags.add(stated.tag)
    elif not tags & (_QUANTITY_TAGS | {"percent", "drive"}):
        tags, cost = tags | {"temp"}, cost + _IMPLIED_TEMPERATURE
    return ParsedName(frozenset(tags), parse.tokens, cost)
