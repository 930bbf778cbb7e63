"""Tells a weak tower from a biased sensor: only the tower's effect follows the load."""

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
from twin.equipment.tower.settings import ATTRIBUTION

_WEAKNESS = "effect.weakness"


def effects(asset: CoolingTower, columns: Columns, duty: Duty, tower: Tower) -> Columns:
    """What weakness, and each sensor's error, does to the cold water's residual."""
    cold = duty.cold_water(tower)
    by_wet_bulb = cold - duty.response(tower, wet_k=-1.0)
    found = {
        _WEAKNESS: duty.response(tower, water=1 / ATTRIBUTION.weak_capability) - cold,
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


def _recent_median(values: Array) -> float:
    recent = values[-ATTRIBUTION.recent_windows :]
    recent = recent[np.isfinite(recent)]
    return float(np.median(recent)) if len(recent) else np.nan


def _odds(
    asset: CoolingTower, posteriors: Mapping[str, float], history: Windows
) -> dict[str, float]:
    """Prior odds by cause. The mean residual fits any of them, so it cannot rank them."""
    mismatch = abs(_recent_median(history["wet_bulb_mismatch.residual"]))
    if mismatch > ATTRIBUTION.agreement_k:  # the posteriors already say which sensor is out
        return {c: p for c, p in posteriors.items() if c.startswith(SENSOR_FAULT.name)}
    warm = _recent_median(history["water_leaving_temp.residual"]) > 0
    odds = {asset.weakness.name if warm else ELSEWHERE: 1.0}
    humidity = "outdoor_wet_bulb" if "outdoor_wet_bulb" in asset.points else "outdoor_rh"
    for point in (humidity, *WATER_ENDS):
        if (cause := f"{SENSOR_FAULT.name}:{point}") in posteriors:
            unchecked = point == humidity and np.isnan(mismatch)
            odds[cause] = ATTRIBUTION.humidity_odds if unchecked else ATTRIBUTION.thermometer_odds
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
    residuals = history["water_leaving_temp.residual"]
    fits = shapes.likelihoods(residuals, patterns, ATTRIBUTION.least_scatter_k)
    weights = {cause: odds[cause] * fits[cause] for cause in odds}
    return shapes.reshared(min(sum(posteriors.values()), 1.0), weights)
