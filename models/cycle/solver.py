"""Solves the cycle for a batch of operating points and fault levels."""

from dataclasses import replace
from itertools import product
from typing import Any, TypeVar

import numpy as np

from models.arrays import Array, IntArray, Mask
from models.cycle import equations
from models.cycle.inputs import Conditions, Faults, PointInputs, point_inputs
from models.cycle.machine import Machine
from models.cycle.newton import Bounds, newton
from models.cycle.performance import Performance, read
from models.errors import ModelError

TupleT = TypeVar("TupleT", bound=tuple[Any, ...])

_BLOCK = 32_768
"""Points held in memory together."""
_CHUNK, _USUAL_ITERATIONS = 1024, 7
"""Points iterated together: few enough to stay in the processor's cache. The unconverged
points of all chunks then go on together: a step costs about as much for one as for a hundred."""
_LOW = np.array([-120.0, -14.0, -2.3, -20.0, 0.01])
_HIGH = np.array([45.0, 6.0, 1.0, 1.0, 2.0])
_STRIDE = np.array([12.0, 1.0, 0.4, 0.3, 0.4])
_RESTARTS = (
    np.array([[0, 0, 0, 0], [-20, 0, 0.5, 0], [-5, 1, -0.3, 0]]),
    np.array(list(product((0, -15, -40), (-1, 0, 1.5), (-0.4, 0.2, 0.7), (-1.5, -0.2, 0.4)))),
)
"""Shifts from the first guess: towards starved, flooded, hot and empty."""
_FAN_BAND_K, _LEAST_FAN = 6.0, 0.2


def solve(
    machine: Machine,
    conditions: Conditions | None = None,
    faults: Faults | None = None,
    strict: bool = True,
) -> Performance:
    """The steady state at each point. Raises ModelError outside `envelope`.

    Every point starts from its own inputs, so its result does not depend on the rest of the batch.
    Unless `strict`, a point without a steady state is marked as tripped instead of raising.
    """
    conditions = conditions or Conditions()
    points, shape = point_inputs(machine, conditions, faults or {})
    modulating, count = conditions.load_kw is not None, len(points.speed)
    with np.errstate(all="ignore"):
        blocks = [
            _Batch(machine, _take(points, slice(first, first + _BLOCK)), modulating).solved(strict)
            for first in range(0, max(count, 1), _BLOCK)
        ]
    joined: dict[str, Any] = {
        name: np.concatenate([block[name] for block in blocks]).reshape(shape) for name in blocks[0]
    }
    return Performance(**joined)


def _take(columns: TupleT, which: IntArray | slice) -> TupleT:
    parts = (_take(c, which) if isinstance(c, tuple) else c[which] for c in columns)
    return type(columns)(*parts)


class _Batch:
    def __init__(self, machine: Machine, points: PointInputs, modulating: bool) -> None:
        self.machine, self.points, self.modulating = machine, points, modulating
        size = 5 if modulating else 4
        self.bounds = Bounds(_LOW[:size], _HIGH[:size], _STRIDE[:size])
        controlled = modulating or machine.plate.fan_control_c is not None
        self.fixed = None if controlled else equations.parameters(machine, points)

    def _parameters(self, unknowns: Array, which: IntArray | slice) -> equations.CycleParameters:
        if self.fixed is not None:
            return _take(self.fixed, which)
        points, full_fan_c = _take(self.points, which), self.machine.plate.fan_control_c
        if self.modulating:
            points = points._replace(speed=unknowns[4])
        if full_fan_c is not None:
            shortfall = full_fan_c - points.coolant_c - np.exp(unknowns[1])
            fan = np.clip(1 - (1 - _LEAST_FAN) * shortfall / _FAN_BAND_K, _LEAST_FAN, 1)
            points = points._replace(condenser_drive=points.condenser_drive * fan)
        return equations.parameters(self.machine, points)

    def _residuals(self, unknowns: Array, which: IntArray) -> list[Array]:
        at = self._parameters(unknowns, which)
        now = equations.state(self.machine, unknowns, at)
        errors = equations.balances(self.machine, now, at.inputs)
        if self.modulating:
            plate, speed = self.machine.plate, unknowns[4]
            capacity = now.mass_flow * (now.suction_h - now.liquid_h)
            surplus = (capacity - at.inputs.load_kw) / plate.capacity_kw
            errors.append(np.clip(surplus, speed - plate.stages[-1], speed - plate.stages[0]))
        return errors

    def _guess(self) -> Array:
        """Starting values: the rated approaches, scaled to the compressor's speed."""
        plate, rating, points = self.machine.plate, self.machine.rating, self.points
        speed = points.speed
        if self.modulating:
            needed = plate.speed * points.load_kw / plate.capacity_kw
            speed = np.clip(needed, plate.stages[0], plate.stages[-1])
        duty = speed / plate.speed
        flow = points.condenser_drive * points.condenser_open * points.condenser_clean
        approach = (rating.condensing_c - rating.coolant_c) * duty**0.8 / flow**0.6
        evaporating_c = points.chilled_c - (rating.chilled_c - rating.evaporating_c) * duty**0.4
        evaporating_c = np.minimum(evaporating_c, points.coolant_c + approach - 15)
        spare = points.charge_kg / self.machine.charge_kg - 1
        subcooled = np.clip(rating.subcooled_area * (1 + 4 * spare), -0.2, 0.6)
        superheated = np.full_like(speed, rating.superheated_area)
        guess = np.array([evaporating_c, np.log(approach), superheated, subcooled, speed])
        return guess[: len(self.bounds.low)]

    def solved(self, strict: bool) -> dict[str, Array]:
        guess = self._guess()
        unknowns, left = guess.copy(), np.arange(guess.shape[1])
        for iterations in (_USUAL_ITERATIONS, 2 * _USUAL_ITERATIONS):
            unknowns[:, left], converged = self._newton(unknowns[:, left], left, 1.0, iterations)
            left = left[~converged]
        for shifts in _RESTARTS:
            if len(left):
                left = self._restart(guess, shifts, left, unknowns)
        if len(left) and strict:
            first = _take(self.points, left[:1])
            raise ModelError(
                f"The cycle has no steady state with {first.coolant_c[0]:g} °C at the condenser "
                f"and {first.chilled_c[0]:g} °C at the evaporator. Try fewer or milder faults."
            )
        unknowns[:, left] = guess[:, left]
        fields = read(self.machine, unknowns, self._parameters(unknowns, slice(None)))
        fields["tripped"][left] = True
        return fields

    def _newton(
        self, starts: Array, which: IntArray, step_scale: float, iterations: int
    ) -> tuple[Array, Mask]:
        bounds = replace(self.bounds, stride=step_scale * self.bounds.stride)
        found, converged = starts.copy(), np.zeros(len(which), dtype=bool)
        for first in range(0, len(which), _CHUNK):
            part = slice(first, first + _CHUNK)
            found[:, part], converged[part] = newton(
                self._residuals, starts[:, part], which[part], bounds, iterations
            )
        return found, converged

    def _restart(self, guess: Array, shifts: Array, left: IntArray, unknowns: Array) -> IntArray:
        """Try several starts for each point, with shorter steps. Returns the unconverged ones."""
        size, tries = len(guess), len(shifts)
        starts = np.repeat(guess[:, left], tries, axis=1)
        starts[:4] += np.tile(shifts.T, len(left))
        starts[2:4] = np.minimum(starts[2:4], 0.9)
        found, converged = self._newton(starts, np.repeat(left, tries), 0.5, 40)
        converged = converged.reshape(-1, tries)
        first = converged.argmax(axis=1)
        unknowns[:, left] = found.reshape(size, -1, tries)[:, np.arange(len(left)), first]
        return left[~converged.any(axis=1)]
