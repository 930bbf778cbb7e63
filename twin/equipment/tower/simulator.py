"""A simulated cooling tower, under the heat of the machines that it serves."""

from collections.abc import Mapping
from itertools import pairwise
from typing import ClassVar

import numpy as np

from models.arrays import Array
from models.constants import WATER_HEAT
from models.signals import lag, wander
from models.tower import merkel
from models.tower.characteristic import Tower, from_design_point
from models.tower.pad import MEASURED_RANGE_K, PROTOTYPE
from twin.equipment.physics import Columns
from twin.equipment.simulator import Scene, Simulator
from twin.equipment.tower.asset import LOST_CAPABILITY, PAD_DEGRADATION, CoolingTower
from twin.equipment.tower.duty import design_tower

_DESIGN_HOT_C, _DESIGN_COLD_C, _DESIGN_WET_BULB_C = 35.0, 29.4, 25.6  # the trade's nominal ton
_LONE_FLOW_LPS = 30.0
_SETPOINT_C = 21.0
_SPEEDS = np.array([100.0, 75.0, 55.0, 40.0, 30.0, 20.0])
_FAN_KW_PER_LPS = 0.2
_BASIN_HOURS = 0.08
_RECIRCULATION_K = 0.15


class TowerSimulator(Simulator[CoolingTower]):
    most: ClassVar[Mapping[str, float]] = {LOST_CAPABILITY.name: 0.7, PAD_DEGRADATION.name: 0.9}

    def run(self, scene: Scene) -> Columns:
        asset, pad = self.asset, self.asset.fill == "cellulose_pad"
        heat_kw, water = self._load(scene)
        on = heat_kw > 0
        if on.any():  # a machine's cycles shift between passes, so its pauses are bridged
            heat_kw = np.interp(scene.local_hours, scene.local_hours[on], heat_kw[on])
        span = np.clip(heat_kw / (water * WATER_HEAT), 0.01, 20.0)
        wet = scene.outdoor_wet_bulb + _RECIRCULATION_K * (
            1 + wander(scene.rng, scene.local_hours, 4)
        )
        tower = self._tower(water)

        def cold_water(speed: float) -> Array:
            ratio = water / tower.air_flow(speed) / (1 - scene.level(LOST_CAPABILITY.name))
            fill = tower.coefficient * (1 - scene.level(PAD_DEGRADATION.name))
            number = fill * ratio**-tower.exponent
            return merkel.cold_water_at_range(
                span, wet, ratio, number, tower.flow, tower.pressure_kpa
            )

        cold, speed = cold_water(100.0), np.full(len(span), 100.0)
        if not pad and {"fan_speed", "power"} & asset.points.keys():
            # The fan slows to hold the setpoint.
            faster = cold
            for before, slower in pairwise(_SPEEDS):
                if not (faster < _SETPOINT_C).any():
                    break
                warmer = cold_water(slower) if span.max() < 10 else faster
                share = np.clip((_SETPOINT_C - faster) / np.maximum(warmer - faster, 1e-6), 0, 1)
                share *= warmer > faster
                cold, speed = cold + share * (warmer - faster), speed - share * (before - slower)
                faster = warmer
        cold = lag(np.maximum(cold, 4.0), scene.step_hours, _BASIN_HOURS)
        full_kw = PROTOTYPE.fan_kw * water / PROTOTYPE.water_l_s if pad else _FAN_KW_PER_LPS * water
        return {
            "water_leaving_temp": cold,
            "water_entering_temp": cold + span * on,
            "water_setpoint": np.full(len(on), _SETPOINT_C),
            "water_flow": on * water * (1 + 0.005 * wander(scene.rng, scene.local_hours, 0.2)),
            "fan_speed": on * speed,
            "power": on * full_kw * (speed / 100) ** 3,
            "pump_speed": on * 100.0,
            "running": on * 1.0,
            "cells": on * 1.0,
            "bypass_valve": np.zeros(len(on)),
        }

    def _load(self, scene: Scene) -> tuple[Array, float]:
        """The heat to reject, and the flow that the pump gives."""
        design_k = _DESIGN_HOT_C - _DESIGN_COLD_C
        if self.asset.fill == "cellulose_pad":
            design_k = MEASURED_RANGE_K
        served = [scene.linked[name] for name in self.asset.serves if name in scene.linked]
        if not served:
            water = self.asset.design_flow_lps or _LONE_FLOW_LPS
            return water * WATER_HEAT * design_k * scene.demand * (scene.demand > 0.1), water
        heat_kw = np.sum([machine["condenser_heat"] for machine in served], axis=0)
        flows = [np.max(machine["cw_flow"]) for machine in served if "cw_flow" in machine]
        return heat_kw, float(sum(flows) or max(heat_kw.max(), 1.0) / (WATER_HEAT * design_k))

    def _tower(self, water: float) -> Tower:
        asset = self.asset
        if design := design_tower(asset):
            return design
        if asset.fill == "cellulose_pad":
            return PROTOTYPE.for_water(water).tower(pressure_kpa=asset.atmosphere_kpa)
        temperatures = (_DESIGN_HOT_C, _DESIGN_COLD_C, _DESIGN_WET_BULB_C)
        return from_design_point(
            *temperatures, water, flow=asset.flow, pressure_kpa=asset.atmosphere_kpa
        )

    def imposes(self, truth: Columns) -> Mapping[str, Columns]:
        return {name: {"coolant_temp": truth["water_leaving_temp"]} for name in self.asset.serves}
