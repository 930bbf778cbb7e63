"""Evaluations: after every few judged windows, the causes are weighed on the recent means."""

import math
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np

from models.arrays import Array, IntArray, Mask
from models.load_slope import LoadSlopes
from models.sequences import interquartile_means, step_length
from twin.core.windows import DISTANCE, WINDOW_MS, Windows
from twin.equipment.fault import EFFICIENCY_LOSS, Fault
from twin.equipment.physics import Physics, RecentMeans
from twin.pipeline.baseline.expectation import from_fitted, to_fitted
from twin.pipeline.baseline.settings import EVALUATION, GROWTH
from twin.pipeline.causes import REPAIR, UNKNOWN, is_equipment
from twin.pipeline.diagnosis import weighing
from twin.pipeline.diagnosis.lasting import lasting_means, still_there
from twin.pipeline.diagnosis.settings import CHANGES, LASTING, TRACKER, WEIGHING
from twin.pipeline.diagnosis.steps import RESIDUAL, StepChange, StepSearch
from twin.pipeline.record import Opening
from twin.pipeline.state import Baseline

EXCESS = "excess"
_NEGLIGIBLE, _NEGLIGIBLE_REPAIR = 1e-9, 1e-15
"""For speed: no factor on their odds that `in_context` has makes smaller posteriors count."""


class Evaluation(NamedTuple):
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
    put_in: Mapping[str, float] = {}
    """The part of each posterior that rests on a fault that takes a visit."""
    size: float = 0.0
    """The residuals' length in sigmas, over the relative load if that is high."""
    step: StepChange | None = None
    """If they changed in one step."""
    lasting: bool = False
    """Whether the posteriors and the residuals are those of the means over days."""
    unproven: bool = False
    """Whether they may be only the reference's errors, so that nothing is named."""
    slight: frozenset[str] = frozenset()
    """The causes, such as a sensor's small error, that show too little to send anybody for."""
    changed: str | None = None
    """The likeliest cause behind the posterior of a baseline shift."""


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
        longer: Windows,
        history: Callable[[], Windows] | None = None,
    ) -> None:
        """`longer` reaches further back than `judged`, and `history` gives months."""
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
        self._sigmas = baseline.sigmas()
        self._scores = np.nan_to_num(targets / self._sigmas) * ~self._off_cycle
        self._longer, self._longer_ends = longer, ends + len(longer) - len(judged)
        self._weigh_lasting(longer, self._longer_ends, slopes)
        self._sizes = np.linalg.norm(self._scores, axis=1) / np.fmax(self._load, 1.0)
        self._search = StepSearch(
            physics.asset, baseline, self._off_cycle, history or (lambda: longer)
        )

    def _weigh_lasting(self, longer: Windows, ends: IntArray, slopes: LoadSlopes) -> None:
        """They count where they show what the recent means do not, or show the same more surely."""
        baseline, recent = self.baseline, self._means[:, :-1]
        most = LASTING.most_sigmas * np.array(
            [[baseline.fits[n].sigma] for n in baseline.diagnostic]
        )
        residuals = np.array([longer[name + RESIDUAL] for name in baseline.diagnostic])
        means = lasting_means(np.vstack([np.clip(residuals, -most, most), longer[DISTANCE]]), ends)
        over_days, distance = means[:, :-1], means[:, -1]
        over_days[np.isnan(recent) | self._off_cycle] = np.nan
        self._is_lasting = np.zeros(len(ends), bool)
        passing = self._weighed.healthy > 1 - TRACKER.named
        fault, hourly = self._weighed.likeliest()
        unsure = ~passing & (hourly > TRACKER.holding) & (hourly < TRACKER.named)
        rows = (passing | unsure) & np.isfinite(distance) & self.diagnoser.has_lasting_means
        rows &= still_there(over_days / self._sigmas, self._scores)
        if not rows.any():
            return
        targets = np.where(self._off_cycle, recent, over_days)
        chosen = LoadSlopes(slopes.values[rows], slopes.leverage[rows])
        self._lasting = weighing.weigh(
            self.physics, baseline, targets[rows], chosen, distance[rows], np.ones(rows.sum()), True
        )
        self._lasting_rows = np.cumsum(rows) - 1
        less_healthy = np.minimum(LASTING.doubtful, self._weighed.healthy[rows])
        lasting_fault, lasting = self._lasting.likeliest()
        self._is_lasting[rows] = np.where(
            unsure[rows],
            (lasting_fault == fault[rows]) & (lasting >= TRACKER.named),
            self._lasting.healthy < less_healthy,
        )
        for row in np.flatnonzero(self._is_lasting & unsure):
            cause = self._weighed.causes[fault[row]]
            self._is_lasting[row] = cause in self._corroborated(over_days[row])
        if self._is_lasting.any():
            recent[self._is_lasting] = targets[self._is_lasting]
            self._scores = np.nan_to_num(recent / self._sigmas) * ~self._off_cycle

    def step(self, index: int, distant: bool) -> StepChange | None:
        """If the residuals changed in one step: of late, or in the months before."""
        if distant:
            time_ms = int(self._judged.time_ms[self._ends[index]]) + WINDOW_MS
            return (
                self._search.distant(time_ms, self._scores[index]) if self.departs[index] else None
            )
        return self._recent_steps.get(index)

    @cached_property
    def _recent_steps(self) -> dict[int, StepChange | None]:
        rows = np.flatnonzero(np.array(self.departs) & (self._sizes > 0))
        steps = self._search.recent(self._longer, self._longer_ends[rows], self._scores[rows])
        return dict(zip(rows.tolist(), steps, strict=True))

    @cached_property
    def _seen_means(self) -> Array:
        """For each evaluation: the lasting means of the windows in familiar conditions."""
        names = (*(name + RESIDUAL for name in self.baseline.diagnostic), EXCESS)
        seen = self._longer[DISTANCE] <= GROWTH.seen_distance
        rows = np.where(seen, [self._longer[name] for name in names], np.nan)
        return lasting_means(rows, self._longer_ends, LASTING.fewest_seen)

    def _uncorroborated(self, index: int, healthy: float) -> frozenset[str]:
        """The faults that lasting means show by one sign only, as a change of season may too."""
        if not self._is_lasting[index] or healthy < TRACKER.surely_unhealthy:
            return frozenset()
        corroborated = self._corroborated(self._scores[index] * self._sigmas)
        return frozenset(cause for cause, _ in self._signs if cause not in corroborated)

    def _corroborated(self, means: Array) -> set[str]:
        """The faults of which these lasting means show two signs or more."""
        sigmas = np.sqrt(np.diag(weighing.covariance_at(self.baseline, 0.0, lasting=True)))
        scores, found = np.nan_to_num(means / sigmas), set()
        for cause, shifts in self._signs:
            telling = np.abs(shifts) >= LASTING.telling_share * np.abs(shifts).max()
            agreeing = np.sign(shifts) * scores >= LASTING.agreeing_sigmas
            if np.count_nonzero(telling & agreeing) > 1:
                found.add(cause)
        return found

    @cached_property
    def _signs(self) -> list[tuple[str, Array]]:
        """Each declared signature's cause, and its shifts in sigmas."""
        names = self.baseline.diagnostic
        return [
            (each.cause, np.array([each.effects.get(n, (0, 0))[0] for n in names]) / self._sigmas)
            for each in self.diagnoser.signatures()
        ]

    def _is_extrapolated(self, index: int) -> bool:
        """Whether the residuals may be only the reference's errors, far from its baseline."""
        if self._distance[index] <= LASTING.unfamiliar_distance:
            return False
        if self._distance[index] > LASTING.farthest_named:
            return True
        sigmas = np.append(
            np.where(self._off_cycle, np.inf, self._sigmas), self._excess_sigma[index]
        )
        seen, now = self._seen_means[index] / sigmas, self._means[index] / sigmas
        known = np.isfinite(seen + now)
        return bool(seen[known] @ now[known] < LASTING.seen_share * now[known] @ now[known])

    @cached_property
    def faults(self) -> dict[str, Fault]:
        return {fault.name: fault for fault in self.physics.asset.faults()}

    @cached_property
    def _contradicted(self) -> dict[str, Mask]:
        """By fault: the evaluations in which each of its signatures' main sign is reversed."""
        found: dict[str, Mask] = {}
        for cause, shifts in self._signs:
            main = int(np.argmax(np.abs(shifts)))
            least = np.where(self._is_lasting, LASTING.main_sigmas, -CHANGES.contrary_sigmas)
            reverse = np.sign(shifts[main]) * self._scores[:, main] < least
            found[cause] = reverse & found.get(cause, True)
        return found

    def has_moved(self, opening: Opening, evaluation: Evaluation, growth: float) -> bool:
        """Whether the residuals are no longer those of an opening, at any load or meter's scale.

        They may be up to `growth` times as large.
        """
        names = [
            n for n in opening.weights if not math.isnan(evaluation.residuals.get(n, math.nan))
        ]
        every = np.append(self._sigmas, self.baseline.excess_sigma)
        sigmas = every[[self._names.index(name) for name in names]]
        then = np.array([opening.residuals[name] for name in names]) / sigmas
        now = np.array([evaluation.residuals[name] for name in names]) / sigmas
        if np.linalg.norm(now - then) < CHANGES.moved_sigmas:
            return False
        change = dict(zip(names, (now - then).tolist(), strict=True))
        if self._search.rescaled(np.array([change.get(n, 0.0) for n in self.baseline.diagnostic])):
            return False
        along = now @ then / max(then @ then, 1e-9)
        most = growth * max(evaluation.relative_load / opening.relative_load, 1.0)
        aside = np.linalg.norm(now - along * then) / max(along, 1.0)
        return bool(aside > CHANGES.moved_share * np.linalg.norm(then) or not 0 < along < most)

    def _bias_filter(self, point: str, evaluation: Evaluation) -> tuple[Array, Array]:
        """Generalised least squares weights for a sensor's error, and the residuals."""
        residuals = np.array([evaluation.residuals[name] for name in self.baseline.diagnostic])
        known = np.isfinite(residuals)
        directions = self.baseline.biases[point][:, known]
        weights = np.linalg.solve(self.baseline.covariance[np.ix_(known, known)], directions.T).T
        lengths = np.maximum((weights * directions).sum(axis=1), 1e-12)
        best = np.argmax((weights @ residuals[known]) ** 2 / lengths)
        found = np.zeros(len(known))
        found[known] = weights[best] / lengths[best]
        return found, np.nan_to_num(residuals)

    def bias(self, point: str, evaluation: Evaluation) -> float:
        """A sensor's error in repeatabilities."""
        weights, residuals = self._bias_filter(point, evaluation)
        return float(weights @ residuals)

    def steady_bias(self, point: str, evaluation: Evaluation, since_ms: int) -> float:
        """The error that three in four windows show, of those since a time in the lasting span."""
        weights, residuals = self._bias_filter(point, evaluation)
        first, end = np.searchsorted(self._longer.time_ms, [since_ms, evaluation.time_ms])
        span = slice(max(min(first, end - EVALUATION.every), end - LASTING.span, 0), end)
        rows = np.array([self._longer[n + RESIDUAL][span] for n in self.baseline.diagnostic]).T
        # An off-cycle offset is held until the next, so only the newest counts.
        rows = np.where(np.isnan(rows) | self._off_cycle, residuals, rows)
        errors = np.sort(np.sign(weights @ residuals) * rows @ weights)
        return float(errors[len(errors) // 4])

    @cached_property
    def departs(self) -> list[bool]:
        """For each: whether it could give a healthy machine a candidate."""
        unhealthy = (self._weighed.healthy < 0.5) | self._is_lasting
        return list(unhealthy | (self._means[:, -1] > self._excess_sigma))

    def __getitem__(self, index: int) -> Evaluation:
        so_far, end = self._judged["extra_so_far"], self._ends[index]
        weighed, row = self._weighed, index
        if self._is_lasting[index]:
            weighed, row = self._lasting, self._lasting_rows[index]
        posteriors: Mapping[str, float]
        present = weighed.present[row]
        posteriors = dict(zip(weighed.causes, present.tolist(), strict=True))
        for column in np.flatnonzero(present > WEIGHING.least_posterior).tolist():
            cause = weighed.causes[column]
            if (
                cause in self._contradicted
                and self._contradicted[cause][index]
                and is_equipment(cause)
            ):
                unknown = min(posteriors[UNKNOWN] + posteriors[cause], 1.0)
                posteriors = {**posteriors, cause: 0.0, UNKNOWN: unknown}
        if count := self.diagnoser.history_windows:
            history = self._judged.select(slice(max(end + 1 - count, 0), end + 1))
            posteriors = self.diagnoser.reweigh(posteriors, history)
        posteriors = {
            cause: p
            for cause, p in posteriors.items()
            if p > _NEGLIGIBLE or (p > _NEGLIGIBLE_REPAIR and cause.startswith(REPAIR))
        }
        offsets, put_in = self._means[index, :-1][self._off_cycle], weighed.put_in[row]
        before = so_far[end - EVALUATION.every] if end >= EVALUATION.every else 0
        return Evaluation(
            time_ms=int(self._judged.time_ms[end]) + WINDOW_MS,
            healthy=float(weighed.healthy[row]),
            posteriors=posteriors,
            put_in={
                weighed.causes[i]: float(put_in[i]) for i in np.flatnonzero(put_in > _NEGLIGIBLE)
            },
            size=float(self._sizes[index]),
            lasting=bool(self._is_lasting[index]),
            unproven=self._is_extrapolated(index),
            slight=self._uncorroborated(index, weighed.healthy[row]),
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
