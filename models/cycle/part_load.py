"""Meets a load over an hour or so: by cycling, staging, modulating and starting more machines."""

from dataclasses import dataclass, replace

import numpy as np

from models.arrays import Array, Values
from models.cycle.inputs import Conditions, Faults
from models.cycle.machine import Machine
from models.cycle.solver import solve
from models.errors import ModelError

CYCLING_LOSS = 0.1
"""The k of Bory's (2008) eq. 33 and 56, scaled here so that full load has no loss."""


@dataclass(frozen=True)
class PartLoad:
    """Means over time, for all the machines together."""

    delivered_kw: Array
    power_kw: Array
    available_kw: Array
    running: Array
    """How many machines run: 0.4 is one for 40 % of the time."""


def meet_load(
    machine: Machine,
    conditions: Conditions,
    load_kw: Values,
    faults: Faults | None = None,
    count: int = 1,
) -> PartLoad:
    """`count` machines, all with these faults, start one by one (Bory 2008, eq. 58).

    All but the last run at full load. A machine that would trip delivers nothing.
    """
    load = np.asarray(load_kw, dtype=float)
    if count < 1 or not np.all(load >= 0):
        raise ModelError("A load cannot be negative, and it takes one machine or more.")
    stages = [solve(machine, replace(conditions, speed=s), faults) for s in machine.plate.stages]
    capacities = np.maximum.accumulate([np.where(s.tripped, 0, s.capacity_kw) for s in stages])
    powers = np.maximum.accumulate([np.where(s.tripped, 0, s.power_kw) for s in stages])
    delivered = np.minimum(load, count * capacities[-1])
    whole = np.minimum(np.floor(_share(delivered, capacities[-1], count)), count - 1)
    rest = np.maximum(delivered - whole * capacities[-1], 0)

    on = _share(rest, capacities[0])
    power = np.where(on > 0, powers[0] * (on + CYCLING_LOSS) / (1 + CYCLING_LOSS), 0)
    for low, high, more_kw in zip(
        capacities, capacities[1:], np.diff(powers, axis=0), strict=False
    ):
        power = power + more_kw * _share(rest - low, high - low)
    if machine.plate.variable:
        modulated = solve(machine, replace(conditions, speed=None, load_kw=rest), faults)
        power = np.where((on < 1) | modulated.tripped, power, modulated.power_kw)
    available = np.broadcast_to(count * capacities[-1], delivered.shape)
    return PartLoad(delivered, whole * powers[-1] + power, available, whole + on)


def _share(part: Array, whole: Array, most: float = 1.0) -> Array:
    return np.where(whole > 0, np.clip(part / np.where(whole > 0, whole, 1), 0, most), 0)
