"""A chiller or a split as it is judged while it heats: the coils have changed roles."""

from typing import Any

from twin.core.circuits import Quantities
from twin.equipment.refrigeration.heating.faults import HEATING_FAULTS
from twin.equipment.refrigeration.machine import RefrigerationUnit
from twin.equipment.refrigeration.points import POINTS, PRESSURES, QUANTITIES, SATURATIONS

_OF_COOLING = {
    *("return_air_rh", "outdoor_wet_bulb", "condenser_fan_power"),
    *("condenser_approach", "evaporator_approach"),
    *("chw_setpoint", "zone_setpoint", "supply_air_setpoint"),
}
"""Points that say nothing of heating, or whose meaning in it differs between makers."""
_COMPRESSOR_SIGNS = {*PRESSURES, *SATURATIONS, "compressor_speed", "stage", "mode"}


def _labelled(**labels: str) -> Quantities:
    labels |= {
        "capacity": "heating capacity",
        "available_capacity": "available heating capacity",
        "evaporator_approach": "outdoor coil's approach",
    }
    return Quantities(QUANTITIES | {name: QUANTITIES[name].called(t) for name, t in labels.items()})


class HeatPump(RefrigerationUnit):
    from_water: bool = False
    """Whether it takes its heat from water, and not from the outdoor air."""
    rated_cooling_kw: float | None = None

    heats = True
    point_names = POINTS
    chilled = "outdoor_temp"
    evaporator_ends = ("outdoor_temp", "")
    cools_air = True
    delivery = ("capacity", "condenser_rise")
    all_faults = HEATING_FAULTS
    physics_class = "twin.equipment.refrigeration.heating.physics:HeatingPhysics"

    @property
    def coolant(self) -> str:
        return self.condenser_ends[0]

    @property
    def by_wet_bulb(self) -> bool:
        return False

    @property
    def lone_thermistor(self) -> tuple[str, str] | None:
        """If only one coil's temperature is mapped: its point, and what that measures now."""
        for point, role in (SATURATIONS, SATURATIONS[::-1]):
            if self.has(point) and not self.has(role):
                return point, role
        return None

    def known(self) -> set[str]:
        if lone := self.lone_thermistor:
            points = {lone[1] if name == lone[0] else name: p for name, p in self.points.items()}
            return RefrigerationUnit.known(self.model_copy(update={"points": points}))
        return super().known()

    def not_judged(self) -> str | None:
        if self.from_water:
            return "only heat pumps that take their heat from the outdoor air are judged in heating"
        if not self.has("outdoor_temp"):
            return "that takes outdoor_temp"
        if _COMPRESSOR_SIGNS.isdisjoint(self.points):
            return (
                "no point tells its compressor from a furnace, a boiler or an electric heater. "
                "Map its mode, compressor_speed, stage, pressures or coil temperatures"
            )
        return None


class AirHeatPump(HeatPump):
    quantities = _labelled(
        condenser_rise="temperature rise of the indoor air",
        condenser_approach="indoor coil's approach",
    )
    condenser_ends = ("return_air_temp", "supply_air_temp")
    condenser_flow = "supply_air_flow"
    preset = "split"


class WaterHeatPump(HeatPump):
    chw_heat_capacity: float

    quantities = _labelled(
        condenser_rise="temperature rise of the water",
        chw_entering_temp="entering water",
        chw_leaving_temp="leaving water",
        chw_flow="water flow",
    )
    condenser_ends = ("chw_entering_temp", "chw_leaving_temp")
    condenser_flow = "chw_flow"
    preset = "chiller"


def while_heating(unit: RefrigerationUnit) -> HeatPump:
    """The ratings are left out, since they are those of cooling."""
    apart = set(_OF_COOLING)
    for pressure, saturation, opposite in zip(
        PRESSURES, SATURATIONS, SATURATIONS[::-1], strict=True
    ):
        # Beside a pressure, a temperature is the controller's own, or that of the other coil.
        if unit.refrigerant and unit.has(pressure):
            apart |= {saturation} if unit.has(*PRESSURES) else {opposite}
    points = {
        name: point
        for name, point in unit.points.items()
        if name not in apart and not name.startswith(("precooler_", "cw_"))
    }
    kind = AirHeatPump if unit.cools_air else WaterHeatPump
    fields: dict[str, Any] = {name: value for name, value in unit if name in kind.model_fields} | {
        "points": points,
        "condenser": "air" if unit.cools_air else "water",
        "from_water": unit.water_cooled,
        "rated_capacity_kw": None,
        "rated_cooling_kw": unit.rated_capacity_kw,
        "catalogue": [],
    }
    return kind.model_construct(**fields)
