"""What a pre-cooler does to the air, and the water it takes. Temperatures are in °C.

Equation numbers are those of Southern California Edison 2012. The air is cooled along its wet bulb.
"""

import numpy as np

from models import moist_air
from models.arrays import Array, Values
from models.constants import WATER_HEAT
from models.errors import ModelError
from models.moist_air import SEA_LEVEL_KPA


def leaving_dry_bulb(dry_bulb_c: Values, wet_bulb_c: Values, effectiveness: Values) -> Array:
    """The air that the condenser sees (eq. 14)."""
    return np.asarray(dry_bulb_c - effectiveness * (dry_bulb_c - wet_bulb_c))


def evaporative_effectiveness(dry_bulb_c: Values, wet_bulb_c: Values, leaving_c: Values) -> Array:
    """The share of the wet-bulb depression that is achieved (eq. 2 and 5)."""
    depression = np.asarray(dry_bulb_c - wet_bulb_c)
    if not np.isfinite(depression + leaving_c).all():
        raise ModelError("Pre-cooler: a temperature is not a number.")
    if (depression <= 0).any():
        raise ModelError(
            "Pre-cooler: there is no wet-bulb depression. Saturated air takes up no water, "
            "so effectiveness has no meaning: measure in drier air."
        )
    return np.asarray((dry_bulb_c - leaving_c) / depression)


def dry_bulb_from_exhaust(
    wet_bulb_c: Values, exhaust_w: Values, pressure_kpa: Values = SEA_LEVEL_KPA
) -> Array:
    """Air entering the coil, from the inlet wet bulb and the humidity ratio of the exhaust.

    The coil adds heat and no water. Spray that evaporates on or after it breaks that assumption.
    """
    saturated = moist_air.humidity_ratio_from_dew_point(wet_bulb_c, pressure_kpa)
    latent = moist_air.VAPORISATION_HEAT + (moist_air.VAPOUR_HEAT - WATER_HEAT) * wet_bulb_c
    heat = moist_air.DRY_AIR_HEAT + moist_air.VAPOUR_HEAT * exhaust_w
    return np.asarray(wet_bulb_c + latent * (saturated - exhaust_w) / heat)


def evaporation(
    dry_bulb_c: Values,
    wet_bulb_c: Values,
    leaving_c: Values,
    air_kg_s: Values,
    pressure_kpa: Values = SEA_LEVEL_KPA,
) -> Array:
    """Water taken up by this flow of dry air, L/s (eq. 6)."""
    w_in = moist_air.humidity_ratio_from_wet_bulb(dry_bulb_c, wet_bulb_c, pressure_kpa)
    sensible = (moist_air.DRY_AIR_HEAT + moist_air.VAPOUR_HEAT * w_in) * (dry_bulb_c - leaving_c)
    latent = (
        moist_air.VAPORISATION_HEAT + moist_air.VAPOUR_HEAT * leaving_c - WATER_HEAT * wet_bulb_c
    )
    return np.asarray(air_kg_s * sensible / latent)


def water_use_effectiveness(evaporated_l_s: Values, supplied_l_s: Values) -> Array:
    """The share of the water supplied that cools the air (eq. 7)."""
    if not np.all(np.asarray(supplied_l_s) > 0):
        raise ModelError("Pre-cooler: no water is supplied, so water use cannot be rated.")
    if not np.isfinite(evaporated_l_s).all():
        raise ModelError("Pre-cooler: no air has this pair of dry bulb and wet bulb.")
    return np.asarray(evaporated_l_s / supplied_l_s)
