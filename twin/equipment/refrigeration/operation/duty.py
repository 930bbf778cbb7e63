"""What the checks share: when a machine cools steadily, and whether its load is high."""

import numpy as np

from models.arrays import Array, Mask
from twin.core.windows import MODE, Windows
from twin.equipment.operation import Day
from twin.equipment.refrigeration.heating.modes import HEATING_CODE
from twin.equipment.refrigeration.machine import RefrigerationUnit
from twin.equipment.refrigeration.operation.settings import SHARED
from twin.equipment.refrigeration.settings import SAMPLING


def steady_hours(windows: Windows, where: Mask) -> Array:
    """The run hours of those windows that cool steadily, with no flow meter at zero."""
    counted = where & (windows["samples.steady"] > 0) & ~(windows["chw_flow"] <= 0)
    counted &= windows[MODE] != HEATING_CODE
    return np.where(counted, windows["run_hours"], 0.0)


def not_cooling(machine: RefrigerationUnit, windows: Windows) -> Mask:
    """As when it heats. False where the drop is not known."""
    return windows["evaporator_drop"] < SAMPLING.least_drop_k.of(not machine.cools_air)


def positive(values: Array) -> Array:
    """NaN in place of the zeros of a dead meter."""
    return np.where(values > 0, values, np.nan)


def margin(day: Day) -> float:
    """To divide an upper limit by, or to multiply a lower one by."""
    return 1 + SHARED.clearing_margin * day.is_open


def is_near_peak(load: float, name: str, memory: dict[str, float]) -> bool:
    """Whether a day's mean load is high for this machine. `name` says how it is measured."""
    peak = memory[f"peak_{name}"] = max(load, memory.get(f"peak_{name}", load))
    return load >= SHARED.near_peak * peak


def is_mild(machine: RefrigerationUnit, coolant_c: float) -> bool:
    """False if it is not known."""
    return coolant_c < SHARED.warm_coolant_c.of(machine.water_cooled)
