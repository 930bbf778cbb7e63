"""The model of a healthy tower: Merkel's, fitted to its baseline."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from models.arrays import Array
from models.regression import Term
from models.tower.characteristic import Tower
from twin.equipment.physics import (
    Columns,
    Reference,
    Target,
)
from twin.equipment.tower import cost
from twin.equipment.tower.asset import COLD_WATER, CoolingTower
from twin.equipment.tower.duty import Duty, cells_in_use, design_tower, fitted_tower
from twin.equipment.tower.settings import REFERENCE


class TowerReference(Reference[CoolingTower]):
    without_targets = "It takes both water temperatures and the wet bulb to model a tower."

    def __init__(
        self, asset: CoolingTower, load_variable: str, medians: Mapping[str, float]
    ) -> None:
        super().__init__(asset, load_variable, medians)
        unused = "power" if asset.has("fan_speed") else ""
        self.conditions = {n: v for n, v in REFERENCE.distance_scales.items() if n != unused}

    def learn(self, columns: Columns) -> Mapping[str, float]:
        if not self.asset.modelled:
            return {}
        learnt = {"full_fan_kw": np.nan}
        if "power" in columns and np.isfinite(columns["power"]).any():
            per_cell = columns["power"] / cells_in_use(columns)
            learnt["full_fan_kw"] = float(np.nanpercentile(per_cell, REFERENCE.full_fan_percentile))
        duty = Duty.of(self.asset, columns, learnt["full_fan_kw"])
        if design := design_tower(self.asset):
            # The design point says most about the windows with the fan near its fastest.
            fast = duty.fan >= np.nanpercentile(duty.fan, REFERENCE.fast_fan_percentile)
            capability = duty.capability(design)[fast]
            if np.isfinite(capability).any():
                learnt["design_capability"] = 100 * float(np.nanmedian(capability))
        return learnt | duty.fit(self.asset)

    def model(self, columns: Columns) -> tuple[Duty, Tower]:
        duty = Duty.of(self.asset, columns, self.medians["full_fan_kw"])
        return duty, fitted_tower(self.asset, self.medians)

    def targets(self, columns: Columns) -> dict[str, Target]:
        if np.isnan(self.medians.get("coefficient", np.nan)):
            return {}
        duty, tower = self.model(columns)
        wider_k = columns["cooling_range"] - self.medians["cooling_range"]
        terms = {"range": Term(wider_k, 0.0, REFERENCE.range_spread)}
        if "fan_loading" in columns:  # more power at the same speed is more cells
            fans = np.log(np.maximum(columns["fan_loading"] / self.medians["fan_loading"], 0.05))
            terms["fans"] = Term(fans * columns["cooling_range"], 0.0, REFERENCE.fans_spread)
        targets = {COLD_WATER: Target(terms, *REFERENCE.cold_water, duty.cold_water(tower))}
        if "wet_bulb_mismatch" in columns:
            targets["wet_bulb_mismatch"] = Target({}, *REFERENCE.wet_bulb_mismatch)
        return targets

    def _performance(self, columns: Columns, cold: Array) -> Columns:
        duty, tower = self.model(columns)
        found = {"approach": cold - duty.wet}
        if "sensor_offset" in columns:
            corrected = replace(duty, cold=cold).without_offset(columns["sensor_offset"])
            found["capability"] = 100 * corrected.capability(tower)
        if self.asset.flow_known:  # it follows the heat, which is the same for a weak tower
            cycles, dry = self.asset.cycles_of_concentration, columns.get("outdoor_temp")
            found["water_use"] = duty.make_up(tower, dry, cycles) * cells_in_use(columns)
        return found

    def measured_performance(self, columns: Columns, expected: Columns) -> Columns:
        if COLD_WATER not in expected:
            return {}
        duty, tower = self.model(columns)
        offset = {"sensor_offset": expected[COLD_WATER] - duty.cold_water(tower)}
        return offset | self._performance(columns | offset, columns[COLD_WATER])

    def expected_performance(self, columns: Columns, expected: Columns) -> Columns:
        return self._performance(columns, expected[COLD_WATER]) if COLD_WATER in expected else {}

    def excess(self, columns: Columns, expected: Columns) -> Array | None:
        if not self.asset.machine_powers or COLD_WATER not in expected:
            return None
        duty, tower = self.model(columns)
        return cost.excess(self.asset, columns, duty, tower, expected[COLD_WATER])

    def relative_load(self, columns: Columns) -> Array | float:
        return columns["cooling_range"] / self.medians["cooling_range"]

    def warnings(self) -> list[str]:
        capability = self.medians.get("design_capability", np.nan)
        if not capability < 100 * (1 - REFERENCE.design_tolerance):
            return []
        return [
            f"In its baseline the tower had {capability:.0f} % of its design capability. It may "
            "have been weak already, or the design point, flow or wet bulb may be wrong."
        ]
