"""Harmless reasons for a refrigerant circuit to depart from its reference."""

import numpy as np

from models.arrays import Mask
from twin.equipment.physics import Columns
from twin.equipment.refrigeration.machine import MEASURED_LOADS, Machine

_IDLE_POWER = 0.3
_PART_RUN_POWER, _PART_RUN_FAN, _SURELY_PART_RUN_POWER = 0.94, 0.94, 0.72
_NEXT_STAGE_POWER = 1.3
_LOW_AMBIENT_C = 20.0
"""Fan-cycling and fan-speed controls are set to act below about 13 to 18 °C."""
_HIGHEST_HELD_C = 50.0
"""Such controls hold the condensing temperature under this."""
_HELD_UP_K = 2.5


def harmless_departures(
    machine: Machine, columns: Columns, expected: Columns, load_variable: str
) -> dict[str, Mask]:
    unknown = np.full(len(next(iter(columns.values()))), np.nan)

    def ratio(name: str) -> np.ndarray:
        return columns[name] / expected[name] if name in expected else unknown

    def shift(name: str) -> np.ndarray:
        return columns[name] - expected[name] if name in expected else unknown

    power, fan = ratio("power"), ratio("condenser_fan_power")
    excluded = {"idle": power < _IDLE_POWER}
    if not machine.water_cooled and machine.coolant in columns:
        held_up = (shift("condenser_approach") > _HELD_UP_K) | (
            shift("liquid_approach") > _HELD_UP_K
        )
        if "condenser_approach" not in expected:
            held_up |= power > 1.06
        too_hot = columns.get("condensing_temp", unknown) > _HIGHEST_HELD_C
        fan_flat_out = (fan >= 1.0) | (columns.get("fan_speed", unknown) >= 99)
        cold = columns[machine.coolant] < _LOW_AMBIENT_C
        excluded["head_pressure_control"] = cold & held_up & ~too_hot & ~fan_flat_out
    if load_variable not in MEASURED_LOADS:
        # A logger's mean over an interval in which the compressor stopped, or ran a lower stage.
        excluded["part_run"] = (power < _PART_RUN_POWER) & (fan < _PART_RUN_FAN)
        excluded["part_run"] |= (power < _SURELY_PART_RUN_POWER) & ~(shift("superheat") > 5)
    if load_variable == "fixed" and machine.capacity_control != "fixed":
        more_cooling = (ratio("evaporator_drop") > 1.1) | (ratio("capacity") > 1.15)
        more_cooling |= (shift("evaporator_approach") > 1.5) | (ratio("supply_air_flow") > 1.15)
        unseen = not {"evaporator_drop", "capacity", "evaporator_approach"} & expected.keys()
        excluded["unknown_stage"] = (power > _NEXT_STAGE_POWER) & (more_cooling | unseen)
    return excluded
