"""All that the pipeline remembers of an asset: its record, and a cache of what is fitted.

The cache follows from the record and the stored windows (`advance.rebuild`). The store keeps it
only for the very code that wrote it, so its models may change freely.
"""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from models.arrays import Array
from twin.core.results import BaselineSummary
from twin.equipment.base import Asset
from twin.equipment.physics import Physics
from twin.pipeline.record import AssetRecord
from twin.pipeline.stored import StoredArray, StoredModel, StoredRows


class StaleFit(Exception):
    """A fit has other targets or terms than the asset's reference now has."""


class PartKey(NamedTuple):
    circuit: str | None
    """None is the whole unit."""
    mode: str

    def __str__(self) -> str:
        return f"{self.circuit or ''}:{self.mode}"


WHOLE = PartKey(None, "")


class TargetFit(StoredModel):
    """Values are in the target's unit, or in its logarithm if it is relative."""

    constant: float
    coefficients: dict[str, float]
    """By term."""
    sigma: float
    """Standard deviation of one window's residual, out of sample, with the target's floor."""
    mean_sigma: float
    """The same of the mean that an evaluation takes."""
    drift: float
    unmeasured: float = 0.0
    covariance_factor: StoredArray
    """Of the constant and the coefficients, as in `regression.Fit`."""


class Baseline(StoredModel):
    """An asset's reference, fitted to its healthy period."""

    summary: BaselineSummary
    """Without its warnings, which are sentences."""
    points: list[str]
    """Those that it was fitted with. Any other is left out until the next calibration."""
    load_variable: str
    medians: dict[str, float]
    """Of each column, with the constants of `Reference.learn`."""
    scales: dict[str, float]
    """By condition: the change that is one unit of extrapolation distance."""
    seen: StoredArray
    """Conditions that it was fitted on, in those units: a row each."""
    fits: dict[str, TargetFit]
    first_fits: dict[str, TargetFit] | None
    """As they were calibrated, once it has grown. Faults are simulated on these."""
    diagnostic: list[str]
    """The targets that diagnosis weighs: the order of the arrays below."""
    covariance: StoredArray
    """Of a healthy machine's residuals, averaged as an evaluation averages them."""
    excess_sigma: float
    """Standard deviation of its excess energy, averaged likewise. Infinite if it has none."""
    biases: dict[str, StoredArray]
    """By point: the residuals that an error of one repeatability in its sensor gives.

    A row for each way in which the error may spread to other points, the likeliest first.
    """
    examples: StoredRows
    """The means of some of its windows, in pairs of low and high load, to simulate faults on."""
    load_slopes: dict[str, tuple[float, float]]
    """By target: the standard deviation of a healthy slope at a leverage of one, and its floor."""
    limits: dict[str, tuple[float, list[float]]] | None
    """By fault: the detection limit, and the residuals that it gives. None until worked out."""

    def physics(self, asset: Asset) -> Physics:
        return asset.with_only(self.points).physics()

    def sigmas(self) -> Array:
        """The standard deviation of each diagnostic target's mean residual on a healthy machine."""
        return np.sqrt(np.diag(self.covariance))


class Support(StoredModel):
    """What the last evaluation that supported a candidate showed."""

    confidence: float
    measured: dict[str, float]
    expected: dict[str, float]
    sigma: dict[str, float]
    """Recent means, as in `RecentMeans`."""
    departures: list[str]
    """The quantities that departed most."""
    faults: list[str]
    """The equipment faults that were more likely than not."""
    rivals: list[str]
    """Other causes that it could be, the likeliest first."""
    separating: list[str]
    """Unmapped points that would tell which."""
    excess: float
    extra_kw: float | None
    changed: str | None
    """Of a baseline shift: the likeliest cause behind it."""
    sensor_error: float | None
    """Of a biased sensor: in its metric unit, or as a logarithm if it is relative."""


class Recent(StoredModel):
    """The windows judged last, with their residuals."""

    windows: StoredRows = StoredRows()
    longer: StoredRows = StoredRows()
    """More of them, with only what the load slopes and the search for steps need."""
    extra_kwh: float = 0.0
    """The running sum that their column `extra_so_far` samples."""
    support: dict[str, Support] = {}
    """By candidate. A rebuilt cache lacks it, and the stored finding's wording stands meanwhile."""


class AssetState(AssetRecord):
    baseline: Baseline | None = None
    recent: Recent = Recent()
    modes: Mapping[str, "AssetState"] = {}
    circuits: Mapping[str, "AssetState"] = {}

    def parts(self) -> dict[PartKey, "AssetState"]:
        """Its own state comes first."""
        return {
            PartKey(circuit, mode): part
            for circuit, each in ((None, self), *self.circuits.items())
            for mode, part in (("", each), *each.modes.items())
        }

    def with_each_part(
        self, change: Callable[[PartKey, "AssetState"], "AssetState"], circuit: str | None = None
    ) -> "AssetState":
        return change(PartKey(circuit, ""), self).but(
            modes={mode: change(PartKey(circuit, mode), each) for mode, each in self.modes.items()},
            circuits={
                name: each.with_each_part(change, name) for name, each in self.circuits.items()
            },
        )

    def baselines(self) -> dict[PartKey, Baseline]:
        return {key: part.baseline for key, part in self.parts().items() if part.baseline}

    def unfitted(self) -> "AssetState":
        """Without its cache."""
        return self.with_each_part(lambda _, part: part.but(baseline=None, recent=Recent()))
