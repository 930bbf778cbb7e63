"""The physics of a storage water heater (Palla 1979)."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from models.arrays import Array, IntArray, Mask
from models.constants import Z_80
from models.regression import Term
from models.signature import Signature
from models.water_heater.energy import KWH_PER_LITRE_KELVIN
from twin.core.results import Severity
from twin.core.windows import Windows
from twin.equipment.fault import ELSEWHERE
from twin.equipment.physics import (
    Columns,
    Deriver,
    Diagnoser,
    Physics,
    RecentMeans,
    Reference,
    Sampler,
    Target,
)
from twin.equipment.water_heater import balance
from twin.equipment.water_heater.asset import (
    COOL_DOWN,
    HIGH_STANDBY_LOSS,
    LOW_RECOVERY_EFFICIENCY,
    RECOVERY,
    SIGNS,
    TANK_POINTS,
    WaterHeater,
)
from twin.equipment.water_heater.settings import BALANCE, PERSISTENCE, REFERENCE


class WaterHeaterSampler(Sampler[WaterHeater]):
    settle_ms = 0
    prepared = ("mean_tank_temp", "above_room", "cooling_rate", "input_kw", RECOVERY)
    energy_point = "input_kw"
    required = TANK_POINTS

    def __init__(self, asset: WaterHeater) -> None:
        super().__init__(asset)
        self.context_ms = balance.context_ms()

    def prepare(self, time_ms: IntArray, samples: Columns) -> Columns:
        return balance.heat_balance(self.asset, time_ms, samples)

    def running(self, samples: Columns) -> Array:
        """A tank is in service for as long as it is hot, or being heated."""
        above = samples["above_room"]
        hot = (above > BALANCE.hot_above_room_k) | (samples["input_kw"] > BALANCE.heating_kw)
        return np.where(np.isnan(above), np.nan, hot)


class WaterHeaterDeriver(Deriver[WaterHeater]):
    def derive(self, means: Columns) -> Columns:
        return means | {COOL_DOWN: 1 / means["cooling_rate"]}

    def impossible(self, columns: Columns) -> Mapping[str, Mask]:
        return {"never_at_rest": np.isnan(columns[COOL_DOWN]) & np.isnan(columns[RECOVERY])}


class WaterHeaterReference(Reference[WaterHeater]):
    without_targets = "The tank was never left for two hours without firing or a draw."

    def __init__(
        self, asset: WaterHeater, load_variable: str, medians: Mapping[str, float]
    ) -> None:
        super().__init__(asset, load_variable, medians)
        self.conditions = REFERENCE.distance_scales

    def _recovery(self) -> float:
        if self.asset.heat_source == "electric" or np.isnan(self.medians[RECOVERY]):
            return REFERENCE.usual_recovery[self.asset.heat_source]
        return self.medians[RECOVERY] / 100

    def learn(self, columns: Columns) -> Mapping[str, float]:
        medians, input_kw = self.medians, columns["input_kw"][np.isfinite(columns["input_kw"])]
        rate = medians["cooling_rate"] / self._recovery()
        share = REFERENCE.usual_standby_share
        if self.asset.volume_l and input_kw.sum() > 0 and rate > 0:
            stored_kwh = KWH_PER_LITRE_KELVIN * self.asset.volume_l * medians["above_room"]
            share = min(rate * stored_kwh / float(input_kw.mean()), 1.0)
        return {"standby_loss": 100 * rate, "standby_share": share}

    def targets(self, columns: Columns) -> dict[str, Target]:
        asset, heat_pump, terms = self.asset, self.asset.heat_source == "heat_pump", {}
        factor = 1.0 if len(asset.tank_points) > 1 else REFERENCE.one_sensor_factor
        unmapped = [
            floor for name, floor in REFERENCE.unmapped_floors.items() if not asset.has(name)
        ]
        floor, drift = REFERENCE.cool_down
        cool_down = Target({}, math.hypot(factor * floor, *unmapped), drift)
        floor, drift = REFERENCE.heat_pump_recovery if heat_pump else REFERENCE.recovery
        if heat_pump and "ambient_temp" in columns:
            warmer_k = columns["ambient_temp"] - self.medians["ambient_temp"]
            terms["room"] = Term(warmer_k, *REFERENCE.cop_per_room_k)
        floor = REFERENCE.unknown_room_floor if heat_pump and not terms else factor * floor
        assessed = LOW_RECOVERY_EFFICIENCY.applies(asset)
        return {COOL_DOWN: cool_down, RECOVERY: Target(terms, floor, drift, diagnostic=assessed)}

    def measured_performance(self, columns: Columns, expected: Columns) -> Columns:
        return self.expected_performance(columns, columns)

    def expected_performance(self, columns: Columns, expected: Columns) -> Columns:
        """The input that holds the tank hot for an hour, in % of the heat that it stores."""
        if COOL_DOWN not in expected:
            return {}
        return {"standby_loss": 100 / (expected[COOL_DOWN] * self._recovery())}

    def excess(self, columns: Columns, expected: Columns) -> Array | None:
        if "input_kw" not in self.asset.known() or COOL_DOWN not in expected:
            return None
        factor = 1 + self.medians["standby_share"] * (expected[COOL_DOWN] / columns[COOL_DOWN] - 1)
        if RECOVERY in expected and LOW_RECOVERY_EFFICIENCY.applies(self.asset):
            factor = factor * np.nan_to_num(expected[RECOVERY] / columns[RECOVERY], nan=1.0)
        return factor - 1


class WaterHeaterDiagnoser(Diagnoser[WaterHeaterReference]):
    def __init__(self, reference: WaterHeaterReference) -> None:
        super().__init__(reference)
        self.history_windows = PERSISTENCE.history_windows

    def signatures(self) -> list[Signature]:
        # A tank that does better than in its baseline has been repaired.
        better = [{name: (size, 0.1 * size)} for name, size in SIGNS.values()]
        return [*super().signatures(), *(Signature(each, cause=ELSEWHERE) for each in better)]

    def reweigh(self, posteriors: Mapping[str, float], history: Windows) -> Mapping[str, float]:
        """Keeps only faults that have shown for days, since one odd night moves a recent mean."""
        if len(history) != self.history_windows:
            return {}
        unexplained = sum(p for cause, p in posteriors.items() if cause not in (*SIGNS, ELSEWHERE))
        kept = {}
        for fault, (name, size) in SIGNS.items():
            residuals = history[f"{name}.residual"]
            low = residuals[np.isfinite(residuals)] < -PERSISTENCE.least_size * size
            if len(low) >= PERSISTENCE.fewest_windows and low.mean() >= PERSISTENCE.least_share:
                posterior = posteriors.get(fault, 0.0) + unexplained
                kept[fault] = max(posterior, PERSISTENCE.least_posterior)
        return kept

    def severities(self, faults: Sequence[str], means: RecentMeans) -> Mapping[str, Severity]:
        measured, expected, sigma = means.measured, means.expected, means.sigma
        found = {}
        for fault in SIGNS.keys() & set(faults):
            name, standby = SIGNS[fault][0], fault == HIGH_STANDBY_LOSS.name
            if not measured.get(name, np.nan) > 0:
                continue
            ratios = expected[name] / measured[name] * np.exp(Z_80 * sigma[name] * np.r_[0, -1, 1])
            value, low, high = np.maximum(ratios - 1 if standby else 1 - 1 / ratios, 0).tolist()
            share = self.reference.medians["standby_share"] if standby else 1.0
            found[fault] = Severity(
                measure="more standby loss" if standby else "recovery efficiency lost",
                value=value,
                low=low,
                high=high,
                power_change=(ratios[0] - 1) * share,
            )
        return found


class WaterHeaterPhysics(Physics):
    sampler_class, deriver_class = WaterHeaterSampler, WaterHeaterDeriver
    reference_class, diagnoser_class = WaterHeaterReference, WaterHeaterDiagnoser
