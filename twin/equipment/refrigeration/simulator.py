"""Chillers and splits in time: a thermostat and thermal lag around the steady cycle."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import ClassVar, Generic

import numpy as np

from models.arrays import Array, IntArray, Mask
from models.cycle import envelope, presets
from models.cycle.machine import Machine
from models.cycle.variation import varied
from models.signals import wander
from twin.core.circuits import qualified
from twin.equipment.physics import Columns
from twin.equipment.refrigeration import circuits
from twin.equipment.refrigeration.chiller import Chiller
from twin.equipment.refrigeration.heating import simulated
from twin.equipment.refrigeration.machine import RefrigerationUnit, UnitT
from twin.equipment.refrigeration.simulated_circuit import OVERSIZE, SimulatedCircuit
from twin.equipment.refrigeration.simulated_staging import staging
from twin.equipment.refrigeration.sizing import rated_machine
from twin.equipment.refrigeration.split import Split
from twin.equipment.simulator import Scene, Simulator
from twin.refrigerant_cache import load_refrigerant

_LOCK_OUT_C = 8.0
_LEAST_DEMAND = 0.04
_HEAD_PRESSURE_C = 30.0
_TOWER_APPROACH_K, _COLDEST_TOWER_WATER_C = 5.0, 20.0
_ROTATION_HOURS = 24
_OF_THE_STREAM = ("filter_fouling", "low_evaporator_flow")
"""Faults of the air or water that the circuits of one unit share."""
_ADDED = ("power", "current", "capacity", "condenser_fan_power", "condenser_heat", "cw_flow")


def _design(asset: RefrigerationUnit) -> Machine:
    """The preset, where the site file does not describe another machine."""
    refrigerant, preset = presets.PRESETS[asset.preset]
    machine = preset(load_refrigerant(refrigerant))
    described = (
        asset.rated_capacity_kw or asset.catalogue or asset.water_cooled or asset.capacity_control
    )
    if not described and not asset.expansion and asset.refrigerant in (None, refrigerant):
        return machine
    if not asset.rated_capacity_kw and not asset.catalogue:
        asset = asset.model_copy(update={"rated_capacity_kw": machine.plate.capacity_kw})
    return rated_machine(asset)


def _rated_circuits(unit: RefrigerationUnit) -> list[RefrigerationUnit]:
    """Circuits without a rating share equally what the others leave of the unit's."""
    if not unit.circuits:
        return [unit]
    every = list(circuits.every_circuit(unit).values())
    unrated = [each for each in every if not each.rated_capacity_kw]
    if not unrated or not (unit.rated_capacity_kw or unit.catalogue):
        return every
    plate = rated_machine(unit).plate
    left_kw = plate.capacity_kw - sum(each.rated_capacity_kw or 0.0 for each in every)
    share = left_kw / plate.capacity_kw / len(unrated) if left_kw > 0 else 1 / len(every)
    rating = {
        "rated_capacity_kw": share * plate.capacity_kw / plate.speed,
        "rated_power_kw": plate.power_kw and share * plate.power_kw / plate.speed,
    }
    return [each if each.rated_capacity_kw else each.model_copy(update=rating) for each in every]


def _mean(values: Sequence[Array], weights: Array) -> Array:
    """Weighted, or plain where there is no weight."""
    weights = np.where(weights.any(axis=0), weights, 1.0)
    return np.asarray(np.sum(weights * values, axis=0) / weights.sum(axis=0))


def _totals(each: Sequence[Columns], sizes_kw: Array, isolated: bool) -> Columns:
    """The unit's own points. No water passes an `isolated` machine while another runs."""
    rows = {name: np.array([points[name] for points in each]) for name in each[0]}
    on, flows = rows["running"], rows["flow"]
    if isolated:
        flows = flows * np.where(on.any(axis=0), on, 1 / len(each))
    weights = {
        "drop": flows,
        "cw_entering_temp": on,
        "cw_leaving_temp": rows["cw_flow"],
        "fan_speed": on,
        **dict.fromkeys(("load_percent", "compressor_speed"), sizes_kw[:, None] + 0 * on),
    }
    return (
        {name: rows[name].sum(axis=0) for name in (*_ADDED, "stage")}
        | {name: _mean(list(rows[name]), weight) for name, weight in weights.items()}
        | {"running": on.max(axis=0), "flow": flows.sum(axis=0)}
    )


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
        return _design(self.asset)

    @property
    def can_heat(self) -> bool:
        return not self.asset.water_cooled

    def fault_ranges(self) -> Mapping[str, float]:
        apart = circuits.is_plant(self.asset)
        return dict(self.most) | {
            qualified(circuit, fault): most
            for circuit in self.asset.circuits
            for fault, most in self.most.items()
            if apart or fault not in _OF_THE_STREAM
        }

    def _coolant(self, scene: Scene) -> Array:
        if "coolant_temp" in scene.imposed:
            return scene.imposed["coolant_temp"]
        if not self.asset.water_cooled:
            return scene.outdoor_temp
        cold = scene.outdoor_wet_bulb + _TOWER_APPROACH_K * (0.5 + scene.demand)
        return np.maximum(cold, _COLDEST_TOWER_WATER_C)

    def _levels(self, scene: Scene, circuit: str | None) -> dict[str, Array]:
        """The unit's faults, which every circuit has, and its own."""
        names = {fault: {fault, qualified(circuit, fault)} for fault in self.most}
        return {
            fault: np.minimum(sum(scene.level(name) for name in own), self.most[fault])
            for fault, own in names.items()
            if not own.isdisjoint(scene.levels)
        }

    def _circuits(self, scene: Scene) -> list[SimulatedCircuit]:
        """In cooling."""
        unit, assets = self.asset, _rated_circuits(self.asset)
        machines = [varied(_design(each), int(scene.rng.integers(2**31))) for each in assets]
        if not unit.cools_air and not unit.water_cooled:
            machines = [
                replace(each, plate=replace(each.plate, fan_control_c=_HEAD_PRESSURE_C))
                for each in machines
            ]
        coolant = np.clip(self._coolant(scene), *machines[0].plate.coolant_range_c)
        chilled, humidity = self._indoors(scene)
        return [
            SimulatedCircuit(
                asset,
                scene,
                machine,
                coolant,
                chilled + scene.setpoint_change,
                humidity,
                self._levels(scene, asset.circuit_name),
                fans_apart=unit.has("condenser_fan_power") or asset.has("condenser_fan_power"),
            )
            for asset, machine in zip(assets, machines, strict=True)
        ]

    def _lead(self, scene: Scene) -> IntArray:
        """Until staff choose one, a unit's circuits take turns, and a plant's first one leads."""
        turn = np.zeros(len(scene.local_hours), np.int64)
        if self.asset.circuits and not circuits.is_plant(self.asset):
            turn += (scene.local_hours // _ROTATION_HOURS).astype(np.int64)
        return turn if scene.lead is None else np.where(scene.lead < 0, turn, scene.lead)

    def run(self, scene: Scene) -> Columns:
        """Beside the points, `available_capacity` is what it could deliver with its faults."""
        unit, cooling = self.asset, self._circuits(scene)
        sizes_kw = np.array([each.machine.plate.capacity_kw for each in cooling])
        needed_kw = np.where(scene.demand > _LEAST_DEMAND, scene.demand * sizes_kw.sum(), 0.0)
        heats = np.zeros(len(needed_kw), bool) if scene.heating is None else scene.heating
        load_kw = np.where((scene.outdoor_temp > _LOCK_OUT_C) & ~heats, needed_kw / OVERSIZE, 0.0)
        speeds, most_kw = staging(cooling, load_kw, self._lead(scene), self.starts_an_hour)
        chilled, humidity = cooling[0].chilled, cooling[0].humidity
        shared = {n: v + scene.setpoint_change + 0 * chilled for n, v in self.setpoints.items()}
        shared["available_capacity"] = most_kw
        if heats.any():
            each, in_heating = self._with_heating(cooling, speeds, heats, needed_kw)
            shared = {n: np.where(heats, v, shared.get(n, v)) for n, v in in_heating.items()}
        else:
            each = [circuit.points(speed) for circuit, speed in zip(cooling, speeds, strict=True)]
        points = _totals(each, sizes_kw, circuits.is_plant(unit)) if unit.circuits else each[0]
        for circuit, own in zip(unit.circuits, each, strict=False):
            points |= {qualified(circuit, name): values for name, values in own.items()}
        drop, defrosting = points.pop("drop"), shared.pop("defrosting", 0 * chilled) > 0
        if heats.any():
            entering = shared.pop("entering")
            chilled = np.where(heats, entering if unit.cools_air else entering - drop, chilled)
        points["mode"] = simulated.mode_readings(unit.points.get("mode"), heats, defrosting)
        return points | shared | self._evaporator_points(chilled, humidity, drop, points["flow"])

    def _with_heating(
        self, cooling: Sequence[SimulatedCircuit], speeds: Array, heats: Mask, needed_kw: Array
    ) -> tuple[list[Columns], Columns]:
        """Each circuit's points in all modes, and what they share while they heat."""
        scene, each, defrosts = cooling[0].scene, [], []
        entering, setpoint = simulated.heated(scene, self.asset.cools_air)
        heating = [simulated.reversed_circuit(circuit, entering) for circuit in cooling]
        load_kw = np.where(heats, simulated.SIMULATED_HEATING.design_load_share * needed_kw, 0.0)
        staged = staging(heating, load_kw, self._lead(scene), self.starts_an_hour)
        for cool, heat, cool_speed, speed in zip(
            cooling, heating, speeds, staged.speeds, strict=True
        ):
            blockage, defrosting = simulated.frost(scene, speed)
            warm = simulated.with_frost(heat, blockage).points(speed * ~defrosting)
            cold = simulated.with_defrosts(cool, heats, entering).points(
                np.where(defrosting, 1.0, cool_speed)
            )
            warm = simulated.as_hardware(heat, warm)
            each.append({n: np.where(heats & ~defrosting, warm[n], v) for n, v in cold.items()})
            defrosts.append(defrosting)
        return each, dict.fromkeys(self.setpoints, setpoint) | {
            "entering": entering,
            "available_capacity": staged.most_kw,
            "defrosting": np.max(defrosts, axis=0).astype(float),
        }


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
