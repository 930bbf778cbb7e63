"""The physics of a storage water heater (Palla 1979)."""

from collections.abc import Mapping, Sequence

import numpy as np

from models.arrays import Array, IntArray, Mask
from models.constants import Z_80
from models.evidence import Signature
from models.regression import Term
from models.water_heater.energy import KWH_PER_LITRE_KELVIN
from twin.core.results import Severity
from twin.core.windows import Windows
from twin.equipment.physics import ELSEWHERE, Columns, Physics, Target
from twin.equipment.water_heater import balance
from twin.equipment.water_heater.asset import (
    HIGH_STANDBY_LOSS,
    LOW_RECOVERY_EFFICIENCY,
    WaterHeater,
)

_COOL_DOWN, _RECOVERY = "cool_down", "recovery_efficiency"
_SIGNS = {
    HIGH_STANDBY_LOSS.name: (_COOL_DOWN, 0.3),
    LOW_RECOVERY_EFFICIENCY.name: (_RECOVERY, 0.12),
}
"""By fault: the quantity that it lowers, and the fall in its logarithm that is worth reporting."""
_USUAL_RECOVERY = {"electric": 1.0, "gas": 0.73, "oil": 0.7, "heat_pump": 3.0}
"""The means of Palla's heaters, and a heat pump's usual COP."""
_USUAL_STANDBY_SHARE = 0.25
_LEAST_ABOVE_ROOM_K = 10.0
_LASTING_SHARE, _FEWEST_LASTING_WINDOWS = 0.8, 48
_NOT_DISMISSED = 0.1
"""The least chance of a fault that the last days bear out, so that one good night clears none."""


class WaterHeaterPhysics(Physics[WaterHeater]):
    settle_ms = 0
    context_ms = balance.CONTEXT_MS
    prepared = ("mean_tank_temp", "above_room", "cooling_rate", "input_kw", _RECOVERY)
    energy_point = "input_kw"
    nothing_to_compare = "The tank was never left for two hours without firing or a draw."
    memory_windows = 288

    def prepare(self, time_ms: IntArray, samples: Columns) -> Columns:
        return balance.heat_balance(self.asset, time_ms, samples)

    def running(self, samples: Columns) -> Array:
        """A tank is in service for as long as it is hot, or being heated."""
        above = samples["above_room"]
        hot = (above > _LEAST_ABOVE_ROOM_K) | (samples["input_kw"] > 1.0)
        return np.where(np.isnan(above), np.nan, hot)

    def required(self) -> Sequence[str]:
        return self.asset.tank_points

    def derive(self, means: Columns) -> Columns:
        return means | {_COOL_DOWN: 1 / means["cooling_rate"]}

    def impossible(self, columns: Columns) -> Mapping[str, Mask]:
        return {"never_at_rest": np.isnan(columns[_COOL_DOWN]) & np.isnan(columns[_RECOVERY])}

    def _recovery(self, typical: Mapping[str, float]) -> float:
        if self.asset.heat_source == "electric" or np.isnan(typical[_RECOVERY]):
            return _USUAL_RECOVERY[self.asset.heat_source]
        return typical[_RECOVERY] / 100

    def learn(self, columns: Columns) -> Mapping[str, float]:
        known = {name: values[np.isfinite(values)] for name, values in columns.items()}
        medians = {n: float(np.median(v)) if len(v) else np.nan for n, v in known.items()}
        rate = medians["cooling_rate"] / self._recovery(medians)
        share = _USUAL_STANDBY_SHARE
        if self.asset.volume_l and known["input_kw"].sum() > 0 and rate > 0:
            stored_kwh = KWH_PER_LITRE_KELVIN * self.asset.volume_l * medians["above_room"]
            share = min(rate * stored_kwh / float(known["input_kw"].mean()), 1.0)
        return {"standby_loss": 100 * rate, "standby_share": share}

    def conditions(self, columns: Columns, form: str) -> Mapping[str, tuple[Array, float]]:
        scales = {"mean_tank_temp": 15.0, "ambient_temp": 8.0}
        return {name: (columns[name], scale) for name, scale in scales.items() if name in columns}

    def targets(
        self, columns: Columns, form: str, typical: Mapping[str, float]
    ) -> dict[str, Target]:
        points, layered = self.asset.points, len(self.asset.tank_points) > 1
        # Each thing that is not measured lets a healthy tank's figures wander further.
        doubts = [
            0.05 if layered else 0.08,
            0.0 if "ambient_temp" in points else 0.15,
            0.0 if "water_flow" in points else 0.12,
        ]
        terms, heat_pump = {}, self.asset.heat_source == "heat_pump"
        if heat_pump and "ambient_temp" in columns:
            terms["room"] = Term(columns["ambient_temp"] - typical["ambient_temp"], 0.02, 0.003)
        recovery_floor = (0.025 if layered else 0.04) * (2 if heat_pump else 1)
        if heat_pump and not terms:
            recovery_floor = 0.15
        assessed = LOW_RECOVERY_EFFICIENCY in self.asset.faults()
        return {
            _COOL_DOWN: Target({}, float(np.linalg.norm(doubts)), 0.03),
            _RECOVERY: Target(terms, recovery_floor, 0.05 if heat_pump else 0.01, 0.0, assessed),
        }

    def gauge(
        self, columns: Columns, expected: Columns, form: str, typical: Mapping[str, float]
    ) -> Columns:
        return self.complete(columns, columns, typical)

    def complete(
        self, columns: Columns, expected: Columns, typical: Mapping[str, float]
    ) -> Columns:
        """The input that holds the tank hot for an hour, in % of the heat that it stores."""
        if _COOL_DOWN not in expected:
            return {}
        return {"standby_loss": 100 / (expected[_COOL_DOWN] * self._recovery(typical))}

    def excess(
        self, columns: Columns, expected: Columns, form: str, typical: Mapping[str, float]
    ) -> Array | None:
        if "input_kw" not in self.asset.known() or _COOL_DOWN not in expected:
            return None
        factor = 1 + typical["standby_share"] * (expected[_COOL_DOWN] / columns[_COOL_DOWN] - 1)
        if _RECOVERY in expected and LOW_RECOVERY_EFFICIENCY in self.asset.faults():
            factor = factor * np.nan_to_num(expected[_RECOVERY] / columns[_RECOVERY], nan=1.0)
        return factor - 1

    def signatures(self, form: str, typical: Mapping[str, float]) -> Sequence[Signature]:
        # A tank that does better than in its baseline has been mended.
        return [
            Signature(cause, {name: (sign * size, 0.1 * size)})
            for fault, (name, size) in _SIGNS.items()
            for cause, sign in ((fault, -1), (ELSEWHERE, 1))
        ]

    def hindsight(
        self, chances: Mapping[str, float], history: Windows, form: str
    ) -> Mapping[str, float]:
        """One odd night fills a whole verdict, so a fault must have shown for days."""
        lasting = {}
        for fault, (name, size) in _SIGNS.items():
            residuals = history[f"{name}.residual"]
            residuals = residuals[np.isfinite(residuals)]
            enough = (
                len(history) == self.memory_windows and len(residuals) >= _FEWEST_LASTING_WINDOWS
            )
            if enough and np.mean(residuals < -size / 2) >= _LASTING_SHARE:
                lasting[fault] = chances.get(fault, 0.0)
        unexplained = sum(p for cause, p in chances.items() if cause not in (*_SIGNS, ELSEWHERE))
        return {fault: max(p + unexplained, _NOT_DISMISSED) for fault, p in lasting.items()}

    def severities(
        self,
        faults: Sequence[str],
        measured: Mapping[str, float],
        expected: Mapping[str, float],
        sigma: Mapping[str, float],
        form: str,
        typical: Mapping[str, float],
    ) -> Mapping[str, Severity]:
        found = {}
        for fault in _SIGNS.keys() & set(faults):
            name, standby = _SIGNS[fault][0], fault == HIGH_STANDBY_LOSS.name
            if not measured.get(name, np.nan) > 0:
                continue
            ratios = expected[name] / measured[name] * np.exp(Z_80 * sigma[name] * np.r_[0, -1, 1])
            value, low, high = np.maximum(ratios - 1 if standby else 1 - 1 / ratios, 0).tolist()
            found[fault] = Severity(
                measure="more standby loss" if standby else "recovery efficiency lost",
                value=value,
                low=low,
                high=high,
                power_change=(ratios[0] - 1) * (typical["standby_share"] if standby else 1.0),
            )
        return found
