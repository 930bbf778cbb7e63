"""A simulated water heater: a tank in layers, a thermostat, and taps that open at random."""

from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from models.arrays import Array
from models.signals import lag, wander
from models.water_heater.energy import KWH_PER_LITRE_KELVIN
from twin.equipment.physics import Columns
from twin.equipment.simulator import Scene, Simulator
from twin.equipment.water_heater.asset import (
    HIGH_STANDBY_LOSS,
    LOW_RECOVERY_EFFICIENCY,
    WaterHeater,
)

_LAYERS, _THERMOSTAT_LAYER = 8, 2
_CUT_OUT_C, _CUT_IN_C = 62.0, 55.0
_USUAL_VOLUME_L = 190.0
_KINDS = {
    "electric": (0.024, 1.0, 70.0),
    "gas": (0.08, 0.72, 30.0),
    "oil": (0.2, 0.68, 35.0),
    "heat_pump": (0.0025, 3.0, 100.0),
}
"""Input in kW for each litre stored, recovery efficiency, and cool-down constant in hours."""
_DRAWS_AN_HOUR = np.repeat([0.02, 2.0, 0.6, 1.6, 0.1], [6, 3, 8, 5, 2])
_MEAN_DRAW_SHARE = 0.06
_LONGEST_SUBSTEP_HOURS = 2 / 60
_SENSOR_NOISE_K = 0.04


def _mixed(layers: list[float]) -> list[float]:
    """Warm water under colder water rises through it. The bottom layer comes first."""
    pools: list[tuple[float, int]] = []
    for temp in layers:
        total, count = temp, 1
        while pools and pools[-1][0] * count > total * pools[-1][1]:
            below, size = pools.pop()
            total, count = total + below, count + size
        pools.append((total, count))
    return [total / count for total, count in pools for _ in range(count)]


def _follow_tank(steps: Array, substeps: int) -> Array:
    """For each step: the layers, the share of it spent firing, and the mean outlet temperature.

    A step gives the room, the mains, and for one substep the layers' worth drawn, the warming of
    one layer by the burner, and the share of stored heat that is kept.
    """
    layers, firing, rows = [_CUT_OUT_C] * _LAYERS, False, []
    for room, mains, drawn, warming, kept in steps.tolist():
        fired, outlet = 0, 0.0
        for _ in range(substeps):
            firing = layers[_THERMOSTAT_LAYER] < (_CUT_OUT_C if firing else _CUT_IN_C)
            outlet += layers[-1]
            if drawn:
                below = [mains, *layers]
                layers = [t + drawn * (under - t) for t, under in zip(layers, below, strict=False)]
            if firing:
                fired += 1
                layers = _mixed([layers[0] + warming, *layers[1:]])
            layers = [room + (temp - room) * kept for temp in layers]
        rows.append([*layers, fired / substeps, outlet / substeps])
    return np.array(rows)


class WaterHeaterSimulator(Simulator[WaterHeater]):
    most: ClassVar[Mapping[str, float]] = {
        HIGH_STANDBY_LOSS.name: 3.0,
        LOW_RECOVERY_EFFICIENCY.name: 0.6,
    }

    def run(self, scene: Scene) -> Columns:
        asset, rng, hours = self.asset, scene.rng, scene.local_hours
        volume = asset.volume_l or _USUAL_VOLUME_L
        kw_per_litre, recovery, cool_down_h = _KINDS[asset.heat_source]
        input_kw = asset.rated_input_kw or kw_per_litre * volume
        season = lag(scene.outdoor_temp, scene.step_hours, 48)
        room, mains = 20 + 0.3 * (season - 20), np.maximum(15 + 0.5 * (season - 18), 4.0)
        substeps = int(np.ceil(scene.step_hours / _LONGEST_SUBSTEP_HOURS))
        substep_hours, layer_l = scene.step_hours / substeps, volume / _LAYERS

        busy = np.exp(0.4 * wander(rng, hours, 48)) * _DRAWS_AN_HOUR[(hours % 24).astype(int)]
        shares = rng.gamma(rng.poisson(busy * scene.step_hours), _MEAN_DRAW_SHARE)
        litres = np.minimum(shares * volume, layer_l * substeps)
        efficiency = recovery * (1 - scene.level(LOW_RECOVERY_EFFICIENCY.name))
        if asset.heat_source == "heat_pump":
            efficiency = efficiency * np.exp(0.022 * (room - 20))
        losses = (1 + scene.level(HIGH_STANDBY_LOSS.name)) * (1 + 0.03 * wander(rng, hours, 24))
        steps = [
            room,
            mains,
            litres / substeps / layer_l,
            input_kw * efficiency * substep_hours / (KWH_PER_LITRE_KELVIN * layer_l),
            np.exp(-substep_hours * losses / cool_down_h),
        ]
        *layers, fired, outlet = _follow_tank(np.column_stack(steps), substeps).T

        truth = {
            "ambient_temp": room,
            "inlet_temp": mains,
            "outlet_temp": outlet,
            "water_flow": litres / (3600 * scene.step_hours),
            "power": fired * input_kw,
            "running": fired.round(),
        }
        # The sensors stand at even heights, the first at the top.
        for index, name in enumerate(asset.tank_points):
            layer = int(_LAYERS * (1 - (index + 0.5) / len(asset.tank_points)))
            truth[name] = layers[layer] + _SENSOR_NOISE_K * rng.standard_normal(len(hours))
        return truth
