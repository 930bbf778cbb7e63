"""The cycle's state from four unknowns, and the four balances that fix them.

The unknowns are the evaporating temperature, the logarithm of the condensing temperature over
the coolant's, and each exchanger's outlet. A positive outlet is the share of the area in which
the refrigerant is superheated or subcooled. A negative one means that both phases leave, so the
same equations hold through zero superheat and zero subcooling.
"""

from typing import NamedTuple

import numpy as np

from models.arrays import Array, Mask
from models.cycle import valve
from models.cycle.charge import mean_density, void_fraction
from models.cycle.exchangers import Transfer, coil_heat, single_phase_effectiveness, transfer
from models.cycle.inputs import PointInputs
from models.cycle.machine import Machine
from models.cycle.properties import properties_of

OIL_DRAG = 0.05
"""The share of full-load power that friction adds for each unit of excess oil. Our estimate."""

_DESUPERHEATING = 0.7
"""The heat transfer coefficient of desuperheating over that of condensing. Our estimate."""
_QUALITY_PER_OUTLET, _MOST_FLASH = 0.4, 0.8
_LEAST_BOILING = 0.05
"""The least enthalpy rise in the evaporator, as a share of the latent heat. Less is a trip."""
_OIL_K = 25.0
"""The superheat that drives 63 % of the dissolved refrigerant out of the oil (Raoult's law)."""
_ACCUMULATOR = 1.5
"""The share of the charge that gathers before the compressor, for each unit of wetness."""


class CycleParameters(NamedTuple):
    """The parts at an operating point: what depends on the inputs, and not on the unknowns."""

    inputs: PointInputs
    condenser: Transfer
    evaporator: Transfer
    swept_m3_s: Array
    work_factor: Array
    """Actual work over that of the efficiency curve: wear, oil and part-load losses."""


def parameters(machine: Machine, inputs: PointInputs) -> CycleParameters:
    plate, compressor = machine.plate, machine.compressor
    speed, traits = inputs.speed, compressor.traits
    duty = speed / plate.speed
    idle = traits.idle_share if plate.variable else 0.0
    losses = 1 - idle + (idle + OIL_DRAG * inputs.excess_oil) / speed
    condenser_flow = inputs.condenser_drive * inputs.condenser_open
    evaporator_flow = inputs.evaporator_drive * inputs.evaporator_open
    return CycleParameters(
        inputs,
        transfer(machine.condenser, condenser_flow, duty, inputs.condenser_clean),
        transfer(machine.evaporator, evaporator_flow, duty, inputs.evaporator_clean),
        compressor.swept_m3_s * speed * (1 - traits.wear_leak * inputs.wear),
        losses / (compressor.efficiency_factor * (1 - inputs.wear)),
    )


class Densities(NamedTuple):
    """The refrigerant in each part, in kg per m³ of its `Volumes`."""

    condenser: Array
    subcooler: Array
    evaporator: Array
    liquid_line: Array


class CycleState(NamedTuple):
    """Enthalpies are in kJ/kg, and the mass flow in kg/s."""

    low_kpa: Array
    high_kpa: Array
    mass_flow: Array
    suction_h: Array
    discharge_h: Array
    liquid_h: Array
    superheat_k: Array
    wetness: Array
    """The liquid in what leaves the evaporator, by mass."""
    liquid_c: Array
    """The temperature of the condenser's outflow: at most the bubble point."""
    flash: Array
    """The vapour in what leaves the condenser, by mass."""
    discharge_c: Array
    compressor_kw: Array
    boiling_kw: Array
    boiling_area: Array
    valve_flux: Array
    no_cycle_term: Array
    """Gives the charge balance a root where `no_cycle` is true, and is zero elsewhere."""
    no_cycle: Mask
    densities: Densities
    evaporator_error: Array
    condenser_error: Array


def state(machine: Machine, unknowns: Array, at: CycleParameters) -> CycleState:
    evaporating_c, log_approach, evaporator_outlet, condenser_outlet = unknowns[:4]
    fluid, rating, inputs = properties_of(machine.fluid), machine.rating, at.inputs
    superheated, subcooled = np.maximum(evaporator_outlet, 0), np.maximum(condenser_outlet, 0)
    wetness = _QUALITY_PER_OUTLET * (superheated - evaporator_outlet)
    unbounded_flash = _QUALITY_PER_OUTLET * (subcooled - condenser_outlet)
    flash = np.minimum(unbounded_flash, _MOST_FLASH)

    # Gas adds to the pressure that the compressor and the valve see, not to the boiling point.
    approach = np.exp(log_approach)
    bubble_c = inputs.coolant_c + approach
    high, (low, low_cell) = fluid.at_bubble(bubble_c), fluid.at_dew(evaporating_c)
    low_kpa, high_kpa = np.exp(low.log_kpa), np.exp(high.log_kpa) + inputs.gas_kpa
    log_high = np.log(high_kpa)
    volumetric, isentropic = machine.compressor.efficiencies.at(
        log_high - low.log_kpa, evaporating_c
    )
    dry_flow = at.swept_m3_s * volumetric * low.vapour_kg_m3

    flow = dry_flow / rating.mass_flow_kg_s
    cooled = single_phase_effectiveness(
        machine.condenser, at.condenser, subcooled, flow, rating.liquid_kw_k
    )
    liquid_c = bubble_c - approach * cooled
    pure_liquid_h, liquid_kg_m3, log_boiling = fluid.liquid(liquid_c)
    liquid_h = pure_liquid_h + flash * (high.vapour_h - high.liquid_h)

    entering_c = inputs.chilled_c
    if machine.evaporator.medium == "water":
        entering_c = entering_c + dry_flow * (low.vapour_h - liquid_h) / at.evaporator.stream_kw_k
    warmed = single_phase_effectiveness(
        machine.evaporator, at.evaporator, superheated, flow, rating.vapour_kw_k
    )
    superheat = np.maximum(entering_c - evaporating_c, 0) * warmed
    excess_h, entropy, density_ratio = fluid.superheated(low_cell, superheat)
    latent, dryness = low.vapour_h - low.liquid_h, 1 - wetness
    boiled_h = low.vapour_h - wetness * latent
    suction_h = boiled_h + excess_h

    mass_flow = dry_flow * density_ratio / dryness
    dew = fluid.dew_point(log_high)
    ideal_h, high_cell = fluid.compressed(entropy, dew)
    work = np.maximum(ideal_h - low.vapour_h - excess_h, 0) * dryness * at.work_factor / isentropic
    discharge_h = suction_h + (1 - machine.compressor.traits.shell_loss) * work
    discharge_c = dew[0] + fluid.superheat(high_cell, np.maximum(discharge_h - dew[1], 0))

    dew_approach = approach + high.glide_k
    hot_approach = np.maximum(discharge_c - inputs.coolant_c, dew_approach)
    # Paterson's approximation of the logarithmic mean.
    mean_k = (4 * np.sqrt(dew_approach * hot_approach) + dew_approach + hot_approach) / 6
    vapour_excess = np.maximum(discharge_h - high.vapour_h, 0)
    flow_per_conductance = mass_flow / at.condenser.conductance_kw_k
    desuperheating = flow_per_conductance * vapour_excess / (_DESUPERHEATING * mean_k)
    condensed = discharge_h - vapour_excess - np.maximum(liquid_h, high.liquid_h)
    condensing = flow_per_conductance * np.maximum(condensed, 1) / np.sqrt(approach * dew_approach)
    needed_area = desuperheating + condensing

    inlet_quality = np.minimum(np.maximum((liquid_h - low.liquid_h) / latent, 0), 0.95)
    outlet_quality = np.maximum(dryness, inlet_quality + 0.02)
    boiling_c = evaporating_c - low.glide_k * (1 - (inlet_quality + outlet_quality) / 2)
    boiling_kw = mass_flow * np.maximum(boiled_h - liquid_h, _LEAST_BOILING * latent)
    boiling_area = 1 - superheated
    if machine.evaporator.medium == "air":
        taken = boiling_area * coil_heat(at.evaporator, inputs.chilled_c, inputs.air_h, boiling_c)
    else:
        stream = at.evaporator.stream_kw_k
        effectiveness = -np.expm1(-at.evaporator.ua_kw_k / stream * boiling_area)
        taken = effectiveness * (stream * (inputs.chilled_c - boiling_c) + boiling_kw)

    # The liquid carries some of the gas, which makes it boil sooner by as much as it adds.
    boiling_kpa = np.exp(log_boiling) + inputs.gas_kpa
    liquid_volume = 1 / liquid_kg_m3
    volume = liquid_volume + flash * (1 / high.vapour_kg_m3 - liquid_volume)
    wet_share = (1 - subcooled) * condensing / needed_area
    line_void = void_fraction(flash, high.zivi)
    densities = Densities(
        wet_share * mean_density(high, flash, 1.0)
        + (1 - subcooled - wet_share) * high.vapour_kg_m3,
        subcooled * (liquid_kg_m3 + high.liquid_kg_m3) / 2,
        boiling_area * mean_density(low, inlet_quality, outlet_quality)
        + superheated * low.vapour_kg_m3,
        liquid_kg_m3 - line_void * (liquid_kg_m3 - high.vapour_kg_m3),
    )
    # Past the critical point, or with no liquid left, there is no cycle. These two terms give the
    # balances a root even there, so that such a point is reported as tripped and spoils no batch.
    overheated = np.maximum(bubble_c - machine.fluid.max_temp_c, 0) / 30
    emptied = unbounded_flash - flash
    flux = valve.flux(machine.valve, high_kpa, boiling_kpa, low_kpa, volume, liquid_volume)
    return CycleState(
        low_kpa=low_kpa,
        high_kpa=high_kpa,
        mass_flow=mass_flow,
        suction_h=suction_h,
        discharge_h=discharge_h,
        liquid_h=liquid_h,
        superheat_k=superheat,
        wetness=wetness,
        liquid_c=liquid_c,
        flash=flash,
        discharge_c=discharge_c,
        compressor_kw=mass_flow * work,
        boiling_kw=boiling_kw,
        boiling_area=boiling_area,
        valve_flux=flux / (1 + 10 * emptied),
        no_cycle_term=overheated - emptied / 4,
        no_cycle=(overheated + emptied > 0) | (boiled_h - liquid_h < _LEAST_BOILING * latent),
        densities=densities,
        evaporator_error=(taken - boiling_kw) / (dry_flow * latent),
        condenser_error=np.log(needed_area / (1 - subcooled)) - 3 * overheated,
    )


def held_kg(machine: Machine, now: CycleState) -> Array:
    volumes, densities = machine.volumes, now.densities
    in_parts = (
        volumes.condenser * densities.condenser
        + volumes.subcooler * densities.subcooler
        + volumes.evaporator * densities.evaporator
        + volumes.liquid_line * densities.liquid_line
    )
    in_oil = machine.dissolved_kg * np.exp((machine.rating.superheat_k - now.superheat_k) / _OIL_K)
    return in_parts / 1000 + in_oil + _ACCUMULATOR * machine.charge_kg * now.wetness


def balances(machine: Machine, now: CycleState, inputs: PointInputs) -> list[Array]:
    """The residuals: evaporator heat, condenser area, valve flow and charge. Dimensionless."""
    opening = now.mass_flow / (inputs.valve_area * now.valve_flux)
    # Wetness counts as negative superheat, so that the residual keeps a slope when flooded.
    sensed_k = now.superheat_k - 100 * now.wetness
    return [
        now.evaporator_error,
        now.condenser_error,
        valve.imbalance(machine.valve, opening, sensed_k),
        np.log(held_kg(machine, now) / inputs.charge_kg) + now.no_cycle_term,
    ]
