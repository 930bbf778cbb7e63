"""The model of a healthy pre-cooler: its proxy signal and its water flow."""

from collections.abc import Mapping

import numpy as np

from models import moist_air
from models.arrays import Array, Mask
from models.constants import POWER_PER_KELVIN
from models.precooler import effectiveness
from models.regression import Term
from twin.equipment.physics import (
    Columns,
    Reference,
    Target,
)
from twin.equipment.precooler import proxy
from twin.equipment.precooler.asset import (
    Precooler,
)
from twin.equipment.precooler.settings import REFERENCE, SCREEN


class PrecoolerReference(Reference[Precooler]):
    without_targets = "The baseline needs three hours of spraying, and a sign of its effect."

    def __init__(self, asset: Precooler, load_variable: str, medians: Mapping[str, float]) -> None:
        super().__init__(asset, load_variable, medians)
        self.proxy = load_variable
        """The proxy signal, which takes the place of a load variable. Empty if there is none."""
        scales = dict(REFERENCE.distance_scales)
        if self.proxy.startswith("machine_"):
            scales |= {f"machine_{name}": v for name, v in REFERENCE.machine_scales.items()}
        self.conditions = {name: scale for name, scale in scales.items() if name != self.proxy}

    def learn(self, columns: Columns) -> Mapping[str, float]:
        wet = columns["precooling"][columns["precooling"] > 0]
        learnt = {"wet_precooling": float(np.median(wet)) if len(wet) else np.nan}
        if self.proxy:
            learnt |= proxy.learn(self.proxy, columns, self.medians)
        if "per_kelvin" in learnt:
            fitted = PrecoolerReference(self.asset, self.proxy, learnt)
            share = fitted._performance(columns, 0.0).get("water_use_effectiveness")
            if share is not None and np.isfinite(share).any():
                learnt["water_use_effectiveness"] = float(np.nanmedian(share))
        return learnt

    def targets(self, columns: Columns) -> dict[str, Target]:
        """None for a baseline in which it never sprayed: the twin then goes on learning."""
        targets = {}
        if "per_kelvin" in self.medians:
            targets[self.proxy] = proxy.target(self.proxy, columns, self.medians)
        if self.medians.get("spray_flow", np.nan) > 0:
            depression = np.maximum(columns["wet_bulb_depression"], 1)
            drier = np.log(depression / self.medians["wet_precooling"])
            terms = {"depression": Term(drier, 0.0, REFERENCE.depression_spread)}
            targets["spray_flow"] = Target(terms, *REFERENCE.spray_flow)
            if "idle_flow" in columns:
                floor = REFERENCE.idle_flow_floor * self.medians["spray_flow"]
                targets["idle_flow"] = Target({}, floor, 0.0)
        return targets

    def _performance(self, columns: Columns, warmer_k: Array | float) -> Columns:
        """With air at the coil this much warmer than the healthy pre-cooler makes it."""
        dry, precooling = columns["outdoor_temp"], columns["precooling"]
        cooled = self.medians["evaporative_effectiveness"] / 100 * precooling - warmer_k
        spraying = np.where(precooling >= SCREEN.least_depression_k, precooling, np.nan)
        found = {
            "equivalent_dry_bulb": dry - cooled,
            "evaporative_effectiveness": 100 * cooled / spraying,
        }
        if self.asset.air_flow_m3_s and "spray_flow" in columns:
            kpa, wet = self.asset.atmosphere_kpa, dry - columns["wet_bulb_depression"]
            air = self.asset.air_flow_m3_s * moist_air.density(dry, 0.0, kpa)
            evaporated = effectiveness.evaporation(dry, wet, dry - cooled, air, kpa)
            supplied = columns["spray_flow"] * spraying / columns["wet_bulb_depression"]
            found["water_use_effectiveness"] = 100 * evaporated / supplied
        return found

    def warmer_k(self, measured: Array, expected: Array) -> Array:
        """How much warmer the air at the coil is than expected, by two values of the proxy."""
        shift = proxy.on_scale(self.proxy, measured) - proxy.on_scale(self.proxy, expected)
        return shift / self.medians["per_kelvin"]

    def measured_performance(self, columns: Columns, expected: Columns) -> Columns:
        if self.proxy not in expected:
            return {}
        warmer_k = self.warmer_k(columns[self.proxy], expected[self.proxy])
        # `expected_performance` finds its intervals by moving the expected proxy away from this.
        return self._performance(columns, warmer_k) | {"healthy_proxy": expected[self.proxy]}

    def expected_performance(self, columns: Columns, expected: Columns) -> Columns:
        if self.proxy not in expected or "healthy_proxy" not in columns:
            return {}
        moved = self.warmer_k(expected[self.proxy], columns["healthy_proxy"])
        if "spray_flow" in expected:
            columns = columns | {"spray_flow": expected["spray_flow"]}
        return self._performance(columns, moved)

    def exclusions(self, columns: Columns, expected: Columns) -> Mapping[str, Mask]:
        if self.proxy != "machine_power" or self.proxy not in expected:
            return {}
        return {"idle": columns[self.proxy] < SCREEN.idle_power * expected[self.proxy]}

    def excess(self, columns: Columns, expected: Columns) -> Array | None:
        if "machine_power" not in columns or self.proxy not in expected:
            return None
        # A pre-cooler can lose no more than its whole effect. The rest is the machine's.
        most_k = abs(self.medians["evaporative_effectiveness"]) / 100 * columns["precooling"]
        lost_k = np.clip(self.warmer_k(columns[self.proxy], expected[self.proxy]), -most_k, most_k)
        per_k = self.medians["per_kelvin"] if self.proxy == "machine_power" else POWER_PER_KELVIN
        return np.expm1(per_k * lost_k)

    def relative_load(self, columns: Columns) -> Array | float:
        return np.maximum(columns["precooling"] / self.medians["wet_precooling"], 0.01)

    def warnings(self) -> list[str]:
        share = self.medians.get("evaporative_effectiveness", np.nan)
        least, most = REFERENCE.plausible_percent
        if not (share < least or share > most):
            return []
        return [
            f"Its effectiveness in the baseline comes out at {share:.0f} %. It may have been out "
            "of order already, or the outdoor sensors may stand in its spray or in the sun."
        ]
