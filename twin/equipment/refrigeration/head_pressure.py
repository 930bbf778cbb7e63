"""Baselines during which the fans held the head pressure up, as they do in mild weather.

The approach then shrinks as the air warms, but only until the fans are flat out. Such a baseline
does not say where that is, so warmer weather must not pass for a fouled coil.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from twin.equipment.physics import Columns, Target
from twin.equipment.refrigeration.machine import Machine

HELD = "head_pressure_held"
"""In `typical`: 1 if the condenser hardly followed the weather."""

_LEAST_FREE_SLOPE = 0.6
"""A condenser that is left alone warms by a kelvin or more for each of its air."""
_LEAST_SPREAD_K = 1.5
_DRIFTS = {"condenser_approach": 5.0, "liquid_approach": 5.0, "power": 0.12}
"""For each unit of novelty, which is 5 K of outdoor air."""


def is_held(machine: Machine, columns: Columns) -> bool:
    hot = columns.get("condensing_temp", columns.get("liquid_temp"))
    air = columns.get(machine.coolant)
    if machine.water_cooled or "fan_speed" in columns or hot is None or air is None:
        return False
    known = np.isfinite(hot + air)
    if not known.any() or np.std(air[known]) < _LEAST_SPREAD_K:
        return False
    return bool(np.polyfit(air[known], hot[known], 1)[0] < _LEAST_FREE_SLOPE)


def allow_for_holding(
    targets: dict[str, Target], typical: Mapping[str, float]
) -> dict[str, Target]:
    if not typical.get(HELD):
        return targets
    return {
        name: replace(target, drift=target.drift + _DRIFTS.get(name, 0.0))
        for name, target in targets.items()
    }


def doubts(typical: Mapping[str, float]) -> list[str]:
    if not typical.get(HELD):
        return []
    return [
        "In the baseline, the fans seem to have held the head pressure up, so a fouled condenser "
        "will show late. Use a baseline that includes warm weather, or map fan_speed."
    ]
