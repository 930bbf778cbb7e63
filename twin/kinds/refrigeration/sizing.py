"""The cycle model of a configured chiller or split, from its nameplate or from what it does."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache

import numpy as np

from models.cycle import envelope
from models.cycle import machine as cycle
from models.cycle.compressor import CompressorType
from models.cycle.machine import KW_PER_K, Nameplate
from models.cycle.sizing import size
from models.cycle.typical import CONDENSERS, EVAPORATORS
from models.errors import ModelError
from twin.kinds.chiller import Chiller
from twin.kinds.refrigeration.machine import Machine
from twin.refrigerant_cache import load_refrigerant

STAGES = {"fixed": (1.0,), "staged": (0.5, 1.0), "variable": (0.2, 1.0)}

_LARGE_KW = 700.0
_FULL_FAN_C = 30.0
_NOMINAL_KW = 100.0
"""Where no size is known. A fault's relative effects do not depend on it."""
_USUAL_SPEED = 0.7
"""Of a machine that modulates, at the point where it was observed."""


def capacity_control(asset: Machine) -> str:
    """As the site file says, or else as is likeliest."""
    if asset.capacity_control:
        return asset.capacity_control
    if "compressor_speed" in asset.points or asset.compressor in ("screw", "centrifugal"):
        return "variable"
    if isinstance(asset, Chiller):
        return "variable" if asset.water_cooled and "stage" not in asset.points else "staged"
    return "staged" if "stage" in asset.points else "fixed"


def _compressor(asset: Machine, capacity_kw: float) -> CompressorType:
    if asset.compressor:
        return asset.compressor
    if isinstance(asset, Chiller) and capacity_control(asset) == "variable":
        return "centrifugal" if asset.water_cooled and capacity_kw > _LARGE_KW else "screw"
    return "scroll"


def _outline(asset: Machine, capacity_kw: float) -> Nameplate:
    control, chiller = capacity_control(asset), isinstance(asset, Chiller)
    return Nameplate(
        capacity_kw=capacity_kw,
        condenser="water" if asset.water_cooled else "air",
        evaporator="water" if chiller else "air",
        expansion=asset.expansion or "thermostatic",
        compressor=_compressor(asset, capacity_kw),
        stages=STAGES[control],
        variable=control == "variable",
    )


@lru_cache(maxsize=256)
def _sized(refrigerant: str | None, plate: Nameplate) -> cycle.Machine:
    usual = "R134a" if plate.compressor in ("screw", "centrifugal") else "R410A"
    return size(load_refrigerant(refrigerant or usual), plate)


def rated_machine(asset: Machine) -> cycle.Machine:
    """Sized to the rated capacity and power, or else to the catalogue's largest entry."""
    if asset.rated_capacity_kw:
        plate = replace(_outline(asset, asset.rated_capacity_kw), power_kw=asset.rated_power_kw)
    elif asset.catalogue:
        entry = max(asset.catalogue, key=lambda each: (each.load, each.capacity_kw))
        plate = replace(
            _outline(asset, entry.capacity_kw),
            power_kw=entry.power_kw,
            coolant_c=entry.coolant_c,
            chilled_c=entry.chilled_c,
            speed=entry.load,
        )
    else:
        raise ModelError("it takes `rated_capacity`, and `rated_power` if you know it.")
    throttled = isinstance(asset, Chiller) and not asset.water_cooled
    plate = replace(
        plate, charge_kg=asset.charge_kg, fan_control_c=_FULL_FAN_C if throttled else None
    )
    return _sized(asset.refrigerant, plate)


def observed_machine(
    asset: Machine, healthy: Mapping[str, float], modulating: bool
) -> cycle.Machine:
    """Sized so that it does what the baseline expects at one operating point.

    What is not measured is typical. So is what no machine could do, as when a sensor has an offset.
    """
    known = {name: value for name, value in healthy.items() if math.isfinite(value)}
    capacity = known.get("capacity", 0.0)
    plate = _outline(asset, capacity if capacity > 0 else asset.rated_capacity_kw or _NOMINAL_KW)
    hot, cold = CONDENSERS[plate.condenser], EVAPORATORS[plate.evaporator]
    chiller = plate.evaporator == "water"

    def within(name: str, typical: float, low: float, high: float) -> float:
        return float(np.clip(known.get(name, typical), low, high))

    coolant = within(asset.coolant, hot.rated_c, *envelope.COOLANT_C[plate.condenser])
    chilled_point = "chw_leaving_temp" if chiller else "return_air_temp"
    chilled = within(chilled_point, cold.rated_c, *envelope.CHILLED_C[plate.evaporator])
    rise = known.get("condenser_rise", 0.0) if asset.water_cooled else 0.0
    speed = _USUAL_SPEED if modulating else 1.0
    known["hot_k"] = _condensing_approach(known, rise, speed * hot.approach_k)
    hot_k = within("hot_k", 0.0, max(1.5, 1.15 * rise), 35.0)
    cold_k = within("evaporator_approach", cold.approach_k, 1.0 if chiller else 6.0, 30.0)
    drop = within("evaporator_drop", cold.change, 1.0, 12.0) if chiller else 0.0
    # The valve needs some pressure to work with, however mild the day.
    hot_k = max(hot_k, chilled - cold_k + 10 - coolant)
    general = replace(
        plate,
        stages=(envelope.SPEED[0], envelope.SPEED[1]) if modulating else (1.0,),
        speed=speed,
        coolant_c=coolant,
        chilled_c=chilled,
        humidity=within("return_air_rh", plate.humidity, 5.0, 95.0),
        condensing_c=coolant + hot_k,
        evaporating_c=chilled - cold_k,
        subcooling_k=within("subcooling", hot_k * hot.outlet_k / hot.approach_k, 0.5, 0.85 * hot_k),
        superheat_k=within("superheat", cold.outlet_k, 0.5, 0.8 * (cold_k + drop)),
        evaporator_flow=plate.capacity_kw / (KW_PER_K["water"] * drop) if chiller else None,
    )
    power = known.get("power", 0.0) if capacity > 0 else 0.0
    rejected = plate.capacity_kw + (power if power > 0 else plate.capacity_kw / 5)
    flow = rejected / (KW_PER_K["water"] * rise) if rise > 0.3 else None
    for closer in (
        replace(general, power_kw=power if power > 0 else None, condenser_flow=flow),
        replace(general, condenser_flow=flow),
    ):
        with suppress(ModelError):
            return _sized(asset.refrigerant, closer)
    with suppress(ModelError):
        return _sized(asset.refrigerant, general)
    return _sized(asset.refrigerant, replace(plate, stages=general.stages, speed=speed))


def _condensing_approach(known: Mapping[str, float], rise_k: float, typical_k: float) -> float:
    """From the coolant's entering temperature to the bubble point."""
    if "condenser_approach" in known:
        return known["condenser_approach"] + rise_k
    if "liquid_approach" in known:
        return known["liquid_approach"] + known.get("subcooling", known["liquid_approach"])
    return 1.6 * rise_k if rise_k > 0.3 else typical_k
