"""Uncertainty by sequential perturbation (Southern California Edison 2012, eq. 8, 16 and 17)."""

from collections.abc import Callable
from dataclasses import dataclass
from math import hypot

from models.arrays import Values


@dataclass(frozen=True)
class Measured:
    """A value and its uncertainty, in the same unit."""

    value: float
    uncertainty: float = 0.0


def perturb(function: Callable[..., Values], *inputs: Measured) -> Measured:
    """Move each input up and down by its uncertainty, and add the mean effects in quadrature."""
    values = [each.value for each in inputs]
    nominal = float(function(*values))

    def effect(position: int, step: float) -> float:
        moved = [*values[:position], values[position] + step, *values[position + 1 :]]
        return abs(float(function(*moved)) - nominal)

    effects = [
        (effect(position, each.uncertainty) + effect(position, -each.uncertainty)) / 2
        for position, each in enumerate(inputs)
    ]
    return Measured(nominal, hypot(*effects))
