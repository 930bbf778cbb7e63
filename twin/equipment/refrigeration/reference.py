"""The model of a healthy chiller or split."""

from collections.abc import Mapping
from contextlib import suppress

import numpy as np

from models.arrays import Array, Mask
from models.errors import ModelError
from twin.equipment.physics import Band, Columns, Reference, Target
from twin.equipment.refrigeration import precooling
from twin.equipment.refrigeration.baseline_warnings import baseline_warnings
from twin.equipment.refrigeration.capacity import available, delivery
from twin.equipment.refrigeration.capacity.output import output_measure
from twin.equipment.refrigeration.controls import CONTROLS, widened
from twin.equipment.refrigeration.exclusions import harmless_departures
from twin.equipment.refrigeration.faults.response import LOAD_SLOPES
from twin.equipment.refrigeration.machine import RefrigerationUnit
from twin.equipment.refrigeration.matched_cycle import CAPILLARY, capillary_probability
from twin.equipment.refrigeration.points import OTHER_DUTY
from twin.equipment.refrigeration.settings import CONTROL, REFERENCE
from twin.equipment.refrigeration.targets import Drivers, circuit_targets


class CircuitReference(Reference[RefrigerationUnit]):
    load_slopes = LOAD_SLOPES

    def __init__(
        self, asset: RefrigerationUnit, load_variable: str, medians: Mapping[str, float]
    ) -> None:
        super().__init__(asset, load_variable, medians)
        scales = REFERENCE.distance_scales
        self.conditions = {
            load_variable: scales.get(load_variable, scales["load"]),
            "stage": scales["stage"],
            asset.coolant: scales["coolant"],
            asset.chilled: scales["chilled"],
        } | {
            name: scales[name] for name in ("return_air_rh", "fan_speed", "precooling", OTHER_DUTY)
        }
        self.meets_load = asset.meets_load(load_variable)
        """Whether it follows a measured load, so that its capacity is not in question."""
        self.input_target = asset.input_point
        self.excess_allowance = asset.by_wet_bulb * CONTROL.allowances["wet_bulb"]["power"].floor
        self.capillary = medians.get(CAPILLARY, 0.0)
        """The probability that a capillary or an orifice, not a valve, meters the refrigerant."""

    def learn(self, columns: Columns) -> Mapping[str, float]:
        shown = {control.name: float(control.shows(self.asset, columns)) for control in CONTROLS}
        return shown | {CAPILLARY: capillary_probability(self.asset, columns)}

    def characterise(self, columns: Columns) -> Mapping[str, float]:
        asset, found = self.asset, dict[str, float]()
        matching = available.Matching(asset, self.load_variable, self.medians, columns)
        with suppress(ModelError):  # `without_capacity` says so
            found |= matching.constants()
            if "capacity" in columns and output_measure(asset) == "balance":
                found |= delivery.leak_response(matching.machine)
        return found

    def targets(self, columns: Columns) -> dict[str, Target]:
        asset, medians = self.asset, self.medians
        # A point that gave nothing during the baseline is treated as unmapped.
        known = {n: v for n, v in columns.items() if np.isfinite(medians.get(n, np.nan))}
        drivers = Drivers(known, medians, self.load_variable, asset)
        shown = {
            **medians,
            "wet_bulb": asset.by_wet_bulb,
            "uncertain_load": self.load_variable in ("load_percent", "current"),
        }
        targets = widened(circuit_targets(drivers, asset.has("capacity")), shown, asset)
        return precooling.allow_for_precooling(asset, targets, known)

    def exclusions(self, columns: Columns, expected: Columns) -> Mapping[str, Mask]:
        return harmless_departures(self.asset, columns, expected, self.load_variable)

    def measured_performance(self, columns: Columns, expected: Columns) -> Columns:
        if not self._by_balance(expected):
            return {}
        capacity = delivery.with_flash_gas(self.asset, self.medians, columns, expected)
        return {"capacity": capacity, "cop": columns["cop"] * capacity / columns["capacity"]}

    def available_capacity(self, columns: Columns, expected: Columns) -> Band | None:
        if available.LEVEL not in self.medians:
            return None
        return available.available(self.asset, self.medians, columns, expected.get("capacity"))

    def without_capacity(self) -> str | None:
        return None if available.LEVEL in self.medians else available.what_is_missing(self.asset)

    def share_of(self, circuit: str) -> float:
        """The circuits are taken to be of one size."""
        return 1 / max(len(self.asset.line_up_names), 1)

    def without_energy(self) -> str | None:
        asset = self.asset
        if not asset.has(asset.input_point):
            return "that takes power"
        ends = asset.condenser_ends if asset.heats else asset.evaporator_ends
        if self.meets_load or asset.has("capacity") or asset.has(*ends):
            return None
        missing = " and ".join(point for point in ends if not asset.has(point))
        return f"nothing measures what it delivers, and so how much longer it runs. Map {missing}"

    def expected_performance(self, columns: Columns, expected: Columns) -> Columns:
        following = {}
        if "power" in columns and "power" not in expected:
            delivered = self._share_delivered(columns, expected)
            following = {} if delivered is None else {"power": columns["power"] * delivered}
        if "cop" in columns and "power" in expected | following:
            power = expected.get("power", columns["power"])
            following["cop"] = expected.get("capacity", columns["capacity"]) / power
        return following

    def excess(self, columns: Columns, expected: Columns) -> Array | None:
        """What it no longer delivers, it makes up by running longer."""
        asset, delivered = self.asset, self._share_delivered(columns, expected)
        damp = asset.cools_air and not asset.heats and "return_air_rh" not in columns
        if (
            delivered is not None
            and damp
            and {"capacity", "evaporator_approach"} <= expected.keys()
        ):
            delivered = delivered / delivery.owed_to_humidity(delivered, columns, expected)
        if (name := asset.input_point) not in expected:
            return None if delivered is None else 1 / delivered - 1
        drawn = columns[name] / expected[name]
        if self.meets_load:
            return drawn - 1
        changed = delivery.starved(columns, expected) | delivery.recharged(columns, expected)
        unmeasured = np.where(changed, np.nan, 1.0)
        if delivered is not None:
            return drawn / np.where(np.isnan(delivered), unmeasured, delivered) - 1
        return drawn / unmeasured - 1

    def relative_load(self, columns: Columns) -> Array | float:
        for name in ("stage", *self.asset.delivery, "compressor_speed", "load_percent"):
            if name in columns and self.medians.get(name, 0.0) > 0:
                return columns[name] / self.medians[name]
        return 1.0

    def warnings(self) -> list[str]:
        of_controls = [c.warning for c in CONTROLS if c.warning and self.medians.get(c.name)]
        return baseline_warnings(self.asset, self.medians) + of_controls

    def _by_balance(self, expected: Columns) -> bool:
        """Whether its capacity is worked out from its power and its refrigerant's states."""
        return "capacity" in expected and output_measure(self.asset) == "balance"

    def _share_delivered(self, columns: Columns, expected: Columns) -> Array | None:
        """The cooling or heat delivered, as a share of that expected."""
        if self._by_balance(expected):
            return delivery.share_by_balance(self.asset, columns, expected)
        for name in self.asset.delivery:
            if name in expected:
                return np.where(columns[name] > 0, columns[name], np.nan) / expected[name]
        return None
