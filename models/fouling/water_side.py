"""Scale and slime in water tubes, which level off as the flow scours them (Kern and Seaton)."""

import numpy as np

from models.arrays import Array, Values
from models.errors import ModelError
from models.growth import Growth

DESIGN_RESISTANCE = 0.044
"""m²·K/kW: the fouling allowance in a condenser's rating, 0.00025 h·ft²·°F/Btu."""


def fouling_resistance(run_hours: Values, asymptote: float, time_constant_h: float) -> Array:
    """The deposit's thermal resistance, in the unit of `asymptote`."""
    if asymptote < 0 or time_constant_h <= 0:
        raise ModelError(
            "Fouling needs an asymptote of zero or more, and a positive time constant."
        )
    return np.asarray(-asymptote * np.expm1(-np.asarray(run_hours) / time_constant_h))


def water_side_growth(
    asymptote: float = 4 * DESIGN_RESISTANCE,
    time_constant_h: float = 6000,
    limit: float = 2 * DESIGN_RESISTANCE,
) -> Growth:
    """Fouling resistance in m²·K/kW against run hours.

    Water differs too much for any general figure. The defaults are an assumption: twice the
    rating's allowance after about 4,000 run hours, in line with brushing the tubes once a year.
    """
    hours = np.linspace(0, 6 * time_constant_h, 301)
    return Growth(hours, fouling_resistance(hours, asymptote, time_constant_h), limit)
