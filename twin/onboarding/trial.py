"""A machine's samples under given units and refrigerant, tested against physics."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from models.arrays import Array
from models.constants import WATER_HEAT, ZERO_CELSIUS_K
from twin.core.points import Quantity
from twin.core.units import STANDARD_ATMOSPHERE_KPA, conversion
from twin.equipment.recognition import Expectation, Recognition
from twin.onboarding.samples import PointSamples
from twin.onboarding.saturation import glide_k, saturation_temp

CARNOT_SHARE = "carnot_share"
RATIOS = {
    "cop": "a COP of",
    CARNOT_SHARE: "a ratio of its COP to the Carnot COP of",
    "heat_balance": "a ratio of the condenser's heat to cooling plus power of",
    "capacity_ratio": "a ratio of the water's cooling to the logged capacity of",
    "implied_drop": "a fall of the chilled water's temperature, in K, of",
}
_SATURATIONS = (
    ("suction_pressure", "suction_saturation", "evaporating_temp"),
    ("discharge_pressure", "discharge_saturation", "condensing_temp"),
)
_KELVIN_PER_FACTOR_E = 10.0
"""A power, pressure or ratio off by a factor of e counts as a temperature off by this much."""
_BY_FACTOR = {"power", "suction_pressure", "discharge_pressure", *RATIOS}


@dataclass(frozen=True, slots=True)
class ExpectationResult:
    expectation: Expectation
    points: frozenset[str]
    """The points from which its quantities come."""
    medians: tuple[float, ...]
    """The median of each of its quantities."""
    violated: bool
    deviation: float
    """How far the median lies outside the usual, in kelvin or the like."""


@dataclass(frozen=True)
class Trial:
    recognition: Recognition
    quantities: Mapping[str, Quantity]
    columns: PointSamples
    """Running samples of the points, metric if `units` are right."""
    units: Mapping[str, str]
    refrigerant: str | None = None
    air_cooled: bool = False
    atmosphere_kpa: float = STANDARD_ATMOSPHERE_KPA
    fewest: int = 1
    """An expectation is not tested on fewer samples."""
    shares_water: bool = False
    """Whether other circuits or machines do part of the cooling that is measured."""

    def written(self, point: str) -> Array:
        """The samples as the source has them."""
        unit = conversion(self.units[point], self.quantities[point].dimension, self.atmosphere_kpa)
        return (self.columns[point] - unit.offset) / unit.scale

    def with_units(self, units: Mapping[str, str]) -> "Trial":
        columns = {
            point: conversion(unit, self.quantities[point].dimension, self.atmosphere_kpa)(
                self.written(point)
            )
            for point, unit in units.items()
        }
        return replace(self, columns=self.columns | columns, units={**self.units, **units})

    def with_swapped(self, first: str, second: str) -> "Trial":
        return replace(
            self,
            columns=self.columns | {first: self.columns[second], second: self.columns[first]},
            units={**self.units, first: self.units[second], second: self.units[first]},
        )

    @cached_property
    def outcomes(self) -> dict[tuple[str, ...], ExpectationResult]:
        columns, sources = self.derived
        outcomes = {}
        for expectation in self._testable(set(columns)):
            parts = np.array([columns[name] for name in expectation.quantities])
            parts = parts[:, np.isfinite(parts).all(axis=0)]
            if parts.shape[1] >= self.fewest:
                points = frozenset().union(*(sources[name] for name in expectation.quantities))
                outcomes[expectation.quantities] = self._judge(expectation, parts, points)
        return outcomes

    @property
    def violated(self) -> set[tuple[str, ...]]:
        return {key for key, outcome in self.outcomes.items() if outcome.violated}

    @property
    def deviation(self) -> float:
        return sum(outcome.deviation for outcome in self.outcomes.values())

    def _testable(self, known: set[str]) -> list[Expectation]:
        """Single quantities first, by name, as they are the plainer evidence."""
        testable = [
            one
            for one in self.recognition.expectations
            if known.issuperset(one.quantities) and (self.air_cooled or not one.air_cooled_only)
        ]
        singles = sorted(one for one in testable if len(one.quantities) == 1)
        return singles + [one for one in testable if len(one.quantities) > 1]

    @cached_property
    def derived(self) -> tuple[PointSamples, dict[str, list[str]]]:
        """The points and the quantities that follow from them, and the points behind each."""
        columns = dict(self.columns)
        sources = {name: [name] for name in columns}

        def add(name: str, values: Array, *inputs: str) -> None:
            columns[name] = values
            sources[name] = [point for one in inputs for point in sources[one]]

        for pressure, saturation, measured in _SATURATIONS:
            if self.refrigerant and pressure in columns:
                name = saturation if measured in columns else measured
                add(name, saturation_temp(self.refrigerant, columns[pressure]), pressure)
        for name, side in (("cooling", "chw"), ("rejected", "cw")):
            inputs = [f"{side}_flow", f"{side}_entering_temp", f"{side}_leaving_temp"]
            if columns.keys() >= set(inputs):
                flow, entering, leaving = (columns[one] for one in inputs)
                add(name, WATER_HEAT * flow * np.abs(entering - leaving), *inputs)
        if {"cooling", "capacity"} <= columns.keys():
            logged = np.where(columns["capacity"] > 0, columns["capacity"], np.nan)
            add("capacity_ratio", columns["cooling"] / logged, "cooling", "capacity")
        elif {"chw_flow", "capacity"} <= columns.keys():
            flow = np.where(columns["chw_flow"] > 0, columns["chw_flow"], np.nan)
            add("implied_drop", columns["capacity"] / (WATER_HEAT * flow), "capacity", "chw_flow")
        cooling = "capacity" if "capacity" in columns else "cooling"
        if {cooling, "power"} <= columns.keys():
            power = np.where(columns["power"] > 0, columns["power"], np.nan)
            add("cop", columns[cooling] / power, cooling, "power")
            ends = ("condensing_temp", "evaporating_temp")
            if columns.keys() >= set(ends) and not self.shares_water:
                hot, cold = (columns[name] + ZERO_CELSIUS_K for name in ends)
                add(CARNOT_SHARE, columns["cop"] * (hot - cold) / cold, "cop", *ends)
            if "rejected" in columns:
                balance = columns["rejected"] / (np.abs(columns[cooling]) + power)
                add("heat_balance", balance, "rejected", "cop")
        return columns, sources

    def _judge(
        self, expectation: Expectation, parts: Array, points: frozenset[str]
    ) -> ExpectationResult:
        values = parts[0] - parts[1] if len(parts) == 2 else parts[0]
        saturated = self.refrigerant and not points.issubset(expectation.quantities)
        by_factor = expectation.quantities[0] in _BY_FACTOR
        slack = glide_k(self.refrigerant or "") / 2 if saturated and not by_factor else 0.0
        low, high = expectation.possible
        outside = float(max(np.mean(values < low - slack), np.mean(values > high + slack)))
        median = float(np.median(values))
        nearest = min(max(median, expectation.usual[0]), expectation.usual[1])
        deviation = abs(median - nearest)
        if by_factor:
            deviation = _KELVIN_PER_FACTOR_E * abs(np.log(max(median, 1e-3) / max(nearest, 1e-3)))
        medians = tuple(np.median(parts, axis=1).tolist())
        return ExpectationResult(
            expectation, points, medians, outside >= expectation.share, float(deviation)
        )
