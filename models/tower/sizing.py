"""Preliminary design and performance curves (Chowdhury, Islam, Begum and Parvez)."""

from dataclasses import dataclass

import numpy as np

from models import moist_air
from models.arrays import Array
from models.constants import WATER_HEAT
from models.errors import ModelError
from models.tower.characteristic import TYPICAL_RATIO, Tower, from_design_point
from models.tower.merkel import Flow
from models.tower.water import TYPICAL_CYCLES, water_use

# The paper's 4 US gal/min per ft², in L/s per m².
TYPICAL_LOADING = 2.7164


@dataclass(frozen=True)
class DesignDuty:
    hot_c: float
    cold_c: float
    wet_bulb_c: float
    water_l_s: float

    @property
    def range_k(self) -> float:
        return self.hot_c - self.cold_c

    @property
    def approach_k(self) -> float:
        return self.cold_c - self.wet_bulb_c


@dataclass(frozen=True)
class Sizing:
    tower: Tower
    heat_kw: float
    merkel_number: float
    area_m2: float
    air_flow_m3_s: float
    air_velocity_m_s: float
    evaporation_l_s: float
    makeup_l_s: float
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class Curve:
    """Cold water against wet bulb, at one water flow and one range."""

    water_l_s: float
    range_k: float
    wet_bulb_c: Array
    cold_c: Array


def size(
    duty: DesignDuty,
    water_air_ratio: float = TYPICAL_RATIO,
    loading_l_s_m2: float = TYPICAL_LOADING,
    flow: Flow = "counter",
    cycles: float = TYPICAL_CYCLES,
    pressure_kpa: float = moist_air.SEA_LEVEL_KPA,
) -> Sizing:
    """Plan area, air flow and KaV/L for a duty. The height follows from the maker's fill data."""
    if not 0 < loading_l_s_m2 < np.inf:
        raise ModelError("Cooling tower: the water loading must be above zero.")
    wet, water = duty.wet_bulb_c, duty.water_l_s
    tower = from_design_point(
        duty.hot_c, duty.cold_c, wet, water, water_air_ratio, flow=flow, pressure_kpa=pressure_kpa
    )
    demand = float(tower.operating_point(water, 100.0)[1])
    area, air = water / loading_l_s_m2, tower.air_flow_kg_s
    w = moist_air.humidity_ratio_from_dew_point(wet, pressure_kpa)
    air_m3_s = float(air * (1 + w) / moist_air.density(wet, w, pressure_kpa))
    use = water_use(duty.range_k, wet, water, air, cycles=cycles, pressure_kpa=pressure_kpa)
    guidelines = (
        ("The hot water", duty.hot_c, 0, 49, " °C"),
        ("The approach", duty.approach_k, 2.8, 11, " K"),
        ("L/G", water_air_ratio, 0.75, 1.5, ""),
        ("KaV/L", demand, 0.5, 2.5, ""),
        ("The water loading", loading_l_s_m2, 1.36, 3.4, " L/s per m²"),
        ("The air loading", air / area, 1.76, 2.44, " kg/s per m²"),
    )
    return Sizing(
        tower=tower,
        heat_kw=water * WATER_HEAT * duty.range_k,
        merkel_number=demand,
        area_m2=area,
        air_flow_m3_s=air_m3_s,
        air_velocity_m_s=air_m3_s / area,
        evaporation_l_s=float(use.evaporation),
        makeup_l_s=float(use.makeup),
        warnings=tuple(
            f"{name} is {value:.3g}{unit}, outside the usual {low:g} to {high:g}."
            for name, value, low, high, unit in guidelines
            if not low <= value <= high
        ),
    )


def performance_curves(tower: Tower, duty: DesignDuty) -> list[Curve]:
    """The nine curves of an acceptance test: 90 to 110 % of flow, 80 to 120 % of range.

    They run from 15 K under the design wet bulb, or from freezing, to 9 K over it.
    """
    wet = duty.wet_bulb_c + np.arange(-15.0, 10.0)
    wet = wet[(wet >= min(0.0, duty.wet_bulb_c)) & (wet <= 50)]
    return [
        Curve(water, span, wet, tower.cold_water_at_range(span, wet, water))
        for water in (share * duty.water_l_s for share in (0.9, 1.0, 1.1))
        for span in (share * duty.range_k for share in (0.8, 1.0, 1.2))
    ]
