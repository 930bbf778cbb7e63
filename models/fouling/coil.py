"""Dust on a finned condenser: Siegel's deposition, coupled to the fan (Bory 2008, section 4.3).

Like Bory, it keeps impaction on fin edges and tubes, and leaves out settling, turbulence and
diffusion. Leaves, seeds and rain are not modelled.
"""

from dataclasses import dataclass

import numpy as np

from models.arrays import Array, Values
from models.fouling.dust import Dust, drag_correction, stokes_number
from models.fouling.fan import CHILLER_CONDENSER_FAN, SPLIT_CONDENSER_FAN, Fan, flow_lost
from models.growth import Growth

LIMIT_RATIO = 2.0
"""Siegel's limit: the pressure drop at rated flow has doubled."""
_RESISTANCE_FIT = (4e-5, 0.0025, 0.9575)
# The course is followed to this many times the limit's deposit, where 60 % of the flow is lost.
_FURTHEST = 3.5


@dataclass(frozen=True)
class Coil:
    """The defaults are those of Bory's split (annex 1)."""

    fan: Fan
    face_velocity: float
    """m/s, when clean."""
    fin_pitch_m: float = 1 / 556
    fin_thickness_m: float = 0.12e-3
    tube_diameter_m: float = 9.5e-3
    tube_pitch_m: float = 21.65e-3
    rows: int = 2
    offset_tubes: int = 2


SPLIT_COIL = Coil(SPLIT_CONDENSER_FAN, face_velocity=0.8 / 0.76)
CHILLER_COIL = Coil(CHILLER_CONDENSER_FAN, face_velocity=24_000 / 3600 / (590 / 109 * 0.76))
"""Bory gives no geometry. This has the split's fins and tubes, and the face area that holds the
chiller's 590 g of dust at the limit as 0.76 m² holds the split's 109 g."""

COILS = {"split": SPLIT_COIL, "chiller": CHILLER_COIL}


def caught_share(coil: Coil, dust: Dust, velocity: Values) -> Array:
    """The share of each particle size that sticks, at a face velocity in m/s (eq. 60, 61, 67)."""
    fin_stokes = stokes_number(dust, velocity, coil.fin_thickness_m)
    fin_stokes /= drag_correction(dust, velocity)
    edge_share = coil.fin_thickness_m / coil.fin_pitch_m
    past_fins = 1 - np.minimum(fin_stokes * np.pi / 2, 1) * edge_share

    between_fins = velocity / (1 - edge_share)
    tube_stokes = stokes_number(dust, between_fins, coil.tube_diameter_m)
    tube_stokes /= drag_correction(dust, between_fins)
    # Below a Stokes number of 1/8 nothing hits. The fit holds from 0.14 up.
    a = np.maximum(tube_stokes, 0.14) - 1 / 8
    hit = np.where(tube_stokes > 0.14, 1 / (1 + 1.25 / a - 0.014 / a**2 + 0.508e-4 / a**3), 0)
    shadow = min(coil.tube_diameter_m / coil.tube_pitch_m * coil.offset_tubes, 1)
    return np.asarray(1 - past_fins * (1 - hit * shadow) ** coil.rows)


def resistance_ratio(deposit_g_per_m2: Values) -> Array:
    """Pressure drop over the clean one (eq. 68, whose fit dips under one for a clean coil)."""
    return np.asarray(np.maximum(np.polyval(_RESISTANCE_FIT, deposit_g_per_m2), 1))


def limit_deposit_g_per_m2() -> float:
    return float(np.roots(np.subtract(_RESISTANCE_FIT, (0, 0, LIMIT_RATIO))).max())


def coil_growth(coil: Coil, dust: Dust) -> Growth:
    """The share of air flow lost against run hours.

    The rate depends on the deposit alone, so time is integrated over deposit, with no stepping.
    """
    deposit = np.linspace(0, _FURTHEST * limit_deposit_g_per_m2(), 351)
    lost = flow_lost(coil.fan, resistance_ratio(deposit))
    velocity = coil.face_velocity * (1 - lost)
    caught_kg_per_m3 = caught_share(coil, dust, velocity[:, None]) @ dust.kg_per_m3
    hours_per_g = 1 / (caught_kg_per_m3 * 1000 * velocity * 3600)
    hours = np.cumsum(np.diff(deposit) * (hours_per_g[1:] + hours_per_g[:-1]) / 2)
    return Growth(np.r_[0, hours], lost, float(flow_lost(coil.fan, LIMIT_RATIO)))
