"""Splits and rooftop units: a direct-expansion coil that cools air."""

from twin.equipment.base import Fault
from twin.equipment.refrigeration import faults
from twin.equipment.refrigeration.machine import POINTS, QUANTITIES, Machine


class Split(Machine):
    quantities = QUANTITIES
    point_names = (
        *POINTS,
        "return_air_temp",
        "return_air_rh",
        "supply_air_temp",
        "supply_air_flow",
    )
    chilled = "return_air_temp"
    headline = ("power", "capacity", "cop")
    physics_class = "twin.equipment.refrigeration.evaporators:SplitPhysics"
    simulator_class = "twin.equipment.refrigeration.simulator:SplitSimulator"

    def evaporator_faults(self) -> tuple[Fault, ...]:
        return (faults.EVAPORATOR_FOULING.needing("return_air_temp"), faults.FILTER_FOULING)

    @property
    def capacity_from_circuit(self) -> bool:
        needs = {"power", "condensing_temp", "evaporating_temp"}
        return bool(self.refrigerant) and "capacity" not in self.points and needs <= self.known()

    def assumptions(self) -> list[str]:
        notes = super().assumptions()
        if self.capacity_from_circuit:
            notes.append(
                "Capacity and COP are worked out from the circuit, with `power` taken as the "
                "compressor's: trust their changes more than their level."
            )
        elif "capacity" not in self.points and "supply_air_flow" in self.points:
            notes.append("Capacity and COP count the air's cooling, not its drying.")
        return notes
