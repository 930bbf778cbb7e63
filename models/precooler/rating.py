"""PrecoolerRating a pre-cooler from a steady test (Southern California Edison 2012, appendix A).

Spray wets any thermometer behind a pre-cooler. So the air it delivers is inferred: it is the dry
bulb at which the bare machine would perform the same, or it follows from the exhaust's humidity.
"""

from dataclasses import dataclass
from math import sqrt

import numpy as np

from models import moist_air
from models.arrays import Array
from models.errors import ModelError
from models.precooler import effectiveness
from models.precooler.uncertainty import Measured, perturb

# A curve is followed this far past its tests, so that a result at their edge has an uncertainty.
_REACH_K = 5.0


@dataclass(frozen=True)
class DryCurve:
    """Power, capacity or COP of the bare machine: a·T² + b·T + c, with T in °C (eq. 3)."""

    a: float
    b: float
    c: float
    coolest_c: float
    warmest_c: float
    scatter_k: float = 0.0

    def equivalent_dry_bulb(self, performance: float) -> float:
        """The °C that gives this performance: eq. 4's root in the tested range, of either sign."""
        slopes = [2 * self.a * t + self.b for t in (self.coolest_c, self.warmest_c)]
        if not slopes[0] * slopes[1] > 0:
            raise ModelError(
                "Pre-cooler: the dry curve is flat or turns within its tests, so it gives no "
                "single temperature. Use another of power, capacity and COP."
            )
        offset = self.c - performance
        discriminant = self.b**2 - 4 * self.a * offset
        if discriminant >= 0:
            # The slope at the root picks the branch. Each form is the one free of cancellation.
            slope = sqrt(discriminant) * (1 if slopes[0] > 0 else -1)
            same_sign = slope * self.b > 0
            root = -2 * offset / (slope + self.b) if same_sign else (slope - self.b) / (2 * self.a)
            if self.coolest_c - _REACH_K <= root <= self.warmest_c + _REACH_K:
                return root
        raise ModelError(
            f"Pre-cooler: the bare machine does not give {performance:.4g} anywhere near its tests "
            f"({self.coolest_c:.1f} to {self.warmest_c:.1f} °C). Test it over a wider range."
        )


@dataclass(frozen=True)
class PrecoolerRating:
    equivalent_dry_bulb_c: Measured
    evaporative_effectiveness: Measured
    water_use_effectiveness: Measured | None


def fit_dry_curve(dry_bulb_c: Array, performance: Array) -> DryCurve:
    """Least squares through the dry tests, with their scatter expressed as a temperature."""
    if not np.isfinite(dry_bulb_c + performance).all():
        raise ModelError("Pre-cooler: a dry test has a value that is not a number.")
    if len(np.unique(np.round(dry_bulb_c))) < 4:
        raise ModelError("Pre-cooler: a dry curve needs tests at 4 different temperatures or more.")
    a, b, c = (float(x) for x in np.polyfit(dry_bulb_c, performance, 2))
    error = np.polyval([a, b, c], dry_bulb_c) - performance
    slope = abs(2 * a * float(dry_bulb_c.mean()) + b)
    if slope * np.ptp(dry_bulb_c) <= 1e-9 * np.abs(performance).max():
        raise ModelError("Pre-cooler: the dry tests do not change with temperature.")
    scatter = sqrt(float(error @ error) / (len(error) - 3)) / slope
    return DryCurve(a, b, c, float(dry_bulb_c.min()), float(dry_bulb_c.max()), scatter)


def equivalent_from_performance(curve: DryCurve, performance: Measured) -> Measured:
    """Equivalent dry bulb, °C, with the scatter of the curve in its uncertainty (table 21)."""
    return perturb(
        lambda value, error: curve.equivalent_dry_bulb(value) + error,
        performance,
        Measured(0.0, curve.scatter_k),
    )


def equivalent_from_exhaust(
    wet_bulb_c: Measured,
    exhaust_c: Measured,
    exhaust_rh_percent: Measured,
    pressure_kpa: float = moist_air.SEA_LEVEL_KPA,
) -> Measured:
    """Equivalent dry bulb, °C, from the air leaving the condenser (tables 26 and 27)."""

    def equivalent(wet: float, exhaust: float, rh: float) -> Array:
        w = moist_air.humidity_ratio(exhaust, max(rh, 0.0), pressure_kpa)
        return effectiveness.dry_bulb_from_exhaust(wet, w, pressure_kpa)

    result = perturb(equivalent, wet_bulb_c, exhaust_c, exhaust_rh_percent)
    if not np.isfinite(result.uncertainty):
        raise ModelError("Pre-cooler: no air has this exhaust temperature and humidity.")
    if result.value + result.uncertainty < wet_bulb_c.value:
        raise ModelError(
            "Pre-cooler: the exhaust holds more water than saturated inlet air could. Spray is "
            "evaporating on the coil: rate it by power, capacity or COP."
        )
    return result


def rate(
    dry_bulb_c: Measured,
    wet_bulb_c: Measured,
    equivalent_c: Measured,
    air_kg_s: Measured | None = None,
    water_l_s: Measured | None = None,
    pressure_kpa: float = moist_air.SEA_LEVEL_KPA,
) -> PrecoolerRating:
    """Both effectivenesses (tables 22 to 25). Water use needs the flows of air and water."""
    temperatures = (dry_bulb_c, wet_bulb_c, equivalent_c)
    evaporative = perturb(effectiveness.evaporative_effectiveness, *temperatures)
    if air_kg_s is None or water_l_s is None:
        return PrecoolerRating(equivalent_c, evaporative, None)

    def water_use(dry: float, wet: float, leaving: float, air: float, water: float) -> Array:
        evaporated = effectiveness.evaporation(dry, wet, leaving, air, pressure_kpa)
        return effectiveness.water_use_effectiveness(evaporated, water)

    return PrecoolerRating(
        equivalent_c, evaporative, perturb(water_use, *temperatures, air_kg_s, water_l_s)
    )
