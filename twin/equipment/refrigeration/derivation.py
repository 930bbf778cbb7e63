"""What follows from a chiller's or a split's points, and which of it measures the load."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Generic

import numpy as np

from models import regression
from models.arrays import Array, Mask
from models.constants import POWER_PER_KELVIN
from models.refrigerants import Refrigerant
from twin.equipment.outdoor_air import wet_bulb_from_humidity
from twin.equipment.physics import Band, Columns, Deriver
from twin.equipment.refrigeration import circuit, precooling
from twin.equipment.refrigeration.chiller import Chiller
from twin.equipment.refrigeration.machine import UnitT
from twin.equipment.refrigeration.nameplate import day_one
from twin.equipment.refrigeration.points import MEASURED_LOADS, WET_BULB
from twin.equipment.refrigeration.settings import DERIVATION, SAMPLING
from twin.equipment.refrigeration.split import Split
from twin.refrigerant_cache import load_refrigerant

AIR_KJ_PER_M3_K = 1.21


class CircuitDeriver(Deriver[UnitT], ABC, Generic[UnitT]):
    @cached_property
    def fluid(self) -> Refrigerant | None:
        saturation = {"condensing_temp", "evaporating_temp"} & self.asset.known()
        name = self.asset.refrigerant
        return load_refrigerant(name) if name and saturation else None

    @abstractmethod
    def _capacity(self, columns: Columns) -> Array | None:
        """Cooling capacity in kW, where no meter gives it."""

    @abstractmethod
    def _load_variables(self, settings: tuple[str, ...]) -> tuple[str, ...]:
        """The candidates, best first, given the mapped speed and stage. "fixed" stands for none."""

    def derive(self, means: Columns) -> Columns:
        asset, columns = self.asset, dict(means)
        if asset.precooled:
            precooling.add_condenser_air(asset, columns)
        if asset.by_wet_bulb and WET_BULB not in columns:
            wet_bulb = wet_bulb_from_humidity(columns, asset.atmosphere_kpa)
            columns |= {} if wet_bulb is None else {WET_BULB: wet_bulb}
        circuit.add_temperatures(columns, self.fluid, asset)
        circuit.add_discharge_excess(columns, self.fluid)
        if asset.has_drop:
            entering, leaving = asset.evaporator_ends
            columns["evaporator_drop"] = columns[entering] - columns[leaving]
        if {"power", "condensing_temp", "evaporating_temp"} <= columns.keys():
            columns["compression_power"] = columns["power"]
        if "capacity" not in columns and (capacity := self._capacity(columns)) is not None:
            columns["capacity"] = capacity
        if {"capacity", "power"} <= columns.keys():
            power = np.where(columns["power"] > 0, columns["power"], np.nan)
            columns["cop"] = columns["capacity"] / power
        return columns

    def inherited_errors(self, point: str, sound: Columns, misread: Columns) -> Columns:
        return circuit.inherited_errors(point, sound, misread, self.fluid, self.asset)

    def impossible(self, columns: Columns) -> Mapping[str, Mask]:
        if "evaporator_drop" not in columns:
            return {}
        least_k = SAMPLING.least_drop_k.of(not self.asset.cools_air)
        return {"not_cooling": columns["evaporator_drop"] < least_k}

    def nameplate(self, columns: Columns) -> Mapping[str, Band]:
        return day_one(self.asset, columns)

    def load_variable(self, columns: Columns) -> str:
        settings = tuple(name for name in ("compressor_speed", "stage") if self.asset.has(name))
        *preferred, last = self._load_variables(settings)
        return next((name for name in preferred if self._explains_power(name, columns)), last)

    def _explains_power(self, variable: str, columns: Columns) -> bool:
        """Whether a load variable is mostly there, and leaves little of the power unexplained."""
        if variable != "fixed" and not np.mean(columns[variable] > 0) > DERIVATION.least_coverage:
            return False
        fixed = self.asset.capacity_control == "fixed"
        drawn = columns.get(self.asset.input_point)
        if variable in MEASURED_LOADS or drawn is None or fixed:
            return True
        if variable == "load_percent" and self._follows_input(columns, drawn):
            return False
        known = drawn > 0
        drivers = []
        if self.asset.coolant in columns:
            spread = DERIVATION.coolant_spread
            if variable == "fixed":
                spread = DERIVATION.fixed_coolant_spread
            drivers.append(regression.Term(columns[self.asset.coolant], POWER_PER_KELVIN, spread))
        if variable in columns:
            setting = np.where(columns[variable] > 0, columns[variable], np.nan)
            drivers.append(regression.Term(np.log(setting), *DERIVATION.setting))
        for driver in drivers:
            known &= np.isfinite(driver.values)
        if known.sum() < DERIVATION.least_coverage * len(known):
            return True
        drivers = [replace(driver, values=driver.values[known]) for driver in drivers]
        fit = regression.fit(drivers, np.log(drawn[known]), DERIVATION.power_scatter)
        return regression.robust_sigma(fit.held_out) < DERIVATION.power_scatter

    def _follows_input(self, columns: Columns, drawn: Array) -> bool:
        """Whether `load_percent` may be the motor's current, which would hide any extra power.

        It is cleared only if, at one reading of it, a warmer condenser takes more power.
        """
        percent, coolant = columns["load_percent"], columns.get(self.asset.coolant)
        if self.asset.logs_rated_amps or coolant is None:
            return True
        known = (percent > 0) & (drawn > 0) & np.isfinite(coolant)
        if known.sum() < DERIVATION.least_coverage * len(known):
            return True
        duty = np.log(percent[known] / np.median(percent[known]))
        terms = [
            regression.Term(coolant[known], 0.0, DERIVATION.coolant_spread),
            regression.Term(duty, *DERIVATION.setting),
            regression.Term(duty**2, 0.0, DERIVATION.setting.spread),
        ]
        fit = regression.fit(terms, np.log(drawn[known]), DERIVATION.power_scatter)
        return bool(fit.coefficients[0] < DERIVATION.least_load_slope)


class ChillerDeriver(CircuitDeriver[Chiller]):
    def _load_variables(self, settings: tuple[str, ...]) -> tuple[str, ...]:
        asset = self.asset
        fixed = ("fixed",) if asset.capacity_control == "fixed" else ()
        loads: tuple[str, ...] = ("evaporator_drop",) if asset.has_drop else ()
        if asset.has("capacity") or (loads and (asset.has("chw_flow") or asset.assumed_flow_lps)):
            loads = ("capacity", *loads)
        by_input = (asset.input_point,) if asset.has(asset.input_point) else ()
        if not loads and asset.has("load_percent"):
            loads = ("load_percent", *by_input)
        return (*settings, *fixed, *loads) or ("fixed", *by_input)

    def _capacity(self, columns: Columns) -> Array | None:
        flow = columns.get("chw_flow", self.asset.assumed_flow_lps)
        if flow is None or "evaporator_drop" not in columns:
            return None
        return flow * self.asset.chw_heat_capacity * columns["evaporator_drop"]


class SettingDeriver(CircuitDeriver[UnitT], Generic[UnitT]):
    """For a machine that is judged by what it delivers at its speed or stage."""

    def _load_variables(self, settings: tuple[str, ...]) -> tuple[str, ...]:
        # A variable machine that does not report its speed is judged by its power instead.
        asset = self.asset
        responses = {"condensing_temp", "evaporating_temp", "capacity"}
        responses |= {asset.evaporator_ends[1] or asset.condenser_ends[1]}
        by_input = asset.has(asset.input_point) and bool(responses & asset.known())
        last = (asset.input_point,) if by_input else ()
        percent = asset.has("load_percent") and not asset.logs_rated_amps
        loads = ("load_percent",) if percent and asset.capacity_control != "fixed" else ()
        if by_input and asset.capacity_control == "variable":
            return (*settings, *loads, *last)
        if loads and not asset.has(asset.input_point):
            return (*settings, *loads)
        return (*(settings or ("fixed",)), *(loads if by_input else ()), *last)


class SplitDeriver(SettingDeriver[Split]):
    def _capacity(self, columns: Columns) -> Array | None:
        if self.fluid and self.asset.capacity_from_circuit:
            return circuit.balance_capacity(self.asset, columns, self.fluid)
        if {"supply_air_flow", "evaporator_drop"} <= columns.keys():
            return AIR_KJ_PER_M3_K * columns["supply_air_flow"] * columns["evaporator_drop"]
        return None
