"""Dust in a fibrous filter: Thomas's clogging model (Bory 2008, section 4.4).

Eq. 71 is divided by Kuwabara's number, eq. 75 ends in -α²/4 and eq. 80 uses the fibre's diameter,
as in the filtration literature. Air that bypasses the filter is not modelled.
"""

from dataclasses import dataclass

import numpy as np

from models.arrays import Array, Values
from models.fouling.dust import AIR_VISCOSITY, Dust, diffusivity, stokes_number
from models.fouling.fan import SPLIT_INDOOR_FAN, Fan, flow_lost
from models.growth import Growth


@dataclass(frozen=True)
class Filter:
    """The G2 filter of Bory's split, over the face of its evaporator.

    Bory does not describe the mat. Its fibres and thickness are assumed, and its packing is
    chosen to catch the shares of dust in table 38.
    """

    fibre_diameter_m: float = 30e-6
    packing: float = 0.0041
    """The fibres' share of the volume."""
    thickness_m: float = 0.01
    fan: Fan = SPLIT_INDOOR_FAN
    area_m2: float = 0.5448
    clean_pressure_pa: float = 20
    limit_pressure_pa: float = 250
    """Both at rated flow."""

    @property
    def velocity(self) -> float:
        return self.fan.rated_flow / self.area_m2

    def davies_pressure_pa(self, dust: Dust, dust_packing: Array) -> float:
        """Pressure drop at rated flow (eq. 85). `dust_packing` is each size's share of volume."""
        packing = np.r_[self.packing, dust_packing]
        diameter = np.r_[self.fibre_diameter_m, dust.diameters_m]
        surface = np.sqrt(np.sum(packing / diameter**2)) * np.sum(packing / diameter)
        viscous = 64 * AIR_VISCOSITY * self.velocity * self.thickness_m
        return float(viscous * surface * (1 + 56 * packing.sum() ** 3))

    def pressure_pa(self, dust: Dust, dust_packing: Array) -> float:
        """The clean pressure drop, grown in the proportion that eq. 85 gives."""
        clean = self.davies_pressure_pa(dust, np.zeros_like(dust_packing))
        return self.clean_pressure_pa * self.davies_pressure_pa(dust, dust_packing) / clean

    def flow_lost(self, pressure_pa: Values) -> Array:
        added = (pressure_pa - self.clean_pressure_pa) / self.fan.rated_pressure_pa
        return flow_lost(self.fan, np.maximum(1 + added, 1))


def single_fibre_efficiency(dust: Dust, velocity: float, fibre_m: float, packing: float) -> Array:
    """Impaction, interception and diffusion, for each particle size (eq. 69-75)."""
    kuwabara = -np.log(packing) / 2 - 0.75 + packing - packing**2 / 4
    flow_field = (1 - packing) / kuwabara
    stokes = stokes_number(dust, velocity, fibre_m)
    reach = dust.diameters_m / fibre_m
    peclet = velocity * fibre_m / diffusivity(dust.diameters_m)
    impaction = stokes**3 / (stokes**3 + 0.77 * stokes**2 + 0.22)
    interception = 0.6 * flow_field * reach**2 / (1 + reach)
    return np.asarray(impaction + interception + 2.6 * flow_field ** (1 / 3) * peclet ** (-2 / 3))


def caught_share(mat: Filter, dust: Dust, dust_packing: Array, velocity: float) -> Array:
    """The share of each size caught by the fibres and by the dust already held (eq. 80-84)."""
    fibres, held = mat.packing, float(dust_packing.sum())

    def efficiency(packing: float, diameter_m: float) -> Array:
        single = single_fibre_efficiency(dust, velocity, diameter_m, packing)
        depth = 4 * packing * mat.thickness_m / (np.pi * (1 - fibres - held) * diameter_m)
        return 1 - np.exp(-single * depth)

    by_fibres = efficiency(fibres, mat.fibre_diameter_m)
    if held == 0:
        return by_fibres
    share = held / (1 - fibres)
    by_dust = efficiency(held, float(dust_packing @ dust.diameters_m) / held)
    return (1 - share) * by_fibres + share * by_dust


def filter_growth(mat: Filter, dust: Dust) -> Growth:
    """The share of air flow lost against run hours, to five times the limit's pressure drop."""
    dust_packing = np.zeros(len(dust.diameters_um))
    hours, pressures = [0.0], [mat.clean_pressure_pa]
    while pressures[-1] < 5 * mat.limit_pressure_pa:
        velocity = mat.velocity * (1 - float(mat.flow_lost(pressures[-1])))
        caught_kg_per_m3 = caught_share(mat, dust, dust_packing, velocity) * dust.kg_per_m3
        packing_an_hour = caught_kg_per_m3 * velocity * 3600 / (dust.density * mat.thickness_m)
        # Each step adds 3 % to the dust held, which suits any concentration.
        step = max(0.03 * dust_packing.sum(), 2e-7) / packing_an_hour.sum()
        dust_packing = dust_packing + packing_an_hour * step
        hours.append(hours[-1] + step)
        pressures.append(mat.pressure_pa(dust, dust_packing))
    limit = float(mat.flow_lost(mat.limit_pressure_pa))
    return Growth(np.array(hours), mat.flow_lost(np.array(pressures)), limit)
