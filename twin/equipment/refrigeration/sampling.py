"""When a chiller or a split runs, and when it is steady."""

from typing import Generic

import numpy as np

from models.arrays import Array, IntArray, Mask
from twin.equipment.physics import Columns, Sampler
from twin.equipment.refrigeration import precooling
from twin.equipment.refrigeration.chiller import Chiller
from twin.equipment.refrigeration.machine import OFF_CYCLE_PAIRS, UnitT
from twin.equipment.refrigeration.settings import SAMPLING


class CircuitSampler(Sampler[UnitT], Generic[UnitT]):
    stage_point = "stage"

    def __init__(self, asset: UnitT) -> None:
        super().__init__(asset)
        self.limits = SAMPLING.limits
        self.required = (asset.coolant, asset.chilled)
        self.off_cycle_pairs = {
            name: pair
            for name, pair in OFF_CYCLE_PAIRS.items()
            if asset.has(*pair) and pair[1] in ("supply_air_temp", asset.coolant)
        }
        if asset.precooling_inferred:
            self.prepared = ("spraying",)

    def prepare(self, time_ms: IntArray, samples: Columns) -> Columns:
        return precooling.spraying(samples) if self.prepared else {}

    def running(self, samples: Columns) -> Array:
        """It runs if all the signs that can be read say so."""
        asset, standby_kw = self.asset, SAMPLING.standby_kw.of(not self.asset.cools_air)
        least_kw = max(standby_kw, SAMPLING.standby_share * (asset.rated_power_kw or 0.0))
        limits = {"power": least_kw, "running": 0.0, "stage": 0.0}
        limits["compressor_speed"] = SAMPLING.least_speed_percent
        signs = [(samples[name], limit) for name, limit in limits.items() if name in samples]
        if asset.has("discharge_pressure", "suction_pressure"):
            ratio = samples["discharge_pressure"] / samples["suction_pressure"]
            signs.append((ratio, SAMPLING.least_pressure_ratio))
        elif asset.has("condensing_temp", "evaporating_temp"):
            lift = samples["condensing_temp"] - samples["evaporating_temp"]
            signs.append((lift, SAMPLING.least_lift_k))
        if not signs and asset.has("capacity"):
            signs.append((samples["capacity"], standby_kw))
        elif not signs:
            entering, leaving = asset.evaporator_ends
            drop = samples[entering] - samples[leaving]
            signs.append((drop, SAMPLING.least_drop_k.of(not asset.cools_air)))
        on = np.any([values > limit for values, limit in signs], axis=0)
        off = np.any([values <= limit for values, limit in signs], axis=0)
        return np.where(off, 0.0, np.where(on, 1.0, np.nan))


class ChillerSampler(CircuitSampler[Chiller]):
    def __init__(self, asset: Chiller) -> None:
        super().__init__(asset)
        self.settle_ms = SAMPLING.chiller_settle_ms

    def prepare(self, time_ms: IntArray, samples: Columns) -> Columns:
        columns = super().prepare(time_ms, samples)
        if self.asset.has("chw_flow", "power", *self.asset.evaporator_ends):
            columns["chw_flow"] = np.where(
                self._flow_meter_failed(samples), np.nan, samples["chw_flow"]
            )
        return columns

    def _flow_meter_failed(self, samples: Columns) -> Mask:
        """Where it cools water with no metered flow, which its flow switch would not allow."""
        rated_kw, power = self.asset.rated_power_kw, samples["power"]
        working = power > (SAMPLING.working_share * rated_kw if rated_kw else SAMPLING.working_kw)
        drop = samples["chw_entering_temp"] - samples["chw_leaving_temp"]
        cooling = samples["chw_flow"] * self.asset.chw_heat_capacity * drop
        return working & (drop > SAMPLING.clear_drop_k) & (cooling < SAMPLING.least_cop * power)
