"""The wet bulb of the outdoor air, from whichever points give it."""

import numpy as np

from models import moist_air
from models.arrays import Array
from twin.equipment.physics import Columns


def wet_bulb_from_humidity(columns: Columns, pressure_kpa: float) -> Array | None:
    if not {"outdoor_temp", "outdoor_rh"} <= columns.keys():
        return None
    dry = columns["outdoor_temp"]
    ratio = moist_air.humidity_ratio(dry, columns["outdoor_rh"], pressure_kpa)
    return moist_air.wet_bulb(dry, ratio, pressure_kpa)


def wet_bulb_depression(columns: Columns, pressure_kpa: float) -> Array:
    """How far evaporation could cool the air. NaN where its humidity is not known."""
    unknown = np.full(len(next(iter(columns.values()))), np.nan)
    wet = columns.get("outdoor_wet_bulb", unknown)
    if (derived := wet_bulb_from_humidity(columns, pressure_kpa)) is not None:
        wet = np.where(np.isnan(wet), derived, wet)
    return np.maximum(columns.get("outdoor_temp", unknown) - wet, 0.0)
