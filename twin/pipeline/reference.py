"""What a healthy machine would show, by its baseline."""

from collections.abc import Mapping

import numpy as np

from models.arrays import Array
from twin.equipment.physics import AnyPhysics, Columns, Target
from twin.pipeline.state import Baseline, TargetFit

Z_95 = 1.96


def to_fitted(physics: AnyPhysics, name: str, values: Array) -> Array:
    """Relative quantities are fitted and compared as logarithms."""
    if not physics.asset.quantities[name].relative:
        return values
    return np.log(np.where(values > 0, values, np.nan))


def from_fitted(physics: AnyPhysics, name: str, values: Array) -> Array:
    relative = physics.asset.quantities[name].relative
    return np.exp(np.clip(values, -50, 50)) if relative else values


def predict(target: Target, fit: TargetFit, length: int) -> Array:
    total: Array = np.full(length, fit.constant) + target.offset
    for name, coefficient in fit.coefficients.items():
        total += coefficient * (target.terms[name].values if name in target.terms else np.nan)
    return total


def expect(
    physics: AnyPhysics,
    columns: Columns,
    targets: Mapping[str, Target],
    fits: Mapping[str, TargetFit],
) -> Columns:
    """The expected value of each fitted target."""
    return {
        name: from_fitted(physics, name, predict(target, fits[name], len(columns[name])))
        for name, target in targets.items()
        if name in fits
    }


def extrapolation_errors(
    targets: Mapping[str, Target], baseline: Baseline, distance: Array
) -> Columns:
    """By target: what the baseline left open about its terms, and what its form may lack."""
    errors, ones = {}, np.ones(len(distance))
    for name, target in targets.items():
        if fit := baseline.fits.get(name):
            terms = [target.terms[t].values for t in fit.coefficients if t in target.terms]
            vectors = fit.doubt[:, : len(terms) + 1] @ np.array([ones, *terms])
            errors[name] = np.sqrt((vectors**2).sum(axis=0) + (fit.drift * distance) ** 2).round(9)
    return errors


def residual(physics: AnyPhysics, name: str, measured: Array, expected: Array) -> Array:
    return to_fitted(physics, name, measured) - to_fitted(physics, name, expected)


def residuals(
    physics: AnyPhysics,
    columns: Columns,
    form: str,
    typical: Mapping[str, float],
    fits: Mapping[str, TargetFit],
) -> Columns:
    expected = expect(physics, columns, physics.targets(columns, form, typical), fits)
    return {name: residual(physics, name, columns[name], expected[name]) for name in expected}


def positions(
    physics: AnyPhysics, columns: Columns, form: str, scales: Mapping[str, float], length: int
) -> Array:
    """The conditions in units of novelty: a row for each window."""
    conditions = physics.conditions(columns, form)
    rows = [conditions[name][0] / scale for name, scale in scales.items()]
    return np.array(rows).reshape(len(scales), length).T


def novelty(baseline: Baseline, points: Array) -> Array:
    """The distance from each row of `points` to the nearest conditions in the baseline."""
    nearest = np.empty(len(points))
    centre = baseline.seen.mean(axis=0)
    seen = baseline.seen - centre
    for start in range(0, len(points), 4096):
        part = points[start : start + 4096] - centre
        squares = ((seen**2).sum(axis=1) - 2 * part @ seen.T).min(axis=1) + (part**2).sum(axis=1)
        nearest[start : start + 4096] = np.sqrt(np.maximum(squares, 0.0))
    return nearest.round(6)


def intervals(
    physics: AnyPhysics, baseline: Baseline, columns: Columns, expected: Columns, errors: Columns
) -> dict[str, tuple[Array, Array, Array]]:
    """Expected, low and high for the targets and for all that follows from them."""
    bands = {}
    for name, middle in expected.items():
        fit = baseline.fits[name]
        margin = Z_95 * np.hypot(fit.sigma, errors[name])
        fitted = to_fitted(physics, name, middle)
        low, high = (from_fitted(physics, name, fitted + side * margin) for side in (-1, 1))
        bands[name] = (middle, low, high)
    following = physics.complete(columns, expected, baseline.typical)
    squares = {name: np.zeros(len(values)) for name, values in following.items()}
    for name in expected if following else ():
        moved = physics.complete(columns, expected | {name: bands[name][2]}, baseline.typical)
        for other in following:
            squares[other] += np.nan_to_num(moved[other] - following[other]) ** 2
    for name, middle in following.items():
        bands[name] = (middle, middle - np.sqrt(squares[name]), middle + np.sqrt(squares[name]))
    return bands
