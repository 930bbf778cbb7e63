"""What follows from the refrigerant circuit's points."""

import numpy as np

from models.arrays import Array
from models.refrigerants import Refrigerant
from twin.equipment.physics import Columns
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


def balance_capacity(columns: Columns, fluid: Refrigerant) -> Array:
    """Cooling capacity, with the mass flow taken from the compressor's heat balance.

    A sensor strapped to the discharge pipe reads low, which would make the compressor better than
    any that exists. Then, and without that sensor, a good compressor's efficiency is assumed.
    """
    low, high = _pressures(columns, fluid)
    suction = fluid.vapour_enthalpy(low, _suction_temp(columns))
    ideal = fluid.isentropic_enthalpy(low, _suction_temp(columns), high) - suction
    work = ideal / DERIVATION.efficiency
    if "discharge_temp" in columns:
        heating = fluid.vapour_enthalpy(high, columns["discharge_temp"]) - suction
        work = np.fmax(work, heating / (1 - DERIVATION.shell_loss))
    condensing = columns["condensing_temp"]
    liquid = fluid.liquid_enthalpy(np.minimum(columns.get("liquid_temp", condensing), condensing))
    capacity: Array = columns["power"] / np.where(work > 0, work, np.nan) * (suction - liquid)
    return capacity


def balance_heat(columns: Columns, fluid: Refrigerant) -> Array:
    """Heating capacity: that cooling, and the power that the compressor's shell does not lose."""
    return balance_capacity(columns, fluid) + (1 - DERIVATION.shell_loss) * columns["power"]
