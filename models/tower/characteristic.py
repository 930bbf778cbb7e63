"""A particular tower: its fill and its fan, from the design point or fitted to measurements."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares

from models.arrays import Array, Values
from models.errors import ModelError
from models.moist_air import SEA_LEVEL_KPA
from models.tower import merkel
from models.tower.merkel import Flow

# The middle of the 0.4 to 0.8 over which fills are usually quoted.
TYPICAL_EXPONENT = 0.6
# Chowdhury's design, in the middle of the usual 0.75 to 1.5.
TYPICAL_RATIO = 1.2
FEWEST_ROWS = 12


@dataclass(frozen=True)
class Tower:
    """KaV/L = coefficient · (L/G)^-exponent, and G = air_flow_kg_s · (speed / 100)^fan_exponent.

    Water flow is in L/s, taken as kg/s. Fan speed is in %.
    """

    coefficient: float
    air_flow_kg_s: float
    exponent: float = TYPICAL_EXPONENT
    fan_exponent: float = 1.0
    flow: Flow = "counter"
    pressure_kpa: float = SEA_LEVEL_KPA

    def air_flow(self, fan_percent: Values = 100.0) -> Array:
        """Dry air, kg/s."""
        if not np.all(np.asarray(fan_percent) > 0):
            raise ModelError("Cooling tower: the fan speed must be above zero.")
        return np.asarray(self.air_flow_kg_s * (fan_percent / 100) ** self.fan_exponent)

    def operating_point(self, water_l_s: Values, fan_percent: Values) -> tuple[Array, Array]:
        """L/G and KaV/L."""
        if not np.all(np.asarray(water_l_s) > 0):
            raise ModelError("Cooling tower: the water flow must be above zero.")
        ratio = water_l_s / self.air_flow(fan_percent)
        return ratio, self.coefficient * ratio**-self.exponent

    def cold_water(
        self, hot_c: Values, wet_bulb_c: Values, water_l_s: Values, fan_percent: Values = 100.0
    ) -> Array:
        point = self.operating_point(water_l_s, fan_percent)
        return merkel.cold_water(hot_c, wet_bulb_c, *point, self.flow, self.pressure_kpa)

    def cold_water_at_range(
        self, range_k: Values, wet_bulb_c: Values, water_l_s: Values, fan_percent: Values = 100.0
    ) -> Array:
        point = self.operating_point(water_l_s, fan_percent)
        return merkel.cold_water_at_range(range_k, wet_bulb_c, *point, self.flow, self.pressure_kpa)

    def capability(
        self,
        hot_c: Values,
        cold_c: Values,
        wet_bulb_c: Values,
        water_l_s: Values,
        fan_percent: Values = 100.0,
    ) -> Array:
        """The measured water flow over what this tower would cool to the same temperatures."""
        ratio, _ = self.operating_point(water_l_s, fan_percent)
        return ratio / merkel.matching_ratio(
            hot_c, cold_c, wet_bulb_c, self.coefficient, self.exponent, self.flow, self.pressure_kpa
        )


def from_design_point(
    hot_c: float,
    cold_c: float,
    wet_bulb_c: float,
    water_l_s: float,
    water_air_ratio: float = TYPICAL_RATIO,
    exponent: float = TYPICAL_EXPONENT,
    flow: Flow = "counter",
    pressure_kpa: float = SEA_LEVEL_KPA,
) -> Tower:
    """The tower that just meets a duty at full fan speed."""
    if not 0 < water_l_s < np.inf:
        raise ModelError("Cooling tower: the water flow must be above zero.")
    demand = merkel.merkel_number(hot_c, cold_c, wet_bulb_c, water_air_ratio, flow, pressure_kpa)
    coefficient = float(demand * water_air_ratio**exponent)
    return Tower(coefficient, water_l_s / water_air_ratio, exponent, 1.0, flow, pressure_kpa)


def fit(
    hot_c: Array,
    cold_c: Array,
    wet_bulb_c: Array,
    water_l_s: Array,
    fan_percent: Array,
    flow: Flow = "counter",
    pressure_kpa: float = SEA_LEVEL_KPA,
) -> Tower:
    """The tower that best predicts the cold water of these healthy rows.

    Air flow is not measured, so it is fitted too. A period at one speed and one flow cannot fix
    the exponents: weak priors then hold them at typical values. The loss is robust to outliers.
    A steady error of the sensors, or recirculated air, is fitted beside the tower and left out.
    """
    if len(hot_c) < FEWEST_ROWS:
        raise ModelError(f"Cooling tower: a fit needs {FEWEST_ROWS} rows, and has {len(hot_c)}.")
    typical_air = float(np.max(water_l_s)) / TYPICAL_RATIO
    prior = np.array([np.log(1.5), 0.0, TYPICAL_EXPONENT, 1.0, 0.0])
    spread = np.array([1.0, 0.5, 0.15, 0.25, 0.5])
    # Neighbouring rows repeat each other: all of them weigh as 100 readings good to 0.3 K.
    scatter_k, weight = 0.3, np.sqrt(min(1.0, 100 / len(hot_c)))

    def tower(x: Array) -> Tower:
        coefficient, air = float(np.exp(x[0])), typical_air * float(np.exp(x[1]))
        return Tower(coefficient, air, float(x[2]), float(x[3]), flow, pressure_kpa)

    def residuals(x: Array) -> Array:
        error = tower(x).cold_water(hot_c, wet_bulb_c, water_l_s, fan_percent) + x[4] - cold_c
        z = error / scatter_k
        softened = z * np.sqrt(2 / (1 + np.sqrt(1 + z**2)))
        return np.concatenate([weight * softened, (x - prior) / spread])

    bounds = ([-4, -4, 0.1, 0.1, -3], [4, 4, 1.5, 2.5, 3])
    return tower(least_squares(residuals, prior, bounds=bounds, ftol=1e-4).x)
