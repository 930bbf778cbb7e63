"""The named tuples of the kinds' settings, and the settings that two kinds share."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple, TypeVar

T = TypeVar("T")


def table(**rows: T) -> Mapping[str, T]:
    """The default of a settings field that is a mapping."""
    return field(default_factory=lambda: rows)


class Coefficient(NamedTuple):
    """The prior of a regression coefficient: its mean, and its spread between machines."""

    mean: float
    spread: float


class Allowance(NamedTuple):
    """A `Target`'s floor and drift. Larger ones give fewer false alarms, and hide more faults."""

    floor: float
    drift: float


class ByMedium(NamedTuple):
    """One value for a heat exchanger with water, and one for a coil in air."""

    water: float
    air: float

    def of(self, water: bool) -> float:
        return self.water if water else self.air


@dataclass(frozen=True)
class PrecooledAirSettings:
    """For a pre-cooler and the machine behind it. Our estimates."""

    least_spray_lps: float = 2e-4
    """A smaller water flow is a meter's zero error."""
    effectiveness: float = 0.6
    """The share of the wet-bulb depression that is assumed until a baseline shows it."""
    history_windows: int = 192
    least_scatter_k: float = 0.15
    """More windows, or less assumed scatter, attribute a warm condenser with more confidence."""
    load_exponents: tuple[float, ...] = (0, 0.5, 1, 1.5)
    """The powers of the load that a fault of the machine may follow."""
    both_odds: float = 0.03
    both_shares: tuple[float, ...] = (0.7, 1.5)
    """Prior odds that both are faulty, and the pre-cooler's effect then, over the machine's."""


PRECOOLED_AIR = PrecooledAirSettings()
