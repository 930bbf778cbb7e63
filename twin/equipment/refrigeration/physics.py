"""The physics that chillers and splits share."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import ClassVar, Generic, TypeVar

import numpy as np

from models import regression
from models.arrays import Array, IntArray, Mask
from models.constants import POWER_PER_KELVIN
from models.evidence import Signature
from models.refrigerants import Refrigerant
from twin.core.results import Severity
from twin.core.windows import Windows
from twin.equipment import precooled_air
from twin.equipment.physics import Columns, Physics, Rehearsal, Target, Tolerance
from twin.equipment.refrigeration import circuit, head_pressure, precooling
from twin.equipment.refrigeration.doubts import baseline_doubts
from twin.equipment.refrigeration.excuses import harmless_departures
from twin.equipment.refrigeration.likeness import CAPILLARY, capillary_chance
from twin.equipment.refrigeration.machine import Machine
from twin.equipment.refrigeration.nameplate import day_one
from twin.equipment.refrigeration.rehearsal import rehearse
from twin.equipment.refrigeration.severity import Readings, severities
from twin.equipment.refrigeration.signatures import TILTED, circuit_signatures
from twin.equipment.refrigeration.targets import (
    LOAD_FORMS,
    RESTS,
    THROTTLED,
    Drivers,
    circuit_targets,
    is_throttled,
)
from twin.equipment.refrigeration.variable_flow import (
    VARIABLE_FLOW,
    allow_for_variable_flow,
    is_variable,
)
from twin.refrigerant_cache import load_refrigerant

MachineT = TypeVar("MachineT", bound=Machine)

_STANDBY_SHARE = 0.06
"""Of the rated power: heaters and controls draw less."""
_LEAST_LIFT_K, _LEAST_PRESSURE_RATIO = 3.0, 1.12
_FIXED_POWER_SCATTER = 0.05
"""A compressor that does not modulate keeps this close to what the temperatures say."""
_NOVELTY_SCALES = {
    "outdoor_temp": 5.0,
    "cw_entering_temp": 5.0,
    "condenser_air_temp": 5.0,
    "precooling": 2.5,
    "chw_leaving_temp": 4.0,
    "return_air_temp": 4.0,
    "return_air_rh": 20.0,
    "fan_speed": 30.0,
    "stage": 0.34,
    "compressor_speed": 20.0,
}


class MachinePhysics(Physics[MachineT], Generic[MachineT]):
    evaporator_ends: ClassVar[tuple[str, str]]
    least_power_kw: ClassVar[float]
    least_drop_k: ClassVar[float]
    tilted = TILTED

    def __init__(self, asset: MachineT) -> None:
        super().__init__(asset)
        self.forms = self._forms()
        sides = ("supply_air_temp", asset.coolant)
        self.rests = {n: pair for n, pair in RESTS.items() if self._has(*pair) and pair[1] in sides}
        if asset.precooled and not self._has("precooler_air_temp"):
            self.prepared, self.memory_windows = ("spraying",), precooled_air.MEMORY_WINDOWS

    @cached_property
    def fluid(self) -> Refrigerant | None:
        saturation = {"condensing_temp", "evaporating_temp"} & self.asset.known()
        name = self.asset.refrigerant
        return load_refrigerant(name) if name and saturation else None

    def _has(self, *points: str) -> bool:
        return all(point in self.asset.points for point in points)

    def _forms(self) -> tuple[str, ...]:
        raise NotImplementedError

    def _capacity(self, columns: Columns) -> Array | None:
        raise NotImplementedError

    def prepare(self, time_ms: IntArray, samples: Columns) -> Columns:
        return precooling.spraying(samples) if self.prepared else {}

    def running(self, samples: Columns) -> Array:
        """It runs if all the signs that can be read say so."""
        least_kw = max(self.least_power_kw, _STANDBY_SHARE * (self.asset.rated_power_kw or 0.0))
        limits = {"power": least_kw, "running": 0.0, "stage": 0.0, "compressor_speed": 1.0}
        signs = [(samples[name], limit) for name, limit in limits.items() if name in samples]
        if self._has("discharge_pressure", "suction_pressure"):
            ratio = samples["discharge_pressure"] / samples["suction_pressure"]
            signs.append((ratio, _LEAST_PRESSURE_RATIO))
        elif self._has("condensing_temp", "evaporating_temp"):
            signs.append((samples["condensing_temp"] - samples["evaporating_temp"], _LEAST_LIFT_K))
        if not signs and self._has("capacity"):
            signs.append((samples["capacity"], self.least_power_kw))
        elif not signs:
            entering, leaving = self.evaporator_ends
            signs.append((samples[entering] - samples[leaving], self.least_drop_k))
        on = np.any([values > limit for values, limit in signs], axis=0)
        off = np.any([values <= limit for values, limit in signs], axis=0)
        return np.where(off, 0.0, np.where(on, 1.0, np.nan))

    def mode(self, samples: Columns) -> Array | None:
        return samples.get("stage")

    def required(self) -> Sequence[str]:
        return [name for name in (self.asset.coolant, self.asset.chilled) if self._has(name)]

    def tolerances(self) -> Mapping[str, Tolerance]:
        return {
            "power": Tolerance(0.12, relative=True),
            "compressor_speed": Tolerance(8.0),
            "discharge_pressure": Tolerance(0.07, relative=True),
            "suction_pressure": Tolerance(0.06, relative=True),
            "chw_leaving_temp": Tolerance(0.6),
            "supply_air_temp": Tolerance(1.5),
        }

    def derive(self, means: Columns) -> Columns:
        columns = dict(means)
        if self.asset.precooled:
            precooling.add_condenser_air(self.asset, columns)
        circuit.add_temperatures(columns, self.fluid, self.asset.coolant)
        circuit.add_discharge_excess(columns, self.fluid)
        if self._has(*self.evaporator_ends):
            entering, leaving = self.evaporator_ends
            columns["evaporator_drop"] = columns[entering] - columns[leaving]
        if {self.asset.chilled, "evaporating_temp"} <= columns.keys():
            columns["evaporator_approach"] = (
                columns[self.asset.chilled] - columns["evaporating_temp"]
            )
        if {"power", "condensing_temp", "evaporating_temp"} <= columns.keys():
            columns["compression_power"] = columns["power"]
        if "capacity" not in columns and (capacity := self._capacity(columns)) is not None:
            columns["capacity"] = capacity
        if {"capacity", "power"} <= columns.keys():
            columns["cop"] = columns["capacity"] / np.where(
                columns["power"] > 0, columns["power"], np.nan
            )
        return columns

    def inherited_errors(self, point: str, sound: Columns, misread: Columns) -> Columns:
        return circuit.inherited_errors(point, sound, misread, self.fluid)

    def impossible(self, columns: Columns) -> Mapping[str, Mask]:
        if "evaporator_drop" not in columns:
            return {}
        return {"not_cooling": columns["evaporator_drop"] < self.least_drop_k}

    def suits(self, form: str, columns: Columns) -> bool:
        if form != "fixed" and not np.mean(columns[form] > 0) > 0.5:
            return False
        if form in LOAD_FORMS or "power" not in columns or self.asset.capacity_control == "fixed":
            return True
        known = columns["power"] > 0
        drivers = []
        if self.asset.coolant in columns:
            # Without a setting to go by, a steep slope is a load that follows the weather.
            spread = 0.001 if form == "fixed" else 0.015
            drivers.append(regression.Term(columns[self.asset.coolant], POWER_PER_KELVIN, spread))
        if form in columns:
            setting = np.where(columns[form] > 0, columns[form], np.nan)
            drivers.append(regression.Term(np.log(setting), 1.0, 0.5))
        for driver in drivers:
            known &= np.isfinite(driver.values)
        if known.sum() < len(known) / 2:
            return True
        drivers = [replace(driver, values=driver.values[known]) for driver in drivers]
        fit = regression.fit(drivers, np.log(columns["power"][known]), _FIXED_POWER_SCATTER)
        return regression.robust_sigma(fit.held_out) < _FIXED_POWER_SCATTER

    def learn(self, columns: Columns) -> Mapping[str, float]:
        capillary = capillary_chance(self.asset, columns)
        return {
            THROTTLED: float(is_throttled(columns)),
            VARIABLE_FLOW: float(is_variable(columns)),
            head_pressure.HELD: float(head_pressure.is_held(self.asset, columns)),
            CAPILLARY: capillary,
        }

    def conditions(self, columns: Columns, form: str) -> Mapping[str, tuple[Array, float]]:
        names = (
            form,
            "stage",
            self.asset.coolant,
            self.asset.chilled,
            "return_air_rh",
            "fan_speed",
            "precooling",
        )
        return {n: (columns[n], _NOVELTY_SCALES.get(n, 0.25)) for n in names if n in columns}

    def targets(
        self, columns: Columns, form: str, typical: Mapping[str, float]
    ) -> dict[str, Target]:
        # A point that gave nothing during the baseline is treated as unmapped.
        known = {n: v for n, v in columns.items() if np.isfinite(typical.get(n, np.nan))}
        asset = self.asset
        drivers = Drivers(
            known, typical, form, asset.coolant, self.asset.chilled, asset.water_cooled
        )
        targets = allow_for_variable_flow(circuit_targets(drivers, self._has("capacity")), typical)
        targets = head_pressure.allow_for_holding(targets, typical)
        return precooling.allow_for_precooling(asset, targets, known)

    def complete(
        self, columns: Columns, expected: Columns, typical: Mapping[str, float]
    ) -> Columns:
        following = {}
        if "power" in columns and "power" not in expected:
            shortfall = self._shortfall(columns, expected)
            following = {} if shortfall is None else {"power": columns["power"] * shortfall}
        if "cop" in columns and "power" in expected | following:
            power = expected.get("power", columns["power"])
            following["cop"] = expected.get("capacity", columns["capacity"]) / power
        return following

    def _shortfall(self, columns: Columns, expected: Columns) -> Array | None:
        """The cooling delivered, as a share of that expected."""
        for name in LOAD_FORMS:
            if name in expected:
                return np.where(columns[name] > 0, columns[name], np.nan) / expected[name]
        return None

    def excuses(self, columns: Columns, expected: Columns, form: str) -> Mapping[str, Mask]:
        return harmless_departures(self.asset, columns, expected, form)

    def excess(
        self, columns: Columns, expected: Columns, form: str, typical: Mapping[str, float]
    ) -> Array | None:
        shortfall = self._shortfall(columns, expected)
        if "power" not in expected:
            return None if shortfall is None else 1 / shortfall - 1
        overdraw = columns["power"] / expected["power"]
        return overdraw / (1.0 if shortfall is None else np.nan_to_num(shortfall, nan=1.0)) - 1

    def exposure(self, columns: Columns, typical: Mapping[str, float]) -> Array | float:
        for name in ("stage", *LOAD_FORMS, "compressor_speed"):
            if name in columns and typical.get(name, 0.0) > 0:
                return columns[name] / typical[name]
        return 1.0

    def signatures(self, form: str, typical: Mapping[str, float]) -> Sequence[Signature]:
        return circuit_signatures(self.asset, form, typical)

    def rehearse(
        self, examples: Columns, exposure: Array, typical: Mapping[str, float]
    ) -> Iterable[Rehearsal]:
        return rehearse(self.asset, examples, exposure, typical)

    def hindsight(
        self, chances: Mapping[str, float], history: Windows, form: str
    ) -> Mapping[str, float]:
        return precooling.acquit(chances, history)

    def doubts(self, typical: Mapping[str, float]) -> list[str]:
        return baseline_doubts(self.asset, typical) + head_pressure.doubts(typical)

    def nameplate(self, columns: Columns) -> Mapping[str, tuple[Array, Array, Array]]:
        return day_one(self.asset, columns)

    def severities(
        self,
        faults: Sequence[str],
        measured: Mapping[str, float],
        expected: Mapping[str, float],
        sigma: Mapping[str, float],
        form: str,
        typical: Mapping[str, float],
    ) -> Mapping[str, Severity]:
        return severities(self.asset, faults, Readings(measured, expected, sigma), form, typical)

    def _settings(self) -> tuple[str, ...]:
        return tuple(name for name in ("compressor_speed", "stage") if self._has(name))
