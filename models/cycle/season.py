"""A machine through the hours of a weather year (Bory 2008, sections 2.7 and 3.6)."""

from dataclasses import dataclass, replace

import numpy as np

from models.arrays import Array, Mask
from models.cycle import envelope
from models.cycle.inputs import Conditions, Faults
from models.cycle.machine import Machine
from models.cycle.part_load import meet_load
from models.errors import ModelError

BALANCE_C = 16.0
"""Above this outdoor temperature, a building with the usual gains needs cooling."""
OVERSIZE = 1.15
"""Rated capacity over the design load."""

_DESIGN_QUANTILE = 0.996
_LEAST_DESIGN_RISE_K = 5.0
_TOWER_APPROACH_K, _COLDEST_TOWER_WATER_C = 4.0, 18.0
_UNMET_SHARE = 0.01


@dataclass(frozen=True)
class Season:
    """A value for each hour, so that kW add up to kWh."""

    load_kw: Array
    delivered_kw: Array
    power_kw: Array
    running: Array
    """How many machines run, as a mean over the hour."""

    @property
    def unmet(self) -> Mask:
        """Hours that fall more than 1 % short of their load."""
        return self.delivered_kw < (1 - _UNMET_SHARE) * self.load_kw


def building_load(outdoor_c: Array, design_kw: float, balance_c: float = BALANCE_C) -> Array:
    """Load, kW: linear from 0 at `balance_c` to `design_kw` at the 0.4 % design temperature."""
    rise = max(float(np.quantile(outdoor_c, _DESIGN_QUANTILE)) - balance_c, _LEAST_DESIGN_RISE_K)
    return design_kw * np.maximum(outdoor_c - balance_c, 0) / rise


def office_hours(hours: int) -> Mask:
    """From 8:00 to 19:00 on five days a week, in a year that starts on a Monday."""
    day, hour = np.divmod(np.arange(hours), 24)
    return np.asarray((day % 7 < 5) & (hour >= 8) & (hour < 19))


def tower_water(wet_bulb_c: Array) -> Array:
    """The water, °C, from a typical cooling tower: 4 K over the wet bulb, and 18 °C or more."""
    return np.maximum(wet_bulb_c + _TOWER_APPROACH_K, _COLDEST_TOWER_WATER_C)


def run_season(
    machine: Machine,
    coolant_c: Array,
    load_kw: Array,
    indoors: Conditions | None = None,
    faults: Faults | None = None,
    count: int = 1,
) -> Season:
    """`indoors` and `faults` hold all year. Cooling that an hour misses is not made up later."""
    if np.shape(coolant_c) != np.shape(load_kw) or not np.all(load_kw >= 0):
        raise ModelError("A season needs a temperature and a load of zero or more for each hour.")
    busy = load_kw > 0
    # In a frost, dampers or fans hold the condenser warmer than the air.
    coolant = np.maximum(coolant_c[busy], envelope.COOLANT_C[machine.plate.condenser][0])
    conditions = replace(indoors or Conditions(), coolant_c=coolant)
    duty = meet_load(machine, conditions, load_kw[busy], faults, count)
    hourly = np.zeros((3, len(load_kw)))
    hourly[:, busy] = duty.delivered_kw, duty.power_kw, duty.running
    return Season(load_kw, *hourly)
