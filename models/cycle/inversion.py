"""From how a machine's readings have moved to the levels of its faults."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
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
_OF_COMPRESSOR = ("power", "discharge_excess", "oil_temp")


@dataclass(frozen=True)
class InversionSettings:
    """Our estimates. Larger errors give wider intervals, which miss the true level less often."""

    solved_levels: tuple[int, int] = (25, 11)
    fine_levels: tuple[int, int] = (241, 61)
    """Grid points along each fault's range, for one fault and for two. More are slower."""
    shape_error: float = 0.15
    compressor_shape_error: float = 0.35
    """At a given level, an indicator's change is known to this share of itself."""
    degrees_of_freedom: float = 4
    """Of Student's t. With few, one indicator that the model has wrong cannot outweigh the rest."""
    wear_leaks: tuple[float, ...] = (0.1, 0.5, 1.0)
    """The values of the compressor's `wear_leak` that are tried."""
    scale_errors: Mapping[str, float] = field(
        default_factory=lambda: {
            "refrigerant_leak": 0.3,
            "refrigerant_overcharge": 0.4,
            "evaporator_fouling": 0.3,
            "non_condensables": 0.05,
        }
    )
    usual_scale_error: float = 0.15
    shell_scale_error: float = 0.7
    """Standard deviations of the log of a level, for the machine's unknown build. Gas follows from
    Dalton's law alone, and a water-cooled machine may hold any amount of charge in its shells."""


INVERSION = InversionSettings()


class Shift(NamedTuple):
    indicator: str
    change: float
    sigma: float


class LevelEstimate(NamedTuple):
    """A median, and the bounds of an 80 % interval."""

    value: float
    low: float
    high: float


@dataclass(frozen=True)
class PerformanceChange:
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
    """Without a flow meter, lost chilled water flow reads as more load."""


class Inversion(NamedTuple):
    levels: dict[str, LevelEstimate]
    """Of the faults whose level was not known."""
    log_evidence: float
    """The marginal likelihood, up to a constant: it compares machines on the same shifts."""


def estimate(seen: Observation) -> Inversion:
    """Solves a coarse grid of levels, and weighs a finer one."""
    free = [fault for fault in seen.faults if fault not in dict(seen.known)]
    if not free:
        return Inversion({}, 0.0)
    fine = INVERSION.fine_levels[len(free) - 1]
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
        found[fault] = _widened(seen, fault, LevelEstimate(*quantiles.tolist()))
    return Inversion(found, float(np.nanmax(log_weights) + np.log(weights.sum())))


def effects(seen: Observation, levels: tuple[float, ...]) -> tuple[PerformanceChange, ...]:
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
    return tuple(map(PerformanceChange, *changes))


def _builds(seen: Observation) -> list[Observation]:
    """Wear lowers the flow of some compressors and raises the power of others, so try each."""
    if "compressor_wear" not in seen.faults:
        return [seen]
    machine, compressor = seen.machine, seen.machine.compressor
    traits = (compressor.traits._replace(wear_leak=leak) for leak in INVERSION.wear_leaks)
    worn = (replace(compressor, traits=each) for each in traits)
    return [replace(seen, machine=replace(machine, compressor=each)) for each in worn]


def _log_likelihood(seen: Observation, free: list[str], fine: int) -> Array:
    moved = _responses(seen, free)
    for axis in range(1, moved.ndim):
        moved = _refined(moved, axis, fine)
    total, freedom = np.zeros(moved.shape[1:]), INVERSION.degrees_of_freedom
    for modelled, (name, change, sigma) in zip(moved, seen.shifts, strict=True):
        of_compressor = name in _OF_COMPRESSOR
        share = INVERSION.compressor_shape_error if of_compressor else INVERSION.shape_error
        variance = sigma**2 + share**2 * (modelled**2 + change**2) / 2
        misfit = np.log1p((modelled - change) ** 2 / variance / freedom)
        total -= (freedom + 1) / 2 * misfit + np.log(variance) / 2
    return total


def _responses(seen: Observation, free: list[str]) -> Array:
    """Each indicator's change, over a grid with an axis for each free fault."""
    axis = np.linspace(0, 1, INVERSION.solved_levels[len(free) - 1])
    steps = np.meshgrid(*[axis] * len(free), indexing="ij")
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
    """Each indicator's value, up to a constant that cancels in its change."""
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


def scale_error(fault: str, water_cooled: bool) -> float:
    """The standard deviation of the log of a level, for given readings on an unknown build."""
    if fault.startswith("refrigerant_") and water_cooled:
        return INVERSION.shell_scale_error
    return INVERSION.scale_errors.get(fault, INVERSION.usual_scale_error)


def _widened(seen: Observation, fault: str, found: LevelEstimate) -> LevelEstimate:
    """With the uncertainty of the machine's build added to that of the readings."""
    scale = scale_error(fault, seen.machine.plate.condenser == "water")
    # An error in one fault's level adds to that of the other.
    scale = math.hypot(scale, INVERSION.usual_scale_error * (len(seen.faults) - 1))
    value, low, high = found
    below, above = (math.hypot(math.log(bound / value), Z_80 * scale) for bound in (low, high))
    return LevelEstimate(value, value / math.exp(below), min(value * math.exp(above), 1.0))
