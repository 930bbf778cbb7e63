"""What an equipment kind supplies in order to be simulated."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar, Generic

import numpy as np

from models.arrays import Array, IntArray, Mask
from twin.equipment.base import AssetT
from twin.equipment.physics import Columns


@dataclass(frozen=True, slots=True)
class Scene:
    """One asset's circumstances, with a value for each time step."""

    local_hours: Array
    """Since 1970, on the site's clock."""
    step_hours: float
    outdoor_temp: Array
    outdoor_rh: Array
    outdoor_wet_bulb: Array
    demand: Array
    """The demand for cooling, or for heat where it is `heating`, 0 to 1."""
    levels: Mapping[str, Array]
    """Of the faults that occur, by name. That of one circuit is CIRCUIT/FAULT."""
    linked: Mapping[str, Columns]
    """What linked assets did in the pass before. Empty in the first of three passes."""
    imposed: Columns
    """What linked assets impose, such as the `coolant_temp` that enters a condenser."""
    rng: np.random.Generator
    """The same in every pass."""
    setpoint_change: Array | float = 0.0
    """How far staff have moved the set point of the chilled water or the room, in K."""
    heating: Mask | None = None
    """Where a heat pump is switched to heating."""
    lead: IntArray | None = None
    """The place of the circuit that staff have chosen to start first; -1 until they do."""

    def level(self, fault: str) -> Array:
        return self.levels.get(fault, np.zeros(len(self.local_hours)))


class Simulator(Generic[AssetT]):
    most: ClassVar[Mapping[str, float]]
    """The faults that it can have, each with its highest level."""

    def __init__(self, asset: AssetT) -> None:
        self.asset = asset

    @property
    def can_heat(self) -> bool:
        """Whether it can be simulated as a heat pump."""
        return False

    def fault_ranges(self) -> Mapping[str, float]:
        """As `most`, with the faults of single circuits."""
        return self.most

    def run(self, scene: Scene) -> Columns:
        """The true metric value of each point, cycling and lag included, and anything else.

        The outdoor points are filled in, and the sensors' errors are added, afterwards.
        """
        raise NotImplementedError

    def imposes(self, truth: Columns) -> Mapping[str, Columns]:
        """By linked asset: what goes into its `Scene.imposed` in the next pass."""
        return {}
