"""Splits and rooftop units: a direct-expansion coil that cools air."""

from twin.equipment.refrigeration.machine import RefrigerationUnit
from twin.equipment.refrigeration.points import POINTS


class Split(RefrigerationUnit):
    point_names = (
        *POINTS,
        "return_air_temp",
        "return_air_rh",
        "supply_air_temp",
        "supply_air_flow",
        "zone_setpoint",
        "supply_air_setpoint",
    )
    chilled = "return_air_temp"
    evaporator_ends = ("return_air_temp", "supply_air_temp")
    cools_air = True
    preset = "split"
    physics_class = "twin.equipment.refrigeration.physics:SplitPhysics"
    simulator_class = "twin.equipment.refrigeration.simulator:SplitSimulator"

    @property
    def capacity_from_circuit(self) -> bool:
        needs = {"power", "condensing_temp", "evaporating_temp"}
        return bool(self.refrigerant) and "capacity" not in self.points and needs <= self.known()

    def _own_assumptions(self) -> list[str]:
        notes = super()._own_assumptions()
        if self.capacity_from_circuit:
            fans = "" if self.has("condenser_fan_power") else ", less about a tenth for fans"
            notes.append(
                f"Capacity and COP are worked out from the circuit and `power`{fans}: trust their "
                "changes more than their level."
            )
        elif "capacity" not in self.points and "supply_air_flow" in self.points:
            notes.append("Capacity and COP count the air's cooling, not its drying.")
        return notes
