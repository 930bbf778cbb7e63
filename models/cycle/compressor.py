"""A compressor's efficiencies: from published curves, a maker's map, or typical of its type."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, NamedTuple, Self

import numpy as np

from models.arrays import Array, Values
from models.errors import ModelError
from models.refrigerants import Refrigerant
from models.tables import Curves, GridCell

CompressorType = Literal["scroll", "reciprocating", "rotary", "screw", "centrifugal"]
RatioFunction = Callable[[Array], Array]

_LOG_RATIOS = np.linspace(0.05, 3.05, 121)
_LEAST_VOLUMETRIC, _LEAST_ISENTROPIC = 0.25, 0.5
"""Floors on the efficiencies, as shares of their peaks, far past the fitted pressure ratios."""


class Traits(NamedTuple):
    """The typical behaviour of a type of compressor. All values are our estimates."""

    clearance: float
    """Volumetric efficiency lost for each unit of pressure ratio."""
    peakedness: float
    """Isentropic efficiency lost for each unit of ln²(pressure ratio / best pressure ratio)."""
    wear_leak: float
    """The share of the efficiency lost to wear that is lost flow, and not added power."""
    idle_share: float
    """The share of full-load power that modulating does not save."""
    shell_loss: float
    """The share of the power that leaves through the shell, not with the gas."""


TRAITS: dict[CompressorType, Traits] = {
    "scroll": Traits(0.012, 0.5, 0.3, 0.05, 0.06),
    "reciprocating": Traits(0.05, 0.15, 1.0, 0.08, 0.1),
    "rotary": Traits(0.025, 0.25, 0.8, 0.05, 0.08),
    "screw": Traits(0.02, 0.5, 0.3, 0.15, 0.04),
    "centrifugal": Traits(0.03, 0.4, 0.0, 0.22, 0.03),
}


@dataclass(frozen=True, eq=False)
class Efficiencies:
    """Volumetric and overall isentropic efficiency by pressure ratio."""

    curves: Curves
    per_k: tuple[float, float] = (0.0, 0.0)
    """The fraction by which each rises for a kelvin of evaporating temperature over 0 °C."""
    evaporating_range_c: tuple[float, float] = (0.0, 0.0)

    def at(self, log_ratio: Array, evaporating_c: Array) -> list[Array]:
        first, last = _LOG_RATIOS[0], _LOG_RATIOS[-1]
        within = np.minimum(np.maximum(log_ratio, first), last)
        both = self.curves.at(GridCell.on_axis(within, first, last, len(_LOG_RATIOS)))
        if not any(self.per_k):
            return both
        low, high = self.evaporating_range_c
        t_c = np.minimum(np.maximum(evaporating_c, low), high)
        return [value * (1 + slope * t_c) for value, slope in zip(both, self.per_k, strict=True)]

    @classmethod
    def from_curves(
        cls, volumetric: RatioFunction, isentropic: RatioFunction, least_ratio: float = 1.0
    ) -> Self:
        """Two functions of the pressure ratio, which are trusted from `least_ratio` up.

        Where the isentropic curve falls so fast that less lift would take more work, the work is
        held instead: a compressor with a built-in ratio does no better under it.
        """
        ratios = np.maximum(np.exp(_LOG_RATIOS), least_ratio)
        filling, efficiency = volumetric(np.exp(_LOG_RATIOS)), isentropic(ratios)
        efficiency = np.maximum(efficiency, _LEAST_ISENTROPIC * efficiency.max())
        work = np.minimum.accumulate((np.log(ratios) / efficiency)[::-1])[::-1]
        filling = np.maximum(filling, _LEAST_VOLUMETRIC * filling.max())
        return cls(Curves.of(filling, _LOG_RATIOS / work))

    @classmethod
    def typical(cls, traits: Traits, best_ratio: float) -> Self:
        """Curves from the traits. The isentropic one peaks at 1, and sizing scales it."""
        return cls.from_curves(
            lambda ratio: 0.98 - traits.clearance * (ratio - 1),
            lambda ratio: 1 - traits.peakedness * np.log(ratio / best_ratio) ** 2,
        )

    @classmethod
    def from_map(
        cls,
        fluid: Refrigerant,
        *,
        evaporating_c: Array,
        condensing_c: Array,
        mass_flow_kg_s: Array,
        power_kw: Array,
        superheat_k: Values,
        swept_m3_s: float,
    ) -> Self:
        """A maker's table, by dew temperatures. The arrays broadcast against each other.

        Efficiencies are fitted, not flow and power themselves: they hold at another superheat,
        and past the table's edge.
        """
        low_c, high_c, flow, power, superheat = (
            values.ravel()
            for values in np.broadcast_arrays(
                evaporating_c, condensing_c, mass_flow_kg_s, power_kw, superheat_k
            )
        )
        low, high, suction_c = (
            fluid.dew_pressure(low_c),
            fluid.dew_pressure(high_c),
            low_c + superheat,
        )
        ideal = fluid.isentropic_enthalpy(low, suction_c, high) - fluid.vapour_enthalpy(
            low, suction_c
        )
        ratio = high / low
        enough = min(len(set(low_c)), len(set(high_c))) >= 2 and len(ratio) >= 6
        if not enough or not np.all((ideal > 0) & (flow > 0) & (power > flow * ideal)):
            raise ModelError(
                "A compressor map needs six or more points, at two or more evaporating and "
                "condensing temperatures, each with more power than ideal compression takes."
            )
        volumetric = flow / (swept_m3_s * fluid.vapour_density(low, suction_c))
        filling, filling_per_k = _fit(np.log(ratio), low_c, volumetric)
        efficiency, efficiency_per_k = _fit(np.log(ratio), low_c, flow * ideal / power)
        fitted = cls.from_curves(
            lambda r: filling(np.log(np.maximum(r, ratio.min()))),
            lambda r: efficiency(np.log(np.minimum(r, ratio.max()))),
            float(ratio.min()),
        )
        span = float(low_c.min()), float(low_c.max())
        return cls(fitted.curves, (filling_per_k, efficiency_per_k), span)


def _fit(x: Array, evaporating_c: Array, y: Array) -> tuple[RatioFunction, float]:
    """A parabola in x at 0 °C, and the relative change for each kelvin."""
    terms = np.column_stack([np.vander(x, 3), evaporating_c * y])
    *polynomial, per_k = np.linalg.lstsq(terms / y[:, None], np.ones_like(y))[0]
    return lambda at: np.asarray(np.polyval(polynomial, at)), float(per_k)
