"""Find the machines behind one meter, of which the readings give only a status or a load."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from models.arrays import Array
from twin.core.circuits import qualified
from twin.core.display import listed
from twin.onboarding.circuits import MOST_CIRCUITS, circuit_names, sample_times
from twin.onboarding.machines import ProposedAsset, ProposedPoint
from twin.onboarding.matches import Match
from twin.onboarding.names import machine_in, numbers_a_circuit, parse_name, words_of
from twin.onboarding.samples import values_at
from twin.onboarding.signals import Signal

Member = tuple[str, ...]
"""The tokens of a machine's names."""

_SIGNS = ("running", "stage", "load_percent", "compressor_speed", "capacity", "current", "power")
# Our estimates.
_MOST_COST = 1.0
_SUM_TOLERANCE, _LEAST_AGREEMENT = 0.1, 0.8
"""Members add up to a total if they are this near it in this share of the samples."""
_FULL_LOAD_PERCENT = 110
_MOST_COMPRESSORS = 4
"""With more, their line-ups are too many for each to get a baseline."""
_MOST_NAMED = 4
_OF_A_PLACE = ("loop", "pressure")
"""Tags of what may stand before a machine in its name: "Plant 2", or "P2"."""


def add_members(
    assets: Sequence[ProposedAsset], signals: Sequence[Signal], matches: Sequence[Match]
) -> list[str]:
    """Give circuits to each unnumbered machine of a kind of which the names tell of several.

    Returns a note on each for which nothing tells which of them run.
    """
    plants = [
        asset
        for asset in assets
        if asset.recognition.asset.circuit_point_names and not asset.circuits
        if "power" in asset.points and not any(" " in token for token in asset.identity)
    ]
    notes = []
    for plant in plants:
        others = {p.match.signal for one in assets if one is not plant for p in one.points.values()}
        tag = plant.recognition.tag
        kin = [s for s in signals if (machine_in(s.names[0]) or "").startswith(f"{tag} ")]
        kin = [signal for signal in kin if signal not in others]
        if len(plants) > 1:
            kin = [signal for signal in kin if set(plant.identity) <= set(_tokens(signal))]
        free = [signal for signal in signals if signal not in others] if len(plants) == 1 else []
        if members := _members(plant, kin, matches) or _compressors(plant, free, matches):
            _as_circuits(plant, members)
        elif len(names := sorted({machine_in(signal.names[0]) or "" for signal in kin})) > 1:
            text = (
                f"the names tell of {listed(names[:_MOST_NAMED])}, but not of when each runs. On "
                "one meter a change of lead can pass for a fault: map each status as a circuit"
            )
            plant.points["power"].warnings.append(text)
            notes.append(f"{plant.id}: {text}.")
    return notes


def _compressors(
    plant: ProposedAsset, signals: Sequence[Signal], matches: Sequence[Match]
) -> dict[Member, dict[str, ProposedPoint]]:
    """Where one compressor's status would otherwise have to stand for the whole unit's."""
    status = plant.points.get("running")
    if not (status and numbers_a_circuit(status.match.signal.names[0])) or "stage" in plant.points:
        return {}
    found = _members(plant, [one for one in signals if numbers_a_circuit(one.names[0])], matches)
    return found if len(found) <= _MOST_COMPRESSORS else {}


def _tokens(signal: Signal) -> Member:
    return next((parse.tokens for parse in parse_name(words_of(signal.names[0]))), ())


def _members(
    plant: ProposedAsset, kin: Sequence[Signal], matches: Sequence[Match]
) -> dict[Member, dict[str, ProposedPoint]]:
    """Empty unless there are several, and one of them runs whenever the plant does."""
    found: dict[Member, dict[str, ProposedPoint]] = defaultdict(dict)
    of_kin = set(kin)
    for match in sorted(matches, key=lambda match: match.cost):
        sign = match.point in _SIGNS and match.cost < _MOST_COST
        if sign and match.signal in of_kin and match.recognition is plant.recognition:
            of_kin.discard(match.signal)
            found[match.tokens].setdefault(match.point, _proposed(match, plant))
    bare = {
        parses[0].tokens: signal
        for signal in kin
        if (parses := parse_name(words_of(signal.names[0]))) and parses[0].tokens not in found
        if parses[0].tags <= {plant.recognition.tag, *_OF_A_PLACE} and signal in of_kin
    }
    found |= _by_values(plant, bare)
    if not 1 < len(found) <= MOST_CIRCUITS:
        return {}
    times = sample_times(plant.points["power"])
    power = values_at(plant.points["power"].match.signal.series, times)
    signs = [next(iter(points.values())) for points in found.values()]
    on = [values_at(sign.match.signal.series, times) + (sign.offset or 0) > 0 for sign in signs]
    working = power > np.nanmax(power, initial=0.0) / 2
    if "total" in plant.points["power"].unit:  # a meter's count does not say when it works
        working = np.any(on, axis=0)
    explained = working.any() and np.any(on, axis=0)[working].mean() >= _LEAST_AGREEMENT
    return dict(sorted(found.items())) if explained else {}


def _proposed(match: Match, plant: ProposedAsset) -> ProposedPoint:
    point = ProposedPoint(match, match.cost, False, False, unit=match.units[0])
    values, total = match.signal.values, plant.points.get(match.point)
    if total and total.unit in match.units:
        point.unit = total.unit
    elif len(match.units) > 1 and point.unit != "%":
        point.warnings.append(f"the unit could also be {listed(match.units[1:4], 'or')}")
    if match.point == "running" and len(values) and (values.min(), values.max()) == (1, 2):
        point.offset = -1
        point.warnings.append("the offset takes 1 for off and 2 for on")
    return point


def _by_values(
    plant: ProposedAsset, bare: Mapping[Member, Signal]
) -> dict[Member, dict[str, ProposedPoint]]:
    """For columns that are named for a machine and nothing else, such as "CH2"."""
    if not bare:
        return {}
    times = sample_times(plant.points["power"])
    columns = np.array([values_at(signal.series, times) for signal in bare.values()])
    values = columns[np.isfinite(columns)]
    totals: list[str] = [
        name
        for name in ("capacity", "power", "current")
        if name in plant.points
        and _add_up(columns, values_at(plant.points[name].match.signal.series, times))
    ]
    if totals:
        name, unit = totals[0], plant.points[totals[0]].unit
        why = f"the machines' columns add up to the plant's {name}"
    elif not len(values) or values.min() != 0:  # A machine that stands by reads zero.
        return {}
    elif values.max() <= 1:
        name, unit, why = "running", "", "it reads 0 or 1, so it is taken for a run status"
    elif values.max() <= _FULL_LOAD_PERCENT:
        name, unit, why = "load_percent", "%", "it is taken for a per cent load"
    else:
        return {}
    found = {}
    for tokens, signal in bare.items():
        match = Match(
            name, frozenset(), _MOST_COST, signal, plant.recognition, tokens, (unit,), False, False
        )
        point = ProposedPoint(match, _MOST_COST, False, False, unit=unit, warnings=[why])
        found[tokens] = {name: point}
    return found


def _add_up(columns: Array, total: Array) -> bool:
    on = total > np.nanmax(total, initial=0.0) / 10
    near = np.abs(columns.sum(axis=0) - total) <= _SUM_TOLERANCE * total
    return bool(on.any() and near[on].mean() >= _LEAST_AGREEMENT)


def _as_circuits(plant: ProposedAsset, members: Mapping[Member, dict[str, ProposedPoint]]) -> None:
    labels = [next(iter(points.values())).match.signal.label for points in members.values()]
    signals = {point.match.signal for points in members.values() for point in points.values()}
    plant.points = {
        name: point
        for name, point in plant.points.items()
        if name not in ("running", "stage") and point.match.signal not in signals
    }
    for name, points in zip(circuit_names(list(members), labels), members.values(), strict=True):
        plant.circuits[name] = {}
        plant.points |= {qualified(name, point): each for point, each in points.items()}
