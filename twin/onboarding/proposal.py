"""From the points on offer to the assets of a site file, with all that is unsure about them."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

from twin.onboarding.machines import Choice, Machine, find_machines
from twin.onboarding.matches import find_matches
from twin.onboarding.mistakes import PRESSURES
from twin.onboarding.patterns import WEATHER
from twin.onboarding.settling import Settled, settle, us_leaning
from twin.onboarding.signals import Signal
from twin.onboarding.wording import listed

_PLAIN_COST = 0.4
_CONFIRMABLE_COST = 1.0
_MOST_SERVED = 8
_COOLANTS = {"cooling_tower": "water", "precooler": "air"}
_NOUNS = {"cooling_tower": "tower", "water_heater": "water-heater"}


@dataclass(frozen=True, slots=True)
class Key:
    value: str | list[str] | None
    """None for a key to fill in, which is written as a comment."""
    doubt: str | None = None


@dataclass(frozen=True, slots=True)
class ProposedPoint:
    signal: Signal
    unit: str
    scale: float | None
    doubts: tuple[str, ...]


@dataclass(slots=True)
class ProposedAsset:
    id: str
    kind: str
    keys: dict[str, Key]
    points: dict[str, ProposedPoint]


@dataclass(frozen=True, slots=True)
class Proposal:
    assets: list[ProposedAsset] = field(default_factory=list)
    unused: list[Signal] = field(default_factory=list)
    us_units: bool = False


def propose(signals: Sequence[Signal]) -> Proposal:
    matches = find_matches(signals)
    machines = find_machines(matches)
    leaning = sum(map(us_leaning, machines))
    assets: list[ProposedAsset] = []
    precedents: set[str] = set()
    for machine, asset_id in zip(machines, _ids(machines), strict=True):
        settled = settle(machine, leaning, precedents)
        precedents.update(settled.units[point] for point in PRESSURES if point in settled.units)
        precedents.update(filter(None, [settled.refrigerant]))
        points = {
            point: ProposedPoint(
                choice.match.signal,
                settled.units[point],
                settled.scales.get(point),
                (*_name_doubts(machine, point, choice, settled), *settled.doubts.get(point, ())),
            )
            for point, choice in settled.choices.items()
        }
        assets.append(ProposedAsset(asset_id, machine.kind, _keys(machine, settled), points))
    _link(machines, assets)
    used = {point.signal for asset in assets for point in asset.points.values()}
    likely = {match.signal for match in matches if match.cost < _PLAIN_COST}
    unused = sorted((one for one in signals if one not in used), key=lambda one: one not in likely)
    return Proposal(assets, unused, leaning > 0)


def _name_doubts(machine: Machine, point: str, choice: Choice, settled: Settled) -> list[str]:
    doubts = choice.rivals[:2]
    plain = _CONFIRMABLE_COST if point in settled.confirmed else _PLAIN_COST
    if choice.match.dead:
        doubts.append("it never changes")
    elif choice.strange:
        doubts.append("the name does not say that it is this machine's")
    elif choice.cost >= plain or not (machine.named or point in WEATHER):
        doubts.append("the name does not say so plainly")
    if choice.shared:
        doubts.append("other machines or circuits share it")
    return doubts


def _keys(machine: Machine, settled: Settled) -> dict[str, Key]:
    doubt = None if machine.named else "no name tells the kind of machine"
    keys = {"kind": Key(machine.kind, doubt)}
    points = machine.choices
    if machine.kind in ("chiller", "split"):
        if settled.refrigerant:
            others = listed(settled.other_refrigerants, "or")
            also = f", and could be {others}" if others else ""
            doubt = f"it fits the pressures{also}. Read the nameplate"
            keys["refrigerant"] = Key(settled.refrigerant, doubt)
        elif any(point.endswith("_pressure") for point in points):
            keys["refrigerant"] = Key(None, "the pressures are of no use without it")
        if any(point.startswith("cw_") for point in points):
            keys["condenser"] = Key("water")
        else:
            by_air = machine.kind == "split" or "condenser_fan_power" in points
            keys["condenser"] = Key("air", None if by_air else "no condenser water is logged")
    elif machine.kind == "water_heater":
        tags = frozenset().union(*(choice.match.tags for choice in points.values()))
        fuel = "heat_pump" if "heatpump" in tags else "gas" if "burner" in tags else "electric"
        keys["fuel"] = Key(fuel, "it is one of electric, gas, oil and heat_pump")
    return keys


def _ids(machines: list[Machine]) -> list[str]:
    """Made of what tells each machine from the others of its kind."""
    ids: list[str] = []
    uses, kinds = Counter[str](), Counter(machine.kind for machine in machines)
    marked = Counter((machine.kind, mark) for machine in machines for mark in {*machine.identity})
    for machine in machines:
        words = [_NOUNS.get(machine.kind, machine.kind)]
        for mark in machine.identity:
            if " " in mark:
                words.append(mark.partition(" ")[2])
            elif marked[machine.kind, mark] < kinds[machine.kind]:
                circuit = mark[0] == "#" and any(c.shared for c in machine.choices.values())
                words.append(f"circuit-{mark[1:]}" if circuit else mark)
        name = re.sub(r"\W+", "-", "-".join(words))[:60]
        uses[name] += 1
        ids.append(name if uses[name] == 1 else f"{name}_{uses[name]}")
    return ids


def _link(machines: list[Machine], assets: list[ProposedAsset]) -> None:
    """A tower or pre-cooler serves the machine that its name, or the lack of others, suggests."""
    pairs = list(zip(machines, assets, strict=True))
    for machine, asset in pairs:
        if asset.kind not in _COOLANTS:
            continue
        cooled = [
            (set(other.identity), one)
            for other, one in pairs
            if "condenser" in one.keys and one.keys["condenser"].value == _COOLANTS[asset.kind]
        ]
        own = [one.id for marks, one in cooled if marks and marks <= set(machine.identity)]
        served = own or [one.id for _, one in cooled]
        alone = sum(one.kind == asset.kind for one in assets) == 1
        most = _MOST_SERVED if asset.kind == "cooling_tower" else 1
        if 0 < len(served) <= most and (own or alone):
            value = served[0] if len(served) == 1 else served
            doubt = "confirm whose condenser it cools"
            if asset.kind == "cooling_tower" and "water_leaving_temp" not in asset.points:
                doubt += ". That machine's condenser water temperatures stand for its own"
            asset.keys["serves"] = Key(value, doubt)
        elif cooled:
            asset.keys["serves"] = Key(None, "name the machine whose condenser it cools")
