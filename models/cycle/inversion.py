"""From how a machine's readings have moved to the levels of its faults."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from models.arrays import Array
from models.constants import Z_80
from models.cycle import envelope
from models.cycle.inputs import Conditions
from models.cycle.machine import Machine
from models.cycle.performance import Performance
from models.cycle.solver import solve
from models.errors import ModelError

RELATIVE = ("power", "capacity", "condenser_rise", "evaporator_drop")
"""Their changes are logarithms of ratios. The other indicators' are in kelvin."""
INDICATORS = (
    *RELATIVE,
    "subcooling",
    "liquid_approach",
    "condenser_approach",
    "evaporator_approach",
    "superheat",
    "discharge_excess",
    "oil_temp",
)

_SOLVED_LEVELS, _FINE_LEVELS = {1: 25, 2: 11}, {1: 241, 2: 61}
"""Along each fault's range, by the number of faults."""
_SHAPE_ERROR, _COMPRESSOR_SHAPE_ERROR = 0.15, 0.35
"""At a given level, an indicator's change is known to this share of itself."""
_OF_COMPRESSOR = ("power", "discharge_excess", "oil_temp")
_WEAR_LEAKS = (0.1, 0.5, 1.0)
_SCALE_ERROR = {
    "refrigerant_leak": 0.3,
    "refrigerant_overcharge": 0.4,
    "evaporator_fouling": 0.3,
    "non_condensables": 0.05,
}
_USUAL_SCALE_ERROR, _SHELL_SCALE_ERROR = 0.15, 0.7
"""What no sensor tells, in logarithms: how this machine's build turns a level into a change.

Gas follows from Dalton's law alone. A water-cooled machine may hold any amount in its shells.
"""


class Shift(NamedTuple):
    indicator: str
    change: float
    sigma: float


class Estimate(NamedTuple):
    """A median, and the bounds of an 80 % interval."""

    value: float
    low: float
    high: float


@dataclass(frozen=True)
class Effect:
    """Fractions of the healthy machine's. Where it meets a load, power is for the same load."""

    power: float
    capacity: float


@dataclass(frozen=True)
class Observation:
    machine: Machine
    """Its rating is the healthy state at the conditions observed."""
    faults: tuple[str, ...]
    """One or two."""
    shifts: tuple[Shift, ...]
    known: tuple[tuple[str, float], ...] = ()
    """The levels that are measured directly."""
    meets_load: bool = False
    """Whether the shifts are at the same load, and not at the same speed."""
    load_is_apparent: bool = False
    """Without a flow meter, lost chilled water flow passes for more load."""


def estimate(seen: Observation) -> dict[str, Estimate]:
    """For the faults whose level is not known. Solves a coarse grid, and weighs a finer one."""
    free = [fault for fault in seen.faults if fault not in dict(seen.known)]
    if not free:
        return {}
    fine = _FINE_LEVELS[len(free)]
    log_weights = np.array([_log_likelihood(each, free, fine) for each in _builds(seen)])
    if not np.isfinite(log_weights).any():
        raise ModelError("The cycle trips at these conditions.")
    weights = np.nan_to_num(np.exp(log_weights - np.nanmax(log_weights))).sum(axis=0)
    found = {}
    for axis, fault in enumerate(free):
        marginal = np.moveaxis(weights, axis, 0).reshape(fine, -1).sum(axis=1)
        below = (np.cumsum(marginal) - marginal / 2) / marginal.sum()
        grid = np.linspace(0, envelope.FAULTS[fault].most, fine)
        quantiles = np.maximum(np.interp([0.5, 0.1, 0.9], below, grid), 1e-4)
        found[fault] = _widened(seen, fault, Estimate(*quantiles.tolist()))
    return found


def effects(seen: Observation, levels: tuple[float, ...]) -> tuple[Effect, ...]:
    """What each of the faults would do on its own, at its level."""
    # The first point is healthy, and each other one has one fault.
    alone = np.eye(len(levels) + 1)[1:]
    faults = {
        fault: row * min(level, envelope.FAULTS[fault].most)
        for fault, level, row in zip(seen.faults, levels, alone, strict=True)
    }
    at_speed = solve(seen.machine, Conditions(), faults)
    power = at_speed.power_kw
    if seen.meets_load:
        power = (
            1 / solve(seen.machine, Conditions(load_kw=seen.machine.plate.capacity_kw), faults).cop
        )
    changes = ((values[1:] / values[0] - 1).tolist() for values in (power, at_speed.capacity_kw))
    return tuple(map(Effect, *changes))


def _builds(seen: Observation) -> list[Observation]:
    """Wear costs one compressor its flow and another its power, so each is tried."""
    if "compressor_wear" not in seen.faults:
        return [seen]
    machine, compressor = seen.machine, seen.machine.compressor
    worn = (
        replace(compressor, traits=compressor.traits._replace(wear_leak=x)) for x in _WEAR_LEAKS
    )
    return [replace(seen, machine=replace(machine, compressor=each)) for each in worn]


def _log_likelihood(seen: Observation, free: list[str], fine: int) -> Array:
    moved = _responses(seen, free)
    for axis in range(1, moved.ndim):
        moved = _refined(moved, axis, fine)
    total = np.zeros(moved.shape[1:])
    for modelled, (name, change, sigma) in zip(moved, seen.shifts, strict=True):
        share = _COMPRESSOR_SHAPE_ERROR if name in _OF_COMPRESSOR else _SHAPE_ERROR
        variance = sigma**2 + share**2 * (modelled**2 + change**2) / 2
        # Student's t: one indicator that the model has wrong does not outvote the rest.
        total -= 2.5 * np.log1p((modelled - change) ** 2 / variance / 4) + np.log(variance) / 2
    return total


def _responses(seen: Observation, free: list[str]) -> Array:
    """Each indicator's change, over a grid with an axis for each free fault."""
    steps = np.meshgrid(*[np.linspace(0, 1, _SOLVED_LEVELS[len(free)])] * len(free), indexing="ij")
    grid = {f: envelope.FAULTS[f].most * step for f, step in zip(free, steps, strict=True)}
    grid |= {f: np.full(steps[0].shape, min(x, envelope.FAULTS[f].most)) for f, x in seen.known}
    # The last point is the healthy machine.
    levels = {fault: np.append(values, 0) for fault, values in grid.items()}
    done = solve(seen.machine, _conditions(seen, levels), levels, strict=False)
    by_name = _indicators(seen.machine, done)
    values = np.where(done.tripped, np.nan, [by_name[shift.indicator] for shift in seen.shifts])
    return np.asarray((values[:, :-1] - values[:, -1:]).reshape(-1, *steps[0].shape))


def _conditions(seen: Observation, levels: Mapping[str, Array]) -> Conditions:
    if not seen.meets_load:
        return Conditions()
    flow = 1 - levels.get("low_evaporator_flow", 0.0) if seen.load_is_apparent else 1.0
    return Conditions(load_kw=seen.machine.plate.capacity_kw * flow)


@np.errstate(all="ignore")
def _indicators(machine: Machine, done: Performance) -> dict[str, Array]:
    """Each but for a constant."""
    fluid, coolant = machine.fluid, machine.rating.coolant_c
    ideal_h = fluid.isentropic_enthalpy(done.suction_kpa, done.suction_c, done.discharge_kpa)
    leaving = done.coolant_leaving_c if machine.plate.condenser == "water" else coolant
    return {
        "power": np.log(done.power_kw),
        "capacity": np.log(done.capacity_kw),
        "condenser_rise": np.log(done.coolant_leaving_c - coolant),
        "evaporator_drop": np.log(done.chilled_entering_c - done.chilled_leaving_c),
        "subcooling": done.subcooling_k,
        "liquid_approach": done.liquid_c,
        "condenser_approach": done.condensing_c - leaving,
        "evaporator_approach": -done.evaporating_c,
        "superheat": done.superheat_k,
        "discharge_excess": done.discharge_c - fluid.vapour_temp(done.discharge_kpa, ideal_h),
        "oil_temp": done.oil_c,
    }


def _refined(values: Array, axis: int, count: int) -> Array:
    last = values.shape[axis] - 1
    places = np.linspace(0, last, count)
    lower = np.minimum(places.astype(int), last - 1)
    weight = (places - lower).reshape(-1, *[1] * (values.ndim - axis - 1))
    below, above = values.take(lower, axis), values.take(lower + 1, axis)
    return np.asarray(below + weight * (above - below))


def _widened(seen: Observation, fault: str, found: Estimate) -> Estimate:
    """With the uncertainty of the machine's build added to that of the readings."""
    scale = _SCALE_ERROR.get(fault, _USUAL_SCALE_ERROR)
    if fault.startswith("refrigerant_") and seen.machine.plate.condenser == "water":
        scale = _SHELL_SCALE_ERROR
    # What is misjudged of one fault is put down to the other.
    scale = math.hypot(scale, _USUAL_SCALE_ERROR * (len(seen.faults) - 1))
    value, low, high = found
    below, above = (math.hypot(math.log(bound / value), Z_80 * scale) for bound in (low, high))
    return Estimate(value, value / math.exp(below), min(value * math.exp(above), 1.0))
