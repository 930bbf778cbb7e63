"""Flow through a capillary or an expansion valve, fed with liquid or with both phases."""

import numpy as np

from models.arrays import Array
from models.cycle.machine import Valve

_FLASHING = 2.8
"""How fast the volume grows along a capillary as its pressure falls under the boiling point.

It gives the trade's 2 % more flow for each kelvin of subcooling, and a nearly choked outlet.
"""
_LEAST_DROP_KPA = 1e-3


def flux(
    valve: Valve, high_kpa: Array, boiling_kpa: Array, low_kpa: Array, volume: Array, liquid: Array
) -> Array:
    """Mass flow for each unit of `Valve.area`: the square root of ∫ density d(pressure).

    `volume` and `liquid` are the specific volumes of what enters, and of its liquid alone. In a
    valve's short orifice there is no time to boil (Bory 2008, eq. 40).
    """
    if valve.band_k is not None:
        return np.sqrt(np.maximum(high_kpa - low_kpa, _LEAST_DROP_KPA) / volume)
    flash_kpa = np.maximum(boiling_kpa, low_kpa)
    boiling_drop = flash_kpa - low_kpa
    boiling = boiling_drop / (volume + _FLASHING * liquid * boiling_drop / flash_kpa)
    return np.sqrt(np.maximum(high_kpa - flash_kpa, _LEAST_DROP_KPA) / volume + boiling)


def imbalance(valve: Valve, opening: Array, superheat_k: Array) -> Array:
    """The valve's residual: zero where the `opening` that the flow needs is the actual one."""
    wide_open = np.log(opening)
    if valve.band_k is None:
        return wide_open
    needed_k = valve.static_superheat_k + valve.band_k * np.minimum(opening, 1.5)
    return np.maximum(wide_open, (needed_k - superheat_k) / 15)
