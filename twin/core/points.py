"""The glossary: every point and derived quantity that more than one equipment kind may use."""

from dataclasses import dataclass, replace
from typing import Literal

from twin.core.units import Dimension


@dataclass(frozen=True, slots=True)
class Quantity:
    """A point that a site can map, or something worked out from points."""

    label: str
    dimension: Dimension
    low: float = float("-inf")
    high: float = float("inf")
    """A reading outside `low` to `high` (metric) is implausible on a running machine."""
    moves: Literal["weather", "daily", "load", "seldom", "steps"] = "seldom"
    """What makes it change, which tells a stuck sensor from a quiet one.

    A point that moves in "steps" keeps its last value for ever and is never called stuck.
    """
    repeatability: float = 0.0
    """How far a sound sensor drifts over months (one standard deviation; 0: never biased)."""
    relative: bool = False
    """Whether errors, `repeatability` included, are fractions of the reading."""
    fault_size: float = 15.0
    """The usual error of a faulty sensor, in repeatabilities. Much larger ones are rare.

    With 0, a wrong reading is never attributed to the sensor, unless it is stuck or impossible.
    """
    in_heating: tuple[float, float] | None = None
    """The plausible range while a heat pump heats, where that differs."""
    intermittent: bool = False
    """Whether it may be logged only while it is not zero, as the flow of a tap is."""

    def called(self, label: str) -> "Quantity":
        return replace(self, label=label)


def difference(label: str) -> Quantity:
    return Quantity(label, Dimension.DIFFERENCE)


# Repeatabilities are a third to a half of what makers quote as accuracy: calibration takes
# up a sensor's fixed error, and leaves its drift. A faulty probe in a well is off by about 1 K,
# one in air or strapped to a pipe by about 2 K.
_T = Dimension.TEMPERATURE
POWER = Quantity(
    "power", Dimension.POWER, -0.5, 20_000, "load", 0.007, relative=True, fault_size=20
)
WATER_TEMP = Quantity("water temperature", _T, -2, 65, "load", 0.07)
WATER_FLOW = Quantity("water flow", Dimension.WATER_FLOW, -0.5, 5000, "seldom", 0.012, True)
_CHILLED = Quantity("chilled water temperature", _T, -25, 36, "seldom", 0.07, in_heating=(5, 85))
_AIR = Quantity("air temperature", _T, -5, 50, "seldom", 0.2, fault_size=8)
_PIPE = Quantity("pipe temperature", _T, -40, 80, "load", 0.15, in_heating=(-50, 85))
_PRESSURE = Quantity("pressure", Dimension.PRESSURE, 5, 5500, "load", 0.004, relative=True)
_HUMIDITY = Quantity("humidity", Dimension.PERCENT, 0.5, 104, "seldom", 1.5, fault_size=5)
# The difference of a water sensor and a pressure's saturation temperature, with the errors of
# both. Their fixed errors can take a small approach below zero.
_APPROACH = Quantity("approach", Dimension.DIFFERENCE, -4, 45, "seldom", 0.17)
_OIL = Quantity("oil temperature", _T, 0, 120, "seldom", 0.3, fault_size=3.5)
_STATE = Quantity("state", Dimension.NUMBER, 0, 16, "steps")
_SPEED = Quantity("speed", Dimension.PERCENT, 0, 150, "steps")

GLOSSARY: dict[str, Quantity] = {
    "power": POWER,
    "current": Quantity("current", Dimension.CURRENT, -0.5, 10_000, "load", 0.01, True, 15),
    "load_percent": Quantity("per cent load", Dimension.PERCENT, -0.5, 150, "seldom", 0.01, True),
    "running": _STATE.called("run status"),
    "stage": _STATE.called("stage"),
    "mode": Quantity("mode", Dimension.NUMBER, moves="steps"),
    "compressor_speed": _SPEED.called("compressor speed"),
    "fan_speed": _SPEED.called("fan speed"),
    "condenser_fan_power": replace(POWER, label="condenser fan power", moves="seldom"),
    "capacity": replace(POWER, label="cooling capacity", high=100_000, repeatability=0.015),
    "outdoor_temp": Quantity("outdoor temperature", _T, -50, 58, "weather", 0.3, fault_size=7),
    "outdoor_wet_bulb": Quantity("outdoor wet bulb", _T, -50, 36, "weather", 0.3, fault_size=7),
    "outdoor_rh": replace(_HUMIDITY, label="outdoor humidity", moves="daily"),
    "precooler_running": _STATE.called("spray status"),
    "precooler_water_flow": Quantity("water flow", Dimension.WATER_FLOW, -0.01, 100, "steps"),
    "precooler_air_temp": Quantity(
        "air leaving the pre-cooler", _T, -50, 58, "weather", 0.3, fault_size=7
    ),
    "precooling": difference("wet-bulb depression while spraying"),
    "return_air_temp": _AIR.called("return air temperature"),
    # Only a gross error would show, and then as the far commoner clogged filter.
    "return_air_rh": replace(_HUMIDITY, label="return air humidity", fault_size=0),
    "supply_air_temp": replace(_AIR, label="supply air temperature", low=-15, high=65),
    "supply_air_flow": Quantity(
        "supply air flow", Dimension.AIR_FLOW, -0.1, 200, "seldom", 0.02, True
    ),
    "zone_setpoint": Quantity("zone setpoint", _T, -5, 50, "steps"),
    "supply_air_setpoint": Quantity("supply air setpoint", _T, -15, 65, "steps"),
    "chw_setpoint": Quantity("chilled water setpoint", _T, -25, 36, "steps", in_heating=(-25, 85)),
    "chw_entering_temp": replace(_CHILLED, label="entering chilled water", moves="load"),
    "chw_leaving_temp": _CHILLED.called("leaving chilled water"),
    "chw_flow": WATER_FLOW.called("chilled water flow"),
    "cw_entering_temp": replace(WATER_TEMP, label="entering condenser water", moves="seldom"),
    "cw_leaving_temp": WATER_TEMP.called("leaving condenser water"),
    "cw_flow": WATER_FLOW.called("condenser water flow"),
    "suction_pressure": replace(_PRESSURE, label="suction pressure", high=2500, moves="seldom"),
    "discharge_pressure": _PRESSURE.called("discharge pressure"),
    "evaporating_temp": replace(
        _PIPE, label="evaporating temperature", low=-45, high=32, moves="seldom"
    ),
    "condensing_temp": replace(_PIPE, label="condensing temperature", low=-10),
    "suction_temp": replace(_PIPE, label="suction temperature", high=55, moves="seldom"),
    "liquid_temp": replace(_PIPE, label="liquid temperature", low=-20),
    "discharge_temp": Quantity("discharge temperature", _T, 5, 160, "load", 0.4, fault_size=10),
    "oil_temp": _OIL,
    "bearing_temp": replace(_OIL, label="bearing temperature", high=130),
    "condenser_approach": _APPROACH.called("condenser approach"),
    "evaporator_approach": _APPROACH.called("evaporator approach"),
    "subcooling": Quantity("subcooling", Dimension.DIFFERENCE, -5, 45, "seldom", 0.15),
    "superheat": Quantity("superheat", Dimension.DIFFERENCE, -5, 70, "seldom", 0.15),
    "cop": Quantity("COP", Dimension.NUMBER, relative=True),
}
