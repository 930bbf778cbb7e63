"""The average of 26 rooftop units, by the air entering the condenser (SCE 2012, eq. 10 and 11).

Both curves were fitted from 29 to 41 °C.
"""

import numpy as np

from models.arrays import Array, Values

KW_PER_TON = 3.51685
# Eq. 10 turns upward below this, which no machine does.
_COOLEST_F = 45.0


def energy_input_ratio(entering_c: Values) -> Array:
    """Electricity per unit of cooling delivered: the inverse of the COP. Eq. 10 takes °F."""
    t = np.maximum(entering_c * 1.8 + 32, _COOLEST_F)
    return np.asarray((0.0001391 * t**2 - 0.01244 * t + 0.8303) / KW_PER_TON)


def demand_ratio(entering_c: Values) -> Array:
    """Power when running, per unit of rated capacity. Eq. 11 takes °C, unlike its text."""
    t = np.asarray(entering_c)
    return np.asarray((0.00015044 * t**2 + 0.0061684 * t + 0.50183) / KW_PER_TON)
