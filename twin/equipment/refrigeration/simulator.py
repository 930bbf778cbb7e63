"""Chillers and splits in time: a thermostat and thermal lag around the steady cycle."""

from collections.abc import Mapping
from dataclasses import replace
from typing import ClassVar, Generic

import numpy as np

from models.arrays import Array, Mask
from models.cycle import envelope, presets
from models.cycle.inputs import Conditions
from models.cycle.machine import Machine
from models.cycle.performance import Performance
from models.cycle.solver import solve
from models.cycle.variation import varied
from models.signals import lag, wander
from twin.equipment.physics import Columns
from twin.equipment.refrigeration.chiller import Chiller
from twin.equipment.refrigeration.machine import UnitT
from twin.equipment.refrigeration.sizing import rated_machine
from twin.equipment.refrigeration.split import Split
from twin.equipment.simulator import Scene, Simulator
from twin.refrigerant_cache import load_refrigerant

_OVERSIZE = 1.1
_LOCK_OUT_C = 8.0
_LEAST_DEMAND = 0.04
_STANDBY_SHARE = 0.004
_UNREST_K = 0.6
"""How far sensors in air differ on a machine that is off."""
_USUAL_KVA_PER_AMP, _REACTIVE_SHARE, _POWER_FACTOR = 0.69, 0.45, 0.9
"""At 400 V; a motor's reactive over its rated power; and about what that gives at full load."""
_BEARING_K = 5.0
"""Above the oil, at full speed."""
_HEAD_PRESSURE_C = 30.0
_TOWER_APPROACH_K, _COLDEST_TOWER_WATER_C = 5.0, 20.0
_LAG_MINUTES = {
    "suction_pressure": 0.5,
    "discharge_pressure": 1.0,
    "suction_temp": 1.5,
    "liquid_temp": 1.5,
    "discharge_temp": 2.5,
    "oil_temp": 5.0,
    "cw_leaving_temp": 1.0,
    "drop": 1.0,
}


class _MachineSimulator(Simulator[UnitT], Generic[UnitT]):
    starts_an_hour: ClassVar[float]
    """At half load, where a thermostat cycles fastest."""
    setpoints: ClassVar[Mapping[str, float]]
    """In °C, until staff change them."""

    def _indoors(self, scene: Scene) -> tuple[Array, Array]:
        """The temperature that the evaporator works against, and the humidity of the air there."""
        raise NotImplementedError

    def _evaporator_points(
        self, chilled: Array, humidity: Array, drop: Array, flow: Array
    ) -> Columns:
        raise NotImplementedError

    def design(self) -> Machine:
        """The preset, where the site file does not describe another machine."""
        asset = self.asset
        refrigerant, preset = presets.PRESETS[asset.preset]
        machine = preset(load_refrigerant(refrigerant))
        described = (
            asset.rated_capacity_kw
            or asset.catalogue
            or asset.water_cooled
            or asset.capacity_control
        )
        if not described and not asset.expansion and asset.refrigerant in (None, refrigerant):
            return machine
        if not asset.rated_capacity_kw and not asset.catalogue:
            asset = asset.model_copy(update={"rated_capacity_kw": machine.plate.capacity_kw})
        return rated_machine(asset)

    def _coolant(self, scene: Scene) -> Array:
        if "coolant_temp" in scene.imposed:
            return scene.imposed["coolant_temp"]
        if not self.asset.water_cooled:
            return scene.outdoor_temp
        cold = scene.outdoor_wet_bulb + _TOWER_APPROACH_K * (0.5 + scene.demand)
        return np.maximum(cold, _COLDEST_TOWER_WATER_C)

    def _speeds(self, scene: Scene, machine: Machine, wanted: Array) -> Array:
        """Between two stages the thermostat switches to and fro. `wanted` is the mean speed."""
        stages = np.array([0.0, *machine.plate.stages])
        above = np.clip(np.searchsorted(stages, wanted), 1, len(stages) - 1)
        low, high = stages[above - 1], stages[above]
        duty = (wanted - low) / (high - low)
        rate = 4 * self.starts_an_hour * duty * (1 - duty)
        phase = np.cumsum(rate * scene.step_hours * scene.rng.uniform(0.8, 1.2, len(rate))) % 1
        switched = np.where(phase < duty, high, low)
        return np.where(machine.plate.variable & (wanted >= stages[1]), wanted, switched)

    def run(self, scene: Scene) -> Columns:
        machine = varied(self.design(), int(scene.rng.integers(2**31)))
        if not self.asset.cools_air and not self.asset.water_cooled:
            machine = replace(machine, plate=replace(machine.plate, fan_control_c=_HEAD_PRESSURE_C))
        coolant = np.clip(self._coolant(scene), *envelope.COOLANT_C[machine.plate.condenser])
        chilled, humidity = self._indoors(scene)
        chilled = chilled + scene.setpoint_change

        def steady(rows: Mask | slice, speed: Array | float) -> Performance:
            conditions = Conditions(coolant[rows], chilled[rows], humidity[rows], speed)
            levels = {fault: level[rows] for fault, level in scene.levels.items()}
            return solve(machine, conditions, levels, strict=False)

        # A machine that has lost capacity runs longer.
        steps, hourly = np.arange(len(coolant)), slice(None, None, round(1 / scene.step_hours))
        most_kw = np.interp(steps, steps[hourly], steady(hourly, 1.0).capacity_kw)
        load_kw = scene.demand * machine.plate.capacity_kw / _OVERSIZE
        enabled = (scene.demand > _LEAST_DEMAND) & (scene.outdoor_temp > _LOCK_OUT_C)
        wanted = np.where(enabled, np.clip(load_kw / np.maximum(most_kw, 1e-3), 0.0, 1.0), 0.0)
        speed = self._speeds(scene, machine, wanted)
        on = speed > 0
        cycle = steady(on, speed[on])
        if cycle.tripped.any():
            on[np.flatnonzero(on)[cycle.tripped]] = False
            cycle = steady(on, speed[on])
        points = self._circuit_points(scene, machine, cycle, on, coolant, chilled)
        flow = np.full(len(on), machine.evaporator.flow)
        flow[on] = cycle.evaporator_flow
        points["stage"] = np.searchsorted([0.0, *machine.plate.stages], speed * on).astype(float)
        points |= self._evaporator_points(chilled, humidity, points.pop("drop"), flow)
        points |= {n: v + scene.setpoint_change + 0 * flow for n, v in self.setpoints.items()}
        return points | self._panel_points(machine, points, speed * on, coolant, chilled)

    def _panel_points(
        self, machine: Machine, points: Columns, speed: Array, coolant: Array, chilled: Array
    ) -> Columns:
        """What a machine's own panel shows."""
        asset, rated_kw = self.asset, machine.rating.power_kw
        motors = (speed > 0) * (1.0 if machine.plate.variable else speed)
        kva = np.hypot(points["power"], _REACTIVE_SHARE * rated_kw * motors)
        load = points["capacity"] / machine.plate.capacity_kw
        if asset.logs_rated_amps:
            load = _POWER_FACTOR * kva / rated_kw
        kva_per_amp = asset.kw_per_amp / _POWER_FACTOR if asset.kw_per_amp else _USUAL_KVA_PER_AMP
        against = points["cw_leaving_temp"] if asset.water_cooled else coolant
        return {
            "current": kva / kva_per_amp,
            "load_percent": 100 * load / _OVERSIZE,
            "bearing_temp": points["oil_temp"] + _BEARING_K * speed,
            "condenser_approach": points["condensing_temp"] - against,
            "evaporator_approach": chilled - points["evaporating_temp"],
        }

    def _circuit_points(
        self,
        scene: Scene,
        machine: Machine,
        cycle: Performance,
        on: Mask,
        coolant: Array,
        chilled: Array,
    ) -> Columns:
        fluid, between = machine.fluid, (coolant + chilled) / 2
        resting_kpa = fluid.dew_pressure(np.minimum(coolant, between))
        unblocked = (1 - scene.level("condenser_fouling")[on]) * (
            1 - scene.level("low_condenser_flow")[on]
        )
        fan_kw = 0.0 if "condenser_fan_power" in self.asset.points else cycle.condenser_fan_kw
        sun_and_wind, draught = (
            _UNREST_K * wander(scene.rng, scene.local_hours, 8) * (medium == "air")
            for medium in (machine.plate.condenser, machine.plate.evaporator)
        )
        running_and_resting: dict[str, tuple[Array | float, Array | float]] = {
            "running": (1.0, 0.0),
            "compressor_speed": (100 * cycle.speed, 0.0),
            "power": (cycle.compressor_kw + fan_kw, _STANDBY_SHARE * machine.rating.power_kw),
            "condenser_fan_power": (cycle.condenser_fan_kw, 0.0),
            "fan_speed": (100 * cycle.condenser_flow / (machine.condenser.flow * unblocked), 0.0),
            "capacity": (cycle.capacity_kw, 0.0),
            "condenser_heat": (cycle.rejected_kw, 0.0),
            "cw_flow": (cycle.condenser_flow, 0.0),
            "cw_leaving_temp": (cycle.coolant_leaving_c, coolant),
            "suction_pressure": (cycle.suction_kpa, resting_kpa),
            "discharge_pressure": (cycle.discharge_kpa, resting_kpa),
            "suction_temp": (cycle.suction_c, between),
            "discharge_temp": (cycle.discharge_c, coolant + 10),
            "liquid_temp": (cycle.condensing_c - cycle.subcooling_k, coolant + sun_and_wind),
            "oil_temp": (cycle.oil_c, coolant + 15),
            "drop": (cycle.chilled_entering_c - cycle.chilled_leaving_c, draught),
        }
        points: Columns = {"cw_entering_temp": coolant}
        for name, (running, resting) in running_and_resting.items():
            points[name] = np.zeros(len(on)) + resting
            points[name][on] = running
            if name in _LAG_MINUTES:
                points[name] = lag(points[name], scene.step_hours, _LAG_MINUTES[name] / 60)
        points["condensing_temp"] = fluid.bubble_temp(points["discharge_pressure"])
        points["evaporating_temp"] = fluid.dew_temp(points["suction_pressure"])
        points["subcooling"] = points["condensing_temp"] - points["liquid_temp"]
        points["superheat"] = points["suction_temp"] - points["evaporating_temp"]
        return points


def _levels_without(*faults: str) -> dict[str, float]:
    return {name: level.most for name, level in envelope.FAULTS.items() if name not in faults}


class ChillerSimulator(_MachineSimulator[Chiller]):
    most = _levels_without("filter_fouling")
    starts_an_hour = 1.0
    setpoints: ClassVar[Mapping[str, float]] = {"chw_setpoint": 7.0}

    def _indoors(self, scene: Scene) -> tuple[Array, Array]:
        swing = 0.4 * wander(scene.rng, scene.local_hours, 1.5)
        return self.setpoints["chw_setpoint"] + swing, np.full(len(swing), 50.0)

    def _evaporator_points(
        self, chilled: Array, humidity: Array, drop: Array, flow: Array
    ) -> Columns:
        return {
            "chw_leaving_temp": chilled,
            "chw_entering_temp": chilled + drop,
            "chw_flow": flow,
        }


class SplitSimulator(_MachineSimulator[Split]):
    most = _levels_without("excess_oil", "low_evaporator_flow")
    starts_an_hour = 2.0
    setpoints: ClassVar[Mapping[str, float]] = {"zone_setpoint": 25.0, "supply_air_setpoint": 16.0}

    def _indoors(self, scene: Scene) -> tuple[Array, Array]:
        hours, rng = scene.local_hours, scene.rng
        room = 24 + 2 * scene.demand + 0.6 * wander(rng, hours, 24) + 0.2 * wander(rng, hours, 0.5)
        humidity = 48 + 0.7 * (scene.outdoor_wet_bulb - 18) + 3 * wander(rng, hours, 12)
        return room, np.clip(humidity, 20, 80)

    def _evaporator_points(
        self, chilled: Array, humidity: Array, drop: Array, flow: Array
    ) -> Columns:
        return {
            "return_air_temp": chilled,
            "return_air_rh": humidity,
            "supply_air_temp": chilled - drop,
            "supply_air_flow": flow,
        }
