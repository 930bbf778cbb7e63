"""Refrigerant properties from tables: fast over arrays, and free of CoolProp once tabulated.

Temperatures are in °C, pressures in kPa absolute, enthalpy in kJ/kg and entropy in kJ/(kg K), on
CoolProp's reference state. Liquid is taken as saturated at its own temperature.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from models.arrays import Array, Values
from models.constants import ZERO_CELSIUS_K
from models.tables import GridCell, Surfaces

_quiet = np.errstate(all="ignore")


@dataclass(frozen=True, eq=False)
class Refrigerant:
    """One refrigerant's tables. Its methods give NaN outside them, and no warning.

    Every table has a row for each temperature in `temps_c`, which are evenly spaced. The vapour
    tables go by dew temperature and by the distance from the dew line, from zero to `*_span`.
    """

    name: str
    temps_c: Array
    log_dew_kpa: Array
    log_bubble_kpa: Array
    liquid_h: Array
    liquid_kg_m3: Array
    dew_h: Array
    dew_s: Array
    superheat_span: float
    excess_h_span: float
    excess_s_span: float
    excess_h_by_superheat: Array
    excess_h_by_excess_s: Array
    superheat_by_excess_h: Array
    excess_s_by_excess_h: Array
    pv_by_excess_h: Array

    @property
    def min_temp_c(self) -> float:
        return float(self.temps_c[0])

    @property
    def max_temp_c(self) -> float:
        """The highest saturation temperature tabulated, a few K under the critical point."""
        return float(self.temps_c[-1])

    @_quiet
    def dew_temp(self, p_kpa: Values) -> Array:
        """Saturation temperature of the vapour: the one that superheat is counted from."""
        return _within(np.log(p_kpa), self.log_dew_kpa, self.temps_c)

    @_quiet
    def bubble_temp(self, p_kpa: Values) -> Array:
        """Saturation temperature of the liquid: the one that subcooling is counted from."""
        return _within(np.log(p_kpa), self.log_bubble_kpa, self.temps_c)

    def dew_pressure(self, t_c: Values) -> Array:
        return np.asarray(np.exp(_within(t_c, self.temps_c, self.log_dew_kpa)))

    def bubble_pressure(self, t_c: Values) -> Array:
        return np.asarray(np.exp(_within(t_c, self.temps_c, self.log_bubble_kpa)))

    def liquid_enthalpy(self, t_c: Values) -> Array:
        return _within(t_c, self.temps_c, self.liquid_h)

    def liquid_density(self, t_c: Values) -> Array:
        """kg/m³."""
        return _within(t_c, self.temps_c, self.liquid_kg_m3)

    def dew_enthalpy(self, t_c: Values) -> Array:
        """Enthalpy of saturated vapour."""
        return _within(t_c, self.temps_c, self.dew_h)

    @_quiet
    def vapour_enthalpy(self, p_kpa: Values, t_c: Values) -> Array:
        """Enthalpy of superheated vapour.

        Up to 2 K under the dew point it is taken as saturated: a flooded evaporator runs at zero
        superheat, and its sensors read either side of that.
        """
        dew = self.dew_temp(p_kpa)
        return np.asarray(self.dew_enthalpy(dew) + self._excess_enthalpy(dew, t_c))

    @_quiet
    def vapour_density(self, p_kpa: Values, t_c: Values) -> Array:
        """kg/m³, with the same allowance as `vapour_enthalpy`."""
        dew = self.dew_temp(p_kpa)
        _, _, pv = self.by_excess_h.at(self.cell(dew), self._excess_enthalpy(dew, t_c))
        return np.asarray(p_kpa / pv)

    @_quiet
    def vapour_temp(self, p_kpa: Values, h: Values) -> Array:
        """Temperature at an enthalpy. In the two-phase dome it follows the glide."""
        dew, bubble = self.dew_temp(p_kpa), self.bubble_temp(p_kpa)
        saturated = self.dew_enthalpy(dew)
        excess = h - saturated
        superheat, _, _ = self.by_excess_h.at(self.cell(dew), np.maximum(excess, 0))
        wetness = -excess / (saturated - self.liquid_enthalpy(bubble))
        wet = np.where(wetness <= 1, dew - wetness * (dew - bubble), np.nan)
        return np.where(excess < 0, wet, _up_to(excess, self.excess_h_span, dew + superheat))

    @_quiet
    def isentropic_enthalpy(
        self, p_suction: Values, t_suction: Values, p_discharge: Values
    ) -> Array:
        """Enthalpy after an ideal compression, which for some fluids ends slightly wet."""
        low, high = self.dew_temp(p_suction), self.dew_temp(p_discharge)
        _, excess_s, _ = self.by_excess_h.at(self.cell(low), self._excess_enthalpy(low, t_suction))
        entropy = _within(low, self.temps_c, self.dew_s) + excess_s
        excess_s = entropy - _within(high, self.temps_c, self.dew_s)
        (dry,) = self.by_excess_s.at(self.cell(high), np.maximum(excess_s, 0))
        excess_h = dry + np.minimum(excess_s, 0) * (high + ZERO_CELSIUS_K)
        return _up_to(excess_s, self.excess_s_span, self.dew_enthalpy(high) + excess_h)

    def _excess_enthalpy(self, dew_c: Array, t_c: Values) -> Array:
        superheat = t_c - dew_c
        (excess,) = self.by_superheat.at(self.cell(dew_c), np.maximum(superheat, 0))
        return _up_to(superheat, self.superheat_span, np.where(superheat >= -2, excess, np.nan))

    # What follows is for solvers: it extrapolates, so that a trial step never meets a NaN.

    def cell(self, t_c: Array) -> GridCell:
        """Where a temperature falls in the tables."""
        return GridCell.on_axis(t_c, self.min_temp_c, self.max_temp_c, len(self.temps_c))

    @cached_property
    def by_superheat(self) -> Surfaces:
        """Enthalpy over that of the dew point."""
        return Surfaces.of(self.superheat_span, self.excess_h_by_superheat)

    @cached_property
    def by_excess_s(self) -> Surfaces:
        """Enthalpy over that of the dew point."""
        return Surfaces.of(self.excess_s_span, self.excess_h_by_excess_s)

    @cached_property
    def by_excess_h(self) -> Surfaces:
        """Superheat, entropy over that of the dew point, and pressure times specific volume."""
        return Surfaces.of(
            self.excess_h_span,
            self.superheat_by_excess_h,
            self.excess_s_by_excess_h,
            self.pv_by_excess_h,
        )


def _within(x: Values, known_x: Array, known_y: Array) -> Array:
    return np.asarray(np.interp(x, known_x, known_y, left=np.nan, right=np.nan))


def _up_to(distance: Array, span: float, values: Array) -> Array:
    return np.where(distance <= span, values, np.nan)
