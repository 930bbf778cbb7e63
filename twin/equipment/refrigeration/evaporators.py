"""Where chillers and splits differ: in what they cool, and so in how their load is known."""

import numpy as np

from models.arrays import Array, IntArray, Mask
from twin.core.windows import MINUTE_MS
from twin.equipment.physics import Columns
from twin.equipment.refrigeration import circuit
from twin.equipment.refrigeration.chiller import Chiller
from twin.equipment.refrigeration.physics import MachinePhysics
from twin.equipment.refrigeration.split import Split

_AIR_KJ_PER_M3_K = 1.21
_SURELY_RUNNING_KW, _SURELY_RUNNING_SHARE = 10.0, 0.2
"""More than any chiller's heaters draw; or, if it is known, this share of the rated power."""
_LEAST_COP, _PLAIN_DROP_K = 0.2, 1.0


class ChillerPhysics(MachinePhysics[Chiller]):
    settle_ms = 10 * MINUTE_MS
    evaporator_ends = ("chw_entering_temp", "chw_leaving_temp")
    least_power_kw = 0.5
    least_drop_k = 0.3

    def prepare(self, time_ms: IntArray, samples: Columns) -> Columns:
        columns = super().prepare(time_ms, samples)
        if self._has("chw_flow", "power", *self.evaporator_ends):
            columns["chw_flow"] = np.where(self._flowless(samples), np.nan, samples["chw_flow"])
        return columns

    def _flowless(self, samples: Columns) -> Mask:
        """Where it cools water that does not flow. Its flow switch forbids that: the meter errs."""
        rated_kw, power = self.asset.rated_power_kw, samples["power"]
        working = power > (_SURELY_RUNNING_SHARE * rated_kw if rated_kw else _SURELY_RUNNING_KW)
        drop = samples["chw_entering_temp"] - samples["chw_leaving_temp"]
        cooling = samples["chw_flow"] * self.asset.chw_heat_capacity * drop
        return working & (drop > _PLAIN_DROP_K) & (cooling < _LEAST_COP * power)

    def _forms(self) -> tuple[str, ...]:
        fixed = ("fixed",) if self.asset.capacity_control == "fixed" else ()
        loads: tuple[str, ...] = ("evaporator_drop",) if self._has(*self.evaporator_ends) else ()
        if self._has("capacity") or (
            loads and (self._has("chw_flow") or self.asset.assumed_flow_lps)
        ):
            loads = ("capacity", *loads)
        return (*self._settings(), *fixed, *loads) or ("fixed", "power")[: 1 + self._has("power")]

    def _capacity(self, columns: Columns) -> Array | None:
        flow = columns.get("chw_flow", self.asset.assumed_flow_lps)
        if flow is None or "evaporator_drop" not in columns:
            return None
        return flow * self.asset.chw_heat_capacity * columns["evaporator_drop"]


class SplitPhysics(MachinePhysics[Split]):
    evaporator_ends = ("return_air_temp", "supply_air_temp")
    least_power_kw = 0.1
    least_drop_k = 1.0

    def _forms(self) -> tuple[str, ...]:
        # A variable machine that does not report its speed is judged by its power instead.
        responses = {"condensing_temp", "evaporating_temp", "capacity", "supply_air_temp"}
        by_power = self._has("power") and bool(responses & self.asset.known())
        if by_power and self.asset.capacity_control == "variable":
            return (*self._settings(), "power")
        return (*(self._settings() or ("fixed",)), *(("power",) if by_power else ()))

    def _capacity(self, columns: Columns) -> Array | None:
        if self.fluid and self.asset.capacity_from_circuit:
            return circuit.balance_capacity(columns, self.fluid)
        if {"supply_air_flow", "evaporator_drop"} <= columns.keys():
            return _AIR_KJ_PER_M3_K * columns["supply_air_flow"] * columns["evaporator_drop"]
        return None
