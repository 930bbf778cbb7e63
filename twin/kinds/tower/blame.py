"""A weak tower or a wrong wet bulb? Both leave the water warm, but only one follows the load."""

from collections.abc import Mapping

import numpy as np

from models import shapes
from models.tower.characteristic import Tower
from twin.kinds.base import SENSOR_FAULT
from twin.kinds.outdoor_air import wet_bulb_from_humidity
from twin.kinds.physics import ELSEWHERE, Columns
from twin.kinds.tower.asset import CoolingTower
from twin.kinds.tower.duty import Duty
from twin.windows import Windows

_WEAKNESS = "effect.weakness"
_MORE_WATER = 1 / 0.7
_LEAST_SCATTER_K = 0.15
# Against the usual odds of a sensor fault. A wick dries and a humidity element ages about as often
# as a tower fouls; an immersed thermometer is seldom out by a kelvin.
_HUMIDITY_ODDS, _THERMOMETER_ODDS = 15.0, 0.2


def effects(asset: CoolingTower, columns: Columns, duty: Duty, tower: Tower) -> Columns:
    """What weakness, and each sensor's error, does to the cold water's residual."""
    cold = duty.cold_water(tower)
    by_wet_bulb = cold - duty.response(tower, wet_k=-1.0)
    found = {
        _WEAKNESS: duty.response(tower, water=_MORE_WATER) - cold,
        "effect.water_leaving_temp": np.ones(len(cold)),
        "effect.water_entering_temp": duty.response(tower, hot_k=1.0) - cold,
        "effect.outdoor_wet_bulb": by_wet_bulb,
    }
    wet = wet_bulb_from_humidity(columns, asset.atmosphere_kpa)
    for point in ("outdoor_temp", "outdoor_rh"):
        found[f"effect.{point}"] = np.zeros(len(cold))
        if wet is not None and "outdoor_wet_bulb" not in asset.points:
            misread = columns | {point: columns[point] - 0.4}
            lower = wet_bulb_from_humidity(misread, asset.atmosphere_kpa)
            assert lower is not None
            found[f"effect.{point}"] = by_wet_bulb * (wet - lower)
    return found


def reweigh(
    asset: CoolingTower, chances: Mapping[str, float], history: Windows
) -> dict[str, float]:
    patterns, odds = {}, {}
    for cause in chances:
        fault, _, point = cause.partition(":")
        if fault == SENSOR_FAULT.name:
            patterns[cause] = history[f"effect.{point}"]
            humidity = point in ("outdoor_wet_bulb", "outdoor_rh")
            odds[cause] = _HUMIDITY_ODDS if humidity else _THERMOMETER_ODDS
        elif cause in (asset.weakness.name, ELSEWHERE):
            patterns[cause], odds[cause] = history[_WEAKNESS], 1.0
    if not patterns:
        return {}
    fits = shapes.likelihoods(history["water_leaving_temp.residual"], patterns, _LEAST_SCATTER_K)
    weights = {cause: chances[cause] * odds[cause] * fits[cause] for cause in patterns}
    return shapes.reshared(min(sum(chances.values()), 1.0), weights)
