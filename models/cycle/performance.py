"""What a solved cycle does, as its sensors would read it."""

from dataclasses import dataclass

import numpy as np

from models.arrays import Array, Mask
from models.cycle import equations
from models.cycle.exchangers import fan_power, sensible_heat
from models.cycle.machine import Machine

_LOWEST_EVAPORATING_C = -50.0
_OIL_RISE_K = 15.0
"""What friction adds to the oil's temperature."""


@dataclass(frozen=True)
class Performance:
    """Arrays in the shape of the inputs. Pressures are absolute."""

    capacity_kw: Array
    """The heat that the evaporator takes, before the indoor fan adds its own."""
    sensible_kw: Array
    power_kw: Array
    """Compressor and fans."""
    compressor_kw: Array
    condenser_fan_kw: Array
    evaporator_fan_kw: Array
    rejected_kw: Array
    shell_loss_kw: Array
    suction_kpa: Array
    discharge_kpa: Array
    evaporating_c: Array
    condensing_c: Array
    """The dew and the bubble point at the gauges' pressures, which gas raises."""
    suction_c: Array
    discharge_c: Array
    liquid_c: Array
    oil_c: Array
    """A rule of thumb: between suction and discharge, plus friction."""
    superheat_k: Array
    subcooling_k: Array
    suction_quality: Array
    liquid_quality: Array
    """Vapour by mass: under 1 at zero superheat, and over 0 at zero subcooling."""
    coolant_leaving_c: Array
    chilled_entering_c: Array
    chilled_leaving_c: Array
    condenser_flow: Array
    evaporator_flow: Array
    """m³/s of air, or L/s of water."""
    speed: Array
    valve_opening: Array
    mass_flow_kg_s: Array
    charge_kg: Array
    """The sum of what the parts hold."""
    suction_h: Array
    discharge_h: Array
    liquid_h: Array
    tripped: Mask
    """Near the critical point, under -50 °C or with no liquid left, where a pressure switch has
    long stopped a real machine. The other values mean little there."""

    @property
    def cop(self) -> Array:
        return self.capacity_kw / self.power_kw


def read(machine: Machine, unknowns: Array, at: equations.CycleParameters) -> dict[str, Array]:
    """The fields of `Performance`, flat."""
    now, inputs, fluid = equations.state(machine, unknowns, at), at.inputs, machine.fluid
    capacity = now.mass_flow * (now.suction_h - now.liquid_h)
    rejected = now.mass_flow * (now.discharge_h - now.liquid_h)
    sensible, entering_c = capacity, inputs.chilled_c
    if machine.evaporator.medium == "air":
        whole_coil = now.boiling_kw / now.boiling_area
        drying = whole_coil - sensible_heat(at.evaporator, entering_c, inputs.air_h, whole_coil)
        sensible = capacity - now.boiling_area * drying
    else:
        entering_c = entering_c + capacity / at.evaporator.stream_kw_k
    condenser_fan = fan_power(machine.condenser, inputs.condenser_drive, inputs.condenser_open)
    evaporator_fan = fan_power(machine.evaporator, inputs.evaporator_drive, inputs.evaporator_open)

    evaporating_c = unknowns[0]
    condensing_c = np.interp(np.log(now.high_kpa), fluid.log_bubble_kpa, fluid.temps_c)
    subcooling = np.maximum(condensing_c - now.liquid_c, 0)
    subcooling = np.where((now.flash > 0) & (inputs.gas_kpa == 0), 0.0, subcooling)
    suction_c = evaporating_c + now.superheat_k
    oil_c = 0.6 * suction_c + 0.4 * now.discharge_c + _OIL_RISE_K * (1 + inputs.excess_oil)
    too_high = np.log(now.high_kpa) > fluid.log_dew_kpa[-1]
    return {
        "capacity_kw": capacity,
        "sensible_kw": sensible,
        "power_kw": now.compressor_kw + condenser_fan + evaporator_fan,
        "compressor_kw": now.compressor_kw,
        "condenser_fan_kw": condenser_fan,
        "evaporator_fan_kw": evaporator_fan,
        "rejected_kw": rejected,
        "shell_loss_kw": machine.compressor.traits.shell_loss * now.compressor_kw,
        "suction_kpa": now.low_kpa,
        "discharge_kpa": now.high_kpa,
        "evaporating_c": evaporating_c,
        "condensing_c": condensing_c,
        "suction_c": suction_c,
        "discharge_c": now.discharge_c,
        "liquid_c": now.liquid_c,
        "oil_c": oil_c,
        "superheat_k": now.superheat_k,
        "subcooling_k": subcooling,
        "suction_quality": 1 - now.wetness,
        "liquid_quality": now.flash,
        "coolant_leaving_c": inputs.coolant_c + rejected / at.condenser.stream_kw_k,
        "chilled_entering_c": entering_c,
        "chilled_leaving_c": entering_c - sensible / at.evaporator.stream_kw_k,
        "condenser_flow": machine.condenser.flow * inputs.condenser_drive * inputs.condenser_open,
        "evaporator_flow": machine.evaporator.flow
        * inputs.evaporator_drive
        * inputs.evaporator_open,
        "speed": inputs.speed,
        "valve_opening": now.mass_flow / (inputs.valve_area * now.valve_flux),
        "mass_flow_kg_s": now.mass_flow,
        "charge_kg": equations.held_kg(machine, now),
        "suction_h": now.suction_h,
        "discharge_h": now.discharge_h,
        "liquid_h": now.liquid_h,
        "tripped": too_high | now.no_cycle | (evaporating_c < _LOWEST_EVAPORATING_C),
    }
