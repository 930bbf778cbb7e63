"""Cycle models by name."""

from dataclasses import replace
from functools import cache

from models.cycle.machine import Machine
from models.cycle.presets import PRESETS
from models.tower import water_cooling
from models.tower.pad import PROTOTYPE
from twin.refrigerant_cache import load_refrigerant


@cache
def preset(name: str) -> Machine:
    """Bory's "split", or one circuit of her "chiller"."""
    refrigerant, build = PRESETS[name]
    return build(load_refrigerant(refrigerant))


def pad_tower_split(air_velocity_m_s: float, degradation: float) -> water_cooling.WaterCooled:
    """The 3.5 kW prototype with a cellulose pad. Its fan's power goes as the air velocity cubed."""
    fan_kw = PROTOTYPE.fan_kw * (air_velocity_m_s / PROTOTYPE.air_velocity_m_s) ** 3
    pad = replace(PROTOTYPE, air_velocity_m_s=air_velocity_m_s, fan_kw=fan_kw)
    return water_cooling.prototype(load_refrigerant("R22"), pad, degradation)
