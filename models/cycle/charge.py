"""The refrigerant that a two-phase flow holds, by Zivi's (1964) void fraction."""

import numpy as np

from models.arrays import Array, Values
from models.cycle.properties import Saturation


def void_fraction(quality: Array, zivi: Array) -> Array:
    """`zivi` is the ratio of vapour to liquid density, to the power of 2/3."""
    return quality / (quality + (1 - quality) * zivi)


def mean_density(phases: Saturation, wettest: Array, driest: Values) -> Array:
    """kg/m³ over a length in which the quality changes evenly: the void's exact integral."""
    zivi = phases.zivi
    rest = 1 - zivi
    spread = np.log((zivi + rest * driest) / (zivi + rest * wettest)) / (driest - wettest)
    void = (1 - zivi / rest * spread) / rest
    return np.asarray(phases.liquid_kg_m3 - void * (phases.liquid_kg_m3 - phases.vapour_kg_m3))
