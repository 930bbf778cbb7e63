"""The average of 26 rooftop units, by the air entering the condenser (SCE 2012, eq. 11).

The curve was fitted from 29 to 41 °C.
"""

import numpy as np

from models.arrays import Array, Values

KW_PER_TON = 3.51685


def demand_ratio(entering_c: Values) -> Array:
    """Power when running, per unit of rated capacity. Eq. 11 takes °C, unlike its text."""
    t = np.asarray(entering_c)
    return np.asarray((0.00015044 * t**2 + 0.0061684 * t + 0.50183) / KW_PER_TON)
