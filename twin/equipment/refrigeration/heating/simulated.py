"""A simulated heat pump while it heats: its reversed cycle, its frost and its defrosts."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from connectors.modes import MODE_CODES
from models import moist_air
from models.arrays import Array, Mask
from models.cycle import envelope
from models.cycle.machine import KW_PER_K, Machine, Nameplate
from models.cycle.sizing import size
from models.cycle.variation import varied
from models.signals import lag, wander
from twin.equipment.base import Point
from twin.equipment.physics import Columns
from twin.equipment.refrigeration.heating.settings import HEAT
from twin.equipment.refrigeration.points import PRESSURES, SATURATIONS
from twin.equipment.refrigeration.simulated_circuit import SimulatedCircuit
from twin.equipment.simulator import Scene


@dataclass(frozen=True)
class SimulatedHeatingSettings:
    """Our estimates of a usual air-source heat pump. The diagnosis uses none of them."""

    source_share: float = 0.85
    """The heat taken from the outdoor air at the rating point, over the rated cooling."""
    design_load_share: float = 0.8
    """The building's greatest need for heat, over the rated cooling."""
    outdoor_k: float = 8.0
    outdoor_drop_k: float = 4.5
    superheat_k: float = 4.0
    air_k: float = 22.0
    water_k: float = 8.0
    """At the rating point: the outdoor coil below its air, that air's drop, and the indoor coil
    above the air or water that enters it."""
    room_c: float = 21.0
    water_c: tuple[float, float] = (33.0, 45.0)
    water_rise_k: float = 4.0
    """The heating curve's set points at no load and at the greatest, and the rise at that."""
    frost_hours: float = 1.0
    frost_moisture: float = 0.0014
    """A defrost is due after this long at full speed, in air with so many kg/kg more water than
    saturates it at the coil. That is about 2 °C and 85 % RH."""
    frost_blockage: float = 0.4
    """The share of the outdoor air flow that is lost by then."""
    defrost_hours: float = 0.1
    defrost_coil_c: float = 10.0
    """What the outdoor coil condenses against, as it melts the frost."""


SIMULATED_HEATING = SimulatedHeatingSettings()

_IN_HEATING = {
    "condenser_fouling": "filter_fouling",
    "low_condenser_flow": "low_evaporator_flow",
    "filter_fouling": "low_condenser_flow",
    "low_evaporator_flow": "low_condenser_flow",
    "evaporator_fouling": "condenser_fouling",
}
"""What a fault of the hardware, by its name in cooling, is to the reversed cycle."""


class Frost(NamedTuple):
    blockage: Array
    """The share of the outdoor air flow that it takes."""
    defrosting: Mask


def _both(first: Array | float, second: Array, fault: str) -> Array:
    return np.minimum(1 - (1 - first) * (1 - second), envelope.FAULTS[fault].most)


def _reversed(cooling: Machine, seed: int) -> Machine:
    s, plate, air = SIMULATED_HEATING, cooling.plate, cooling.plate.evaporator == "air"
    source_kw, source_c = s.source_share * plate.capacity_kw, HEAT.rating_c["outdoor_temp"]
    heated_c = HEAT.rating_c["return_air_temp" if air else "chw_entering_temp"]
    heating = Nameplate(
        capacity_kw=source_kw / plate.speed,
        condenser=plate.evaporator,
        heating=True,
        expansion=plate.expansion,
        compressor=plate.compressor,
        stages=plate.stages,
        variable=plate.variable,
        coolant_c=heated_c,
        chilled_c=source_c,
        humidity=HEAT.source_humidity,
        condensing_c=heated_c + (s.air_k if air else s.water_k),
        evaporating_c=source_c - s.outdoor_k,
        superheat_k=s.superheat_k,
        evaporator_flow=source_kw / (KW_PER_K["air"] * s.outdoor_drop_k),
    )
    return varied(size(cooling.fluid, heating), seed)


def heated(scene: Scene, air: bool) -> tuple[Array, Array]:
    """The temperature of the air or water that comes back to be heated, and its set point."""
    s, swing = SIMULATED_HEATING, wander(scene.rng, scene.local_hours, 3)
    if air:
        setpoint = s.room_c + scene.setpoint_change + 0 * swing
        return setpoint + 0.5 * swing, setpoint
    demand = lag(scene.demand, scene.step_hours, 2.0)
    setpoint = np.interp(demand, (0, 1), s.water_c) + scene.setpoint_change
    return setpoint - s.water_rise_k * demand + 0.4 * swing, setpoint


def reversed_circuit(cooling: SimulatedCircuit, entering_c: Array) -> SimulatedCircuit:
    scene, levels = cooling.scene, dict[str, Array]()
    for name, level in cooling.levels.items():
        fault = _IN_HEATING.get(name, name)
        levels[fault] = _both(levels.get(fault, 0.0), level, fault)
    machine = _reversed(cooling.machine, int(scene.rng.integers(2**31)))
    return replace(
        cooling,
        machine=machine,
        coolant=entering_c,
        chilled=np.clip(scene.outdoor_temp, *machine.plate.chilled_range_c),
        humidity=scene.outdoor_rh,
        levels=levels,
    )


def frost(scene: Scene, speed: Array) -> Frost:
    """It grows with the water that the coil takes out of the air below freezing."""
    s = SIMULATED_HEATING
    coil_c = scene.outdoor_temp - s.outdoor_k * np.sqrt(speed)
    moisture = moist_air.humidity_ratio(scene.outdoor_temp, scene.outdoor_rh)
    settling = np.maximum(moisture - moist_air.humidity_ratio(coil_c, 100.0), 0.0) * (coil_c < 0)
    rate = speed * settling / (s.frost_moisture * s.frost_hours)
    grown = np.cumsum(rate * scene.step_hours)
    grown -= np.maximum.accumulate(np.where(coil_c > 0, grown, 0.0))  # a mild coil thaws
    defrosting = (grown >= 1) & (grown % 1 < rate * s.defrost_hours)
    return Frost(s.frost_blockage * (grown % 1), defrosting)


def with_frost(circuit: SimulatedCircuit, blockage: Array) -> SimulatedCircuit:
    level = _both(circuit.levels.get("filter_fouling", 0.0), blockage, "filter_fouling")
    return replace(circuit, levels={**circuit.levels, "filter_fouling": level})


def with_defrosts(cooling: SimulatedCircuit, heating: Mask, entering_c: Array) -> SimulatedCircuit:
    """A defrost is the cooling cycle, which takes its heat from the building."""
    indoors = np.clip(entering_c, *cooling.machine.plate.chilled_range_c)
    return replace(
        cooling,
        coolant=np.where(heating, SIMULATED_HEATING.defrost_coil_c, cooling.coolant),
        chilled=np.where(heating, indoors, cooling.chilled),
    )


def as_hardware(circuit: SimulatedCircuit, points: Columns) -> Columns:
    """The points of the reversed cycle, under the names that their sensors have in cooling.

    A temperature beside its pressure is the controller's own. Without, it is a coil's thermistor.
    """
    on = points["running"] > 0
    coils = (
        np.where(on, points["condensing_temp"], circuit.coolant),
        np.where(on, points["evaporating_temp"], circuit.chilled),
    )
    thermistors = {
        name: coil
        for name, pressure, coil in zip(SATURATIONS, PRESSURES, coils, strict=True)
        if not circuit.asset.has(pressure)
    }
    indoors = {
        "drop": circuit.coolant - points["cw_leaving_temp"],
        "flow": np.where(on, points["cw_flow"], circuit.machine.condenser.flow),
    }
    return points | thermistors | indoors


def mode_readings(point: Point | None, heating: Mask, defrosting: Mask) -> Array:
    """A point whose numbers are listed, but none for a defrost, goes on reading heating."""
    codes: Mapping[str, float] = MODE_CODES
    if point and point.codes:
        listed = {mode: code for code, mode in reversed(point.codes)}
        codes = MODE_CODES | {"defrost": listed.get("heating", codes["heating"])} | listed
    return np.select([defrosting, heating], [codes["defrost"], codes["heating"]], codes["cooling"])
