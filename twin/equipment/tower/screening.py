"""Which of a tower's samples and windows count, and what follows from them without a baseline."""

from collections.abc import Mapping

import numpy as np

from models.arrays import Array, IntArray, Mask
from models.constants import WATER_HEAT
from twin.equipment.outdoor_air import wet_bulb_from_humidity
from twin.equipment.physics import (
    Band,
    Columns,
    Deriver,
    Sampler,
)
from twin.equipment.tower.asset import COLD_WATER, WATER_ENDS, CoolingTower
from twin.equipment.tower.duty import Duty, cells_in_use, design_tower
from twin.equipment.tower.settings import REFERENCE, SCREEN


class TowerSampler(Sampler[CoolingTower]):
    energy_point = "plant_power"
    stage_points = ("cells",)

    def __init__(self, asset: CoolingTower) -> None:
        super().__init__(asset)
        self.context_ms, self.limits = SCREEN.unchanged_ms, SCREEN.limits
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
            still = (time_ms - last_move >= SCREEN.unchanged_ms) & np.isfinite(samples[name])
            columns[f"{name}_still"] = still.astype(np.float64)
        if self._powers:
            columns[self.energy_point] = np.nansum([samples[n] for n in self._powers], axis=0)
        return columns

    def running(self, samples: Columns) -> Array:
        """Water flows over the fill and the fan turns, as far as the points tell."""
        limits = {"running": 0.0, "cells": 0.0, **SCREEN.off_at}
        signs = [samples[name] - limit for name, limit in limits.items() if name in samples]
        if samples.keys() >= set(WATER_ENDS):
            signs.append(samples[WATER_ENDS[0]] - samples[COLD_WATER] - SCREEN.least_range_k)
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
        columns["approach"] = means[COLD_WATER] - columns["entering_wet_bulb"]
        columns["cooling_range"] = means[WATER_ENDS[0]] - means[COLD_WATER]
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
            "cold_water_under_wet_bulb": approach < -SCREEN.worst_error_k,
            "cold_water_at_wet_bulb": (approach < -SCREEN.usual_error_k)
            | (approach + columns["cooling_range"] <= 0),
            "freezing_weather": wet < SCREEN.freezing_wet_bulb_c,
            "bypassed": columns.get("bypass_valve", np.zeros(len(wet)))
            > SCREEN.open_bypass_percent,
        }

    def nameplate(self, columns: Columns) -> Mapping[str, Band]:
        design = design_tower(self.asset)
        if design is None or not self.asset.modelled:
            return {}
        duty, share = Duty.of(self.asset, columns), REFERENCE.design_tolerance
        middle, low, high = (
            duty.response(design, water=1 + side * share) + side * REFERENCE.design_error_k
            for side in (0, -1, 1)
        )
        return {
            COLD_WATER: (middle, low, high),
            "approach": (middle - duty.wet, low - duty.wet, high - duty.wet),
        }
