"""What jobs say of an asset's circuits."""

from collections.abc import Sequence

from twin.core.display import listed
from twin.equipment.charges import Charge


def assumed_charges(held: Sequence[Charge]) -> list[str]:
    words = "The unit's charge is taken to be shared equally: set each circuit's own charge."
    return [words] if any(charge.is_assumed for charge in held) else []


def on_circuits(title: str, circuits: Sequence[str]) -> str:
    """Such as "Clean the condenser, circuits A and B"."""
    if not circuits:
        return title
    return f"{title}, circuit{'s' if len(circuits) > 1 else ''} {listed(circuits)}"
