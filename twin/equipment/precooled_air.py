"""What a pre-cooler and the machine behind it have in common.

Clogged nozzles and a fouled condenser both warm the condenser. The first does so in proportion to
the wet-bulb depression, and only while spraying; the second does so whenever the machine works.
"""

import numpy as np

from models import shapes
from models.arrays import Array
from twin.equipment.settings import PRECOOLED_AIR


def spraying(status: Array | None, water_flow: Array | None) -> Array:
    """1 or 0, and NaN where it is not known. One of the two points must be there."""
    signal = status
    if signal is None and water_flow is not None:
        signal = water_flow - PRECOOLED_AIR.least_spray_lps
    assert signal is not None
    return np.where(np.isnan(signal), np.nan, signal > 0)


def _normalised(shape: Array) -> Array:
    return shape / max(float(np.sqrt(np.mean(np.nan_to_num(shape) ** 2))), 1e-9)


def likelihoods(warmer_k: Array, precooling: Array, load: Array) -> tuple[float, float, float]:
    """Relative likelihoods that the pre-cooler, the machine, or both have warmed the condenser."""
    spray, exponents = _normalised(precooling), PRECOOLED_AIR.load_exponents
    machine = np.array([_normalised(np.maximum(load, 0.0) ** power) for power in exponents])
    both = np.vstack([machine + share * spray for share in PRECOOLED_AIR.both_shares])
    causes = {"spray": spray, "machine": machine, "both": both}
    found = shapes.likelihoods(warmer_k, causes, PRECOOLED_AIR.least_scatter_k)
    return found["spray"], found["machine"], PRECOOLED_AIR.both_odds * found["both"]
