"""The physics of a storage water heater (Palla 1979)."""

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

_USUAL_RECOVERY = {"electric": 1.0, "gas": 0.73, "oil": 0.7, "heat_pump": 3.0}
"""The means of Palla's heaters, and a heat pump's usual COP."""
_DISTANCE_SCALES = {"mean_tank_temp": 15.0, "ambient_temp": 8.0}
_USUAL_STANDBY_SHARE = 0.25
_LEAST_ABOVE_ROOM_K = 10.0
_LASTING_SHARE, _FEWEST_LASTING_WINDOWS = 0.8, 48
_NOT_DISMISSED = 0.1
"""The least chance of a fault that the last days bear out, so that one good night clears none."""


class WaterHeaterSampler(Sampler[WaterHeater]):
    settle_ms = 0
    context_ms = balance.CONTEXT_MS
    prepared = ("mean_tank_temp", "above_room", "cooling_rate", "input_kw", RECOVERY)
    energy_point = "input_kw"
    required = TANK_POINTS

    def prepare(self, time_ms: IntArray, samples: Columns) -> Columns:
        return balance.heat_balance(self.asset, time_ms, samples)

    def running(self, samples: Columns) -> Array:
        """A tank is in service for as long as it is hot, or being heated."""
        above = samples["above_room"]
        hot = (above > _LEAST_ABOVE_ROOM_K) | (samples["input_kw"] > 1.0)
        return np.where(np.isnan(above), np.nan, hot)


class WaterHeaterDeriver(Deriver[WaterHeater]):
    def derive(self, means: Columns) -> Columns:
        return means | {COOL_DOWN: 1 / means["cooling_rate"]}

    def impossible(self, columns: Columns) -> Mapping[str, Mask]:
        return {"never_at_rest": np.isnan(columns[COOL_DOWN]) & np.isnan(columns[RECOVERY])}


class WaterHeaterReference(Reference[WaterHeater]):
    conditions = _DISTANCE_SCALES
    without_targets = "The tank was never left for two hours without firing or a draw."

    def _recovery(self) -> float:
        if self.asset.heat_source == "electric" or np.isnan(self.medians[RECOVERY]):
            return _USUAL_RECOVERY[self.asset.heat_source]
        return self.medians[RECOVERY] / 100

    def learn(self, columns: Columns) -> Mapping[str, float]:
        medians, input_kw = self.medians, columns["input_kw"][np.isfinite(columns["input_kw"])]
        rate = medians["cooling_rate"] / self._recovery()
        share = _USUAL_STANDBY_SHARE
        if self.asset.volume_l and input_kw.sum() > 0 and rate > 0:
            stored_kwh = KWH_PER_LITRE_KELVIN * self.asset.volume_l * medians["above_room"]
            share = min(rate * stored_kwh / float(input_kw.mean()), 1.0)
        return {"standby_loss": 100 * rate, "standby_share": share}

    def targets(self, columns: Columns) -> dict[str, Target]:
        points, layered = self.asset.points, len(self.asset.tank_points) > 1
        # Each thing that is not measured lets a healthy tank's figures wander further.
        unknowns = [
            0.05 if layered else 0.08,
            0.0 if "ambient_temp" in points else 0.15,
            0.0 if "water_flow" in points else 0.12,
        ]
        terms, heat_pump = {}, self.asset.heat_source == "heat_pump"
        if heat_pump and "ambient_temp" in columns:
            terms["room"] = Term(
                columns["ambient_temp"] - self.medians["ambient_temp"], 0.02, 0.003
            )
        recovery_floor = (0.025 if layered else 0.04) * (2 if heat_pump else 1)
        if heat_pump and not terms:
            recovery_floor = 0.15
        assessed = LOW_RECOVERY_EFFICIENCY.applies(self.asset)
        return {
            COOL_DOWN: Target({}, float(np.linalg.norm(unknowns)), 0.03),
            RECOVERY: Target(terms, recovery_floor, 0.05 if heat_pump else 0.01, 0.0, assessed),
        }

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
    history_windows = 288

    def signatures(self) -> list[Signature]:
        # A tank that does better than in its baseline has been repaired.
        better = [{name: (size, 0.1 * size)} for name, size in SIGNS.values()]
        return [*super().signatures(), *(Signature(each, cause=ELSEWHERE) for each in better)]

    def reweigh(self, posteriors: Mapping[str, float], history: Windows) -> Mapping[str, float]:
        """One odd night fills a whole verdict, so a fault must have shown for days."""
        lasting = {}
        for fault, (name, size) in SIGNS.items():
            residuals = history[f"{name}.residual"]
            residuals = residuals[np.isfinite(residuals)]
            enough = (
                len(history) == self.history_windows and len(residuals) >= _FEWEST_LASTING_WINDOWS
            )
            if enough and np.mean(residuals < -size / 2) >= _LASTING_SHARE:
                lasting[fault] = posteriors.get(fault, 0.0)
        unexplained = sum(p for cause, p in posteriors.items() if cause not in (*SIGNS, ELSEWHERE))
        return {fault: max(p + unexplained, _NOT_DISMISSED) for fault, p in lasting.items()}

    def severities(self, faults: Sequence[str], means: RecentMeans) -> Mapping[str, Severity]:
        measured, expected, sigma = means.measured, means.expected, means.sigma
        found = {}
        for fault in SIGNS.keys() & set(faults):
            name, standby = SIGNS[fault][0], fault == HIGH_STANDBY_LOSS.name
            if not measured.get(name, np.nan) > 0:
                continue
            ratios = expected[name] / measured[name] * np.exp(Z_80 * sigma[name] * np.r_[0, -1, 1])
            value, low, high = np.maximum(ratios - 1 if standby else 1 - 1 / ratios, 0).tolist()
            found[fault] = Severity(
                measure="more standby loss" if standby else "recovery efficiency lost",
                value=value,
                low=low,
                high=high,
                power_change=(ratios[0] - 1)
                * (self.reference.medians["standby_share"] if standby else 1.0),
            )
        return found


class WaterHeaterPhysics(Physics):
    sampler_class, deriver_class = WaterHeaterSampler, WaterHeaterDeriver
    reference_class, diagnoser_class = WaterHeaterReference, WaterHeaterDiagnoser
