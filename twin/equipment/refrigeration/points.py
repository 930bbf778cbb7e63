"""The points and derived quantities of chillers and splits."""

from collections.abc import Set
from dataclasses import replace

from twin.core.circuits import Quantities
from twin.core.points import GLOSSARY, POWER, Quantity, difference
from twin.core.units import Dimension

PRESSURES = ("suction_pressure", "discharge_pressure")
SATURATIONS = ("evaporating_temp", "condensing_temp")
SIGNS_OF_RUNNING = (
    *("power", "current", "load_percent", "running", "stage", "compressor_speed"),
    "capacity",
)
REFRIGERANT_POINTS = (
    *PRESSURES,
    *SATURATIONS,
    *("suction_temp", "discharge_temp", "liquid_temp", "subcooling", "superheat"),
    *("condenser_approach", "evaporator_approach"),
)
CIRCUIT_POINTS = (*SIGNS_OF_RUNNING, "condenser_fan_power", "fan_speed", *REFRIGERANT_POINTS)
"""Those that each circuit of a unit may have of its own."""
POINTS = (
    *CIRCUIT_POINTS,
    *("mode", "outdoor_temp", "outdoor_rh", "outdoor_wet_bulb"),
    *("cw_entering_temp", "cw_leaving_temp", "cw_flow"),
)
MEASURED_LOADS = ("capacity", "evaporator_drop")
"""Load variables that measure the cooling delivered, best first."""
WET_BULB = "outdoor_wet_bulb"
OFF_CYCLE_PAIRS = {
    "resting_liquid": ("liquid_temp", "outdoor_temp"),
    "resting_drop": ("return_air_temp", "supply_air_temp"),
}
"""Off-cycle offsets, by their stored names: the first point less the second, while it is off."""

DUTY = "duty:"
"""Before a circuit's place in the site file: its stage, its share of full speed, or 1 if on."""
OTHER_DUTY = "other_duty"
"""The sum of that over the other circuits."""
LINE_UP = "line_up"
"""Of a plant: the sum of 2 ** place over the machines that run."""
MOST_CIRCUITS = 24

QUANTITIES = Quantities(
    GLOSSARY
    | {
        "compression_power": POWER.called("power for these pressures"),
        "available_capacity": GLOSSARY["capacity"].called("available capacity"),
        "estimated_power": POWER.called("estimated power"),
        "condenser_air_temp": GLOSSARY["outdoor_temp"].called("air entering the condenser"),
        "condenser_rise": replace(difference("condenser water rise"), relative=True),
        "evaporator_drop": replace(
            difference("temperature drop over the evaporator"), relative=True
        ),
        "liquid_approach": difference("liquid approach"),
        "resting_liquid": difference("liquid above the outdoor air while off"),
        "resting_drop": difference("return above supply air while off"),
        "discharge_excess": difference("discharge above ideal compression"),
        OTHER_DUTY: Quantity("duty of the other circuits", Dimension.NUMBER, moves="steps"),
        LINE_UP: Quantity("line-up", Dimension.NUMBER, moves="steps"),
    }
    | {
        f"{DUTY}{place}": Quantity("a circuit's duty", Dimension.NUMBER, moves="steps")
        for place in range(MOST_CIRCUITS)
    }
)


def tells_running(points: Set[str]) -> bool:
    """Whether these points of a circuit say when its compressor runs."""
    pairs = (PRESSURES, SATURATIONS)
    return not points.isdisjoint(SIGNS_OF_RUNNING) or any(points >= set(pair) for pair in pairs)
