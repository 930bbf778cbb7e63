"""Every point of every kind that each signal could be."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from pkgutil import resolve_name

import numpy as np

from twin.core.points import Quantity
from twin.equipment.registry import KINDS
from twin.onboarding.names import Reading, readings_of, words_of
from twin.onboarding.patterns import points_for
from twin.onboarding.signals import Signal
from twin.onboarding.unit_choices import Stated, understand, unit_choices

_QUANTITY_TAGS = {
    *("temp", "pressure", "flow", "power", "energy", "rh", "speed", "status", "stage"),
    *("setpoint", "capacity", "wetbulb", "subcool", "superheat"),
}
_NAMED_BY_ANY_UNIT = frozenset(["rh", "speed", "setpoint", "wetbulb", "subcool", "superheat"])
_COMMON_SHARE = 0.8
_UNSPOKEN_TEMPERATURE = 0.25
"""The cost of taking a name with no quantity, such as "CHWS", for a temperature."""
_UNKNOWN_WORD = 0.75
_NEVER_CHANGES = 0.7
_PLAIN = 0.3
_ENOUGH_TO_CHANGE = 50
MOST_COST = 1.7


@dataclass(frozen=True, slots=True)
class Match:
    signal: Signal
    kind: str
    point: str
    tags: frozenset[str]
    marks: tuple[str, ...]
    cost: float
    """0 for a name that says it plainly."""
    units: tuple[str, ...]
    unit_stated: bool
    dead: bool


@cache
def quantities_of(kind: str) -> Mapping[str, Quantity]:
    quantities: Mapping[str, Quantity] = resolve_name(KINDS[kind]).quantities
    return quantities


def find_matches(signals: Sequence[Signal]) -> list[Match]:
    words = {name: words_of(name) for signal in signals for name in signal.names}
    uses = Counter(word for signal in signals for word in set(words[signal.names[0]]))
    common = {word for word, count in uses.items() if count >= max(3, _COMMON_SHARE * len(signals))}
    return [
        match
        for signal in signals
        for match in _matches(
            signal, [one for name in signal.names for one in readings_of(words[name], common)]
        )
    ]


def _matches(signal: Signal, readings: list[Reading]) -> Iterator[Match]:
    best: dict[tuple[str, str], tuple[float, float, Reading, Stated | None]] = {}
    for reading in readings:
        named = [understand(tag[1:]) for tag in sorted(reading.tags) if tag[0] == "="]
        stated = understand(signal.series.unit or "") or next(iter(named), None)
        if len(named) > 1:  # kW/ton
            continue
        whole = _completed(reading, stated)
        for kind, point, cost in points_for(whole.tags):
            # A word is better understood than taken for the name of a machine.
            rank = whole.cost + cost + _UNKNOWN_WORD * sum(m.isalpha() for m in whole.marks)
            if rank < best.get((kind, point), (np.inf,))[0]:
                best[kind, point] = rank, whole.cost + cost, whole, stated
    values = signal.values
    for (kind, point), (_, cost, reading, stated) in best.items():
        quantity = quantities_of(kind)[point]
        units = unit_choices(kind, point, quantity, stated, "energy" in reading.tags, values)
        dead = len(values) >= _ENOUGH_TO_CHANGE and not np.ptp(values)
        dead = dead and (quantity.moves != "steps" or not values[0])
        if dead and not values[0] and cost > _PLAIN:
            continue
        cost += _NEVER_CHANGES * dead
        if units and cost < MOST_COST:
            yield Match(
                signal, kind, point, reading.tags, reading.marks, cost, units, bool(stated), dead
            )


def _completed(reading: Reading, stated: Stated | None) -> Reading:
    """With the tag of its unit in place of the unit."""
    tags, cost = {tag for tag in reading.tags if tag[0] != "="}, reading.cost
    if stated and stated.tag == "energy":
        tags = tags - {"power"} | {"energy"}
    elif stated and (stated.tag == "other" or not tags & _NAMED_BY_ANY_UNIT):
        tags.add(stated.tag)
    elif not tags & (_QUANTITY_TAGS | {"percent", "command"}):
        tags, cost = tags | {"temp"}, cost + _UNSPOKEN_TEMPERATURE
    return Reading(frozenset(tags), reading.marks, cost)
