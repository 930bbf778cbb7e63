"""Harmless reasons for a refrigerant circuit to depart from its reference."""

import numpy as np

from models.arrays import Mask
from twin.equipment.physics import Columns
from twin.equipment.refrigeration.machine import RefrigerationUnit
from twin.equipment.refrigeration.settings import EXCLUSION


def harmless_departures(
    machine: RefrigerationUnit, columns: Columns, expected: Columns, load_variable: str
) -> dict[str, Mask]:
    unknown = np.full(len(next(iter(columns.values()))), np.nan)

    def ratio(name: str) -> np.ndarray:
        return columns[name] / expected[name] if name in expected else unknown

    def shift(name: str) -> np.ndarray:
        return columns[name] - expected[name] if name in expected else unknown

    power, fan = ratio(machine.input_point), ratio("condenser_fan_power")
    # Only a compressor that ran throughout keeps up both approaches: then the meter errs.
    lifting = (
        np.minimum(ratio("condenser_approach"), ratio("evaporator_approach"))
        > EXCLUSION.whole_run_approach
    )
    excluded = {"idle": (power < EXCLUSION.idle_power) & ~lifting}
    if not (machine.water_cooled or machine.heats) and machine.coolant in columns:
        wider_k = np.fmax(shift("condenser_approach"), shift("liquid_approach"))
        held_up = wider_k > EXCLUSION.held_approach_k
        if "condenser_approach" not in expected:
            held_up |= power > EXCLUSION.held_power
        too_hot = columns.get("condensing_temp", unknown) > EXCLUSION.highest_held_c
        full_fan = (fan >= 1.0) | (columns.get("fan_speed", unknown) >= EXCLUSION.full_fan_percent)
        cold = columns[machine.coolant] < EXCLUSION.low_ambient_c
        excluded["head_pressure_control"] = cold & held_up & ~too_hot & ~full_fan
    if not machine.meets_load(load_variable):
        # A logger's mean over an interval in which the compressor stopped, or ran a lower stage.
        starved = shift("superheat") > EXCLUSION.starved_superheat_k
        excluded["part_run"] = np.maximum(power, fan) < EXCLUSION.part_run_with_fan
        low = (power < EXCLUSION.part_run_power) | (
            ratio("compression_power") < EXCLUSION.part_run_compression
        )
        excluded["part_run"] |= low & ~starved & ~lifting
    if load_variable == "fixed" and machine.capacity_control != "fixed":
        more_cooling = shift("evaporator_approach") > EXCLUSION.next_stage_approach_k
        for name, limit in EXCLUSION.next_stage_ratios.items():
            more_cooling |= ratio(name) > limit
        unseen = not {"evaporator_drop", "capacity", "evaporator_approach"} & expected.keys()
        excluded["unknown_stage"] = (power > EXCLUSION.next_stage_power) & (more_cooling | unseen)
    return excluded
