"""Builds a refrigerant's tables from CoolProp, which takes seconds to import: keep the result."""

from typing import Any

import CoolProp
import numpy as np
from scipy.interpolate import CubicSpline

from models.arrays import Array
from models.constants import ZERO_CELSIUS_K
from models.refrigerant_data import REFRIGERANTS
from models.refrigerants import Refrigerant

_LOWEST_C, _HIGHEST_C = -60.0, 110.0
_UNDER_CRITICAL_K = 3.0
_STEP_K = 0.5
_SAMPLED_STEP_K = 2.0
_SUPERHEAT_SPAN_K = 150.0
_COLUMNS = 76


def tabulate(name: str) -> Refrigerant:
    """Tables for a key of REFRIGERANTS, from -60 °C to 110 °C or 3 K under the critical point."""
    state = CoolProp.AbstractState("HEOS", REFRIGERANTS[name].coolprop_name)
    # Finding a blend's true critical point takes seconds; its reducing temperature is close.
    highest = min(_HIGHEST_C, np.floor(state.T_reducing() - ZERO_CELSIUS_K - _UNDER_CRITICAL_K))
    temps = np.arange(_LOWEST_C, highest + _STEP_K / 2, _STEP_K)
    sampled, bubble, dew = _saturation(state, np.arange(highest, _LOWEST_C - 2, -_SAMPLED_STEP_K))
    temps = temps[temps <= sampled[-1]]

    superheats = _SUPERHEAT_SPAN_K * np.linspace(0, 1, 25) ** 2
    isobars = [_isobar(state, t, row, superheats) for t, row in zip(sampled, dew, strict=True)]
    excess_h, excess_s, pv = np.moveaxis(np.array(isobars), -1, 0)
    superheat = np.broadcast_to(superheats, pv.shape)

    def refined(values: Array) -> Array:
        return np.asarray(CubicSpline(sampled, values)(temps))

    def regridded(values: Array, by: Array) -> Array:
        even = np.linspace(0, by[:, -1].min(), _COLUMNS)
        return refined(np.array([CubicSpline(x, y)(even) for x, y in zip(by, values, strict=True)]))

    return Refrigerant(
        name=name,
        temps_c=temps,
        log_dew_kpa=refined(np.log(dew[:, 0])),
        log_bubble_kpa=refined(np.log(bubble[:, 0])),
        liquid_h=refined(bubble[:, 1]),
        liquid_kg_m3=refined(bubble[:, 3]),
        dew_h=refined(dew[:, 1]),
        dew_s=refined(dew[:, 2]),
        superheat_span=_SUPERHEAT_SPAN_K,
        excess_h_span=float(excess_h[:, -1].min()),
        excess_s_span=float(excess_s[:, -1].min()),
        excess_h_by_superheat=regridded(excess_h, by=superheat),
        excess_h_by_excess_s=regridded(excess_h, by=excess_s),
        superheat_by_excess_h=regridded(superheat, by=excess_h),
        excess_s_by_excess_h=regridded(excess_s, by=excess_h),
        pv_by_excess_h=regridded(pv, by=excess_h),
    )


def _read(state: Any) -> tuple[float, float, float, float]:
    """Pressure, enthalpy, entropy and density."""
    return state.p() / 1000, state.hmass() / 1000, state.smass() / 1000, state.rhomass()


def _saturation(state: Any, temps_c: Array) -> tuple[Array, Array, Array]:
    """The temperatures at which CoolProp finds both phases, and the two states at each."""
    rows = []
    for t in np.sort(temps_c):
        try:
            state.update(CoolProp.QT_INPUTS, 0, t + ZERO_CELSIUS_K)
            bubble = _read(state)
            state.update(CoolProp.QT_INPUTS, 1, t + ZERO_CELSIUS_K)
            dew = _read(state)
        except ValueError:
            continue  # A blend's flash fails here and there; the spline bridges the gap.
        if bubble[3] > 1.5 * dew[3] and 0.999 <= bubble[0] / dew[0] < 2:
            rows.append((t, *bubble, *dew))
    table = np.array(rows)
    return table[:, 0], table[:, 1:5], table[:, 5:]


def _isobar(state: Any, dew_c: float, dew: Array, superheats: Array) -> Array:
    """Enthalpy and entropy over the dew point's, and p v, at each superheat."""
    pressure, dew_h, dew_s, dew_density = dew
    rows = [(0.0, 0.0, pressure / dew_density)]
    state.specify_phase(CoolProp.iphase_gas)
    for superheat in superheats[1:]:
        state.update(CoolProp.PT_INPUTS, pressure * 1000, dew_c + superheat + ZERO_CELSIUS_K)
        _, h, s, density = _read(state)
        rows.append((h - dew_h, s - dew_s, pressure / density))
    state.unspecify_phase()
    return np.array(rows)
