"""A small cross-flow tower filled with cellulose pads (Hu and Huang 2005).

The fill follows eq. 8 and 9: KaV/L = strength · height · (water flux / air flux)^-exponent, with
water falling through the pad's plan area and air crossing its face. The two published coefficients
are illegible in the copy at hand. The exponent is therefore the typical 0.6, and the strength is
fitted to the prototype's one measured point.
"""

from dataclasses import dataclass, replace
from functools import cache
from math import inf

from models import moist_air
from models.constants import WATER_HEAT
from models.errors import ModelError
from models.tower.characteristic import TYPICAL_EXPONENT, Tower
from models.tower.merkel import merkel_number

# The prototype at 35 °C dry bulb: 3.52 kW of cooling at a COP of 3.45, with 98 W for fan and pump.
MEASURED_WET_BULB_C = 27.0
MEASURED_COLD_C = 27.6
MEASURED_CONDENSING_C = 41.8
MEASURED_CAPACITY_KW = 3.52
MEASURED_COP = 3.45
_AIR_KG_M3 = 1.12  # dry air in a cubic metre there


@dataclass(frozen=True)
class Pad:
    """Defaults are the prototype's."""

    height_m: float = 0.6
    width_m: float = 0.6
    depth_m: float = 0.15
    air_velocity_m_s: float = 1.7
    water_l_s: float = 5.1 / 60
    fan_kw: float = 0.085
    pump_kw: float = 0.013

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if not 0 < value < inf:
                raise ModelError(f"Pad tower: {name} must be above zero.")

    @property
    def air_kg_s(self) -> float:
        return _AIR_KG_M3 * self.air_velocity_m_s * self.height_m * self.width_m

    @property
    def flux_ratio(self) -> float:
        return self.water_l_s / self.air_kg_s * self.height_m / self.depth_m

    def scaled(self, capacity_kw: float) -> "Pad":
        """The same pad, made wider in proportion to the cooling of its machine."""
        scale = capacity_kw / MEASURED_CAPACITY_KW
        return replace(
            self,
            width_m=self.width_m * scale,
            water_l_s=self.water_l_s * scale,
            fan_kw=self.fan_kw * scale,
            pump_kw=self.pump_kw * scale,
        )

    def for_water(self, water_l_s: float) -> "Pad":
        """The same pad, made wider in proportion to the water that it cools."""
        return self.scaled(MEASURED_CAPACITY_KW * water_l_s / self.water_l_s)

    def tower(
        self, degradation: float = 0.0, pressure_kpa: float = moist_air.SEA_LEVEL_KPA
    ) -> Tower:
        """`degradation` is the fraction of wetted surface lost to scale, algae or dry streaks."""
        if not 0 <= degradation < 1:
            raise ModelError("Pad tower: the degradation must be from 0 to under 1.")
        shape = self.height_m * (self.height_m / self.depth_m) ** -TYPICAL_EXPONENT
        coefficient = (1 - degradation) * strength() * shape
        return Tower(coefficient, self.air_kg_s, flow="cross", pressure_kpa=pressure_kpa)


PROTOTYPE = Pad()
MEASURED_COMPRESSOR_KW = MEASURED_CAPACITY_KW / MEASURED_COP - PROTOTYPE.fan_kw - PROTOTYPE.pump_kw
MEASURED_RANGE_K = (MEASURED_CAPACITY_KW + MEASURED_COMPRESSOR_KW) / (
    WATER_HEAT * PROTOTYPE.water_l_s
)


@cache
def strength() -> float:
    """KaV/L per metre of height at equal fluxes, from the measured point."""
    measured = merkel_number(
        MEASURED_COLD_C + MEASURED_RANGE_K,
        MEASURED_COLD_C,
        MEASURED_WET_BULB_C,
        PROTOTYPE.water_l_s / PROTOTYPE.air_kg_s,
        "cross",
    )
    return float(measured / PROTOTYPE.height_m * PROTOTYPE.flux_ratio**TYPICAL_EXPONENT)
