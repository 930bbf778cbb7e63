"""A fan's operating point against a resistance that grows with fouling (Bory 2008, eq. 15-17)."""

from dataclasses import dataclass

import numpy as np

from models.arrays import Array, Values
from models.errors import ModelError


@dataclass(frozen=True)
class Fan:
    """Pressure a·q² + b·q + c in Pa at a flow q in m³/s, and the clean circuit's rated point."""

    a: float
    b: float
    c: float
    rated_flow: float
    rated_pressure_pa: float


@dataclass(frozen=True)
class OperatingPoint:
    flow: Array
    """m³/s."""
    pressure_pa: Array


def operating_point(fan: Fan, resistance_ratio: Values) -> OperatingPoint:
    """Flow and pressure once the drop at rated flow is `resistance_ratio` times the clean one."""
    ratio = np.asarray(resistance_ratio, dtype=float)
    if not np.all(ratio > 0):
        raise ModelError("A resistance ratio must be more than zero.")
    k = ratio * fan.rated_pressure_pa / fan.rated_flow**2
    flow = (fan.b + np.sqrt(fan.b**2 + 4 * fan.c * (k - fan.a))) / (2 * (k - fan.a))
    return OperatingPoint(flow, k * flow**2)


def flow_lost(fan: Fan, resistance_ratio: Values) -> Array:
    """The share of the clean circuit's flow that is lost."""
    return 1 - operating_point(fan, resistance_ratio).flow / operating_point(fan, 1).flow


SPLIT_CONDENSER_FAN = Fan(-28.2, -28.7, 101.0, rated_flow=0.8, rated_pressure_pa=60)
"""Bory 2008, eq. 16."""

CHILLER_CONDENSER_FAN = Fan(0, -72.92, 311.9, rated_flow=2.22, rated_pressure_pa=150)
"""One of three fans. Bory gives no curve: a line through the first and last points of table 20."""

SPLIT_INDOOR_FAN = Fan(-567.8, 111.9, 123.3, rated_flow=0.36, rated_pressure_pa=90)
"""Bory gives no curve: a parabola through the first, third and last points of table 8."""
