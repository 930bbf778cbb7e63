"""How to turn assets that read one meter, or one air or water circuit, into one with circuits.

Light to import.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from twin.config.site import Site
from twin.core.circuits import circuit_and_name
from twin.core.display import listed
from twin.equipment.base import Asset

_METERS = ("power", "current", "capacity")
_LEAVING = ("chw_leaving_temp", "supply_air_temp")
_MOST_CIRCUITS = 8
"""More assets on one signal are no circuits of one unit."""


def _signal(asset: Asset, name: str) -> tuple[str, ...] | None:
    point = asset.points.get(name)
    if point is None or point.lender:
        return None
    return asset.source or "", repr(asset.source_keys), point.address, repr(point.keys)


def conversions(site: Site) -> Iterator[str]:
    """A message for each group of such assets."""
    readers: dict[object, list[Asset]] = defaultdict(list)
    for asset in site.assets.values():
        own = (name for name, point in asset.points.items() if point.lender is None)
        if asset.circuit_point_names and not any(circuit_and_name(name)[0] for name in own):
            for name in (*_METERS, *_LEAVING):
                if signal := _signal(asset, name):
                    readers[asset.kind, name, signal].append(asset)
    told: set[str] = set()
    for group in readers.values():
        if 1 < len(group) <= _MOST_CIRCUITS and told.isdisjoint(one.id for one in group):
            common = [n for n in group[0].points if len({_signal(one, n) for one in group}) == 1]
            common = [name for name in common if _signal(group[0], name)]
            # Circuits cannot have condenser water of their own.
            apart = "cw_leaving_temp" not in common and group[0].has("cw_leaving_temp")
            if not apart or set(common) & set(_METERS):
                told |= {one.id for one in group}
                yield f"{site.origin}: {_conversion(group, common)}"


def _conversion(group: Sequence[Asset], common: Sequence[str]) -> str:
    table, names = f"assets.{group[0].id}", group[0].circuit_point_names
    shared = [name for name in common if name in (*_METERS, *_LEAVING)]
    steps = [
        f"{listed([f'assets.{one.id}' for one in group])} read the same {listed(shared)}, so they "
        f"are parts of one unit or plant. To have it judged as one, keep {listed(common)} in "
        f"[{table}.points]."
    ]
    for place, one in enumerate(group, 1):
        own = [name for name in one.points if name not in common and _signal(one, name)]
        circuit = f"[{table}.circuits.{place}.points]"
        if moved := [name for name in own if name in names]:
            steps.append(f"Move {listed(moved)} of {one.id} to {circuit}.")
        else:
            steps.append(f"Map the run status, stage or load of {one.id} in {circuit}.")
        if rest := [name for name in own if name not in names]:
            steps.append(f"Circuits share {listed(rest)}: keep one of each among the unit's.")
    steps.append(
        f"Put each one's charge and ratings in [{table}.circuits.N], and delete "
        f"{listed([f'[assets.{one.id}]' for one in group[1:]])}."
    )
    return " ".join(dict.fromkeys(steps))
