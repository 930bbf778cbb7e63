"""The water that a wet tower consumes."""

from dataclasses import dataclass

import numpy as np

from models import moist_air
from models.arrays import Array, Values
from models.errors import ModelError

# Common practice with treated mains water, and a modern drift eliminator.
TYPICAL_CYCLES = 4.0
TYPICAL_DRIFT = 5e-5
_SATURATION_C = np.linspace(-50.0, 80.0, 521)


@dataclass(frozen=True)
class WaterUse:
    """All in L/s."""

    evaporation: Array
    drift: Array
    blowdown: Array

    @property
    def makeup(self) -> Array:
        return self.evaporation + self.drift + self.blowdown


def water_use(
    range_k: Values,
    wet_bulb_c: Values,
    water_l_s: Values,
    air_kg_s: Values,
    dry_bulb_c: Values | None = None,
    cycles: float = TYPICAL_CYCLES,
    pressure_kpa: float = moist_air.SEA_LEVEL_KPA,
) -> WaterUse:
    """Evaporation with the air leaving saturated, as Merkel assumes, and the losses that follow.

    Blowdown holds dissolved solids at `cycles` times those of the make-up water. With no dry bulb
    the air is taken to enter saturated, which understates evaporation in dry weather.
    """
    if not cycles > 1:
        raise ModelError("Cooling tower: the cycles of concentration must be above 1.")
    heat_kw = water_l_s * moist_air.WATER_HEAT * range_k
    leaving = moist_air.saturated_enthalpy(wet_bulb_c, pressure_kpa) + heat_kw / air_kg_s
    w_out = np.interp(
        leaving,
        moist_air.saturated_enthalpy(_SATURATION_C, pressure_kpa),
        moist_air.humidity_ratio_from_dew_point(_SATURATION_C, pressure_kpa),
    )
    dry_bulb = wet_bulb_c if dry_bulb_c is None else np.maximum(dry_bulb_c, wet_bulb_c)
    w_in = moist_air.humidity_ratio_from_wet_bulb(dry_bulb, wet_bulb_c, pressure_kpa)
    evaporation = np.asarray(air_kg_s * (w_out - w_in))
    drift = TYPICAL_DRIFT * water_l_s * np.ones_like(evaporation)
    return WaterUse(evaporation, drift, np.maximum(evaporation / (cycles - 1) - drift, 0))
