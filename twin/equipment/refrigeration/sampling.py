"""When a chiller or a split runs, and when it is steady."""

from typing import ClassVar, Generic

import numpy as np

from models.arrays import Array, IntArray, Mask
from twin.core.windows import MINUTE_MS
from twin.equipment.physics import Columns, Sampler, SteadyLimit
from twin.equipment.refrigeration import precooling
from twin.equipment.refrigeration.chiller import Chiller
from twin.equipment.refrigeration.machine import OFF_CYCLE_PAIRS, MachineT
from twin.equipment.refrigeration.split import Split

_STANDBY_SHARE = 0.06
"""Of the rated power: heaters and controls draw less."""
_LEAST_LIFT_K, _LEAST_PRESSURE_RATIO = 3.0, 1.12
_SURELY_RUNNING_KW, _SURELY_RUNNING_SHARE = 10.0, 0.2
"""More than any chiller's heaters draw; or, if it is known, this share of the rated power."""
_LEAST_COP, _PLAIN_DROP_K = 0.2, 1.0
_LIMITS = {
    "power": SteadyLimit(0.12, relative=True),
    "compressor_speed": SteadyLimit(8.0),
    "discharge_pressure": SteadyLimit(0.07, relative=True),
    "suction_pressure": SteadyLimit(0.06, relative=True),
    "chw_leaving_temp": SteadyLimit(0.6),
    "supply_air_temp": SteadyLimit(1.5),
}


class CircuitSampler(Sampler[MachineT], Generic[MachineT]):
    least_power_kw: ClassVar[float]
    limits = _LIMITS
    stage_point = "stage"

    def __init__(self, asset: MachineT) -> None:
        super().__init__(asset)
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
        asset = self.asset
        least_kw = max(self.least_power_kw, _STANDBY_SHARE * (asset.rated_power_kw or 0.0))
        limits = {"power": least_kw, "running": 0.0, "stage": 0.0, "compressor_speed": 1.0}
        signs = [(samples[name], limit) for name, limit in limits.items() if name in samples]
        if asset.has("discharge_pressure", "suction_pressure"):
            ratio = samples["discharge_pressure"] / samples["suction_pressure"]
            signs.append((ratio, _LEAST_PRESSURE_RATIO))
        elif asset.has("condensing_temp", "evaporating_temp"):
            signs.append((samples["condensing_temp"] - samples["evaporating_temp"], _LEAST_LIFT_K))
        if not signs and asset.has("capacity"):
            signs.append((samples["capacity"], self.least_power_kw))
        elif not signs:
            entering, leaving = asset.evaporator_ends
            signs.append((samples[entering] - samples[leaving], asset.least_drop_k))
        on = np.any([values > limit for values, limit in signs], axis=0)
        off = np.any([values <= limit for values, limit in signs], axis=0)
        return np.where(off, 0.0, np.where(on, 1.0, np.nan))


class SplitSampler(CircuitSampler[Split]):
    least_power_kw = 0.1


class ChillerSampler(CircuitSampler[Chiller]):
    settle_ms = 10 * MINUTE_MS
    least_power_kw = 0.5

    def prepare(self, time_ms: IntArray, samples: Columns) -> Columns:
        columns = super().prepare(time_ms, samples)
        if self.asset.has("chw_flow", "power", *self.asset.evaporator_ends):
            columns["chw_flow"] = np.where(self._flowless(samples), np.nan, samples["chw_flow"])
        return columns

    def _flowless(self, samples: Columns) -> Mask:
        """Where it cools water that does not flow. Its flow switch forbids that: the meter errs."""
        rated_kw, power = self.asset.rated_power_kw, samples["power"]
        working = power > (_SURELY_RUNNING_SHARE * rated_kw if rated_kw else _SURELY_RUNNING_KW)
        drop = samples["chw_entering_temp"] - samples["chw_leaving_temp"]
        cooling = samples["chw_flow"] * self.asset.chw_heat_capacity * drop
        return working & (drop > _PLAIN_DROP_K) & (cooling < _LEAST_COP * power)
