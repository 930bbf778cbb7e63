"""A simulated pre-cooler, which sprays at a fixed rate in warm weather."""

from collections.abc import Mapping
from typing import ClassVar

from models import moist_air
from models.precooler import effectiveness
from models.signals import lag, wander
from twin.equipment.physics import Columns
from twin.equipment.precooler.asset import CLOGGED_NOZZLES, WASTED_WATER, Precooler
from twin.equipment.simulator import Scene, Simulator

_SWITCH_ON_C = 24.0
_USUAL_AIR_M3_S = 2.0
_WATER_PER_AIR = 0.008
"""kg for each kg: about twice what evaporates on a hot, dry day."""
_WETTING_HOURS = 0.05
_CONDENSER_RISE_K = 10.0


class PrecoolerSimulator(Simulator[Precooler]):
    most: ClassVar[Mapping[str, float]] = {CLOGGED_NOZZLES.name: 0.95, WASTED_WATER.name: 3.0}

    def run(self, scene: Scene) -> Columns:
        dry, wet, kpa = scene.outdoor_temp, scene.outdoor_wet_bulb, self.asset.atmosphere_kpa
        hours, rng = scene.local_hours, scene.rng
        on = (dry > _SWITCH_ON_C).astype(float)
        open_share = 1 - scene.level(CLOGGED_NOZZLES.name)
        healthy = rng.uniform(0.45, 0.8) * (1 + 0.03 * wander(rng, hours, 6))  # the wind
        wetted = lag(on, scene.step_hours, _WETTING_HOURS)
        leaving = effectiveness.leaving_dry_bulb(dry, wet, healthy * open_share * wetted)
        water = _WATER_PER_AIR * 1.15 * (self.asset.air_flow_m3_s or _USUAL_AIR_M3_S)
        pressure = 1 + 0.02 * wander(rng, hours, 3)
        machine_on = scene.linked.get(self.asset.serves or "", {}).get("running", 1.0)
        exhaust = leaving + _CONDENSER_RISE_K * machine_on
        ratio = moist_air.humidity_ratio_from_wet_bulb(leaving, wet, kpa)
        return {
            "running": on,
            "water_flow": on * water * pressure * open_share * (1 + scene.level(WASTED_WATER.name)),
            "leaving_air_temp": leaving,
            "exhaust_temp": exhaust,
            "exhaust_rh": moist_air.relative_humidity(exhaust, ratio, kpa),
        }

    def imposes(self, truth: Columns) -> Mapping[str, Columns]:
        machine = self.asset.serves
        return {machine: {"coolant_temp": truth["leaving_air_temp"]}} if machine else {}
