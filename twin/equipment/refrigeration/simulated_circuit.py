"""One simulated circuit: what its sensors would read, given its compressor's speed."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from models.arrays import Array, Mask
from models.cycle.inputs import Conditions
from models.cycle.machine import Machine
from models.cycle.performance import Performance
from models.cycle.solver import solve
from models.signals import lag, wander
from twin.equipment.physics import Columns
from twin.equipment.refrigeration.machine import RefrigerationUnit
from twin.equipment.simulator import Scene

OVERSIZE = 1.1
"""The rated capacity over the building's design load."""
_STANDBY_SHARE = 0.004
_UNREST_K = 0.6
"""How far sensors in air differ on a machine that is off."""
_USUAL_KVA_PER_AMP, _REACTIVE_SHARE, _POWER_FACTOR = 0.69, 0.45, 0.9
"""At 400 V; a motor's reactive over its rated power; and about what that gives at full load."""
_BEARING_K = 5.0
"""Above the oil, at full speed."""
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


@dataclass(frozen=True, slots=True)
class SimulatedCircuit:
    """In one mode. Coils, faults and points are named for their role in that mode's cycle."""

    asset: RefrigerationUnit
    scene: Scene
    machine: Machine
    coolant: Array
    chilled: Array
    humidity: Array
    """As in `Conditions`, for each time step."""
    levels: Mapping[str, Array]
    fans_apart: bool
    """Whether the outdoor fans have a meter of their own."""

    def _steady(self, rows: Mask | slice, speed: Array | float) -> Performance:
        conditions = Conditions(self.coolant[rows], self.chilled[rows], self.humidity[rows], speed)
        levels = {fault: level[rows] for fault, level in self.levels.items()}
        return solve(self.machine, conditions, levels, strict=False)

    def _delivered(self, cycle: Performance) -> Array:
        return cycle.rejected_kw if self.machine.plate.heating else cycle.capacity_kw

    def output_kw(self, speed: float) -> Array:
        """The cooling or heat that it would give at a speed, solved once an hour."""
        steps = np.arange(len(self.coolant))
        hourly = slice(None, None, round(1 / self.scene.step_hours))
        return np.interp(steps, steps[hourly], self._delivered(self._steady(hourly, speed)))

    def points(self, speed: Array) -> Columns:
        """With the evaporator's `drop` and `flow`. It stays off where it would trip."""
        machine, on = self.machine, speed > 0
        cycle = self._steady(on, speed[on])
        if cycle.tripped.any():
            on[np.flatnonzero(on)[cycle.tripped]] = False
            cycle = self._steady(on, speed[on])
        points = self._sensed(cycle, on)
        points["stage"] = np.searchsorted([0.0, *machine.plate.stages], speed * on).astype(float)
        return points | self._on_the_panel(points, speed * on)

    def _on_the_panel(self, points: Columns, speed: Array) -> Columns:
        asset, machine, rated_kw = self.asset, self.machine, self.machine.rating.power_kw
        motors = (speed > 0) * (1.0 if machine.plate.variable else speed)
        kva = np.hypot(points["power"], _REACTIVE_SHARE * rated_kw * motors)
        load = points["capacity"] / machine.plate.capacity_kw
        if asset.logs_rated_amps:
            load = _POWER_FACTOR * kva / rated_kw
        kva_per_amp = asset.kw_per_amp / _POWER_FACTOR if asset.kw_per_amp else _USUAL_KVA_PER_AMP
        against = points["cw_leaving_temp"] if machine.plate.condenser == "water" else self.coolant
        return {
            "current": kva / kva_per_amp,
            "load_percent": 100 * load / OVERSIZE,
            "bearing_temp": points["oil_temp"] + _BEARING_K * speed,
            "condenser_approach": points["condensing_temp"] - against,
            "evaporator_approach": self.chilled - points["evaporating_temp"],
        }

    def _outdoor_fan(self, cycle: Performance, on: Mask) -> tuple[Array, Array]:
        """Its power, and its speed in per cent."""
        if self.machine.plate.heating:
            return cycle.evaporator_fan_kw, np.full(on.sum(), 100.0)
        fouled, slowed = (
            self.levels[fault][on] if fault in self.levels else 0.0
            for fault in ("condenser_fouling", "low_condenser_flow")
        )
        unblocked_flow = self.machine.condenser.flow * ((1 - fouled) * (1 - slowed))
        return cycle.condenser_fan_kw, 100 * cycle.condenser_flow / unblocked_flow

    def _sensed(self, cycle: Performance, on: Mask) -> Columns:
        scene, machine, coolant = self.scene, self.machine, self.coolant
        fluid, between = machine.fluid, (coolant + self.chilled) / 2
        outdoors = self.chilled if machine.plate.heating else coolant
        resting_kpa = fluid.dew_pressure(np.minimum(outdoors, between))
        fan_kw, fan_percent = self._outdoor_fan(cycle, on)
        sun_and_wind, draught = (
            _UNREST_K * wander(scene.rng, scene.local_hours, 8) * (medium == "air")
            for medium in (machine.plate.condenser, machine.plate.evaporator)
        )
        metered_kw = cycle.compressor_kw + (0.0 if self.fans_apart else fan_kw)
        running_and_resting: dict[str, tuple[Array | float, Array | float]] = {
            "running": (1.0, 0.0),
            "compressor_speed": (100 * cycle.speed, 0.0),
            "power": (metered_kw, _STANDBY_SHARE * machine.rating.power_kw),
            "condenser_fan_power": (fan_kw, 0.0),
            "fan_speed": (fan_percent, 0.0),
            "capacity": (self._delivered(cycle), 0.0),
            "condenser_heat": (cycle.rejected_kw, 0.0),
            "cw_flow": (cycle.condenser_flow, 0.0),
            "cw_leaving_temp": (cycle.coolant_leaving_c, coolant),
            "suction_pressure": (cycle.suction_kpa, resting_kpa),
            "discharge_pressure": (cycle.discharge_kpa, resting_kpa),
            "suction_temp": (cycle.suction_c, between),
            "discharge_temp": (cycle.discharge_c, outdoors + 10),
            "liquid_temp": (cycle.condensing_c - cycle.subcooling_k, outdoors + sun_and_wind),
            "oil_temp": (cycle.oil_c, outdoors + 15),
            "drop": (cycle.chilled_entering_c - cycle.chilled_leaving_c, draught),
            "flow": (cycle.evaporator_flow, machine.evaporator.flow),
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
