"""How far a healthy machine's residuals stray, by its own scatter and by its sensors' drift."""

import math
from collections.abc import Mapping

import numpy as np

from models.arrays import Array
from models.load_slope import load_slopes
from models.multivariate import shrunk_correlation
from models.regression import robust_sigma
from twin.equipment.physics import Columns, Physics
from twin.pipeline.baseline.expectation import expect, from_fitted, residual, to_fitted
from twin.pipeline.baseline.fitting import FittedReference, averaged_scatter
from twin.pipeline.baseline.settings import EVALUATION, UNCERTAINTY

# For speed only: means over this many windows, or slopes, hardly differ from those over all.
_MOST_PERTURBED, _MOST_SLOPES = 64, 500


def sensor_biases(
    physics: Physics, means: Columns, fitted: FittedReference
) -> tuple[dict[str, Array], float]:
    """Add one repeatability to each sensor's readings, and see how the residuals move.

    Also returns the standard deviation of the excess energy that their drift alone would give.
    """
    asset, length = physics.asset, len(next(iter(means.values())))
    picks = np.linspace(0, length - 1, min(length, _MOST_PERTURBED)).astype(int)
    sensors = [name for name in asset.points if asset.quantities[name].repeatability]
    sound = {name: values[picks] for name, values in means.items()}
    copies = [("", sound)]
    for name in sensors:
        error, relative = asset.quantities[name].repeatability, asset.quantities[name].relative
        misread = sound | {name: sound[name] + error * (sound[name] if relative else 1.0)}
        for offset, pair in physics.sampler.off_cycle_pairs.items():
            misread[offset] = sound[offset] + error * ((name == pair[0]) - (name == pair[1]))
        if inherited := physics.deriver.inherited_errors(name, sound, misread):
            copies.append((name, misread | {n: sound[n] + e for n, e in inherited.items()}))
        copies.append((name, misread))
    stacked = {name: np.concatenate([copy[name] for _, copy in copies]) for name in sound}
    columns = physics.deriver.derive(stacked)
    expected = expect(asset, columns, fitted.reference.targets(columns), fitted.fits)
    excess = fitted.reference.excess(columns, expected)
    rows = [residual(asset, name, columns[name], expected[name]) for name in fitted.diagnostic]
    rows.append(np.zeros(len(rows[0])) if excess is None else excess)
    residuals = np.array(rows).reshape(len(rows), len(copies), len(picks))
    moved = residuals - residuals[:, :1]
    shifts = np.nansum(moved, axis=2) / np.maximum(np.isfinite(moved).sum(axis=2), 1)
    biases = {name: shifts.T[[point == name for point, _ in copies]] for name in sensors}
    excess_sigma = float(np.linalg.norm([ways[0, -1] for ways in biases.values()]))
    return {name: ways[:, :-1] for name, ways in biases.items() if ways[:, :-1].any()}, excess_sigma


def healthy_slopes(columns: Columns, fitted: FittedReference) -> dict[str, tuple[float, float]]:
    """As in `Baseline.load_slopes`. Empty if the load never varied enough to show any."""
    names = [name for name in fitted.reference.load_slopes if name in fitted.diagnostic]
    load = fitted.reference.relative_load(columns)
    if not names or not isinstance(load, np.ndarray):
        return {}
    residuals = np.array([fitted.held_out[name] for name in names])
    ends = np.arange(len(load) - 1, 0, -max(EVALUATION.every, len(load) // _MOST_SLOPES))
    seen = load_slopes(residuals, load, ends, np.array([fitted.fits[n].sigma for n in names]))
    known = seen.leverage > 0
    if not known.any():
        return {}
    scatters = np.sqrt(np.mean(seen.values[known] ** 2 * seen.leverage[known, None], axis=0))
    return {
        name: (
            max(float(scatter), robust_sigma(row[np.isfinite(row)])),
            UNCERTAINTY.slope_floor_share * fitted.targets[name].floor,
        )
        for name, scatter, row in zip(names, scatters, residuals, strict=True)
    }


def healthy_covariance(fitted: FittedReference, biases: Mapping[str, Array]) -> Array:
    """Correlated scatter, each target's floor, the drift of each sensor, and what is unmeasured."""
    floors = np.array([fitted.targets[name].floor for name in fitted.diagnostic])
    totals = np.array([fitted.fits[name].mean_sigma for name in fitted.diagnostic])
    scatter = np.sqrt(np.maximum(totals**2 - floors**2, 0.0))
    correlation = shrunk_correlation(
        np.array([fitted.held_out[name] for name in fitted.diagnostic]),
        UNCERTAINTY.correlation_weight,
        UNCERTAINTY.correlation_windows,
    )
    sensors = sum(np.outer(rows[0], rows[0]) for rows in biases.values())
    unmeasured = [fitted.targets[name].unmeasured for name in fitted.diagnostic]
    sensors += np.outer(unmeasured, unmeasured)
    covariance: Array = correlation * np.outer(scatter, scatter) + np.diag(floors**2) + sensors
    return covariance


def excess_scatter(columns: Columns, fitted: FittedReference) -> float:
    reference, expected = fitted.reference, fitted.held_out_expectations(columns)
    excess = reference.excess(columns, expected)
    if excess is None or not np.isfinite(excess).any():
        return np.inf
    asset, floor = reference.asset, UNCERTAINTY.excess_floor + reference.excess_allowance
    moved = {
        name: from_fitted(asset, name, to_fitted(asset, name, v) + fitted.targets[name].unmeasured)
        for name, v in expected.items()
    }
    other = reference.excess(columns, moved)
    unmeasured = 0.0 if other is None else float(np.nanmedian(other - excess))
    return math.hypot(averaged_scatter(excess[np.isfinite(excess)]), floor, unmeasured)
