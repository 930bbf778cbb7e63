"""Makes a machine that reproduces its nameplate: the same equations, solved for the parts."""

import math
from dataclasses import replace

import numpy as np

from models.arrays import Array, IntArray
from models.cycle import equations
from models.cycle.compressor import TRAITS, Efficiencies
from models.cycle.inputs import Conditions, point_inputs
from models.cycle.machine import (
    KW_PER_K,
    Compressor,
    Exchanger,
    Machine,
    Nameplate,
    Rating,
    Valve,
    Volumes,
)
from models.cycle.newton import Bounds, newton
from models.cycle.typical import CONDENSERS, EVAPORATORS, rating_point
from models.errors import ModelError
from models.fouling.fan import SPLIT_CONDENSER_FAN, SPLIT_INDOOR_FAN
from models.refrigerants import Refrigerant

_CHARGE_KG_PER_KW = 0.3
_BAND_K = {"capillary": None, "thermostatic": 4.0, "electronic": 0.5}
_AREAS = Bounds(
    np.array([-4.0, -4.0, 0, 0]), np.array([4.0, 4.0, 0.9, 0.9]), np.array([0.5, 0.5, 0.2, 0.2])
)


def size(fluid: Refrigerant, plate: Nameplate) -> Machine:
    """Raises ModelError if no real machine could have this nameplate."""
    machine = _draft(fluid, plate, rating_point(fluid, plate))
    with np.errstate(all="ignore"):
        machine = _with_exchangers(machine)
    now = _at_rating(machine)
    opening = 1.0 if machine.valve.band_k is None else plate.valve_opening
    valve = replace(machine.valve, area=float(now.mass_flow[0] / now.valve_flux[0]) / opening)
    machine = replace(machine, valve=valve, volumes=_volumes(machine, now.densities))
    dissolved = machine.charge_kg - float(equations.held_kg(machine, now)[0])
    if dissolved < 0:
        raise ModelError(f"A charge of {machine.charge_kg:g} kg cannot fill this machine's parts.")
    return replace(machine, dissolved_kg=dissolved)


def _or(given: float | None, typical: float) -> float:
    return typical if given is None else given


def _draft(fluid: Refrigerant, plate: Nameplate, rating: Rating) -> Machine:
    """All but the exchangers' areas, the valve's area and the volumes."""
    hot, cold = CONDENSERS[plate.condenser], EVAPORATORS[plate.evaporator]
    condenser_fan = _or(plate.condenser_fan_kw, hot.fan_share * rating.power_kw)
    evaporator_fan = _or(plate.evaporator_fan_kw, cold.fan_share * rating.power_kw)
    compressor = _compressor(fluid, plate, rating, rating.power_kw - condenser_fan - evaporator_fan)

    rejected = plate.capacity_kw + rating.power_kw
    approach = rating.condensing_c - rating.coolant_c
    condenser = Exchanger(
        plate.condenser,
        1.5 * rejected / approach,
        _or(plate.condenser_flow, rejected / (KW_PER_K[plate.condenser] * hot.change * approach)),
        plate.condenser_surface or hot.surface,
        condenser_fan,
        SPLIT_CONDENSER_FAN,
    )
    approach = rating.chilled_c - rating.evaporating_c
    # Water cools by a set amount; air by a share of its distance from the refrigerant.
    change_k = cold.change * (approach if plate.evaporator == "air" else 1)
    evaporator = Exchanger(
        plate.evaporator,
        1.5 * plate.capacity_kw / (max(approach, 0.5) + 2),
        _or(plate.evaporator_flow, plate.capacity_kw / (KW_PER_K[plate.evaporator] * change_k)),
        plate.evaporator_surface or cold.surface,
        evaporator_fan,
        SPLIT_INDOOR_FAN,
    )
    band = _BAND_K[plate.expansion]
    if band is not None:
        band = min(_or(plate.valve_band_k, band), 0.8 * rating.superheat_k / plate.valve_opening)
    valve = Valve(1.0, rating.superheat_k - (band or 0) * plate.valve_opening, band)
    charge = _or(plate.charge_kg, _CHARGE_KG_PER_KW * plate.capacity_kw / plate.speed)
    empty = Volumes(0, 0, 0, 0)
    return Machine(fluid, plate, rating, compressor, condenser, evaporator, valve, empty, charge, 0)


def _compressor(fluid: Refrigerant, plate: Nameplate, rating: Rating, kw: float) -> Compressor:
    traits = plate.traits or TRAITS[plate.compressor]
    low, suction_c = (
        fluid.dew_pressure(rating.evaporating_c),
        rating.evaporating_c + rating.superheat_k,
    )
    ratio = float(rating.discharge_kpa / low)
    curves = plate.efficiencies or Efficiencies.typical(traits, 0.95 * ratio)
    volumetric, isentropic = curves.at(np.array(math.log(ratio)), np.array(rating.evaporating_c))
    ideal = fluid.isentropic_enthalpy(low, suction_c, rating.discharge_kpa)
    ideal_kw = float(rating.mass_flow_kg_s * (ideal - fluid.vapour_enthalpy(low, suction_c)))
    if not 0.1 * kw < ideal_kw < 0.95 * kw:
        raise ModelError(
            f"No compressor gives {plate.capacity_kw:.4g} kW of cooling for "
            f"{rating.power_kw:.4g} kW of power at these temperatures. Check both, and their units."
        )
    idle = traits.idle_share if plate.variable else 0.0
    factor = ideal_kw * (1 - idle + idle / plate.speed) / (kw * float(isentropic))
    swept = rating.mass_flow_kg_s / (
        plate.speed * volumetric * fluid.vapour_density(low, suction_c)
    )
    return Compressor(float(swept), curves, factor, traits)


def _unknowns(rating: Rating, superheated: Array, subcooled: Array) -> Array:
    approach = math.log(rating.condensing_c - rating.coolant_c)
    return np.array(np.broadcast_arrays(rating.evaporating_c, approach, superheated, subcooled))


def _at_rating(machine: Machine) -> equations.CycleState:
    rating, (points, _) = machine.rating, point_inputs(machine, Conditions(), {})
    unknowns = _unknowns(
        rating, np.array([rating.superheated_area]), np.array([rating.subcooled_area])
    )
    return equations.state(machine, unknowns, equations.parameters(machine, points))


def _with_exchangers(machine: Machine) -> Machine:
    """Finds each exchanger's size, and the share of it that the single phase takes."""
    rating, (points, _) = machine.rating, point_inputs(machine, Conditions(), {})

    def scaled(log_condenser: Array, log_evaporator: Array) -> Machine:
        hot, cold = machine.condenser, machine.evaporator
        return replace(
            machine,
            condenser=replace(hot, ua_kw_k=hot.ua_kw_k * np.exp(log_condenser)),
            evaporator=replace(cold, ua_kw_k=cold.ua_kw_k * np.exp(log_evaporator)),
        )

    def errors(x: Array, _: IntArray) -> list[Array]:
        trial = scaled(x[0], x[1])
        now = equations.state(
            trial, _unknowns(rating, x[2], x[3]), equations.parameters(trial, points)
        )
        return [
            now.condenser_error,
            now.evaporator_error,
            now.superheat_k / rating.superheat_k - 1,
            (rating.condensing_c - now.liquid_c) / rating.subcooling_k - 1,
        ]

    x, converged = newton(errors, np.array([[0], [0], [0.05], [0.05]]), np.arange(1), _AREAS, 60)
    if not converged[0]:
        raise ModelError(
            "No heat exchangers give this nameplate's temperatures with its air or water flows."
        )
    found = replace(rating, superheated_area=float(x[2, 0]), subcooled_area=float(x[3, 0]))
    return replace(scaled(x[0, 0], x[1, 0]), rating=found)


def _volumes(machine: Machine, densities: equations.Densities) -> Volumes:
    shares = machine.plate.inventory
    if isinstance(shares, Volumes):
        return shares
    in_order = shares.condensing, shares.subcooled, shares.evaporating, shares.liquid_line
    grams = 1000 * machine.charge_kg
    return Volumes(*(grams * s / float(d[0]) for s, d in zip(in_order, densities, strict=True)))
