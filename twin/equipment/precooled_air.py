"""What a pre-cooler and the machine behind it have in common.

Clogged nozzles and a fouled condenser both warm the condenser. The first does so in proportion to
the wet-bulb depression, and only while spraying; the second does so whenever the machine works.
"""

import numpy as np

from models import shapes
from models.arrays import Array

HISTORY_WINDOWS = 192
_LEAST_SPRAY_LPS = 2e-4
_LEAST_SCATTER_K = 0.15
_BOTH_ODDS = 0.03
"""Of a second fault, given a first."""


def spraying(status: Array | None, water_flow: Array | None) -> Array:
    """1 or 0, and NaN where it is not known. One of the two points must be there."""
    signal = status if water_flow is None or status is not None else water_flow - _LEAST_SPRAY_LPS
    assert signal is not None
    return np.where(np.isnan(signal), np.nan, signal > 0)


def _unit(shape: Array) -> Array:
    return shape / max(float(np.sqrt(np.mean(np.nan_to_num(shape) ** 2))), 1e-9)


def likelihoods(warmer_k: Array, precooling: Array, load: Array) -> tuple[float, float, float]:
    """That the condenser's warmth comes from the pre-cooler, from the machine, and from both."""
    spray = _unit(precooling)
    machine = np.array([_unit(np.maximum(load, 0.0) ** power) for power in (0, 0.5, 1, 1.5)])
    both = np.vstack([machine + share * spray for share in (0.7, 1.5)])
    causes = {"spray": spray, "machine": machine, "both": both}
    found = shapes.likelihoods(warmer_k, causes, _LEAST_SCATTER_K)
    return found["spray"], found["machine"], _BOTH_ODDS * found["both"]
