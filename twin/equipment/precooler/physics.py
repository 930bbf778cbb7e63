"""A pre-cooler's diagnoser, and its interfaces put together."""

from collections.abc import Mapping, Sequence

import numpy as np

from models.constants import Z_80
from models.shapes import reshared
from models.signature import Signature
from twin.core.results import Severity
from twin.core.windows import Windows
from twin.equipment import precooled_air
from twin.equipment.fault import ELSEWHERE
from twin.equipment.physics import (
    Columns,
    Diagnoser,
    Physics,
    RecentMeans,
)
from twin.equipment.precooler import proxy
from twin.equipment.precooler.asset import (
    CLOGGED_NOZZLES,
    WASTED_WATER,
    reportable_shift,
)
from twin.equipment.precooler.reference import PrecoolerReference
from twin.equipment.precooler.screening import PrecoolerDeriver, PrecoolerSampler
from twin.equipment.precooler.settings import REFERENCE
from twin.equipment.settings import PRECOOLED_AIR


class PrecoolerDiagnoser(Diagnoser[PrecoolerReference]):
    def __init__(self, reference: PrecoolerReference) -> None:
        super().__init__(reference)
        self.history_windows = PRECOOLED_AIR.history_windows
        self.proxy, self.medians = reference.proxy, reference.medians

    def signatures(self) -> list[Signature]:
        """The machine's own faults move the proxy signal too, and a controller may spray less."""
        name, k = self.proxy, reportable_shift(self.reference)
        return [
            *super().signatures(),
            Signature({name: (k, 0.1 * k)}, cause=ELSEWHERE),
            Signature({name: (-k, 0.1 * k)}, cause=ELSEWHERE),
            Signature(
                {"spray_flow": REFERENCE.less_spray}, REFERENCE.less_spray_odds, cause=ELSEWHERE
            ),
        ]

    def history_columns(self, columns: Columns) -> Columns:
        load, ones = proxy.load_point(self.proxy, columns), np.ones(len(columns["precooling"]))
        return {
            "load": columns[load] if load else ones,
            "per_kelvin": self.medians.get("per_kelvin", np.nan) * ones,
        }

    def reweigh(self, posteriors: Mapping[str, float], history: Windows) -> Mapping[str, float]:
        """Shares a warm coil between the nozzles and the machine, by what it follows."""
        clogged, wasted = (posteriors.get(f.name, 0.0) for f in (CLOGGED_NOZZLES, WASTED_WATER))
        sensors = {cause: p for cause, p in posteriors.items() if ":" in cause}
        others = posteriors.get(ELSEWHERE, 0.0) + sum(sensors.values())
        warmer_k = history[f"{self.proxy}.residual"] / history["per_kelvin"]
        spray, machine, both = precooled_air.likelihoods(
            warmer_k, history["precooling"], history["load"]
        )
        weights = {CLOGGED_NOZZLES.name: clogged * (spray + both), ELSEWHERE: others * machine}
        found = reshared(min(clogged + others, 1.0), weights) | {WASTED_WATER.name: wasted}
        named = {*found, *weights, *sensors}
        explained = 1 - sum(p for cause, p in posteriors.items() if cause not in named)
        return {cause: min(p / max(explained, 1e-3), 1.0) for cause, p in found.items()}

    def severities(self, faults: Sequence[str], means: RecentMeans) -> Mapping[str, Severity]:
        measured, expected, sigma = means.measured, means.expected, means.sigma
        found, margins = {}, Z_80 * np.array([0.0, -1.0, 1.0])
        effectiveness = self.medians.get("evaporative_effectiveness", 0.0) / 100
        healthy_k = effectiveness * measured["precooling"]
        if self.proxy in expected and healthy_k > 0:
            now, before = (np.array([each[self.proxy]]) for each in (measured, expected))
            errors_k = margins * sigma[self.proxy] / self.medians["per_kelvin"]
            shares = (self.reference.warmer_k(now, before) + errors_k) / healthy_k
            found[CLOGGED_NOZZLES.name] = ("pre-cooling lost", np.minimum(shares, 1.0))
        extras = []
        if "spray_flow" in expected:
            more = measured["spray_flow"] / expected["spray_flow"]
            extras.append(more * np.exp(margins * sigma["spray_flow"]) - 1)
        if "idle_flow" in expected:
            leak = measured["idle_flow"] - expected["idle_flow"] + margins * sigma["idle_flow"]
            extras.append(leak / self.medians["spray_flow"])
        if extras:
            found[WASTED_WATER.name] = ("more water than it needs", np.fmax.reduce(extras))
        return {
            fault: Severity(measure=measure, value=value, low=low, high=high)
            for fault, (measure, shares) in found.items()
            if np.isfinite(shares).all()
            for value, low, high in [np.maximum(shares, 0.0).tolist()]
        }


class PrecoolerPhysics(Physics):
    sampler_class, deriver_class = PrecoolerSampler, PrecoolerDeriver
    reference_class, diagnoser_class = PrecoolerReference, PrecoolerDiagnoser
