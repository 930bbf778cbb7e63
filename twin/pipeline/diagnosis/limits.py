"""Detection limits: the smallest level of each fault that diagnosis would name on this machine."""

from collections.abc import Iterator

import numpy as np

from models import evidence
from models.arrays import Array
from twin.core.windows import DISTANCE
from twin.equipment.fault import EFFICIENCY_LOSS
from twin.equipment.physics import Physics, RecentMeans
from twin.pipeline.baseline.expectation import from_fitted, to_fitted
from twin.pipeline.baseline.settings import EVALUATION
from twin.pipeline.diagnosis.hypotheses import alternatives, slope_variances
from twin.pipeline.diagnosis.settings import LIMITS, TRACKER
from twin.pipeline.diagnosis.steps import RESIDUAL
from twin.pipeline.diagnosis.weighing import covariance_at, least_loss
from twin.pipeline.state import AssetState, Baseline
from twin.pipeline.stored import StoredRows


def with_limits(physics: Physics, baseline: Baseline) -> Baseline:
    """Each fault's own residuals are weighed, size by size, as measured ones would be.

    For speed, faults are simulated on one pair of examples, and so by one build of the machine.
    """
    examples, middle = baseline.examples, len(baseline.examples.time_ms) // 4 * 2
    pair = slice(middle, middle + 2)
    examples = StoredRows(
        time_ms=examples.time_ms[pair], names=examples.names, values=examples.values[:, pair]
    )
    parts, simulations = alternatives(physics, baseline.but(examples=examples))
    options, count = evidence.explanations(parts), len(baseline.diagnostic)
    covariance = np.diag([*np.zeros(count), *slope_variances(baseline, 1.0, 0.0)])
    covariance[:count, :count] = baseline.covariance

    sizes: dict[str, list[list[tuple[float, Array]]]] = {}
    for simulated, part in simulations:
        for fault, levels in simulated.levels.items():
            alone = part.shifts[[causes == (fault,) for causes in part.causes]]
            series = [size for size in zip(levels, alone, strict=False) if size[0] < 1]
            sizes.setdefault(fault, []).append(series)
    for fault, series in _by_signature(physics, baseline, len(covariance), set(sizes)):
        sizes.setdefault(fault, []).append(series)
    if not (shifts := [shift for each in sizes.values() for series in each for _, shift in series]):
        return baseline.but(limits={})
    posteriors = iter(
        evidence.posterior(options, np.ones(len(covariance), bool), np.array(shifts), covariance)
    )
    # A kind that tells causes apart by their history needs the mean only to show that there is one.
    by_history = (
        physics.diagnoser(baseline.load_variable, baseline.medians).history_windows
        and not simulations
    )
    limits = {}
    for fault, each in sizes.items():
        members = np.array([fault in causes for causes in options.causes])
        smallest = []
        for series in each:
            found = [next(posteriors) for _ in series]
            named = [
                p[evidence.HEALTHY] < TRACKER.unhealthy
                if by_history
                else p @ members >= TRACKER.named
                for p in found
            ]
            firsts = (
                i
                for i, is_named in enumerate(named)
                if is_named and np.mean(named[i:]) >= LIMITS.named_share
            )
            smallest.append(next((series[i] for i in firsts), None))
        if all(smallest):  # whichever way it shows
            level, shift = max(filter(None, smallest), key=lambda size: size[0])
            limits[fault] = (level, shift[:count].tolist())
    return baseline.but(limits=limits)


def _by_signature(
    physics: Physics, baseline: Baseline, width: int, simulated: set[str]
) -> Iterator[tuple[str, list[tuple[float, Array]]]]:
    """For the faults that no model simulates: each size of a signature, with its level."""
    asset, medians = physics.asset, baseline.medians
    diagnoser = physics.diagnoser(baseline.load_variable, medians)
    sigma = dict(zip(baseline.diagnostic, baseline.sigmas().tolist(), strict=True))
    expected = {name: medians[name] for name in baseline.fits}
    left = {fault.name for fault in asset.faults()} - simulated
    for signature in diagnoser.signatures():
        if signature.cause not in left:
            continue
        left.remove(signature.cause)
        unit = np.zeros(width)
        unit[: len(sigma)] = [signature.effects.get(name, (0, 0))[0] for name in sigma]
        series = []
        for size in signature.sizes:
            measured = dict(medians)
            for name, shift in zip(sigma, size * unit, strict=False):
                fitted = to_fitted(asset, name, np.array(medians[name])) + shift
                measured[name] = float(from_fitted(asset, name, fitted))
            means = RecentMeans(measured, expected, sigma)
            if severity := diagnoser.severities([signature.cause], means).get(signature.cause):
                series.append((severity.high, size * unit))
        yield signature.cause, series


def recent_limits(state: AssetState) -> dict[str, float]:
    """The baseline's limits, raised for the recent conditions and for the sensors that are out."""
    baseline, recent = state.baseline, state.recent.windows.columns()
    if baseline is None or not state.recent.windows.time_ms:
        return {}
    if not baseline.limits:
        return _loss_limit(baseline, recent)
    last = slice(-EVALUATION.span, None)
    distance = float(np.median(recent[DISTANCE][last]))
    counts = [np.isfinite(recent[name + RESIDUAL][last]).sum() for name in baseline.diagnostic]
    known = np.array(counts) >= EVALUATION.fewest
    shifts = np.array([shift for _, shift in baseline.limits.values()]).T
    then = (shifts * np.linalg.solve(baseline.covariance, shifts)).sum(axis=0)
    covariance = covariance_at(baseline, distance)[np.ix_(known, known)]
    now = (shifts[known] * np.linalg.solve(covariance, shifts[known])).sum(axis=0)
    factors = np.sqrt(then / np.maximum(now, 1e-12)).tolist()
    limits = {
        fault: float(np.ceil(100 * level * factor) / 100)
        for (fault, (level, _)), factor in zip(baseline.limits.items(), factors, strict=True)
        if factor <= LIMITS.most_scaling and (level * factor < 1 or level >= 1)
    }
    return limits | _loss_limit(baseline, recent)


def _loss_limit(baseline: Baseline, recent: dict[str, Array]) -> dict[str, float]:
    last = slice(-EVALUATION.span, None)
    if np.isfinite(recent["excess"][last]).sum() < EVALUATION.fewest or np.isinf(
        baseline.excess_sigma
    ):
        return {}
    sigma = np.hypot(baseline.excess_sigma, np.median(np.nan_to_num(recent["energy_error"][last])))
    return {EFFICIENCY_LOSS.name: float(np.ceil(100 * (least_loss(sigma) + sigma)) / 100)}
