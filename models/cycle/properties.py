"""A refrigerant's tables as the solver needs them: few look-ups, and never a NaN."""

from functools import cache
from typing import NamedTuple

import numpy as np

from models.arrays import Array
from models.constants import ZERO_CELSIUS_K
from models.refrigerants import Refrigerant
from models.tables import Curves, GridCell, Surfaces

_LOG_PRESSURE_PER_K = 0.02
"""The slope of ln(pressure) past the tables, so that a point which trips still converges."""
_PRESSURE_NODES = 1024


class Saturation(NamedTuple):
    """Both phases at one pressure."""

    log_kpa: Array
    glide_k: Array
    liquid_h: Array
    vapour_h: Array
    liquid_kg_m3: Array
    vapour_kg_m3: Array
    zivi: Array
    """The ratio of the densities to the power of 2/3."""


class Properties:
    def __init__(self, fluid: Refrigerant) -> None:
        self._fluid = fluid
        temps = fluid.temps_c
        # The pressures of a blend's first dew points lie under that of its first bubble point.
        inside = fluid.log_dew_kpa >= fluid.log_bubble_kpa[0]
        glide = temps - np.interp(fluid.log_dew_kpa, fluid.log_bubble_kpa, temps)
        glide = np.maximum(np.where(inside, glide, glide[inside][0]), 0)
        vapour = np.exp(fluid.log_dew_kpa) / fluid.pv_by_excess_h[:, 0]

        def saturation(log_kpa: Array, dew: Array) -> Curves:
            gap = np.interp(dew, temps, glide)
            liquid_h = np.interp(dew - gap, temps, fluid.liquid_h)
            dense = np.interp(dew - gap, temps, fluid.liquid_kg_m3)
            light, vapour_h = np.interp(dew, temps, vapour), np.interp(dew, temps, fluid.dew_h)
            zivi = (light / dense) ** (2 / 3)
            return Curves.of(log_kpa, gap, liquid_h, vapour_h, dense, light, zivi)

        self._by_dew = saturation(fluid.log_dew_kpa, temps)
        dew_of_bubble = np.interp(fluid.log_bubble_kpa, fluid.log_dew_kpa, temps)
        self._by_bubble = saturation(fluid.log_bubble_kpa, dew_of_bubble)
        self._liquid = Curves.of(fluid.liquid_h, fluid.liquid_kg_m3, fluid.log_bubble_kpa)

        self._log_range = float(fluid.log_dew_kpa[0]), float(fluid.log_dew_kpa[-1])
        even = np.linspace(*self._log_range, _PRESSURE_NODES)
        by_pressure = (temps, fluid.dew_h, fluid.dew_s)
        self._by_pressure = Curves.of(*(np.interp(even, fluid.log_dew_kpa, y) for y in by_pressure))

        excess_h = fluid.excess_h_by_superheat
        _, excess_s, pv = fluid.by_excess_h.at(fluid.cell(temps[:, None]), excess_h)
        self._by_superheat = Surfaces.of(
            fluid.superheat_span, excess_h, fluid.dew_s[:, None] + excess_s, pv[:, :1] / pv
        )
        self._superheat = Surfaces.of(fluid.excess_h_span, fluid.superheat_by_excess_h)

    def _cell(self, t_c: Array) -> GridCell:
        fluid = self._fluid
        return fluid.cell(np.minimum(np.maximum(t_c, fluid.min_temp_c), fluid.max_temp_c))

    def at_dew(self, t_c: Array) -> tuple[Saturation, GridCell]:
        cell = self._cell(t_c)
        state = Saturation(*self._by_dew.at(cell))
        frozen = np.minimum(t_c - self._fluid.min_temp_c, 0)
        if frozen.any():
            fall = 2.5 * _LOG_PRESSURE_PER_K * frozen
            thinner = state.vapour_kg_m3 * np.exp(fall)
            state = state._replace(log_kpa=state.log_kpa + fall, vapour_kg_m3=thinner)
        return state, cell

    def at_bubble(self, t_c: Array) -> Saturation:
        state = Saturation(*self._by_bubble.at(self._cell(t_c)))
        beyond = np.maximum(t_c - self._fluid.max_temp_c, 0)
        return state._replace(log_kpa=state.log_kpa + _LOG_PRESSURE_PER_K * beyond)

    def liquid(self, t_c: Array) -> list[Array]:
        """Enthalpy, density, and the logarithm of the pressure at which it would boil."""
        return self._liquid.at(self._cell(t_c))

    def superheated(self, dew: GridCell, superheat_k: Array) -> list[Array]:
        """Enthalpy over the dew point's, entropy, and density as a share of the dew point's."""
        return self._by_superheat.at(dew, superheat_k)

    def dew_point(self, log_kpa: Array) -> tuple[Array, Array, Array]:
        """Temperature, enthalpy and entropy."""
        within = np.minimum(log_kpa, self._log_range[1])
        t_c, h, s = self._by_pressure.at(
            GridCell.on_axis(within, *self._log_range, _PRESSURE_NODES)
        )
        return t_c, h, s

    def compressed(self, entropy: Array, dew: tuple[Array, Array, Array]) -> tuple[Array, GridCell]:
        """Enthalpy at an entropy and at the pressure of a `dew_point`, and that point's cell."""
        t_c, dew_h, dew_s = dew
        cell, excess = self._fluid.cell(t_c), entropy - dew_s
        (dry,) = self._fluid.by_excess_s.at(cell, np.maximum(excess, 0))
        return dew_h + dry + np.minimum(excess, 0) * (t_c + ZERO_CELSIUS_K), cell

    def superheat(self, dew: GridCell, excess_h: Array) -> Array:
        return self._superheat.at(dew, excess_h)[0]


@cache
def properties_of(fluid: Refrigerant) -> Properties:
    return Properties(fluid)
