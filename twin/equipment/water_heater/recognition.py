"""How `init` and `check` recognise water heaters."""

from collections.abc import Set

from twin.equipment.recognition import Expectation, ProposedKey, Recognition, tags_of
from twin.equipment.water_heater.asset import WaterHeater

_TANK_TEMPS = {point for point in WaterHeater.point_names if point.startswith("tank_temp")}
_PIPES = ("inlet_temp", "outlet_temp")


def _fuel(_: Set[str], tags: Set[str]) -> dict[str, ProposedKey]:
    fuel = "heat_pump" if "heatpump" in tags else "gas" if "burner" in tags else "electric"
    return {"fuel": ProposedKey(fuel, "it is one of electric, gas, oil and heat_pump")}


WATER_HEATER = Recognition(
    "water_heater",
    WaterHeater,
    expectations=(
        *(Expectation(point, (16, 97), (38, 72)) for point in _TANK_TEMPS),
        Expectation("inlet_temp", (0, 60), (4, 35)),
        Expectation("outlet_temp", (12, 97), (35, 72)),
        Expectation("ambient_temp", (-25, 48), (5, 35)),
        Expectation("outlet_temp - inlet_temp", (-3, 95), (10, 65)),
    ),
    swappable=(_PIPES,),
    needs_flow=_PIPES,
    tag="heater",
    words="dhw wh~ dwh hpwh waterheater domestichotwater domestic calorifier ecs warmwasser",
    may_be_heat_pump=True,
    patterns={
        "tank_temp": "temp tank; temp layer OWN 0.1; temp OWN 0.5 [water high layer]",
        "inlet_temp": "temp in|low [water tank in low]",
        "outlet_temp": "temp out|supply; temp high water 0.4 [water tank high]",
        "ambient_temp": "temp zone [air]",
        "water_flow": "flow [water high low in out]",
        "power": "power|energy OWN|burner; power|energy 0.25 [in burner]",
        "running": "status OWN|burner; status 0.4 [burner]",
    },
    is_machine=lambda group: "tank_temp" in group.points and (group.several or group.numbered),
    is_implied=lambda matches: "tank" in tags_of(matches, 0.6),
    is_enough=lambda points, *_: bool(points & _TANK_TEMPS),
    shareable={"ambient_temp"},
    layered="tank_temp",
    keys=_fuel,
    id_stem="water-heater",
    nameplate_example='volume = "300 L"',
)
