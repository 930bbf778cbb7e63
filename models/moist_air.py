"""Moist air, over scalars or arrays (ASHRAE Handbook of Fundamentals 2017, chapter 1).

Temperatures are in °C, pressures in kPa absolute, relative humidity in %, the humidity ratio `w`
in kg of water per kg of dry air, and enthalpy in kJ per kg of dry air. Below freezing, saturation
is over ice. Every function returns an array, of no dimensions for scalar input.

These run on raw telemetry, so a missing or meaningless value (a negative humidity, a temperature
outside -100 to 200 °C) gives NaN in that row and no warning.
"""

import numpy as np

from models.arrays import Array, Mask, Values
from models.constants import WATER_HEAT, ZERO_CELSIUS_K

SEA_LEVEL_KPA = 101.325
DRY_AIR_HEAT = 1.006  # kJ/(kg K)
VAPOUR_HEAT = 1.86  # kJ/(kg K)
VAPORISATION_HEAT = 2501.0  # kJ/kg at 0 °C

_ICE_HEAT = 2.1
_SUBLIMATION_HEAT = 2830.0
_MOLAR_MASS_RATIO = 0.621945
_DRY_AIR_GAS_CONSTANT = 0.287042
_TRIPLE_POINT_C = 0.01
_RANGE_C = (-100.0, 200.0)

# Hyland and Wexler: ln(p / Pa) = c0 / T + c1 + c2 T + c3 T² + c4 T³ + c5 T⁴ + c6 ln T
_OVER_WATER = (-5.8002206e3, 1.3914993, -4.8640239e-2, 4.1764768e-5, -1.4452093e-8, 0.0, 6.5459673)
_OVER_ICE = (
    -5.6745359e3, 6.3925247, -9.677843e-3, 6.2215701e-7, 2.0747825e-9, -9.484024e-13, 4.1635019,
)  # fmt: skip

_quiet = np.errstate(all="ignore")


def _hyland_wexler(kelvin: Array, c: tuple[float, ...]) -> Array:
    polynomial = c[1] + kelvin * (c[2] + kelvin * (c[3] + kelvin * (c[4] + kelvin * c[5])))
    return np.asarray(np.exp(c[0] / kelvin + polynomial + c[6] * np.log(kelvin)) / 1000)


def _from_vapour_pressure(vapour_kpa: Values, pressure_kpa: Values) -> Array:
    vapour = np.asarray(vapour_kpa)
    possible = (vapour >= 0) & (vapour < pressure_kpa)
    return np.where(possible, _MOLAR_MASS_RATIO * vapour / (pressure_kpa - vapour), np.nan)


@_quiet
def saturation_pressure(t_c: Values) -> Array:
    """Pressure of saturated water vapour, kPa (eq. 5 and 6)."""
    t = np.asarray(t_c, dtype=float)
    kelvin = np.where((t >= _RANGE_C[0]) & (t <= _RANGE_C[1]), t + ZERO_CELSIUS_K, np.nan)
    pressure = _hyland_wexler(kelvin, _OVER_WATER)
    frozen = t <= _TRIPLE_POINT_C
    if frozen.any():
        pressure[frozen] = _hyland_wexler(kelvin[frozen], _OVER_ICE)
    return pressure


@_quiet
def humidity_ratio(t_c: Values, rh_percent: Values, pressure_kpa: Values = SEA_LEVEL_KPA) -> Array:
    """Humidity ratio from dry bulb and relative humidity (eq. 20 and 22)."""
    return _from_vapour_pressure(saturation_pressure(t_c) * rh_percent / 100, pressure_kpa)


@_quiet
def humidity_ratio_from_dew_point(
    dew_point_c: Values, pressure_kpa: Values = SEA_LEVEL_KPA
) -> Array:
    """Humidity ratio from the dew point, which is also that of air saturated there."""
    return _from_vapour_pressure(saturation_pressure(dew_point_c), pressure_kpa)


def _phase_heats(liquid: Mask) -> tuple[Array, Array]:
    """Latent and specific heat of what covers the wick."""
    return (
        np.where(liquid, VAPORISATION_HEAT, _SUBLIMATION_HEAT),
        np.where(liquid, WATER_HEAT, _ICE_HEAT),
    )


@_quiet
def humidity_ratio_from_wet_bulb(
    t_c: Values, wet_bulb_c: Values, pressure_kpa: Values = SEA_LEVEL_KPA
) -> Array:
    """Humidity ratio from dry and wet bulb (eq. 33 and 35).

    NaN where the wet bulb is above the dry bulb, or lower than that of perfectly dry air.
    """
    wet = np.asarray(wet_bulb_c, dtype=float)
    latent, specific = _phase_heats(wet >= 0)
    saturated = humidity_ratio_from_dew_point(wet, pressure_kpa)
    w = ((latent + (VAPOUR_HEAT - specific) * wet) * saturated - DRY_AIR_HEAT * (t_c - wet)) / (
        latent + VAPOUR_HEAT * t_c - specific * wet
    )
    rounding = 1e-6
    return np.where((w >= -rounding) & (wet <= t_c + rounding), np.maximum(w, 0), np.nan)


@_quiet
def relative_humidity(t_c: Values, w: Values, pressure_kpa: Values = SEA_LEVEL_KPA) -> Array:
    """Relative humidity, %. Over 100 where `w` is more than the air can hold."""
    ratio = np.asarray(w, dtype=float)
    vapour = pressure_kpa * ratio / (_MOLAR_MASS_RATIO + ratio)
    return np.where(ratio >= 0, 100 * vapour / saturation_pressure(t_c), np.nan)


@_quiet
def enthalpy(t_c: Values, w: Values) -> Array:
    """Enthalpy, zero for dry air at 0 °C (eq. 30)."""
    return np.asarray(DRY_AIR_HEAT * t_c + w * (VAPORISATION_HEAT + VAPOUR_HEAT * t_c))


def saturated_enthalpy(t_c: Values, pressure_kpa: Values = SEA_LEVEL_KPA) -> Array:
    """Enthalpy of saturated air. NaN at or above the boiling point."""
    return enthalpy(t_c, humidity_ratio_from_dew_point(t_c, pressure_kpa))


@_quiet
def wet_bulb(t_c: Values, w: Values, pressure_kpa: Values = SEA_LEVEL_KPA) -> Array:
    """Thermodynamic wet bulb: eq. 33 and 35 solved by Newton's method, to 0.0001 K.

    Supersaturated air, as a humidity sensor reports in fog, gives the dry bulb. Just around
    freezing both a wet and an iced wick satisfy the equations: the wet one is returned.
    """
    t, pressure = np.asarray(t_c, dtype=float), np.asarray(pressure_kpa, dtype=float)
    saturated = humidity_ratio_from_dew_point(t, pressure)
    in_range = (t >= _RANGE_C[0]) & (t <= _RANGE_C[1])
    ratio = np.where(in_range & (np.asarray(w) >= 0), np.fmin(w, saturated), np.nan)

    at_freezing = VAPORISATION_HEAT * humidity_ratio_from_dew_point(0.0, pressure)
    liquid = ratio * (VAPORISATION_HEAT + VAPOUR_HEAT * t) >= at_freezing - DRY_AIR_HEAT * t
    latent, specific = _phase_heats(liquid & (t >= 0))
    held = enthalpy(t, ratio) + (latent - VAPORISATION_HEAT) * ratio

    # The balance is convex and rising, so Newton converges from anywhere under the boiling point.
    wet = np.minimum(np.minimum(t, 60.0), 8 + held / 5)
    for _ in range(40):
        at_wick = humidity_ratio_from_dew_point(wet, pressure)
        released = latent + (VAPOUR_HEAT - specific) * wet
        error = released * at_wick + (DRY_AIR_HEAT + specific * ratio) * wet - held
        # Clausius-Clapeyron is close enough for a slope.
        growth = (
            released / (0.4615 * (wet + ZERO_CELSIUS_K) ** 2) * (1 + at_wick / _MOLAR_MASS_RATIO)
        )
        slope = released * at_wick * growth + DRY_AIR_HEAT + specific * (ratio - at_wick)
        step = np.maximum(error / (slope + VAPOUR_HEAT * at_wick), -5.0)
        wet = wet - step
        if not (np.abs(step) > 1e-3).any():
            break
    return np.asarray(np.minimum(wet, t))


@_quiet
def density(t_c: Values, w: Values = 0.0, pressure_kpa: Values = SEA_LEVEL_KPA) -> Array:
    """Mass of air and its vapour per m³ (eq. 11 and 26). Divide by 1 + w for the dry air alone."""
    volume = (
        _DRY_AIR_GAS_CONSTANT * (np.asarray(t_c) + ZERO_CELSIUS_K) * (1 + w / _MOLAR_MASS_RATIO)
    )
    return np.asarray((1 + w) * pressure_kpa / volume)


@_quiet
def pressure_at_altitude(altitude_m: Values) -> Array:
    """Pressure of the standard atmosphere (eq. 3)."""
    return np.asarray(SEA_LEVEL_KPA * (1 - 2.25577e-5 * np.asarray(altitude_m)) ** 5.2559)
