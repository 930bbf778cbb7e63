"""The physics of a cooling tower: Merkel's model, fitted to its healthy period."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from models.arrays import Array, IntArray, Mask
from models.constants import WATER_HEAT, Z_80
from models.regression import Term
from models.signature import Signature
from models.tower.characteristic import Tower
from twin.core.results import Severity
from twin.core.windows import MINUTE_MS, Windows
from twin.equipment.fault import ELSEWHERE
from twin.equipment.outdoor_air import wet_bulb_from_humidity
from twin.equipment.physics import (
    Band,
    Columns,
    Deriver,
    Diagnoser,
    Physics,
    RecentMeans,
    Reference,
    Sampler,
    SteadyLimit,
    Target,
)
from twin.equipment.tower import attribution as attribution
from twin.equipment.tower import cost
from twin.equipment.tower.asset import COLD_WATER, WATER_ENDS, CoolingTower
from twin.equipment.tower.duty import Duty, cells_in_use, design_tower, fitted_tower

_COLD = COLD_WATER
_STILL_MS = 90 * MINUTE_MS
"""Weather that has not moved for this long may be a stuck sensor, and is not relied on."""
_LEAST_RANGE_K = 0.5
_USUAL_ERRORS_K, _SENSOR_ERRORS_K = 0.5, 1.5
"""How far under the wet bulb sound sensors put the cold water: often, and at worst."""
_FREEZING_WET_BULB_C = 1.0
"""Under it, towers are bypassed, heated or de-iced, which no point need show."""
_FLOOR_K, _DRIFT_K = 0.15, 0.2
"""Wind and recirculation; and what Merkel's model misses in new conditions."""
_NAMEPLATE_CAPABILITY = 0.15
_DISTANCE_SCALES = {
    "entering_wet_bulb": 6.0,
    "cooling_range": 0.6,
    "fan_speed": 30.0,
    "water_flow": 0.3,
    "pump_speed": 25.0,
    "cells": 0.5,
    "fan_loading": 0.1,
}

_LIMITS = {
    "water_entering_temp": SteadyLimit(1.0),
    _COLD: SteadyLimit(0.8),
    "outdoor_wet_bulb": SteadyLimit(1.5),
    "fan_speed": SteadyLimit(10.0),
    "water_flow": SteadyLimit(0.12, relative=True),
    "power": SteadyLimit(0.3, relative=True),
}


class TowerSampler(Sampler[CoolingTower]):
    context_ms = _STILL_MS
    energy_point = "plant_power"
    stage_point = "cells"
    limits = _LIMITS

    def __init__(self, asset: CoolingTower) -> None:
        super().__init__(asset)
        # With two ways to the wet bulb, either will do.
        self.required = (*WATER_ENDS, *(asset.weather if len(asset.weather) == 1 else ()))
        self.prepared = tuple(f"{name}_still" for name in asset.weather)
        self._powers = [name for name in ("power", *asset.machine_powers) if name in asset.points]

    def prepare(self, time_ms: IntArray, samples: Columns) -> Columns:
        columns = {}
        for name in self.asset.weather:
            known = np.flatnonzero(np.isfinite(samples[name]))
            moved = np.zeros(len(time_ms), bool)
            moved[known[1:]] = np.diff(samples[name][known]) != 0
            last_move = np.maximum.accumulate(np.where(moved, time_ms, time_ms[0]))
            still = (time_ms - last_move >= _STILL_MS) & np.isfinite(samples[name])
            columns[f"{name}_still"] = still.astype(np.float64)
        if self._powers:
            columns[self.energy_point] = np.nansum([samples[n] for n in self._powers], axis=0)
        return columns

    def running(self, samples: Columns) -> Array:
        """Water flows over the fill and the fan turns, as far as the points tell."""
        limits = {
            "running": 0.0,
            "fan_speed": 5.0,
            "power": 0.02,
            "cells": 0.0,
            "water_flow": 0.005,
            "pump_speed": 5.0,
        }
        signs = [samples[name] - limit for name, limit in limits.items() if name in samples]
        if samples.keys() >= set(WATER_ENDS):
            signs.append(samples[WATER_ENDS[0]] - samples[_COLD] - _LEAST_RANGE_K)
        unknown = np.full((1, len(next(iter(samples.values())))), np.nan)
        margins = np.vstack([unknown, *signs])
        on = np.where((margins > 0).any(axis=0), 1.0, np.nan)
        return np.where((margins <= 0).any(axis=0), 0.0, on)


class TowerDeriver(Deriver[CoolingTower]):
    def __init__(self, asset: CoolingTower) -> None:
        super().__init__(asset)
        sensor = "outdoor_wet_bulb" if "outdoor_wet_bulb" in asset.points else "outdoor_rh"
        self.suspects = {"cold_water_under_wet_bulb": sensor}

    def derive(self, means: Columns) -> Columns:
        columns = dict(means)
        if not self.asset.modelled:
            return columns
        moving = {
            n: np.where(means[f"{n}_still"] > 0, np.nan, means[n]) for n in self.asset.weather
        }
        derived = wet_bulb_from_humidity(moving, self.asset.atmosphere_kpa)
        wet = moving.get("outdoor_wet_bulb")
        if wet is not None and derived is not None:
            columns["wet_bulb_mismatch"] = wet - derived
            wet = np.where(np.isnan(wet), derived, wet)
        columns["entering_wet_bulb"] = next(each for each in (wet, derived) if each is not None)
        columns["approach"] = means[_COLD] - columns["entering_wet_bulb"]
        columns["cooling_range"] = means[WATER_ENDS[0]] - means[_COLD]
        if {"power", "fan_speed"} <= means.keys():
            cubed = (np.maximum(means["fan_speed"], 1.0) / 100) ** 3
            columns["fan_loading"] = means["power"] / cells_in_use(means) / cubed
        if self.asset.flow_known:
            water = Duty.of(self.asset, columns).water * cells_in_use(means)
            columns["heat_rejection"] = water * WATER_HEAT * columns["cooling_range"]
        return columns

    def impossible(self, columns: Columns) -> Mapping[str, Mask]:
        if not self.asset.modelled:
            return {}
        wet, approach = columns["entering_wet_bulb"], columns["approach"]
        still = np.any([columns[f"{name}_still"] > 0 for name in self.asset.weather], axis=0)
        return {
            "weather_unchanged": np.isnan(wet) & still,
            "no_wet_bulb": np.isnan(wet),
            "cold_water_under_wet_bulb": approach < -_SENSOR_ERRORS_K,
            "cold_water_at_wet_bulb": (approach < -_USUAL_ERRORS_K)
            | (approach + columns["cooling_range"] <= 0),
            "freezing_weather": wet < _FREEZING_WET_BULB_C,
            "bypassed": columns.get("bypass_valve", np.zeros(len(wet))) > 2,
        }

    def nameplate(self, columns: Columns) -> Mapping[str, Band]:
        design = design_tower(self.asset)
        if design is None or not self.asset.modelled:
            return {}
        duty = Duty.of(self.asset, columns)
        middle, low, high = (
            duty.response(design, water=1 + side * _NAMEPLATE_CAPABILITY) + side * 0.5
            for side in (0, -1, 1)
        )
        return {
            _COLD: (middle, low, high),
            "approach": (middle - duty.wet, low - duty.wet, high - duty.wet),
        }


class TowerReference(Reference[CoolingTower]):
    without_targets = "It takes both water temperatures and the wet bulb to model a tower."

    def __init__(
        self, asset: CoolingTower, load_variable: str, medians: Mapping[str, float]
    ) -> None:
        super().__init__(asset, load_variable, medians)
        self.conditions = _DISTANCE_SCALES | ({} if asset.has("fan_speed") else {"power": 0.8})

    def learn(self, columns: Columns) -> Mapping[str, float]:
        if not self.asset.modelled:
            return {}
        learnt = {"full_fan_kw": np.nan}
        if "power" in columns and np.isfinite(columns["power"]).any():
            per_cell = columns["power"] / cells_in_use(columns)
            learnt["full_fan_kw"] = float(np.nanpercentile(per_cell, 98))
        duty = Duty.of(self.asset, columns, learnt["full_fan_kw"])
        if design := design_tower(self.asset):
            # The design point says most about the windows with the fan near its fastest.
            capability = duty.capability(design)[duty.fan >= np.nanpercentile(duty.fan, 70)]
            if np.isfinite(capability).any():
                learnt["design_capability"] = 100 * float(np.nanmedian(capability))
        return learnt | duty.fit(self.asset)

    def model(self, columns: Columns) -> tuple[Duty, Tower]:
        duty = Duty.of(self.asset, columns, self.medians["full_fan_kw"])
        return duty, fitted_tower(self.asset, self.medians)

    def targets(self, columns: Columns) -> dict[str, Target]:
        if np.isnan(self.medians.get("coefficient", np.nan)):
            return {}
        duty, tower = self.model(columns)
        terms = {"range": Term(columns["cooling_range"] - self.medians["cooling_range"], 0.0, 0.05)}
        if "fan_loading" in columns:  # more power at the same speed is more cells
            fans = np.log(np.maximum(columns["fan_loading"] / self.medians["fan_loading"], 0.05))
            terms["fans"] = Term(fans * columns["cooling_range"], 0.0, 0.3)
        targets = {_COLD: Target(terms, _FLOOR_K, _DRIFT_K, offset=duty.cold_water(tower))}
        if "wet_bulb_mismatch" in columns:
            targets["wet_bulb_mismatch"] = Target({}, 0.2, 0.1)
        return targets

    def _performance(self, columns: Columns, cold: Array) -> Columns:
        duty, tower = self.model(columns)
        found = {"approach": cold - duty.wet}
        if "sensor_offset" in columns:
            without_offset = replace(duty, cold=cold).less(columns["sensor_offset"])
            found["capability"] = 100 * without_offset.capability(tower)
        if self.asset.flow_known:  # it follows the heat, which is the same for a weak tower
            cycles, dry = self.asset.cycles_of_concentration, columns.get("outdoor_temp")
            found["water_use"] = duty.make_up(tower, dry, cycles) * cells_in_use(columns)
        return found

    def measured_performance(self, columns: Columns, expected: Columns) -> Columns:
        if _COLD not in expected:
            return {}
        duty, tower = self.model(columns)
        offset = {"sensor_offset": expected[_COLD] - duty.cold_water(tower)}
        return offset | self._performance(columns | offset, columns[_COLD])

    def expected_performance(self, columns: Columns, expected: Columns) -> Columns:
        return self._performance(columns, expected[_COLD]) if _COLD in expected else {}

    def excess(self, columns: Columns, expected: Columns) -> Array | None:
        if not self.asset.machine_powers or _COLD not in expected:
            return None
        duty, tower = self.model(columns)
        return cost.excess(self.asset, columns, duty, tower, expected[_COLD])

    def relative_load(self, columns: Columns) -> Array | float:
        return columns["cooling_range"] / self.medians["cooling_range"]

    def warnings(self) -> list[str]:
        capability = self.medians.get("design_capability", np.nan)
        if not capability < 100 * (1 - _NAMEPLATE_CAPABILITY):
            return []
        return [
            f"In its baseline the tower had {capability:.0f} % of its design capability. It may "
            "have been weak already, or the design point, flow or wet bulb may be wrong."
        ]


class TowerDiagnoser(Diagnoser[TowerReference]):
    history_windows = 192

    def signatures(self) -> list[Signature]:
        # A tower that does better than in its baseline has been cleaned, or has another cell on.
        better = Signature({_COLD: (-1.0, 0.1)}, pairs=False, cause=ELSEWHERE)
        return [*super().signatures(), better]

    def history_columns(self, columns: Columns) -> Columns:
        return attribution.effects(self.reference.asset, columns, *self.reference.model(columns))

    def reweigh(self, posteriors: Mapping[str, float], history: Windows) -> Mapping[str, float]:
        if self.reference.asset.not_assessed():
            return {}  # an unseen fan that slows down can look like anything
        return attribution.reweigh(self.reference.asset, posteriors, history)

    def severities(self, faults: Sequence[str], means: RecentMeans) -> Mapping[str, Severity]:
        measured, expected, sigma = means.measured, means.expected, means.sigma
        duty, tower = self.reference.model({n: np.full(3, v) for n, v in measured.items()})
        margins, healthy_c = Z_80 * sigma[_COLD] * np.r_[0, -1, 1], np.full(3, expected[_COLD])
        capability = duty.less(healthy_c - duty.cold_water(tower) - margins).capability(tower)
        value, low, high = np.clip(1 - np.nan_to_num(capability, nan=0.0), 0, 1).tolist()
        if np.isnan(capability[0]):
            return {}
        power = float(cost.power_change(duty, cost.extra_lift(duty, tower, healthy_c))[0])
        priced = (
            self.reference.asset.machine_powers
            and "water_setpoint" not in self.reference.asset.points
        )
        severity = Severity(
            measure="capability lost",
            value=value,
            low=low,
            high=high,
            power_change=power if priced else None,
        )
        return {self.reference.asset.weakness.name: severity}


class TowerPhysics(Physics):
    sampler_class, deriver_class = TowerSampler, TowerDeriver
    reference_class, diagnoser_class = TowerReference, TowerDiagnoser
