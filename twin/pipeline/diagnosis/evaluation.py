"""Evaluations: after every few judged windows, the causes are weighed on the recent means."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from models.arrays import Array, IntArray
from models.load_slope import LoadSlopes
from models.sequences import interquartile_means, step_length
from twin.core.windows import DISTANCE, WINDOW_MS, Windows
from twin.equipment.fault import EFFICIENCY_LOSS
from twin.equipment.physics import Physics, RecentMeans
from twin.pipeline.baseline.expectation import from_fitted, to_fitted
from twin.pipeline.baseline.settings import EVALUATION
from twin.pipeline.diagnosis import weighing
from twin.pipeline.diagnosis.settings import WEIGHING
from twin.pipeline.state import Baseline

RESIDUAL = ".residual"
EXCESS = "excess"


@dataclass(frozen=True, slots=True)
class Evaluation:
    time_ms: int
    healthy: float
    posteriors: Mapping[str, float]
    """By cause."""
    residuals: Mapping[str, float]
    """The recent means, by diagnostic target and `EXCESS`. NaN where not known."""
    excess_sigma: float
    relative_load: float
    distance: float
    extra_kwh: float
    """Since the evaluation before."""
    off_cycle_offset: float | None = None
    """The latest ones' sum, if the residuals resemble an error that an off-cycle would show."""


def _recent_means(rows: Array, ends: IntArray) -> Array:
    return interquartile_means(rows, ends, EVALUATION.span, EVALUATION.every, EVALUATION.fewest)


class Evaluations:
    """Those that fall due at `ends`, in a run of judged windows. All are weighed at once."""

    def __init__(
        self,
        physics: Physics,
        baseline: Baseline,
        judged: Windows,
        ends: IntArray,
        slopes: LoadSlopes,
    ) -> None:
        self.physics, self.baseline, self._judged, self._ends = physics, baseline, judged, ends
        self.diagnoser = physics.diagnoser(baseline.load_variable, baseline.medians)
        self._names = [*baseline.diagnostic, EXCESS]
        columns = [*(name + RESIDUAL for name in baseline.diagnostic), EXCESS]
        self._residuals = np.array([judged[name] for name in columns])
        context = [judged[name] for name in (DISTANCE, "relative_load", "energy_error")]
        *means, distance, self._load, error = _recent_means(
            np.vstack([self._residuals, *context]), ends
        )
        self._means, self._distance = np.array(means).T, np.nan_to_num(distance)
        self._off_cycle = np.isin(baseline.diagnostic, list(physics.sampler.off_cycle_pairs))
        targets, excess = self._means[:, :-1], self._means[:, -1]
        # An off-cycle offset is held until the next, so only the newest counts.
        targets[:, self._off_cycle] = self._residuals[:-1][self._off_cycle][:, ends].T
        self._excess_sigma = np.hypot(baseline.excess_sigma, np.nan_to_num(error))
        self._imitable = weighing.resembles_off_cycle_error(baseline, self._off_cycle, targets)
        factor = weighing.health_odds_factor(excess, self._excess_sigma)
        self._weighed = weighing.weigh(physics, baseline, targets, slopes, self._distance, factor)

    @cached_property
    def departs(self) -> list[bool]:
        """For each: whether it could give a healthy machine a candidate."""
        return list((self._weighed.healthy < 0.5) | (self._means[:, -1] > self._excess_sigma))

    def __getitem__(self, index: int) -> Evaluation:
        so_far, end, weighed = self._judged["extra_so_far"], self._ends[index], self._weighed
        posteriors: Mapping[str, float]
        posteriors = dict(zip(weighed.causes, weighed.present[index].tolist(), strict=True))
        if count := self.diagnoser.history_windows:
            history = self._judged.select(slice(max(end + 1 - count, 0), end + 1))
            posteriors = self.diagnoser.reweigh(posteriors, history)
        offsets = self._means[index, :-1][self._off_cycle]
        before = so_far[end - EVALUATION.every] if end >= EVALUATION.every else 0
        return Evaluation(
            time_ms=int(self._judged.time_ms[end]) + WINDOW_MS,
            healthy=float(weighed.healthy[index]),
            posteriors={c: p for c, p in posteriors.items() if p > WEIGHING.least_posterior},
            residuals=dict(zip(self._names, self._means[index].tolist(), strict=True)),
            excess_sigma=float(self._excess_sigma[index]),
            relative_load=float(self._load[index]) if self._load[index] > 0 else 1.0,
            distance=float(self._distance[index]),
            extra_kwh=float(so_far[end] - before),
            off_cycle_offset=float(np.nansum(offsets)) if self._imitable[index] else None,
        )

    def weights(self, cause: str, evaluation: Evaluation) -> dict[str, float]:
        """The matched filter for an evaluation's residuals, scaled so that they give 1."""
        if cause == EFFICIENCY_LOSS.name:
            return {EXCESS: 1 / evaluation.residuals[EXCESS]}
        residuals = np.array([evaluation.residuals[name] for name in self.baseline.diagnostic])
        known = np.flatnonzero(np.isfinite(residuals) & ~self._off_cycle)
        covariance = weighing.covariance_at(self.baseline, evaluation.distance)
        weights = np.linalg.solve(covariance[np.ix_(known, known)], residuals[known])
        weights /= weights @ residuals[known]
        return {self._names[i]: weight for i, weight in zip(known, weights.tolist(), strict=True)}

    def onset(self, cause: str, evaluation: Evaluation) -> tuple[int, float]:
        """When the residuals took their present pattern, and the extra kWh since."""
        weights, judged = self.weights(cause, evaluation), self._judged
        end = int(np.searchsorted(judged.time_ms, evaluation.time_ms - WINDOW_MS))
        first = max(end + 1 - max(EVALUATION.span, self.diagnoser.history_windows), 0)
        vector = np.array([weights.get(name, 0.0) for name in self._names])
        onset = end + 1 - step_length(vector @ np.nan_to_num(self._residuals[:, first : end + 1]))
        so_far = judged["extra_so_far"]
        return int(judged.time_ms[onset]), float(so_far[end] - (so_far[onset - 1] if onset else 0))

    def means(self, index: int) -> RecentMeans:
        asset, baseline, end = self.physics.asset, self.baseline, self._ends[index]
        recent = self._judged.select(slice(max(end + 1 - EVALUATION.span, 0), end + 1))
        values = _recent_means(np.array(list(recent.columns.values())), np.array([len(recent) - 1]))
        means, expected = dict(zip(recent.columns, values, strict=True)), {}
        for name in baseline.fits:
            fitted = to_fitted(asset, name, means[name]) - means[name + RESIDUAL]
            expected[name] = float(from_fitted(asset, name, fitted)[0])
        sigmas = np.sqrt(np.diag(weighing.covariance_at(baseline, self._distance[index])))
        shown = (*baseline.scales, *expected, self.physics.sampler.energy_point)
        return RecentMeans(
            {name: float(means[name][0]) for name in shown},
            expected,
            dict(zip(baseline.diagnostic, sigmas.tolist(), strict=True)),
        )
