"""Water chillers, air- or water-cooled."""

from pydantic import Field

from models.constants import WATER_HEAT
from twin.core.values import WaterFlow
from twin.equipment.refrigeration.machine import RefrigerationUnit
from twin.equipment.refrigeration.points import CIRCUIT_POINTS, POINTS

_RATING_DROP_K = 5.3  # between the 5 K of EN 14511 and the 10 °F of AHRI 550/590


class Chiller(RefrigerationUnit):
    design_flow_lps: WaterFlow | None = Field(None, alias="design_chw_flow")
    chw_heat_capacity: float = Field(round(WATER_HEAT, 2), ge=2.5, le=4.3)
    """kJ per litre and kelvin: less than water's for glycol."""

    point_names = (
        *POINTS,
        "chw_setpoint",
        "chw_entering_temp",
        "chw_leaving_temp",
        "chw_flow",
        "oil_temp",
        "bearing_temp",
    )
    circuit_point_names = (*CIRCUIT_POINTS, "oil_temp", "bearing_temp")
    chilled = "chw_leaving_temp"
    evaporator_ends = ("chw_entering_temp", "chw_leaving_temp")
    cools_air = False
    preset = "chiller"
    physics_class = "twin.equipment.refrigeration.physics:ChillerPhysics"
    simulator_class = "twin.equipment.refrigeration.simulator:ChillerSimulator"

    @property
    def assumed_flow_lps(self) -> float | None:
        """The chilled water flow to use where there is no meter."""
        if self.design_flow_lps or not self.rated_capacity_kw:
            return self.design_flow_lps
        return self.rated_capacity_kw / (self.chw_heat_capacity * _RATING_DROP_K)

    def _own_assumptions(self) -> list[str]:
        notes = super()._own_assumptions()
        if not ({"chw_flow", "capacity"} & self.points.keys() or self.is_one_of_several):
            flow = self.assumed_flow_lps
            size = f" at {flow:.3g} L/s." if flow else ". Set `design_chw_flow` to get capacity."
            notes.append(f"There is no chw_flow: the flow is assumed to be constant{size}")
        return notes
