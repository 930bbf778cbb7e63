"""How `init` and `check` recognise evaporative pre-coolers."""

from twin.equipment.precooler.asset import Precooler
from twin.equipment.recognition import (
    DRY_AND_WET_BULB,
    WEATHER,
    WEATHER_EXPECTATIONS,
    Expectation,
    Recognition,
    Serving,
)

_SPRAYING = {"running", "water_flow"}

PRECOOLER = Recognition(
    "precooler",
    Precooler,
    expectations=(
        Expectation("leaving_air_temp", (0, 54), (10, 38)),
        Expectation("outdoor_temp - leaving_air_temp", (-8, 30), (0, 16)),
        *WEATHER_EXPECTATIONS,
    ),
    swappable=(DRY_AND_WET_BULB,),
    tag="precooler",
    words="precooler precool precooled precooling pad adiabatic evaporative spray~",
    patterns={
        **WEATHER,
        "running": "status OWN; drive OWN 0.4 [pump valve water split chiller]",
        "water_flow": "flow OWN [water in supply split chiller]",
        "leaving_air_temp": "temp OWN out; temp OWN air 0.2 [air out split chiller]",
        "exhaust_temp": "temp exhaust cond|OWN; temp cond air out [air split chiller]",
        "exhaust_rh": "rh exhaust cond|OWN; rh cond air out [air percent split chiller]",
    },
    is_machine=lambda group: bool(group.points & _SPRAYING),
    is_enough=lambda points, *_: bool(points & _SPRAYING),
    serves=Serving("air", most=1),
)
