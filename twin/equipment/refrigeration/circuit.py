"""What follows from the refrigerant circuit's points."""

from functools import cache

import numpy as np

from models.arrays import Array
from models.cycle.compressor import TRAITS, CompressorType, Efficiencies
from models.refrigerants import Refrigerant
from twin.equipment.physics import Columns
from twin.equipment.refrigeration.capacity.settings import OWN_POWER
from twin.equipment.refrigeration.machine import RefrigerationUnit
from twin.equipment.refrigeration.settings import DERIVATION

_SIDES = {"condenser_approach": 1.0, "evaporator_approach": -1.0}
"""Whether the refrigerant is warmer or colder than what an approach is taken against."""


def _fill(columns: Columns, name: str, minuend: str, subtrahend: str, sign: float = -1.0) -> None:
    if name not in columns and minuend in columns and subtrahend in columns:
        columns[name] = columns[minuend] + sign * columns[subtrahend]


def add_temperatures(columns: Columns, fluid: Refrigerant | None, asset: RefrigerationUnit) -> None:
    """With glide, subcooling counts from the bubble point and superheat from the dew point."""
    if fluid and "discharge_pressure" in columns and "condensing_temp" not in columns:
        columns["condensing_temp"] = fluid.bubble_temp(columns["discharge_pressure"])
    if fluid and "suction_pressure" in columns and "evaporating_temp" not in columns:
        columns["evaporating_temp"] = fluid.dew_temp(columns["suction_pressure"])
    for name, (inside, outside) in asset.approaches.items():
        # A logged approach gives way to one from the sensors themselves, whose errors can be told.
        if inside in columns and outside in columns:
            columns[name] = _SIDES[name] * (columns[inside] - columns[outside])
        _fill(columns, inside, outside, name, sign=_SIDES[name])
    _fill(columns, "subcooling", "condensing_temp", "liquid_temp")
    _fill(columns, "liquid_temp", "condensing_temp", "subcooling")
    _fill(columns, "superheat", "suction_temp", "evaporating_temp")
    _fill(columns, "suction_temp", "evaporating_temp", "superheat", sign=1.0)
    if asset.has_rise:
        _fill(columns, "condenser_rise", *asset.condenser_ends[::-1])
    if not asset.by_wet_bulb:  # or these would include the tower's approach
        _fill(columns, "liquid_approach", "liquid_temp", asset.coolant)
        _fill(columns, "condenser_approach", "condensing_temp", asset.coolant)


def inherited_errors(
    point: str,
    sound: Columns,
    misread: Columns,
    fluid: Refrigerant | None,
    asset: RefrigerationUnit,
) -> Columns:
    """A controller works out saturation temperatures, and differences from them, from sensors."""
    error, saturation = misread[point] - sound[point], {}
    if fluid and point == "discharge_pressure":
        error = fluid.bubble_temp(misread[point]) - fluid.bubble_temp(sound[point])
        saturation = {"condensing_temp": error, "subcooling": error}
    elif fluid and point == "suction_pressure":
        error = fluid.dew_temp(misread[point]) - fluid.dew_temp(sound[point])
        saturation = {"evaporating_temp": error, "superheat": -error}
    errors = saturation or {
        "condensing_temp": {"subcooling": error},
        "liquid_temp": {"subcooling": -error},
        "evaporating_temp": {"superheat": -error},
        "suction_temp": {"superheat": error},
        "condenser_approach": {"subcooling": error},
        "evaporator_approach": {"superheat": error},
    }.get(point, {})
    moved = errors | {point: error}
    for name, (inside, outside) in asset.approaches.items():
        if inside in moved or outside in moved:
            errors[name] = _SIDES[name] * (moved.get(inside, 0 * error) - moved.get(outside, 0.0))
    return {name: values for name, values in errors.items() if name in sound}


def _pressures(columns: Columns, fluid: Refrigerant) -> tuple[Array, Array]:
    return (
        fluid.dew_pressure(columns["evaporating_temp"]),
        fluid.bubble_pressure(columns["condensing_temp"]),
    )


def _suction_temp(columns: Columns) -> Array:
    dew = columns["evaporating_temp"]
    return np.maximum(columns.get("suction_temp", dew), dew)


def add_discharge_excess(columns: Columns, fluid: Refrigerant | None) -> None:
    """How much hotter the gas leaves than ideal compression between the same pressures makes it."""
    if fluid and {"evaporating_temp", "condensing_temp", "discharge_temp"} <= columns.keys():
        low, high = _pressures(columns, fluid)
        ideal = fluid.vapour_temp(
            high, fluid.isentropic_enthalpy(low, _suction_temp(columns), high)
        )
        columns["discharge_excess"] = columns["discharge_temp"] - ideal


def compressor_kw(asset: RefrigerationUnit, columns: Columns) -> Array:
    """The power without the fans, which are on its meter unless they have one of their own."""
    power = columns["power"]
    if asset.has("condenser_fan_power"):
        return power
    rated_kw = asset.rated_power_kw or (asset.rated_capacity_kw or 0.0) / OWN_POWER.usual_cop
    modulates = asset.capacity_control == "variable" or asset.has("compressor_speed")
    fans = OWN_POWER.fan_share * power
    if rated_kw and "fan_speed" in columns:
        by_speed = OWN_POWER.fan_share * rated_kw * (columns["fan_speed"] / 100) ** 3
        fans = np.where(np.isnan(by_speed), fans, by_speed)
    elif rated_kw and not modulates:
        fans = OWN_POWER.fan_share * rated_kw + 0 * power
    return power - np.minimum(fans, OWN_POWER.most_fan_share * power)


def heat_of_compression(asset: RefrigerationUnit, columns: Columns) -> Array:
    """What the compressor adds to the refrigerant, in kW."""
    return (1 - DERIVATION.shell_loss) * compressor_kw(asset, columns)


@cache
def _efficiencies(compressor: CompressorType) -> Efficiencies:
    return Efficiencies.typical(TRAITS[compressor], OWN_POWER.best_pressure_ratio)


def balance_capacity(asset: RefrigerationUnit, columns: Columns, fluid: Refrigerant) -> Array:
    """Cooling capacity, with the mass flow taken from the compressor's heat balance.

    A sensor strapped to the discharge pipe reads low, which would make the compressor better than
    any that exists. Then, and without that sensor, a good compressor's efficiency is assumed.
    Only liquid is taken to leave the condenser: `capacity.delivery` allows for vapour.
    """
    low, high = _pressures(columns, fluid)
    suction = fluid.vapour_enthalpy(low, _suction_temp(columns))
    ideal = fluid.isentropic_enthalpy(low, _suction_temp(columns), high) - suction
    log_ratio = np.nan_to_num(np.log(high / low))
    _, of_best = _efficiencies(asset.compressor or "scroll").at(log_ratio, 0 * log_ratio)
    work = ideal / (DERIVATION.efficiency * of_best)
    if "discharge_temp" in columns:
        heating = fluid.vapour_enthalpy(high, columns["discharge_temp"]) - suction
        work = np.fmax(work, heating / (1 - DERIVATION.shell_loss))
    condensing = columns["condensing_temp"]
    liquid = fluid.liquid_enthalpy(np.minimum(columns.get("liquid_temp", condensing), condensing))
    mass_flow = compressor_kw(asset, columns) / np.where(work > 0, work, np.nan)
    return np.asarray(mass_flow * (suction - liquid))


def balance_heat(asset: RefrigerationUnit, columns: Columns, fluid: Refrigerant) -> Array:
    """Heating capacity: that cooling, and the heat of compression."""
    return balance_capacity(asset, columns, fluid) + heat_of_compression(asset, columns)
