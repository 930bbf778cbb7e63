"""A weak tower or a wrong wet bulb? Both leave the water warm, but only one follows the load."""

from collections.abc import Mapping

import numpy as np

from models import shapes
from models.arrays import Array
from models.tower.characteristic import Tower
from twin.core.windows import Windows
from twin.equipment.fault import ELSEWHERE, SENSOR_FAULT
from twin.equipment.outdoor_air import wet_bulb_from_humidity
from twin.equipment.physics import Columns
from twin.equipment.tower.asset import WATER_ENDS, CoolingTower
from twin.equipment.tower.duty import Duty

_WEAKNESS = "effect.weakness"
_MORE_WATER = 1 / 0.7
_LEAST_SCATTER_K = 0.15
# Against a weak tower. A wick dries and a humidity element ages nearly as often as a tower fouls;
# a thermometer is seldom out by a kelvin, nor is a wet bulb that a second sensor bears out.
_HUMIDITY_ODDS, _THERMOMETER_ODDS = 0.6, 0.007
_AGREEMENT_K = 1.0
_RECENT = slice(-24, None)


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


def _of_late(values: Array) -> float:
    recent = values[_RECENT][np.isfinite(values[_RECENT])]
    return float(np.median(recent)) if len(recent) else np.nan


def _odds(
    asset: CoolingTower, posteriors: Mapping[str, float], history: Windows
) -> dict[str, float]:
    """Before the load is looked at. One residual fits any of these causes, so they are priors."""
    mismatch = abs(_of_late(history["wet_bulb_mismatch.residual"]))
    if mismatch > _AGREEMENT_K:  # two sensors disagree, and the verdict has weighed which is out
        return {c: p for c, p in posteriors.items() if c.startswith(SENSOR_FAULT.name)}
    warm = _of_late(history["water_leaving_temp.residual"]) > 0
    odds = {asset.weakness.name if warm else ELSEWHERE: 1.0}
    humidity = "outdoor_wet_bulb" if "outdoor_wet_bulb" in asset.points else "outdoor_rh"
    for point in (humidity, *WATER_ENDS):
        if (cause := f"{SENSOR_FAULT.name}:{point}") in posteriors:
            unchecked = point == humidity and np.isnan(mismatch)
            odds[cause] = _HUMIDITY_ODDS if unchecked else _THERMOMETER_ODDS
    return odds


def reweigh(
    asset: CoolingTower, posteriors: Mapping[str, float], history: Windows
) -> dict[str, float]:
    if not (odds := _odds(asset, posteriors, history)):
        return {}
    patterns = {
        cause: history[f"effect.{cause.partition(':')[2]}" if ":" in cause else _WEAKNESS]
        for cause in odds
    }
    fits = shapes.likelihoods(history["water_leaving_temp.residual"], patterns, _LEAST_SCATTER_K)
    weights = {cause: odds[cause] * fits[cause] for cause in odds}
    return shapes.reshared(min(sum(posteriors.values()), 1.0), weights)
