"""When a chiller or a split runs, and when it is steady."""

from typing import Generic

import numpy as np

from models.arrays import Array, IntArray, Mask
from twin.equipment.base import HEATING
from twin.equipment.physics import Columns, SampleModes, Sampler, ZeroReading
from twin.equipment.refrigeration import precooling, stand_ins
from twin.equipment.refrigeration.chiller import Chiller
from twin.equipment.refrigeration.heating.modes import sample_modes, shows_heating, stated
from twin.equipment.refrigeration.heating.settings import MODES
from twin.equipment.refrigeration.machine import UnitT
from twin.equipment.refrigeration.points import DUTY, OFF_CYCLE_PAIRS, OTHER_DUTY
from twin.equipment.refrigeration.settings import SAMPLING

_COMPRESSOR_SIGNALS = ("stage", "compressor_speed", "current", "load_percent")


def _column(samples: Columns, name: str) -> Array:
    """All NaN for a point that is not mapped."""
    return samples[name] if name in samples else np.full(len(next(iter(samples.values()))), np.nan)


class CircuitSampler(Sampler[UnitT], Generic[UnitT]):
    flow_point = "supply_air_flow"

    def __init__(self, asset: UnitT) -> None:
        super().__init__(asset)
        self.limits = SAMPLING.limits
        duties = (
            ()
            if asset.has("compressor_speed")
            else (*(n for n in asset.points if n.startswith(DUTY)), OTHER_DUTY)
        )
        self.stage_points = ("stage", *duties)
        self.context_ms = MODES.defrost_ms
        self.required = (asset.coolant, asset.chilled)
        self.off_cycle_pairs = {
            name: pair
            for name, pair in OFF_CYCLE_PAIRS.items()
            if asset.has(*pair) and pair[1] in ("supply_air_temp", asset.coolant)
        }
        if asset.precooling_inferred:
            self.prepared = ("spraying",)
        if asset.kw_per_amp or asset.has("estimated_power"):
            self.energy_point = "estimated_power"
        self._water = not asset.cools_air
        self._standby_kw = SAMPLING.standby_kw.of(self._water)
        off_at = {
            "power": max(self._standby_kw, SAMPLING.standby_share * (asset.rated_power_kw or 0.0)),
            "running": 0.0,
            "stage": 0.0,
            "compressor_speed": SAMPLING.least_speed_percent,
            **stand_ins.standby_limits(asset),
        }
        self._off_at = {name: limit for name, limit in off_at.items() if asset.has(name)}
        """The points that tell directly whether it runs, each with the most that it reads off."""

    @property
    def load_point(self) -> str:
        names = ("power", "current", "compressor_speed", "stage")
        return next((name for name in names if self.asset.has(name)), self.energy_point)

    def prepare(self, time_ms: IntArray, samples: Columns) -> Columns:
        columns = precooling.spraying(samples) if self.prepared else {}
        if kw_per_amp := self.asset.kw_per_amp:
            columns[self.energy_point] = kw_per_amp * samples["current"]
        return columns

    def running(self, samples: Columns) -> Array:
        """It runs if all the signs that can be read say so, and its water or air flows."""
        signs = [samples[name] - limit for name, limit in self._off_at.items()]
        signs += self._lift(samples, SAMPLING.least_pressure_ratio, SAMPLING.least_lift_k)
        if alone := not signs:
            cooling = self._drop(samples) - SAMPLING.least_drop_k.of(self._water)
            signs = [samples["capacity"] - self._standby_kw if "capacity" in samples else cooling]
            if "capacity" not in samples:
                signs = [np.where(self.heating(samples), 1.0, cooling)]
        on = np.any([sign > 0 for sign in signs], axis=0)
        off = np.any([sign <= 0 for sign in signs], axis=0) | self._no_flow(samples, alone)
        if not (on | off).all():
            on |= np.isfinite(self._time_to_prove(samples))
        return np.where(off, 0.0, np.where(on, 1.0, np.nan))

    def modes(self, time_ms: IntArray, samples: Columns, running: Array) -> SampleModes | None:
        ends, point = self.asset.evaporator_ends, self.asset.points.get("mode")
        return sample_modes(time_ms, samples, running, ends, self._water, point)

    def heating(self, samples: Columns) -> Mask | bool:
        heating = shows_heating(samples, self.asset.evaporator_ends, self._water)
        if point := self.asset.points.get("mode"):
            heating = heating | stated(point, samples["mode"], HEATING)
        return heating

    def part_run(self, samples: Columns) -> Mask:
        """A status between off and on, or less lift than a compressor of one speed can run at."""
        status, stage = _column(samples, "running"), _column(samples, "stage")
        part: Mask = (status < SAMPLING.full_status) | (stage < SAMPLING.full_status)
        asset = self.asset
        if asset.cools_air and asset.capacity_control != "variable" and not asset.water_cooled:
            ratio = _column(samples, "discharge_pressure") / _column(samples, "suction_pressure")
            part |= (ratio < SAMPLING.full_pressure_ratio) & (not asset.has("compressor_speed"))
        return part

    def zero_readings(self, samples: Columns) -> dict[str, ZeroReading]:
        readings = {}
        for name, limit in self._off_at.items():
            zero = samples[name] <= (self._standby_kw if name == "power" else limit)
            needed_ms = np.full(len(zero), np.inf)
            if zero.any():
                others = {other: v[zero] for other, v in samples.items()}
                others[name] = np.full(zero.sum(), np.nan)
                # Power and water may be shared with circuits that do run; pressures never are.
                if name not in _COMPRESSOR_SIGNALS or self._lift(others, 0, 0):
                    needed_ms[zero] = self._time_to_prove(others)
            readings[name] = ZeroReading(zero, needed_ms)
        return readings

    def _drop(self, samples: Columns) -> Array:
        if not self.asset.has_drop:
            return _column(samples, "")
        entering, leaving = self.asset.evaporator_ends
        return _column(samples, entering) - _column(samples, leaving)

    def _lift(self, samples: Columns, ratio: float, lift_k: float) -> list[Array]:
        """The excess over a pressure ratio, or else over a lift in K. Empty if neither is known."""
        if self.asset.has("discharge_pressure", "suction_pressure"):
            return [samples["discharge_pressure"] / samples["suction_pressure"] - ratio]
        if self.asset.has("condensing_temp", "evaporating_temp"):
            return [np.abs(samples["condensing_temp"] - samples["evaporating_temp"]) - lift_k]
        return []

    def _no_flow(self, samples: Columns, alone: bool) -> Mask:
        """`alone`: neither a meter, a status nor pressures tell whether it runs."""
        return (_column(samples, self.flow_point) <= 0) & alone

    def _time_to_prove(self, samples: Columns) -> Array:
        """For how long, in ms, readings like these must last to prove that the compressor runs.

        It is infinite unless two or more signs show it clearly, and none is against it. No one
        sign would do: a status may be an enable, a solenoid valve holds the pressures apart, water
        that stands still stays cold, and free cooling cools.
        """
        asset, unknown = self.asset, _column(samples, "")
        coolant = _column(samples, "cw_entering_temp" if asset.water_cooled else "outdoor_temp")
        flow = np.where(self._no_flow(samples, True), 0.0, _column(samples, self.flow_point))
        flowing, drop = flow > 0, self._drop(samples)
        clear_k = SAMPLING.clear_drop_k if self._water else SAMPLING.clear_air_drop_k
        lift = self._lift(samples, SAMPLING.clear_pressure_ratio, SAMPLING.clear_lift_k)
        margins = {name: samples[name] - limit for name, limit in self._off_at.items()} | {
            "lift": lift[0] if lift else unknown,
            "drop": drop - np.where(flowing, clear_k, max(clear_k, SAMPLING.unmetered_drop_k)),
            "rise": _column(samples, "cw_leaving_temp") - coolant - SAMPLING.clear_drop_k,
            "hot_gas": _column(samples, "discharge_temp") - coolant - SAMPLING.hot_gas_k,
            # A supply fan runs without the compressor, so only water's flow says anything.
            "flow": flow if self._water else np.where(flowing, np.nan, flow),
        }
        shown = {name: margin > 0 for name, margin in margins.items()}
        count = np.sum(list(shown.values()), axis=0)
        against = np.any([margin <= 0 for margin in margins.values()], axis=0)
        # Only a compressor moves heat to a coolant that is warmer than what is cooled.
        uphill = coolant - _column(samples, asset.chilled) - SAMPLING.free_cooling_k
        compressing = shown["hot_gas"] | (shown["drop"] & (uphill > 0))
        compressing |= shown["lift"] & ~(uphill <= 0) & (count > 1 + shown.get("running", 0))
        current = [
            shown[n] for n in ("flow", "hot_gas", "power", *_COMPRESSOR_SIGNALS) if n in shown
        ]
        strong = (count > 2) & np.any(current, axis=0)
        needed_ms = np.where(strong, SAMPLING.strong_proof_ms, SAMPLING.weak_proof_ms)
        return np.where((count > 1) & compressing & ~against, needed_ms, np.inf)


class ChillerSampler(CircuitSampler[Chiller]):
    flow_point = "chw_flow"

    def __init__(self, asset: Chiller) -> None:
        super().__init__(asset)
        self.settle_ms = SAMPLING.chiller_settle_ms

    def prepare(self, time_ms: IntArray, samples: Columns) -> Columns:
        columns = super().prepare(time_ms, samples)
        if self.asset.has("chw_flow", "power"):
            columns["chw_flow"] = np.where(
                self._flow_meter_failed(samples), np.nan, samples["chw_flow"]
            )
        return columns

    def _no_flow(self, samples: Columns, alone: bool) -> Mask:
        """A meter seldom reads exactly 0, so small flows count as none."""
        flow = _column(samples, "chw_flow")
        if design := self.asset.assumed_flow_lps:
            return flow <= SAMPLING.least_flow_share * design
        if not alone:
            return flow <= SAMPLING.least_flow_lps
        cooling = np.abs(self._drop(samples)) > SAMPLING.unmetered_drop_k
        return flow <= np.where(cooling, SAMPLING.offset_flow_lps, SAMPLING.doubtful_flow_lps)

    def _flow_meter_failed(self, samples: Columns) -> Mask:
        """Where it cools water with no metered flow, which its flow switch would not allow."""
        rated_kw, power = self.asset.rated_power_kw, samples["power"]
        working = power > (SAMPLING.working_share * rated_kw if rated_kw else SAMPLING.working_kw)
        for lift in self._lift(samples, SAMPLING.clear_pressure_ratio, SAMPLING.clear_lift_k):
            working |= (lift > 0) & (power > self._off_at["power"])
        drop, no_flow = self._drop(samples), self._no_flow(samples, False)
        cooling = samples["chw_flow"] * self.asset.chw_heat_capacity * drop
        too_little = no_flow | (cooling < SAMPLING.least_cop * power)
        if not self.asset.has(*self.asset.evaporator_ends):
            return working & no_flow
        return working & (drop > SAMPLING.clear_drop_k) & too_little
