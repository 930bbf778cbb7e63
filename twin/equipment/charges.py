"""The refrigerant that each circuit of an asset holds."""

from typing import NamedTuple

from twin.equipment.base import Asset
from twin.equipment.refrigeration.machine import RefrigerationUnit


class Charge(NamedTuple):
    refrigerant: str | None
    kg: float | None
    is_assumed: bool = False
    """Whether it is an equal share of what the site file gives for the whole unit."""


def charges(asset: Asset) -> dict[str | None, Charge]:
    """By circuit, or under None for a machine of one. Empty if it holds no refrigerant.

    Circuits that cannot be judged are among them, since the law covers those too.
    """
    if (unit := asset.circuit) is None:
        return {}
    if not (isinstance(asset, RefrigerationUnit) and asset.circuits):
        return {None: Charge(unit.refrigerant, unit.charge_kg)}
    stated = [keys.charge_kg for keys in asset.circuits.values() if keys.charge_kg]
    share = max((unit.charge_kg or 0) - sum(stated), 0) / max(len(asset.circuits) - len(stated), 1)
    return {
        name: Charge(
            keys.refrigerant or asset.refrigerant,
            keys.charge_kg or share or None,
            is_assumed=bool(share and not keys.charge_kg),
        )
        for name, keys in asset.circuits.items()
    }


def has_own_refrigerant(asset: Asset, circuit: str | None) -> bool:
    """Whether a circuit's own table names its refrigerant, and not only the unit's."""
    if circuit is None or not isinstance(asset, RefrigerationUnit):
        return False
    return circuit in asset.circuits and asset.circuits[circuit].refrigerant is not None
