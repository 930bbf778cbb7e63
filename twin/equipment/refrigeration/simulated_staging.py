"""A simulated unit's controller: how fast each of its compressors runs to meet the load."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from models.arrays import Array, IntArray
from models.signals import lag
from twin.equipment.refrigeration.simulated_circuit import SimulatedCircuit
from twin.equipment.simulator import Scene

_NEXT_START_SHARE, _START_DELAY_HOURS = 0.9, 0.3
"""The next modulating circuit starts once the others have been loaded so far for about so long."""
_SOLVED_SPEEDS = 4
"""A variable compressor's output is solved at so many speeds, and interpolated between them."""


class Staging(NamedTuple):
    speeds: Array
    """A row for each circuit."""
    most_kw: Array
    """What all of them could deliver, with their faults."""


def _upper_stage(scene: Scene, duty: Array, starts_an_hour: float) -> Array:
    """A thermostat switches to and fro: 1 for the share `duty` of the time, and otherwise 0."""
    rate = 4 * starts_an_hour * duty * (1 - duty)
    phase = np.cumsum(rate * scene.step_hours * scene.rng.uniform(0.8, 1.2, len(rate))) % 1
    return np.where(phase < duty, 1.0, 0.0)


def _switched(circuit: SimulatedCircuit, wanted: Array, starts_an_hour: float) -> Array:
    """`wanted` is the mean speed."""
    plate = circuit.machine.plate
    stages = np.array([0.0, *plate.stages])
    above = np.clip(np.searchsorted(stages, wanted), 1, len(stages) - 1)
    low, high = stages[above - 1], stages[above]
    upper = _upper_stage(circuit.scene, (wanted - low) / (high - low), starts_an_hour)
    return np.where(plate.variable & (wanted >= stages[1]), wanted, np.where(upper, high, low))


def _places(count: int, lead: IntArray) -> IntArray:
    """Each circuit's place in the order of starting, a row each."""
    return (np.arange(count)[:, None] - lead) % count


def _speed_for(load_kw: Array, speeds: Array, outputs_kw: Array) -> Array:
    """The mean speed that meets the load. `outputs_kw` has a row for each of the rising `speeds`.

    Output is not proportional to speed, since the coils keep their size as the compressor slows.
    """
    adds_kw = np.maximum(np.diff(outputs_kw, axis=0, prepend=0), 1e-3)
    shares = np.clip((load_kw - np.cumsum(adds_kw, axis=0) + adds_kw) / adds_kw, 0.0, 1.0)
    return np.asarray(np.diff(speeds, prepend=0) @ shares).round(9)


def _modulated(
    circuits: Sequence[SimulatedCircuit], load_kw: Array, lead: IntArray, starts_an_hour: float
) -> Staging:
    """As few circuits as will do share the load, at one speed."""
    first, places = circuits[0], _places(len(circuits), lead)
    speeds = np.array(first.machine.plate.stages)
    if first.machine.plate.variable:
        speeds = np.linspace(speeds[0], speeds[-1], _SOLVED_SPEEDS)
    outputs_kw = np.array([[circuit.output_kw(s) for circuit in circuits] for s in speeds])
    most_kw = outputs_kw[-1]
    ahead_kw = np.array([np.sum(most_kw * (places < place), axis=0) for place in places])
    settled_kw = lag(load_kw, first.scene.step_hours, _START_DELAY_HOURS)
    started = (places == 0) | (settled_kw > _NEXT_START_SHARE * ahead_kw)
    wanted = _speed_for(load_kw, speeds, np.sum(outputs_kw * started, axis=1))
    return Staging(started * _switched(first, wanted, starts_an_hour), most_kw.sum(axis=0))


def _staged(
    circuits: Sequence[SimulatedCircuit], load_kw: Array, lead: IntArray, starts_an_hour: float
) -> Staging:
    """Every circuit's first stage starts before any second one."""
    steps = [
        (row, number, high - low)
        for row, circuit in enumerate(circuits)
        for stages in [circuit.machine.plate.stages]
        for number, (low, high) in enumerate(zip((0.0, *stages), stages, strict=False))
    ]
    outputs = [[c.output_kw(speed) for speed in c.machine.plate.stages] for c in circuits]
    adds_kw = np.maximum(np.vstack([np.diff(each, axis=0, prepend=0) for each in outputs]), 1e-3)
    places = _places(len(circuits), lead)
    ranks = np.array([number * len(circuits) + places[row] for row, number, _ in steps])
    ahead_kw = np.array([np.sum(adds_kw * (ranks < rank), axis=0) for rank in ranks])
    duties = np.clip((load_kw - ahead_kw) / adds_kw, 0.0, 1.0)
    upper = _upper_stage(circuits[0].scene, np.sum(duties % 1, axis=0), starts_an_hour)
    speeds = np.zeros((len(circuits), len(load_kw)))
    for (row, number, more), duty in zip(steps, duties, strict=True):
        modulates = number > 0 and circuits[row].machine.plate.variable
        speeds[row] += more * (duty if modulates else np.where(duty % 1 > 0, upper, duty))
    return Staging(speeds.round(9), adds_kw.sum(axis=0))


def staging(
    circuits: Sequence[SimulatedCircuit], load_kw: Array, lead: IntArray, starts_an_hour: float
) -> Staging:
    """A machine that has lost capacity runs longer. `lead` is the circuit that starts first.

    `starts_an_hour` holds at half of a stage's load, where a thermostat cycles fastest.
    """
    alike = len(circuits) == 1 or all(each.machine.plate.variable for each in circuits)
    return (_modulated if alike else _staged)(circuits, load_kw, lead, starts_an_hour)
