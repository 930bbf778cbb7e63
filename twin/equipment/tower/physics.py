"""A tower's diagnoser, and its interfaces put together."""

from collections.abc import Mapping, Sequence

import numpy as np

from models.constants import Z_80
from models.signature import Signature
from twin.core.results import Severity
from twin.core.windows import Windows
from twin.equipment.fault import ELSEWHERE
from twin.equipment.physics import (
    Columns,
    Diagnoser,
    Physics,
    RecentMeans,
)
from twin.equipment.tower import attribution, cost
from twin.equipment.tower.asset import COLD_WATER
from twin.equipment.tower.reference import TowerReference
from twin.equipment.tower.screening import TowerDeriver, TowerSampler
from twin.equipment.tower.settings import ATTRIBUTION


class TowerDiagnoser(Diagnoser[TowerReference]):
    def __init__(self, reference: TowerReference) -> None:
        super().__init__(reference)
        self.asset, self.history_windows = reference.asset, ATTRIBUTION.history_windows

    def signatures(self) -> list[Signature]:
        # A tower that does better than in its baseline has been cleaned, or has another cell on.
        better = Signature({COLD_WATER: (-1.0, 0.1)}, pairs=False, cause=ELSEWHERE)
        return [*super().signatures(), better]

    def history_columns(self, columns: Columns) -> Columns:
        return attribution.effects(self.asset, columns, *self.reference.model(columns))

    def reweigh(self, posteriors: Mapping[str, float], history: Windows) -> Mapping[str, float]:
        if self.asset.not_assessed():
            return {}  # a fan that slows down unmetered could cause any of these patterns
        return attribution.reweigh(self.asset, posteriors, history)

    def severities(self, faults: Sequence[str], means: RecentMeans) -> Mapping[str, Severity]:
        measured, expected, sigma = means.measured, means.expected, means.sigma
        duty, tower = self.reference.model({n: np.full(3, v) for n, v in measured.items()})
        margins, healthy_c = (
            Z_80 * sigma[COLD_WATER] * np.r_[0, -1, 1],
            np.full(3, expected[COLD_WATER]),
        )
        capability = duty.without_offset(healthy_c - duty.cold_water(tower) - margins).capability(
            tower
        )
        value, low, high = np.clip(1 - np.nan_to_num(capability, nan=0.0), 0, 1).tolist()
        if np.isnan(capability[0]):
            return {}
        power = float(cost.power_change(duty, cost.extra_lift(duty, tower, healthy_c))[0])
        priced = self.asset.machine_powers and not self.asset.has("water_setpoint")
        severity = Severity(
            measure="capability lost",
            value=value,
            low=low,
            high=high,
            power_change=power if priced else None,
        )
        return {self.asset.weakness.name: severity}


class TowerPhysics(Physics):
    sampler_class, deriver_class = TowerSampler, TowerDeriver
    reference_class, diagnoser_class = TowerReference, TowerDiagnoser
