"""How bad a fault is: the level at which the cycle moves the way the machine has moved.

The cycle is first sized to do what the baseline expects at the present conditions, so only
changes are compared, and a sensor's fixed offset cancels.
"""

import logging
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from models.arrays import Array
from models.cycle import envelope
from models.cycle import machine as cycle
from models.cycle.inputs import Conditions
from models.cycle.performance import Performance
from models.cycle.solver import solve
from models.errors import ModelError
from twin.kinds.refrigeration.machine import Machine
from twin.kinds.refrigeration.sizing import capacity_control, observed_machine
from twin.kinds.refrigeration.targets import LOAD_FORMS
from twin.results import Severity

_Z80 = 1.2816
_SOLVED_LEVELS, _FINE_LEVELS = {1: 25, 2: 11}, {1: 241, 2: 61}
_SHAPE_ERROR = 0.2
"""Each indicator's change is known to this share of itself, for a given level."""
_SCALE_ERROR = {"refrigerant_leak": 0.3, "refrigerant_overcharge": 0.4, "excess_oil": 0.5}
_USUAL_SCALE_ERROR, _GAS_SCALE_ERROR, _SHELL_SCALE_ERROR = 0.2, 0.08, 0.7
"""What no sensor tells, in logarithms: how this machine's build turns a level into a change.

Gas follows from Dalton's law alone. A shell-and-tube chiller may hold any amount in its shells.
"""
_METERS = {
    "low_condenser_flow": "cw_flow",
    "low_evaporator_flow": "chw_flow",
    "filter_fouling": "supply_air_flow",
}
_RELATIVE = ("power", "capacity", "condenser_rise", "evaporator_drop")
_POWER_SIGMA = 0.025

_log = logging.getLogger(__name__)

Shifts = tuple[tuple[str, float, float], ...]
"""Each indicator's name, its change and the standard deviation of that."""


@dataclass(frozen=True)
class _Question:
    machine: cycle.Machine
    faults: tuple[str, ...]
    shifts: Shifts
    metered: tuple[tuple[str, float], ...]
    """The levels that a flow meter gives."""
    meets_load: bool
    load_is_apparent: bool
    """Without a flow meter, lost chilled water flow passes for more load."""


def severities(
    asset: Machine,
    faults: Sequence[str],
    measured: Mapping[str, float],
    expected: Mapping[str, float],
    sigma: Mapping[str, float],
    form: str,
) -> dict[str, Severity]:
    """For up to two faults at once. Empty where the cycle cannot answer."""
    named = tuple(fault for fault in faults if fault in envelope.FAULTS)[:2]
    meters = {f: _METERS[f] for f in named if _change(_METERS.get(f, ""), measured, expected) < 0}
    metered = {f: 1 - measured[name] / expected[name] for f, name in meters.items()}
    shifts = _shifts(measured, expected, sigma, form)
    if not named or not (shifts or len(metered) == len(named)):
        return {}
    modulating = form != "fixed" and (form in LOAD_FORMS or capacity_control(asset) == "variable")
    try:
        machine = observed_machine(asset, {**measured, **expected}, modulating)
        apparent = not {"chw_flow", "capacity"} & asset.points.keys()
        question = _Question(
            machine, named, shifts, tuple(metered.items()), form in LOAD_FORMS, apparent
        )
        estimates, effects = _answer(question)
    except ModelError as error:
        _log.warning("%s: the cycle gives no severity for %s. %s", asset.id, named[0], error)
        return {}
    result = {}
    for fault, (value, low, high), (power, capacity) in zip(named, estimates, effects, strict=True):
        if fault in meters:
            error_of_meter = _Z80 * sigma.get(meters[fault], 0.02) * (1 - value)
            low, high = value - error_of_meter, value + error_of_meter
        else:
            low, high = _widened(machine, fault, value, low, high)
        result[fault] = Severity(
            measure=envelope.measure(fault, asset.water_cooled),
            value=round(value, 4),
            low=round(max(low, 0.0), 4),
            high=round(max(min(high, 1.0), value), 4),
            power_change=round(power, 4),
            capacity_change=round(capacity, 4),
        )
    return result


def _change(name: str, measured: Mapping[str, float], expected: Mapping[str, float]) -> float:
    """A difference, or the logarithm of a ratio. NaN if it is not known."""
    now, healthy = measured.get(name, math.nan), expected.get(name, math.nan)
    if name in _RELATIVE or name in _METERS.values():
        return math.log(now / healthy) if now > 0 and healthy > 0 else math.nan
    return now - healthy


def _shifts(
    measured: Mapping[str, float],
    expected: Mapping[str, float],
    sigma: Mapping[str, float],
    form: str,
) -> Shifts:
    spreads = {"power": _POWER_SIGMA, **sigma}
    # Where power stands in for the speed, no change at a given speed can be read from these.
    names = [name for name in _INDICATORS if not (form == "power" and name in _RELATIVE)]
    found = ((n, _change(n, measured, expected), spreads.get(n, math.nan)) for n in names)
    return tuple(shift for shift in found if math.isfinite(shift[1]) and shift[2] > 0)


_INDICATORS = (
    *_RELATIVE,
    "subcooling",
    "liquid_approach",
    "condenser_approach",
    "evaporator_approach",
    "superheat",
    "discharge_excess",
    "oil_temp",
)


def _indicators(machine: cycle.Machine, done: Performance, shifts: Shifts) -> Array:
    """A row for each of `shifts`, as the pipeline derives it, but for a constant."""
    fluid, coolant = machine.fluid, machine.rating.coolant_c
    ideal_h = fluid.isentropic_enthalpy(done.suction_kpa, done.suction_c, done.discharge_kpa)
    leaving = done.coolant_leaving_c if machine.plate.condenser == "water" else coolant
    values = {
        "power": done.power_kw,
        "capacity": done.capacity_kw,
        "condenser_rise": done.coolant_leaving_c - coolant,
        "evaporator_drop": done.chilled_entering_c - done.chilled_leaving_c,
        "subcooling": done.subcooling_k,
        "liquid_approach": done.liquid_c,
        "condenser_approach": done.condensing_c - leaving,
        "evaporator_approach": -done.evaporating_c,
        "superheat": done.superheat_k,
        "discharge_excess": done.discharge_c - fluid.vapour_temp(done.discharge_kpa, ideal_h),
        "oil_temp": done.oil_c,
    }
    with np.errstate(all="ignore"):
        rows = [np.log(values[n]) if n in _RELATIVE else values[n] for n, _, _ in shifts]
    return np.where(done.tripped, np.nan, np.array(rows))


def _conditions(question: _Question, levels: Mapping[str, Array]) -> Conditions:
    if not question.meets_load:
        return Conditions()
    flow = 1 - levels.get("low_evaporator_flow", 0.0) if question.load_is_apparent else 1.0
    return Conditions(load_kw=question.machine.plate.capacity_kw * flow)


@lru_cache(maxsize=1024)
def _answer(question: _Question) -> tuple[list[tuple[float, ...]], list[tuple[float, float]]]:
    """Each fault's median and 80 % bounds, then its own effect on power and on capacity."""
    metered = dict(question.metered)
    found: dict[str, tuple[float, ...]] = {f: (level,) * 3 for f, level in metered.items()}
    fixed = {f: np.array(min(level, envelope.FAULTS[f].most)) for f, level in metered.items()}
    if free := [fault for fault in question.faults if fault not in metered]:
        found |= _posterior(question, free, fixed)

    # The first point is healthy, and each other one has one fault.
    alone = np.eye(len(question.faults) + 1)[1:]
    levels = {
        fault: row * min(found[fault][0], envelope.FAULTS[fault].most)
        for fault, row in zip(question.faults, alone, strict=True)
    }
    machine = question.machine
    at_speed = solve(machine, Conditions(), levels)
    power = at_speed.power_kw
    if question.meets_load:
        at_load = solve(machine, Conditions(load_kw=machine.plate.capacity_kw), levels)
        power = at_load.power_kw / at_load.capacity_kw
    changes = [(values[1:] / values[0] - 1).tolist() for values in (power, at_speed.capacity_kw)]
    return [found[fault] for fault in question.faults], list(zip(*changes, strict=True))


def _posterior(
    question: _Question, free: list[str], fixed: Mapping[str, Array]
) -> dict[str, tuple[float, ...]]:
    """Solves a coarse grid of levels, and weighs a fine one between its points."""
    coarse, fine = _SOLVED_LEVELS[len(free)], _FINE_LEVELS[len(free)]
    steps = np.meshgrid(*[np.linspace(0, 1, coarse)] * len(free), indexing="ij")
    # The last point is the healthy machine.
    levels = {
        f: np.append(envelope.FAULTS[f].most * s, 0) for f, s in zip(free, steps, strict=True)
    }
    levels |= {f: np.append(np.full(steps[0].size, level), 0) for f, level in fixed.items()}
    done = solve(question.machine, _conditions(question, levels), levels)
    values = _indicators(question.machine, done, question.shifts)
    moved = (values[:, :-1] - values[:, -1:]).reshape(-1, *steps[0].shape)
    for axis in range(1, moved.ndim):
        moved = _refined(moved, axis, fine)

    _, *columns = zip(*question.shifts, strict=True)
    seen, spread = (np.reshape(column, (-1, *[1] * len(free))) for column in columns)
    misses = (moved - seen) ** 2 / (spread**2 + (_SHAPE_ERROR * seen) ** 2)
    # Student's t: one indicator that the model has wrong does not outvote the rest.
    log_weights = np.nan_to_num(-2.5 * np.log1p(misses / 4).sum(axis=0), nan=-1e9)
    weights = np.exp(log_weights - log_weights.max())
    found = {}
    for axis, fault in enumerate(free):
        marginal = np.moveaxis(weights, axis, 0).reshape(fine, -1).sum(axis=1)
        below = (np.cumsum(marginal) - marginal / 2) / marginal.sum()
        grid = np.linspace(0, envelope.FAULTS[fault].most, fine)
        found[fault] = tuple(np.interp([0.5, 0.1, 0.9], below, grid).tolist())
    return found


def _refined(values: Array, axis: int, count: int) -> Array:
    last = values.shape[axis] - 1
    places = np.linspace(0, last, count)
    lower = np.minimum(places.astype(int), last - 1)
    weight = (places - lower).reshape(-1, *[1] * (values.ndim - axis - 1))
    return np.asarray(
        (1 - weight) * values.take(lower, axis) + weight * values.take(lower + 1, axis)
    )


def _widened(
    machine: cycle.Machine, fault: str, value: float, low: float, high: float
) -> tuple[float, float]:
    """The interval with the uncertainty of the machine's build added to that of the readings."""
    scale = _SCALE_ERROR.get(fault, _USUAL_SCALE_ERROR)
    if fault == "non_condensables":
        scale = _GAS_SCALE_ERROR
    elif fault.startswith("refrigerant_") and machine.plate.condenser == "water":
        scale = _SHELL_SCALE_ERROR
    below, above = value * -math.expm1(-_Z80 * scale), value * math.expm1(_Z80 * scale)
    return value - math.hypot(value - low, below), value + math.hypot(high - value, above)
