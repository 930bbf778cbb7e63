"""The water that a wet tower consumes."""

from dataclasses import dataclass

import numpy as np

from models import moist_air
from models.arrays import Array, Values
from models.constants import WATER_HEAT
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
    merkel: Values = np.inf,
) -> WaterUse:
    """Evaporation, and the losses that follow from it.

    The air moves towards saturation at the water's mean state as far as the tower's KaV/L lets it.
    Without `merkel` it gets all the way, which overstates evaporation where air is plentiful.
    Blowdown holds dissolved solids at `cycles` times those of the make-up water. With no dry bulb
    the air is taken to enter saturated, which understates evaporation in dry weather.
    """
    if not cycles > 1:
        raise ModelError("Cooling tower: the cycles of concentration must be above 1.")
    heat_kw = water_l_s * WATER_HEAT * range_k
    contact = -np.expm1(-merkel * water_l_s / air_kg_s)
    w_surface = np.interp(
        moist_air.saturated_enthalpy(wet_bulb_c, pressure_kpa) + heat_kw / (air_kg_s * contact),
        moist_air.saturated_enthalpy(_SATURATION_C, pressure_kpa),
        moist_air.humidity_ratio_from_dew_point(_SATURATION_C, pressure_kpa),
    )
    dry_bulb = wet_bulb_c if dry_bulb_c is None else np.maximum(dry_bulb_c, wet_bulb_c)
    w_in = moist_air.humidity_ratio_from_wet_bulb(dry_bulb, wet_bulb_c, pressure_kpa)
    evaporation = np.asarray(air_kg_s * contact * (w_surface - w_in))
    drift = TYPICAL_DRIFT * water_l_s * np.ones_like(evaporation)
    return WaterUse(evaporation, drift, np.maximum(evaporation / (cycles - 1) - drift, 0))
