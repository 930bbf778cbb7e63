"""From the points on offer to the assets of a site file, with all that is unsure about them."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from math import inf
from typing import NamedTuple

from twin.core.display import listed
from twin.core.tables import keys_of
from twin.equipment.recognition import WEATHER, ProposedKey, tags_of
from twin.onboarding.circuits import join_circuits
from twin.onboarding.heating import heating_warning, heats, heats_unnoticed, is_named_heat_pump
from twin.onboarding.machines import ProposedAsset, find_machines, name_weight
from twin.onboarding.matches import find_matches
from twin.onboarding.mistakes import PRESSURES
from twin.onboarding.plants import add_members
from twin.onboarding.signals import Signal
from twin.onboarding.unit_inference import UnitInference, us_evidence

_PLAIN_COST = 0.4
_CONFIRMABLE_COST = 1.0
"""A name of this cost gets a warning. The second applies if the readings confirm the point."""
_PER_KELVIN = 0.3
"""Where no name tells the kind: what a kelvin outside the usual costs, against plain names."""


@dataclass(frozen=True, slots=True)
class Proposal:
    assets: list[ProposedAsset]
    unused: list[Signal]
    us_units: bool
    notes: list[str]
    """What is not judged."""


class _Reading(NamedTuple):
    """One way to read the names, as far as the readings bear it out."""

    assets: list[ProposedAsset]
    heating: list[ProposedAsset]
    """Left out."""
    deviation: float
    """How far the readings are from the usual, in K."""

    @property
    def weight(self) -> float:
        machines = self.assets + self.heating
        return name_weight(machines) - _PER_KELVIN * self.deviation if machines else -inf


def propose(signals: Sequence[Signal]) -> Proposal:
    matches = find_matches(signals)
    readings = [_with_units(machines) for machines in find_machines(matches)]
    assets, heating, _ = max(readings, key=lambda one: one.weight)
    assets, notes = join_circuits(assets)
    _set_ids(assets + heating)
    notes += [
        f"{one.id} is left out: it is a heat pump that seems to heat in these readings, and no "
        "point tells its heating from cooling. Add its mode, its coils' temperatures, or those of "
        "the air or water that it heats."
        for one in heating
    ]
    notes += add_members(assets, signals, matches)
    for asset in assets:
        for point in (point for point in asset.points.values() if point.shared):
            point.warnings.append("other machines share it")
    _link(assets)
    used = {point.match.signal for asset in assets for point in asset.points.values()}
    likely = {match.signal for match in matches if match.cost < _PLAIN_COST}
    unused = sorted((one for one in signals if one not in used), key=lambda one: one not in likely)
    return Proposal(assets, unused, sum(map(us_evidence, assets)) > 0, notes)


def _with_units(machines: list[ProposedAsset]) -> _Reading:
    evidence = sum(map(us_evidence, machines))
    precedents: set[str] = set()
    assets, heating, deviation = [], [], 0.0
    for asset in machines:
        stated = _stated_keys(asset)
        if "refrigerant" in stated:
            precedents.add(stated["refrigerant"].value)
        inferred = UnitInference(asset, evidence, precedents)
        if guesses := [name for name in inferred.impossible if _is_guess(asset, name)]:
            asset.points = {name: p for name, p in asset.points.items() if name not in guesses}
            others = [
                one.points.keys() for one in machines if one.recognition is not asset.recognition
            ]
            if not asset.recognition.is_enough(asset.points.keys(), asset.named, others):
                continue
            inferred = UnitInference(asset, evidence, precedents)
        # Many controllers have a "mode" that is of something else, such as the timetable.
        if "mode" in asset.points and not (inferred.mode_understood or is_named_heat_pump(asset)):
            del asset.points["mode"]
            if not asset.recognition.is_enough(asset.points.keys(), asset.named, []):
                continue
        asset.heats = heats(inferred)
        if heats_unnoticed(asset, inferred):
            heating.append(asset)
            continue
        precedents.update(asset.points[name].unit for name in PRESSURES if name in asset.points)
        precedents.update(filter(None, [inferred.refrigerant]))
        for name, point in asset.points.items():
            point.warnings[:0] = _name_warnings(asset, name, name in inferred.confirmed)
        asset.keys = _keys(asset, inferred) | asset.keys | stated
        assets.append(asset)
        deviation += inferred.deviation
    return _Reading(assets, heating, deviation)


def _stated_keys(machine: ProposedAsset) -> dict[str, ProposedKey]:
    known = keys_of(machine.recognition.asset)
    signals = [point.match.signal for name, point in machine.points.items() if name not in WEATHER]
    return {k: ProposedKey(v) for one in signals for k, v in one.machine_keys.items() if k in known}


def _is_guess(machine: ProposedAsset, point: str) -> bool:
    """A plainly named sensor with impossible readings is faulty. Any other is not that point."""
    return machine.points[point].cost >= _PLAIN_COST


def _name_warnings(machine: ProposedAsset, point: str, confirmed: bool) -> list[str]:
    choice = machine.points[point]
    warnings = choice.alternatives[:2]
    plain = _CONFIRMABLE_COST if confirmed else _PLAIN_COST
    if choice.match.dead:
        warnings.append("it never changes")
    elif choice.foreign:
        warnings.append("the name does not say that it is this machine's")
    elif choice.cost >= plain or not (machine.named or point in WEATHER):
        warnings.append("the name does not say so plainly")
    if "drive" in choice.match.tags and point != "capacity":
        warnings.append("it is the controller's output, so map a measured one if there is one")
    return warnings


def _keys(machine: ProposedAsset, inferred: UnitInference) -> dict[str, ProposedKey]:
    warning = None if machine.named else "no name tells the kind of machine"
    caveats = heating_warning(inferred), machine.recognition.caveat(machine.points.keys())
    warning = "; ".join(filter(None, [warning, *caveats])) or None
    keys = {"kind": ProposedKey(machine.recognition.kind, warning)}
    if inferred.refrigerant:
        others = listed(inferred.other_refrigerants, "or")
        also = f", and could be {others}" if others else ""
        warning = f"it fits the pressures{also}. Read the nameplate"
        keys["refrigerant"] = ProposedKey(inferred.refrigerant, warning)
    elif machine.recognition.refrigerants and not machine.points.keys().isdisjoint(PRESSURES):
        keys["refrigerant"] = ProposedKey(None, "the pressures are of no use without it")
    return keys


def _set_ids(machines: list[ProposedAsset]) -> None:
    """Name each machine by what distinguishes it from the others of its kind."""
    uses, kinds = Counter[str](), Counter(machine.recognition for machine in machines)
    marked = Counter((m.recognition, token) for m in machines for token in m.identity)
    for machine in machines:
        kind = machine.recognition
        heat_pump = machine.heats and kind.tag not in tags_of(
            [p.match for p in machine.points.values()]
        )
        words = ["heat-pump" if heat_pump else kind.id_stem or kind.kind]
        for token in machine.identity:
            if " " in token:
                words.append(token.partition(" ")[2])
            elif marked[machine.recognition, token] < kinds[machine.recognition]:
                words.append(token)
        name = re.sub(r"\W+", "-", "-".join(words))[:60].rstrip("-")
        uses[name] += 1
        machine.id = name if uses[name] == 1 else f"{name}_{uses[name]}"


def _link(assets: list[ProposedAsset]) -> None:
    """Propose `serves`: the machines in the asset's name, or all if it is its kind's only one."""
    for asset in assets:
        if not (serves := asset.recognition.serves):
            continue
        cooled = [one for one in assets if one.is_cooled_by(serves.coolant)]
        own = [one.id for one in cooled if one.identity and {*one.identity} <= {*asset.identity}]
        served = own or [one.id for one in cooled]
        alone = sum(one.recognition is asset.recognition for one in assets) == 1
        if 0 < len(served) <= serves.most and (own or alone):
            value = served[0] if len(served) == 1 else served
            warning = "confirm whose condenser it cools"
            if serves.borrows and serves.borrows not in asset.points:
                warning += ". That machine's condenser water temperatures stand for its own"
            asset.keys["serves"] = ProposedKey(value, warning)
        elif cooled:
            asset.keys["serves"] = ProposedKey(None, "name the machine whose condenser it cools")
