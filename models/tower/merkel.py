"""Merkel's equation by the four-point rule, and its inverses.

Temperatures are in °C. `water_air_ratio` is L/G, kg of water per kg of dry air. The Merkel number
is KaV/L. Sources: Chowdhury, Islam, Begum and Parvez (eq. 1-5) for counter-flow; Hu and Huang 2005
(eq. 4-6) for the cross-flow correction of Fujita and Tezuka.

An impossible input raises ModelError with the reason. Screen telemetry with `impossible` first.
"""

from collections.abc import Callable
from typing import Literal

import numpy as np
from scipy.optimize.elementwise import find_root

from models.arrays import Array, Mask, Values
from models.constants import WATER_HEAT
from models.errors import ModelError
from models.moist_air import SEA_LEVEL_KPA, saturated_enthalpy

Flow = Literal["counter", "cross"]

HOTTEST_WATER_C = 80.0
_CHEBYSHEV_POINTS = (0.1, 0.4, 0.6, 0.9)
_NO_FORCE = 1e-9


def _driving_force(
    hot: Values, cold: Values, air_in: Values, ratio: Values, pressure: Values, flow: Flow
) -> Array:
    """Mean enthalpy difference, kJ/kg. It falls to zero as the air line meets saturation."""
    cooling = hot - cold
    gained = ratio * WATER_HEAT * cooling
    resistance = np.zeros(())
    for share in _CHEBYSHEV_POINTS:
        force = saturated_enthalpy(cold + share * cooling, pressure) - air_in - share * gained
        resistance = resistance + 1 / np.maximum(force, _NO_FORCE)
    mean = np.asarray(len(_CHEBYSHEV_POINTS) / resistance)
    if flow == "counter":
        return mean
    at_outlets = saturated_enthalpy(cold, pressure) - air_in - gained
    at_inlets = np.maximum(saturated_enthalpy(hot, pressure) - air_in, _NO_FORCE)
    return np.asarray(mean * np.maximum(1 - 0.106 * np.abs(1 - at_outlets / at_inlets) ** 3.5, 0))


def steepest_ratio(
    hot_c: Values, cold_c: Values, wet_bulb_c: Values, pressure_kpa: Values = SEA_LEVEL_KPA
) -> Array:
    """The L/G at which the air line touches saturation: above it no tower meets the duty."""
    air_in, steepest = saturated_enthalpy(wet_bulb_c, pressure_kpa), np.asarray(np.inf)
    for share in (0.1, 0.25, 0.4, 0.6, 0.75, 0.9, 1.0):
        cooled = share * (hot_c - cold_c)
        room = saturated_enthalpy(cold_c + cooled, pressure_kpa) - air_in
        steepest = np.minimum(steepest, room / (WATER_HEAT * np.maximum(cooled, _NO_FORCE)))
    return steepest


def impossible(hot_c: Values, cold_c: Values, wet_bulb_c: Values) -> dict[str, Mask]:
    """Where these temperatures cannot be those of a working tower, by reason."""
    hot, cold, wet = np.broadcast_arrays(hot_c, cold_c, wet_bulb_c)
    return {
        **_out_of_range(hot, wet),
        "the cold water is not a number": ~np.isfinite(cold),
        "the cold water is at or under the wet bulb, which no tower can reach": cold <= wet,
        "the water leaves no colder than it enters": cold >= hot,
    }


def _out_of_range(hot_c: Values, wet_bulb_c: Values) -> dict[str, Mask]:
    hot, wet = np.asarray(hot_c), np.asarray(wet_bulb_c)
    return {
        f"the hot water must be between 0 and {HOTTEST_WATER_C:g} °C": ~(
            (hot > 0) & (hot <= HOTTEST_WATER_C)
        ),
        "the wet bulb must be between -50 and 50 °C": ~(np.abs(wet) <= 50),
    }


def _refuse(reasons: dict[str, Mask], pressure_kpa: Values, **positive: Values) -> None:
    pressure = np.asarray(pressure_kpa)
    reasons["the air pressure must be between 50 and 120 kPa"] = ~(
        (pressure >= 50) & (pressure <= 120)
    )
    for name, value in positive.items():
        usable = np.isfinite(value) & (np.asarray(value) > 0)
        reasons[f"the {name.replace('_', ' ')} must be above zero"] = ~usable
    for reason, where in reasons.items():
        if where.any():
            place = f" (row {np.flatnonzero(where)[0] + 1})" if where.size > 1 else ""
            raise ModelError(f"Cooling tower: {reason}{place}.")


def _root(
    falling: Callable[..., Array], low: Values, high: Values, *rows: Values, tolerance: float
) -> Array:
    """Where a falling function crosses zero, or the end of the bracket nearest to doing so."""
    found = find_root(falling, (low, high), args=rows, tolerances={"xatol": tolerance})
    return np.where(found.success, found.x, np.where(found.f_bracket[0] <= 0, low, high))


def merkel_number(
    hot_c: Values,
    cold_c: Values,
    wet_bulb_c: Values,
    water_air_ratio: Values,
    flow: Flow = "counter",
    pressure_kpa: Values = SEA_LEVEL_KPA,
) -> Array:
    """The KaV/L that a duty demands."""
    _refuse(impossible(hot_c, cold_c, wet_bulb_c), pressure_kpa, water_to_air_ratio=water_air_ratio)
    air_in = saturated_enthalpy(wet_bulb_c, pressure_kpa)
    steepest = steepest_ratio(hot_c, cold_c, wet_bulb_c, pressure_kpa)
    if (water_air_ratio >= steepest).any():
        raise ModelError(
            "Cooling tower: the air line crosses saturation, so the air cannot carry this heat. "
            f"Use more air (L/G under {steepest.min():.2f}) or a wider approach."
        )
    force = _driving_force(hot_c, cold_c, air_in, water_air_ratio, pressure_kpa, flow)
    if (force <= 0).any():
        raise ModelError(
            "Cooling tower: no cross-flow tower meets this duty. Use more air, or counter-flow."
        )
    return np.asarray(WATER_HEAT * (hot_c - cold_c) / force)


def cold_water(
    hot_c: Values,
    wet_bulb_c: Values,
    water_air_ratio: Values,
    merkel: Values,
    flow: Flow = "counter",
    pressure_kpa: Values = SEA_LEVEL_KPA,
) -> Array:
    """Water leaving a tower of this KaV/L, given the water entering it."""
    reasons = _out_of_range(hot_c, wet_bulb_c)
    reasons["the hot water is at or under the wet bulb, so the air cannot cool it"] = np.asarray(
        hot_c <= wet_bulb_c
    )
    _refuse(reasons, pressure_kpa, water_to_air_ratio=water_air_ratio, Merkel_number=merkel)

    def unmet(cold: Array, hot: Array, air: Array, ratio: Array, kav: Array, kpa: Array) -> Array:
        return WATER_HEAT * (hot - cold) - kav * _driving_force(hot, cold, air, ratio, kpa, flow)

    air_in = saturated_enthalpy(wet_bulb_c, pressure_kpa)
    rows = (hot_c, air_in, water_air_ratio, merkel, pressure_kpa)
    return _root(unmet, wet_bulb_c, hot_c, *rows, tolerance=1e-5)


def cold_water_at_range(
    range_k: Values,
    wet_bulb_c: Values,
    water_air_ratio: Values,
    merkel: Values,
    flow: Flow = "counter",
    pressure_kpa: Values = SEA_LEVEL_KPA,
) -> Array:
    """Water leaving a tower of this KaV/L under a given heat load, which sets the range.

    This is where a closed loop settles: the hot water rises with the cold.
    """
    positive = {"range": range_k, "water_to_air_ratio": water_air_ratio, "Merkel_number": merkel}
    _refuse(_out_of_range(HOTTEST_WATER_C, wet_bulb_c), pressure_kpa, **positive)

    def unmet(cold: Array, span: Array, air: Array, ratio: Array, kav: Array, kpa: Array) -> Array:
        return WATER_HEAT * span - kav * _driving_force(cold + span, cold, air, ratio, kpa, flow)

    air_in = saturated_enthalpy(wet_bulb_c, pressure_kpa)
    warmest = np.maximum(HOTTEST_WATER_C - range_k, wet_bulb_c)
    rows = (range_k, air_in, water_air_ratio, merkel, pressure_kpa)
    cold = _root(unmet, wet_bulb_c, warmest, *rows, tolerance=1e-5)
    if (cold >= warmest).any():
        raise ModelError(
            f"Cooling tower: it cannot reject this heat with water under {HOTTEST_WATER_C:g} °C. "
            "Use more air, more water or more fill."
        )
    return cold


def matching_ratio(
    hot_c: Values,
    cold_c: Values,
    wet_bulb_c: Values,
    coefficient: Values,
    exponent: float,
    flow: Flow = "counter",
    pressure_kpa: Values = SEA_LEVEL_KPA,
) -> Array:
    """The L/G at which a fill with KaV/L = coefficient · (L/G)^-exponent just meets a duty."""
    _refuse(impossible(hot_c, cold_c, wet_bulb_c), pressure_kpa, coefficient=coefficient)

    def spare(log: Array, hot: Array, cold: Array, air: Array, c: Array, kpa: Array) -> Array:
        force = _driving_force(hot, cold, air, np.exp(log), kpa, flow)
        return np.asarray(c * np.exp(-exponent * log) * force - WATER_HEAT * (hot - cold))

    air_in = saturated_enthalpy(wet_bulb_c, pressure_kpa)
    rows = (hot_c, cold_c, air_in, coefficient, pressure_kpa)
    return np.exp(_root(spare, np.log(1e-3), np.log(1e3), *rows, tolerance=1e-6))
