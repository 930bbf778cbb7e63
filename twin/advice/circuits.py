"""The refrigerant that each circuit of an asset holds, and how jobs name circuits."""

from collections.abc import Sequence
from typing import NamedTuple

from twin.core.display import listed
from twin.equipment.base import Asset


class Charge(NamedTuple):
    refrigerant: str | None
    kg: float | None
    is_assumed: bool = False
    """Whether it is an equal share of what the site file gives for the whole unit."""


def charges(asset: Asset) -> dict[str | None, Charge]:
    """By circuit, or under None for a machine of one. Empty if it holds no refrigerant."""
    if (unit := asset.circuit) is None:
        return {}
    # `circuit_assets` leaves out the circuits that cannot be judged, which the law covers too.
    tables = getattr(asset, "circuits", None)
    if not tables:
        return {None: Charge(unit.refrigerant, unit.charge_kg)}
    stated = [keys.charge_kg for keys in tables.values() if keys.charge_kg]
    share = max((unit.charge_kg or 0) - sum(stated), 0) / max(len(tables) - len(stated), 1)
    return {
        name: Charge(
            keys.refrigerant or getattr(asset, "refrigerant", None),
            keys.charge_kg or share or None,
            is_assumed=bool(share and not keys.charge_kg),
        )
        for name, keys in tables.items()
    }


def assumed_charges(held: Sequence[Charge]) -> list[str]:
    words = "The unit's charge is taken to be shared equally: set each circuit's own charge."
    return [words] if any(charge.is_assumed for charge in held) else []


def on_circuits(title: str, circuits: Sequence[str]) -> str:
    """Such as "Clean the condenser, circuits A and B"."""
    if not circuits:
        return title
    return f"{title}, circuit{'s' if len(circuits) > 1 else ''} {listed(circuits)}"
