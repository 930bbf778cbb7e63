"""The cycle model of a configured chiller or split, from its nameplate or from what it does."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache

from models.cycle import envelope
from models.cycle import machine as cycle
from models.cycle.compressor import CompressorType
from models.cycle.machine import Nameplate
from models.cycle.sizing import size
from models.errors import ModelError
from twin.equipment.base import RatedCycle
from twin.equipment.refrigeration.faults.settings import SENSITIVITY
from twin.equipment.refrigeration.machine import RefrigerationUnit
from twin.equipment.refrigeration.matched_cycle import matched_cycle, media, tower_k
from twin.equipment.refrigeration.settings import MATCHED, NAMEPLATE
from twin.refrigerant_cache import load_refrigerant

STAGES = {"fixed": (1.0,), "staged": (0.5, 1.0), "variable": (0.2, 1.0)}


def capacity_control(asset: RefrigerationUnit) -> str:
    """As the site file says, or else as is likeliest."""
    if asset.capacity_control:
        return asset.capacity_control
    if "compressor_speed" in asset.points or asset.compressor in ("screw", "centrifugal"):
        return "variable"
    if not asset.cools_air:
        return "variable" if asset.water_cooled and "stage" not in asset.points else "staged"
    return "staged" if "stage" in asset.points else "fixed"


def likely_compressor(asset: RefrigerationUnit, capacity_kw: float) -> CompressorType:
    if asset.compressor:
        return asset.compressor
    if not asset.cools_air and capacity_control(asset) == "variable":
        large = capacity_kw > NAMEPLATE.centrifugal_kw
        return "centrifugal" if asset.water_cooled and large else "screw"
    return "scroll"


def _outline(asset: RefrigerationUnit, capacity_kw: float) -> Nameplate:
    control, (condenser, evaporator) = capacity_control(asset), media(asset)
    return Nameplate(
        capacity_kw=capacity_kw,
        condenser=condenser,
        evaporator=evaporator,
        expansion=asset.expansion or "thermostatic",
        compressor=likely_compressor(asset, capacity_kw),
        stages=STAGES[control],
        variable=control == "variable",
    )


@lru_cache(maxsize=256)
def _sized(refrigerant: str | None, plate: Nameplate) -> cycle.Machine:
    usual = "R134a" if plate.compressor in ("screw", "centrifugal") else "R410A"
    return size(load_refrigerant(refrigerant or usual), plate)


def rated_machine(asset: RefrigerationUnit) -> cycle.Machine:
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
        raise ModelError("set `rated_capacity`, and `rated_power` if you know it.")
    air_cooled_chiller = not asset.cools_air and not asset.water_cooled
    fan_control_c = NAMEPLATE.full_fan_c if air_cooled_chiller else None
    plate = replace(plate, charge_kg=asset.charge_kg, fan_control_c=fan_control_c)
    return _sized(asset.refrigerant, plate)


def rated_cycle(asset: RefrigerationUnit) -> RatedCycle:
    machine = rated_machine(asset)
    plate = machine.plate
    stated = {
        machine.fluid.name: asset.refrigerant,
        f"{plate.compressor} compressor": asset.compressor,
        f"{plate.expansion} expansion": asset.expansion,
        f"{capacity_control(asset)} capacity": asset.capacity_control,
        f"a COP of {plate.capacity_kw / machine.rating.power_kw:.2f}": plate.power_kw,
    }
    return RatedCycle(machine, [words for words, given in stated.items() if not given])


def observed_machine(
    asset: RefrigerationUnit, healthy: Mapping[str, float], capillary: bool, modulating: bool
) -> cycle.Machine:
    """A cycle matched to the machine as the baseline expects it to be at one operating point."""
    point = dict(healthy)

    def known(*names: str) -> bool:
        return all(math.isfinite(point.get(name, math.nan)) for name in names)

    if known(asset.coolant, "condenser_approach"):
        usual = SENSITIVITY.usual_rise_k if asset.condenser_approach_to_leaving else 0.0
        rise = point["condenser_rise"] if known("condenser_rise") else usual
        leaving = point[asset.coolant] + tower_k(asset) + rise
        point["condensing_temp"] = leaving + point["condenser_approach"]
    if known(asset.chilled, "evaporator_approach"):
        point["evaporating_temp"] = point[asset.chilled] - point["evaporator_approach"]
    expansion = asset.expansion or ("capillary" if capillary else "thermostatic")
    compressor = likely_compressor(asset, asset.rated_capacity_kw or 0.0)
    speed = MATCHED.modulating_speed if modulating else 1.0
    machine = matched_cycle(asset, point, speed, expansion, compressor)
    return replace(machine, plate=replace(machine.plate, stages=envelope.SPEED))
