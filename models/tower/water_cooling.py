"""A refrigerant cycle whose condenser is cooled by a tower of its own (Hu and Huang 2005).

The tower sets the water that enters the condenser, and the condenser sets the heat that the tower
must reject. The two are solved in turn until they agree.
"""

from dataclasses import dataclass, replace

import numpy as np

from models.arrays import Array, Values
from models.constants import WATER_HEAT
from models.cycle import envelope
from models.cycle.inputs import Conditions
from models.cycle.machine import Machine, Nameplate
from models.cycle.performance import Performance
from models.cycle.season import Season, run_season
from models.cycle.sizing import size
from models.cycle.solver import solve
from models.errors import ModelError
from models.moist_air import SEA_LEVEL_KPA
from models.refrigerants import Refrigerant
from models.tower import pad
from models.tower.characteristic import Tower, from_design_point
from models.tower.pad import PROTOTYPE, Pad
from models.tower.water import TYPICAL_CYCLES, water_use

PROTOTYPE_PLATE = Nameplate(
    capacity_kw=pad.MEASURED_CAPACITY_KW,
    power_kw=pad.MEASURED_COMPRESSOR_KW,
    condenser="water",
    expansion="capillary",
    compressor="rotary",
    charge_kg=1.32,
    coolant_c=pad.MEASURED_COLD_C,
    condensing_c=pad.MEASURED_CONDENSING_C,
    evaporating_c=7.0,
    condenser_flow=PROTOTYPE.water_l_s,
    evaporator_fan_kw=0.0,
)

_SETTLED_K, _MOST_ROUNDS = 0.01, 20
_COLDEST_WATER_C = 18.0
"""A valve or the fan holds the water this warm, to keep up the head pressure."""
# An ordinary tower: the usual design range and approach, and kW for each kW rejected.
_DESIGN_RANGE_K, _DESIGN_APPROACH_K, _FAN_AND_PUMP_SHARE = 5.5, 4.0, 0.025


@dataclass(frozen=True)
class WaterCooled:
    """A machine with a water-cooled condenser, and its tower."""

    machine: Machine
    tower: Tower
    fan_and_pump_kw: float

    def cold_water(self, rejected_kw: Array, wet_bulb_c: Values) -> Array:
        water = self.machine.condenser.flow
        span = np.maximum(rejected_kw / (WATER_HEAT * water), 1e-3)
        return self.tower.cold_water_at_range(span, wet_bulb_c, water)


@dataclass(frozen=True)
class Operation:
    cycle: Performance
    cold_water_c: Array
    power_kw: Array
    """With the tower's fan and pump."""

    @property
    def cop(self) -> Array:
        return self.cycle.capacity_kw / self.power_kw


def prototype(r22: Refrigerant, fill: Pad = PROTOTYPE, degradation: float = 0.0) -> WaterCooled:
    """Hu and Huang's 3.52 kW split, sized to its one measured point."""
    return WaterCooled(
        size(r22, PROTOTYPE_PLATE), fill.tower(degradation), fill.fan_kw + fill.pump_kw
    )


def _with_condenser_of(machine: Machine, donor: Nameplate) -> Machine:
    """The same compressor, valve and evaporator, with the condenser that `donor` would have."""
    plate = replace(machine.plate, condenser="water", fan_control_c=None)
    return replace(machine, plate=plate, condenser=size(machine.fluid, donor).condenser)


def with_pad_tower(
    machine: Machine, degradation: float = 0.0, pressure_kpa: float = SEA_LEVEL_KPA
) -> WaterCooled:
    """An air-cooled split, given the prototype's condenser and pad in proportion to its size."""
    capacity_kw = machine.plate.capacity_kw / machine.plate.speed
    fill = PROTOTYPE.scaled(capacity_kw)
    donor = replace(
        PROTOTYPE_PLATE,
        capacity_kw=capacity_kw,
        power_kw=pad.MEASURED_COMPRESSOR_KW * capacity_kw / pad.MEASURED_CAPACITY_KW,
        charge_kg=None,
        condenser_flow=fill.water_l_s,
    )
    tower = fill.tower(degradation, pressure_kpa)
    return WaterCooled(_with_condenser_of(machine, donor), tower, fill.fan_kw + fill.pump_kw)


def with_ordinary_tower(
    machine: Machine, design_wet_bulb_c: float, pressure_kpa: float = SEA_LEVEL_KPA
) -> WaterCooled:
    """An air-cooled chiller, given a typical water-cooled condenser and a tower for the site."""
    capacity_kw = machine.plate.capacity_kw / machine.plate.speed
    converted = _with_condenser_of(
        machine, Nameplate(capacity_kw=capacity_kw, condenser="water", evaporator="water")
    )
    water, cold = converted.condenser.flow, max(design_wet_bulb_c, 18.0) + _DESIGN_APPROACH_K
    duty = (cold + _DESIGN_RANGE_K, cold, cold - _DESIGN_APPROACH_K, water)
    tower = from_design_point(*duty, water_air_ratio=1.0, pressure_kpa=pressure_kpa)
    return WaterCooled(converted, tower, _FAN_AND_PUMP_SHARE * water * WATER_HEAT * _DESIGN_RANGE_K)


def operate(plant: WaterCooled, wet_bulb_c: Values, indoors: Conditions | None = None) -> Operation:
    """Running steadily at full load."""
    least, most = envelope.COOLANT_C["water"]
    cold = plant.cold_water(np.asarray(plant.machine.plate.capacity_kw), wet_bulb_c)
    for _ in range(_MOST_ROUNDS):
        before = np.clip(cold, least, most)
        cycle = solve(plant.machine, replace(indoors or Conditions(), coolant_c=before))
        cold = np.maximum(plant.cold_water(cycle.rejected_kw, wet_bulb_c), least)
        if np.abs(cold - before).max() < _SETTLED_K and not cycle.tripped.any():
            return Operation(cycle, cold, cycle.power_kw + plant.fan_and_pump_kw)
    raise ModelError(
        f"The tower cannot hold the condenser's water under {most:g} °C, or the machine trips."
    )


def run_year(
    plant: WaterCooled,
    dry_bulb_c: Array,
    wet_bulb_c: Array,
    load_kw: Array,
    indoors: Conditions | None = None,
    count: int = 1,
    cycles: float = TYPICAL_CYCLES,
) -> tuple[Season, Array]:
    """Each hour's duty with fans and pumps, and its make-up water in L/s.

    Each machine has a tower of its own, which runs when it does.
    """
    tower, water = plant.tower, plant.machine.condenser.flow
    cold = wet_bulb_c + _DESIGN_APPROACH_K
    for _ in range(3):  # each round leaves about a fiftieth of the error
        held = np.clip(cold, _COLDEST_WATER_C, envelope.COOLANT_C["water"][1])
        season = run_season(plant.machine, held, load_kw, indoors, count=count)
        # At a very low load most of the power is lost in standby, and never reaches the water.
        heat_kw = season.delivered_kw + np.minimum(season.power_kw, 0.5 * season.delivered_kw)
        rejected_kw = heat_kw / np.maximum(season.running, 1e-9)
        cold = plant.cold_water(rejected_kw, wet_bulb_c)
    span = rejected_kw / (WATER_HEAT * water)
    air, kpa, number = tower.air_flow_kg_s, tower.pressure_kpa, tower.operating_point(water, 100)[1]
    use = water_use(span, wet_bulb_c, water, air, dry_bulb_c, cycles, kpa, number)
    power_kw = season.power_kw + season.running * plant.fan_and_pump_kw
    return replace(season, power_kw=power_kw), season.running * np.nan_to_num(use.makeup)
