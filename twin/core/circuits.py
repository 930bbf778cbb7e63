"""Names of what belongs to one circuit of a unit: its points, and its windows' columns."""

from dataclasses import replace

from twin.core.points import Quantity


def qualified(circuit: str | None, name: str) -> str:
    """Such as "A/suction_pressure". What the whole unit has keeps its plain name."""
    return name if circuit is None else f"{circuit}/{name}"


def circuit_and_name(name: str) -> tuple[str | None, str]:
    circuit, _, plain = name.rpartition("/")
    return circuit or None, plain


class Quantities(dict[str, Quantity]):
    """Also gives the quantity of a circuit's point, by its qualified name."""

    def __missing__(self, name: str) -> Quantity:
        circuit, plain = circuit_and_name(name)
        if circuit is None:
            raise KeyError(name)
        return replace(self[plain], label=f"{self[plain].label} of circuit {circuit}")
