"""What an asset's points can reveal, and what one more sensor would add. Light to import."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import combinations

from twin.core.units import Conversion
from twin.equipment.base import Asset, Point

_MOST_TOGETHER = 2
_MOST_ADVISED = 3


@dataclass(frozen=True, slots=True)
class Addition:
    points: tuple[str, ...]
    """To map together. "refrigerant" stands for the key of that name."""
    reveals: tuple[str, ...]


def best_additions(asset: Asset) -> list[Addition]:
    """The sensors that reveal the most faults each, in the order in which to add them.

    For a unit with circuits they are points that those share.
    """
    additions: list[Addition] = []
    while len(additions) < _MOST_ADVISED and (addition := _best(asset)):
        additions.append(addition)
        asset = _with(asset, addition.points)
    return additions


def _best(asset: Asset) -> Addition | None:
    gaps = asset.not_assessed()
    unassessed = [gap.fault for gap in gaps]
    wanted = dict.fromkeys(name for gap in gaps for name in gap.missing)
    # A saturation temperature or a subcooling is seldom logged: a pressure or a pipe's sensor is.
    instead = {"condensing_temp": "refrigerant", "evaporating_temp": "refrigerant"}
    instead |= {"subcooling": "liquid_temp", "superheat": "suction_temp"}
    offered = [
        name
        for name in dict.fromkeys([*(instead.get(name, name) for name in wanted), *wanted])
        if name not in asset.points and (name in asset.point_names or name == "refrigerant")
    ]
    if asset.whole() is not asset:
        offered = [name for name in offered if name not in asset.circuit_point_names]
    options = []
    for count in range(1, _MOST_TOGETHER + 1):
        for points in combinations(offered, count):
            still = {gap.fault for gap in _with(asset, points).not_assessed()}
            options.append(Addition(points, tuple(f for f in unassessed if f not in still)))
    best = max(options, key=lambda one: len(one.reveals) / len(one.points), default=None)
    return best if best and best.reveals else None


def _with(asset: Asset, names: Iterable[str]) -> Asset:
    added = {name: Point(name, "", Conversion()) for name in names}
    update: dict[str, object] = {}
    # Whoever adds a first pressure will name the refrigerant, and any name serves here.
    first_pressure = "pressure" in "".join(added) and "pressure" not in "".join(asset.points)
    needs_name = added.pop("refrigerant", None) or first_pressure
    if needs_name and asset.circuit and not asset.circuit.refrigerant:
        update["refrigerant"] = "R134a"
    return asset.model_copy(update=update | {"points": asset.points | added})
