"""The refrigerant that a two-phase flow holds, by Zivi's (1964) void fraction."""

import numpy as np

from models.arrays import Array, Values
from models.cycle.properties import Saturation


def void_fraction(quality: Array, zivi: Array) -> Array:
    """The vapour's share of the volume. `zivi` is (vapour density / liquid density)^(2/3)."""
    return quality / (quality + (1 - quality) * zivi)


def mean_density(phases: Saturation, wettest: Array, driest: Values) -> Array:
    """Mean density, kg/m³, of a tube in which the quality runs linearly between two values."""
    zivi = phases.zivi
    rest = 1 - zivi
    spread = np.log((zivi + rest * driest) / (zivi + rest * wettest)) / (driest - wettest)
    void = (1 - zivi / rest * spread) / rest
    return np.asarray(phases.liquid_kg_m3 - void * (phases.liquid_kg_m3 - phases.vapour_kg_m3))
