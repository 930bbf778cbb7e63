"""How `init` and `check` recognise cooling towers."""

from collections.abc import Sequence, Set

from twin.equipment.recognition import (
    DRY_AND_WET_BULB,
    WEATHER,
    WEATHER_EXPECTATIONS,
    Expectation,
    Recognition,
    Serving,
)
from twin.equipment.tower.asset import COLD_WATER, MOST_SERVED, WATER_ENDS, CoolingTower


def _is_enough(points: Set[str], _: bool, earlier: Sequence[Set[str]]) -> bool:
    """It needs its own water temperatures, or those of the site's only water-cooled machine."""
    lenders = sum(other >= {"cw_entering_temp", "cw_leaving_temp"} for other in earlier)
    return points >= set(WATER_ENDS) or (bool(points - WEATHER.keys()) and lenders == 1)


TOWER = Recognition(
    "cooling_tower",
    CoolingTower,
    expectations=(
        Expectation("power", (0, 1500), (0.3, 200)),
        Expectation("water_entering_temp", (5, 66), (16, 50)),
        Expectation("water_leaving_temp", (2, 52), (10, 36)),
        Expectation("water_setpoint", (2, 52), (10, 36)),
        Expectation("water_entering_temp - water_leaving_temp", (-0.5, 35), (1, 15)),
        *WEATHER_EXPECTATIONS,
        Expectation("water_leaving_temp - outdoor_wet_bulb", (-3, 45), (1, 15)),
    ),
    swappable=(WATER_ENDS, DRY_AND_WET_BULB),
    running_differences=((*WATER_ENDS, 1),),
    tag="tower",
    markers=("coolingTower",),
    words="ct tower twr coolingtower kuhlturm tour torre",
    patterns={
        **WEATHER,
        "water_entering_temp": "temp OWN in|high; temp OWN return 0.2; temp in 0.3 [water cw]",
        "water_leaving_temp": "temp OWN out|low; temp OWN supply|sump 0.2; temp out 0.3 [water cw]",
        "water_setpoint": "setpoint OWN [temp water cw out supply]",
        "water_flow": "flow OWN; flow 0.5 [water cw in out]",
        "fan_speed": "speed OWN; drive|percent fan OWN 0.2; speed fan 0.2; "
        "drive|percent fan 0.4 [fan percent drive]",
        "pump_speed": "speed pump OWN|cw|cond [percent drive water]",
        "power": "power|energy OWN; power|energy fan 0.3 [fan in]",
        "running": "status OWN; status fan 0.4 [fan]",
    },
    is_machine=lambda group: group.several and group.points >= set(WATER_ENDS),
    is_enough=_is_enough,
    has_cells=True,
    serves=Serving("water", MOST_SERVED, borrows=COLD_WATER),
    id_stem="tower",
)
