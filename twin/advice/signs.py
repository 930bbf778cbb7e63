"""A fault's extra energy by the hour, as measured or as its approach temperature implies."""

import math
from typing import NamedTuple

import numpy as np

from models.arrays import Array
from twin.advice.history import History
from twin.core.display import milliseconds
from twin.core.results import Finding
from twin.core.windows import HOUR_MS
from twin.equipment.fault import Fault

EXCESS_PER_KELVIN = 0.03
"""Extra energy for a kelvin more of lift: Carnot's, at the usual lift of 30 to 35 K."""
_APPROACH_PER_AIR_FLOW_LOST = 0.73
"""Both as shares, up to the fouling limit, for a film coefficient that goes as flow to the 0.6."""
_AIR_FLOW_LOST_AT_LIMIT = 0.22
_RULE_SPREAD, WIDEST_SPREAD = 0.25, 0.5
_APPROACH_DRIFT_K = 0.4
"""How far a healthy machine's approach drifts from one month to another."""


class Sign(NamedTuple):
    values: Array
    weights: Array


def onset_ms(finding: Finding) -> int:
    """The start of its first hour."""
    return milliseconds(finding.onset) // HOUR_MS * HOUR_MS


def measured_excess(history: History) -> Sign:
    return Sign(history.hours["excess"], history.healthy_kwh)


def excess_by_approach(history: History, fault: Fault) -> Sign | None:
    """The extra energy that the exchanger's wider approach implies, at the mean load.

    It shows slow fouling far better than power does, whose reference drifts by as much.
    """
    if fault.approach is None:
        return None
    departure = history.departure(fault.approach)
    expected = history.hours[f"{fault.approach}.expected"]
    known = np.isfinite(departure) & (expected > 0)
    if not known.any():
        return None
    weights = np.where(known, expected, np.nan)
    return Sign(EXCESS_PER_KELVIN * departure / weights * expected[known].mean(), weights)


def coil_scale(by_approach: Sign) -> tuple[float, float]:
    """From a condenser's healthy approach: the extra energy for each share of air flow lost.

    Also the spread of the logarithm of the limit that follows from it.
    """
    kelvin = _APPROACH_PER_AIR_FLOW_LOST * float(np.nanmean(by_approach.weights))
    drift = _APPROACH_DRIFT_K / (kelvin * _AIR_FLOW_LOST_AT_LIMIT)
    return EXCESS_PER_KELVIN * kelvin, min(math.hypot(_RULE_SPREAD, drift), WIDEST_SPREAD)
