"""Join the machines that share a meter, or their air or water, into units with circuits."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from models.arrays import Array, IntArray
from twin.core.circuits import qualified
from twin.core.units import Dimension, conversion
from twin.equipment.recognition import WEATHER, ProposedKey
from twin.onboarding.machines import ProposedAsset, ProposedPoint
from twin.onboarding.names import machine_in, numbers_a_circuit
from twin.onboarding.samples import spread_times, values_at
from twin.onboarding.signals import Signal

MOST_CIRCUITS = 24
_SAMPLES = 2000
_METERS = ("power", "current", "capacity")
_STATES = ("running", "stage")
_SUM_OF_METERS = (0.95, 1.3)
"""A unit's meter over the sum of its circuits', if it adds no more than the condenser's fans and
the controls. With heaters or an air handler on it, it would not follow them (our estimate)."""
_OF_A_CIRCUIT = (
    "refrigerant",
    "compressor",
    "expansion",
    "charge",
    "rated_capacity",
    "rated_power",
)


def _signal(machine: ProposedAsset, point: str) -> Signal | None:
    return machine.points[point].match.signal if point in machine.points else None


def _are_one_unit(first: ProposedAsset, second: ProposedAsset) -> bool:
    kind = first.recognition
    if kind is not second.recognition or not kind.asset.circuit_point_names:
        return False
    # Circuits cannot have air or water of their own.
    ends = (kind.cooled_ends[1], "cw_leaving_temp")
    leaving = [(_signal(first, name), _signal(second, name)) for name in ends]
    if any(ours and theirs and ours is not theirs for ours, theirs in leaving):
        return False
    if all(leaving[0]):
        return True
    if any(_signal(first, n) is _signal(second, n) is not None for n in _METERS):
        return True
    differing = set(first.identity) ^ set(second.identity)
    named = all(
        any(numbers_a_circuit(point.match.signal.names[0]) for point in one.points.values())
        for one in (first, second)
    )
    return named and bool(differing) and all(token[0] == "#" for token in differing)


def join_circuits(machines: Sequence[ProposedAsset]) -> tuple[list[ProposedAsset], list[str]]:
    """The machines, with those of one unit as one; and the meters that were left out."""
    groups: list[list[ProposedAsset]] = []
    # Only machines with something in common are compared, so that a fleet is not tried in pairs.
    related: dict[object, list[list[ProposedAsset]]] = {}
    for machine in machines:
        ends = machine.recognition.cooled_ends[1:]
        marks = [
            *filter(None, (_signal(machine, name) for name in (*_METERS, *ends))),
            frozenset(token for token in machine.identity if token[0] != "#"),
        ]
        near = (group for mark in marks for group in related.get(mark, ())[:MOST_CIRCUITS])
        group = next((one for one in near if _are_one_unit(one[0], machine)), None)
        if group is None:
            groups.append(group := [])
            for mark in marks:
                related.setdefault(mark, []).append(group)
        group.append(machine)
    units = [
        unit
        for group in groups
        for unit in ([_unit(group)] if 1 < len(group) <= MOST_CIRCUITS else group)
    ]
    return units, _drop_common_meters(units)


def _drop_common_meters(units: Sequence[ProposedAsset]) -> list[str]:
    """Each of several machines would count all of a meter's energy as its own."""
    readers = Counter(_signal(unit, name) for unit in units for name in _METERS)
    dropped: dict[str, None] = {}
    for unit in (one for one in units if one.recognition.asset.circuit_point_names):
        common = [n for n in _METERS if (signal := _signal(unit, n)) and readers[signal] > 1]
        left = {name: point for name, point in unit.points.items() if name not in common}
        if common and unit.recognition.is_enough(left.keys(), unit.named, []):
            dropped |= dict.fromkeys(unit.points[name].match.signal.label for name in common)
            unit.points = left
    return [
        f'"{label}" is not mapped: it covers several machines that have sensors of their own. To '
        "have it judged, write one more asset for the plant, with each machine's status as a "
        "circuit."
        for label in dropped
    ]


def circuit_names(tokens: Sequence[Sequence[str]], labels: Sequence[str]) -> list[str]:
    """For the parts of one unit, from what tells each apart and the name of one of its points.

    A machine is called as its points call it, such as "CH2"; a circuit by its number or letter.
    """
    common, names = set(tokens[0]).intersection(*tokens), []
    for own, label in zip(tokens, labels, strict=True):
        words = []
        for token in (token for token in own if token not in common):
            spelt = (found[0] for found in re.finditer(r"[^\W\d_]+[ _-]?\d+", label))
            if " " in token:
                words.append(next((s for s in spelt if machine_in(s) == token), token))
            elif len(own) > len(common) + 1 and token[0] == "#":
                words.append(next((s for s in spelt if s.endswith(token[1:])), token[1:]))
            else:
                word = token.removeprefix("#")
                words.append(word.upper() if len(word) == 1 else word)
        names.append(re.sub(r"\W+", "-", "_".join(words))[:50].strip("-"))
    distinct = all(names) and len(set(names)) == len(names) and "heating" not in names
    return names if distinct else [str(place) for place in range(1, len(names) + 1)]


def _unit(parts: Sequence[ProposedAsset]) -> ProposedAsset:
    first, kind = parts[0], parts[0].recognition
    uses = Counter(point.match.signal for part in parts for point in part.points.values())
    own = [
        {
            name: point
            for name, point in part.points.items()
            if uses[point.match.signal] == 1 and name in kind.asset.circuit_point_names
        }
        for part in parts
    ]
    labels = [next((p.match.signal.label for p in each.values()), "") for each in own]
    names = circuit_names([part.identity for part in parts], labels)
    points: dict[str, ProposedPoint] = {}
    for part, its_own in zip(parts, own, strict=True):
        for name, point in part.points.items():
            common = uses[point.match.signal] > 1 or name in WEATHER
            if name not in its_own and name not in points and (common or name in kind.shareable):
                points[name] = replace(point, shared=False)
    if all(kind.tells_running(each.keys()) for each in own):
        points = {name: point for name, point in points.items() if name not in _STATES}
        points |= _unit_meter(first, [each.get("power") for each in own])
    else:
        return _without_circuits(parts, points)
    for name, each in zip(names, own, strict=True):
        points |= {qualified(name, point): proposed for point, proposed in each.items()}
    keys, circuits = _keys(parts, names)
    identity = tuple(token for token in first.identity if all(token in p.identity for p in parts))
    named = any(part.named for part in parts)
    return ProposedAsset(kind, identity, points, named, keys, circuits=circuits, heats=first.heats)


def _without_circuits(
    parts: Sequence[ProposedAsset], points: dict[str, ProposedPoint]
) -> ProposedAsset:
    """Where nothing tells when each part runs, the unit is judged on what they share."""
    first, kind = parts[0], parts[0].recognition
    if not kind.is_enough(points.keys(), first.named, []):
        points = {name: replace(point, shared=False) for name, point in first.points.items()}
    warning = (
        f"the names tell of {len(parts)} circuits or machines, but not of when each runs. Map the "
        "stage, status or both pressures of each, as `circuits`, to have them judged apart"
    )
    keys = first.keys | {"kind": ProposedKey(kind.kind, warning)}
    identity = tuple(token for token in first.identity if all(token in p.identity for p in parts))
    return replace(first, identity=identity, points=points, keys=keys)


def _keys(
    parts: Sequence[ProposedAsset], names: Sequence[str]
) -> tuple[dict[str, ProposedKey], dict[str, dict[str, ProposedKey]]]:
    """The unit's keys, and by circuit those in which the circuits differ."""
    keys: dict[str, ProposedKey] = {}
    circuits: dict[str, dict[str, ProposedKey]] = {name: {} for name in names}
    for name, part in zip(names, parts, strict=True):
        for key, proposed in part.keys.items():
            if key not in keys or keys[key].value is None:
                keys[key] = proposed
            # A refrigerant that was inferred is taken to be the same in all.
            elif key in _OF_A_CIRCUIT and not proposed.warning and proposed != keys[key]:
                circuits[name][key] = proposed
    return keys, circuits


def kilowatts(point: ProposedPoint, times: IntArray) -> Array:
    unit = conversion(point.unit, Dimension.POWER)
    return np.asarray(unit(values_at(point.match.signal.series, times, unit.metering)))


def sample_times(point: ProposedPoint) -> IntArray:
    return spread_times({"": point.match.signal.series}, _SAMPLES)


def _unit_meter(
    first: ProposedAsset, meters: Sequence[ProposedPoint | None]
) -> dict[str, ProposedPoint]:
    """The unit's own meter beside those of its circuits, if it follows their sum."""
    known = [meter for meter in meters if meter]
    if len(known) < len(meters):
        return {}
    times = sample_times(known[0])
    total = np.sum([kilowatts(meter, times) for meter in known], axis=0)
    if not (working := total > np.nanmax(total, initial=0.0) / 4).any():
        return {}
    for meter in first.unit_meters:
        for unit in meter.match.units:
            ratios = kilowatts(replace(meter, unit=unit), times)[working] / total[working]
            if np.mean((ratios > _SUM_OF_METERS[0]) & (ratios < _SUM_OF_METERS[1])) > 0.9:
                return {"power": replace(meter, unit=unit, shared=False)}
    return {}
