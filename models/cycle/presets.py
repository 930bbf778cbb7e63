"""The two machines of Bory (2008).

docs/reference/models.md says what is taken from her and what is fitted.
"""

from collections.abc import Callable

import numpy as np

from models.cycle.compressor import Efficiencies
from models.cycle.machine import ChargeShares, Machine, Nameplate, Volumes
from models.cycle.sizing import size
from models.refrigerants import Refrigerant

SPLIT_SWEPT_M3_S = 60.5e-6 * 2920 / 60
SPLIT_MAP = {
    "evaporating_c": np.arange(-15.0, 11.0, 5.0),
    "condensing_c": np.arange(35.0, 61.0, 5.0)[:, None],
    "power_kw": np.array([
        [1.73, 1.91, 2.07, 2.20, 2.29, 2.34],
        [1.75, 1.97, 2.18, 2.35, 2.49, 2.59],
        [1.76, 2.02, 2.26, 2.48, 2.67, 2.83],
        [1.75, 2.05, 2.33, 2.59, 2.84, 3.05],
        [1.72, 2.06, 2.38, 2.69, 2.98, 3.25],
        [1.68, 2.05, 2.41, 2.77, 3.11, 3.43],
    ]),
    "mass_flow_kg_s": np.array([
        [24.70, 31.92, 40.14, 49.42, 59.87, 71.57],
        [22.85, 29.97, 38.08, 47.24, 57.56, 69.11],
        [20.93, 27.94, 35.92, 44.95, 55.12, 66.51],
        [18.97, 25.85, 33.69, 42.57, 52.57, 63.78],
        [16.99, 23.72, 31.41, 40.12, 49.93, 60.94],
        [15.02, 21.59, 29.10, 37.62, 47.23, 58.01],
    ]) / 1000,
}  # fmt: skip
"""Annex 1, at 20 K of superheat."""


def split(r22: Refrigerant) -> Machine:
    """The R22 split with a capillary and a reciprocating compressor: tables 2 and 11, annex 1."""
    plate = Nameplate(
        capacity_kw=8.69,
        power_kw=3.38,
        expansion="capillary",
        compressor="reciprocating",
        charge_kg=2.8,
        humidity=48.0,
        condensing_c=float(r22.bubble_temp(2310.0)),
        evaporating_c=float(r22.dew_temp(680.0)),
        subcooling_k=13.5,
        superheat_k=6.9,
        condenser_flow=0.8,
        evaporator_flow=0.36,
        # Flow times pressure (tables 4 and 8), at her fan efficiency of 0.45.
        condenser_fan_kw=0.107,
        evaporator_fan_kw=0.072,
        efficiencies=Efficiencies.from_map(
            r22, **SPLIT_MAP, superheat_k=20.0, swept_m3_s=SPLIT_SWEPT_M3_S
        ),
        # Two rows of 8.9 mm tube every 25 mm over 0.76 and 0.545 m², and 7 m of 8.5 mm line.
        inventory=Volumes(condenser=3.78, subcooler=3.78, evaporator=2.71, liquid_line=0.40),
    )
    return size(r22, plate)


def chiller(r407c: Refrigerant) -> Machine:
    """One of the two R407C circuits of the air-cooled chiller, with two scrolls: table 19."""
    plate = Nameplate(
        # Half of the maker's rating (section 3.2), at the pressures measured with two compressors.
        capacity_kw=75.0,
        cop=2.63,
        evaporator="water",
        stages=(0.5, 1.0),
        charge_kg=22.0,
        condensing_c=float(r407c.bubble_temp(2270.0)),
        evaporating_c=float(r407c.dew_temp(550.0)),
        subcooling_k=5.0,
        superheat_k=5.7,
        condenser_flow=3 * 2.22,
        evaporator_flow=7.4 / 2,
        # Her figures leave the fans out (eq. 45).
        condenser_fan_kw=0.0,
        valve_opening=0.72,
        # Eq. 38 with its coefficients the right way round, and eq. 39 clear of its pole.
        efficiencies=Efficiencies.from_curves(
            lambda ratio: 0.983 - 0.0116 * ratio,
            lambda ratio: 0.935 - 0.00895 * (ratio + 0.23) ** 2 - 0.188 / (ratio - 1.41),
            least_ratio=2.0,
        ),
        # Her subcooling ends at a leak of about 15 % (section 3.5.1).
        inventory=ChargeShares(subcooled=0.16, liquid_line=0.26),
    )
    return size(r407c, plate)


PRESETS: dict[str, tuple[str, Callable[[Refrigerant], Machine]]] = {
    "split": ("R22", split),
    "chiller": ("R407C", chiller),
}
"""Each one's refrigerant, and the function that builds it."""
