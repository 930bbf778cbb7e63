"""Airborne dusts by particle size (Bory 2008, annex 5), and how a particle moves in air."""

from dataclasses import dataclass, replace

import numpy as np

from models.arrays import Array, Values
from models.errors import ModelError

AIR_VISCOSITY = 1.85e-5  # Pa·s, near 27 °C
AIR_DENSITY = 1.18  # kg/m³
MEAN_FREE_PATH_M = 0.067e-6
THERMAL_ENERGY_J = 1.380649e-23 * 300


@dataclass(frozen=True)
class Dust:
    diameters_um: tuple[float, ...]
    weights: tuple[float, ...]
    """Mass in each size, on any scale."""
    ug_per_m3: float = 100
    """Bory's urban concentration."""
    density: float = 2700
    """kg/m³. Bory gives none: this is mineral dust."""

    @property
    def diameters_m(self) -> Array:
        return np.asarray(np.array(self.diameters_um) * 1e-6)

    @property
    def kg_per_m3(self) -> Array:
        """The mass of each particle size in a cubic metre of air."""
        return np.asarray(np.array(self.weights) / sum(self.weights) * self.ug_per_m3 * 1e-9)


# fmt: off
DUSTS = {
    # Urban air, measured in Chicago.
    "lestari": Dust(
        (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1, 2, 3, 4.5, 5,
         6, 7, 8, 9, 10, 20, 30, 40, 50, 60, 70, 80, 90, 100),
        (2.85, 2.85, 2.85, 5.23, 5.23, 5.23, 1.9, 1.9, 1.9, 1.9, 2.38, 4.75, 4.75, 4.75,
         5.32, 5.13, 5.13, 5.13, 3.04, 3.04, 6.08, 6.08, 2.09, 2.09, 2.09, 2.09, 2.09, 2.09),
    ),
    # Coarse test dust, in 49 sizes evenly spaced in their logarithm.
    "sae": Dust(
        tuple(np.geomspace(0.849, 139.1, 49).tolist()),
        (0.177, 0.203, 0.234, 0.266, 0.307, 0.35, 0.393, 0.44, 0.497, 0.55, 0.63, 0.688, 0.741,
         0.817, 0.909, 0.997, 1.09, 1.19, 1.27, 1.38, 1.49, 1.63, 1.72, 1.89, 2.04, 2.18, 2.36,
         2.58, 2.82, 3.1, 3.36, 3.63, 3.92, 4.25, 4.5, 4.63, 4.73, 4.91, 4.83, 4.48, 4.16, 3.74,
         3.27, 2.83, 2.3, 1.93, 1.68, 0.951, 0.461),
    ),
    # Fine particles only.
    "whitby": Dust(
        (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10),
        (2.6, 6.5, 8, 1, 1, 1, 3, 2, 1, 15, 17, 11, 9, 3, 7, 2, 4, 2, 2),
    ),
}
# fmt: on


def named_dust(name: str, ug_per_m3: float | None = None) -> Dust:
    """One of the three dusts, at its urban concentration or at the site's own."""
    if name not in DUSTS:
        raise ModelError(f'There is no dust "{name}". Choose from {", ".join(DUSTS)}.')
    if ug_per_m3 is None:
        return DUSTS[name]
    if not 0.001 <= ug_per_m3 <= 10_000:
        raise ModelError("A dust concentration must lie between 0.001 and 10,000 µg/m³.")
    return replace(DUSTS[name], ug_per_m3=ug_per_m3)


def slip_correction(diameter_m: Array) -> Array:
    """Cunningham's factor, with Davies's constants."""
    knudsen = 2 * MEAN_FREE_PATH_M / diameter_m
    return 1 + knudsen * (1.257 + 0.4 * np.exp(-1.1 / knudsen))


def stokes_number(dust: Dust, velocity: Values, obstacle_m: Values) -> Array:
    """The Stokes number of each particle size, at a velocity in m/s, with Stokes drag."""
    diameter = dust.diameters_m
    relaxation_s = dust.density * diameter**2 * slip_correction(diameter) / (18 * AIR_VISCOSITY)
    return relaxation_s * velocity / obstacle_m


def drag_correction(dust: Dust, velocity: Values) -> Array:
    """A sphere's drag over its Stokes drag (Schiller and Naumann)."""
    reynolds = AIR_DENSITY * velocity * dust.diameters_m / AIR_VISCOSITY
    return np.asarray(1 + 0.15 * reynolds**0.687)


def diffusivity(diameter_m: Array) -> Array:
    """The Brownian diffusion coefficient, m²/s (Bory 2008, eq. 74)."""
    return THERMAL_ENERGY_J * slip_correction(diameter_m) / (3 * np.pi * AIR_VISCOSITY * diameter_m)
