"""What a healthy machine would show, by its baseline."""

from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np

from models.arrays import Array
from models.constants import Z_95
from twin.equipment.base import Asset
from twin.equipment.physics import Band, Columns, Reference, Target
from twin.pipeline.state import Baseline, StaleFit, TargetFit

AnyReference: TypeAlias = Reference[Any]


def to_fitted(asset: Asset, name: str, values: Array) -> Array:
    """Relative quantities are fitted and compared as logarithms."""
    if not asset.quantities[name].relative:
        return values
    return np.log(np.where(values > 0, values, np.nan))


def from_fitted(asset: Asset, name: str, values: Array) -> Array:
    return np.exp(np.clip(values, -50, 50)) if asset.quantities[name].relative else values


def residual(asset: Asset, name: str, measured: Array, expected: Array) -> Array:
    return to_fitted(asset, name, measured) - to_fitted(asset, name, expected)


def expect(
    asset: Asset, columns: Columns, targets: Mapping[str, Target], fits: Mapping[str, TargetFit]
) -> Columns:
    """The expected value of each fitted target. Raises StaleFit unless the terms are the fit's."""
    expected = {}
    for name, fit in fits.items():
        terms = list(targets[name].terms) if name in targets else None
        if terms != list(fit.coefficients):
            raise StaleFit(f"{name} was fitted on {list(fit.coefficients)}, and now has {terms}")
        total = np.full(len(columns[name]), fit.constant) + targets[name].offset
        for term, coefficient in fit.coefficients.items():
            total += coefficient * targets[name].terms[term].values
        expected[name] = from_fitted(asset, name, total)
    return expected


def extrapolation_errors(
    targets: Mapping[str, Target], baseline: Baseline, distance: Array
) -> Columns:
    """By target: the standard error from its coefficients, and from its drift with distance."""
    errors, ones = {}, np.ones(len(distance))
    for name, fit in baseline.fits.items():
        design = np.array([ones, *(term.values for term in targets[name].terms.values())])
        variance = ((fit.covariance_factor @ design) ** 2).sum(axis=0)
        errors[name] = np.sqrt(variance + (fit.drift * distance) ** 2).round(9)
    return errors


def positions(columns: Columns, scales: Mapping[str, float], length: int) -> Array:
    """The conditions in units of extrapolation distance: a row for each window."""
    rows = [columns[name] / scale for name, scale in scales.items()]
    return np.array(rows).reshape(len(scales), length).T


def intervals(
    reference: AnyReference,
    baseline: Baseline,
    columns: Columns,
    expected: Columns,
    errors: Columns,
) -> dict[str, Band]:
    """For the targets, and for all that follows from them."""
    asset, bands = reference.asset, {}
    for name, middle in expected.items():
        margin = Z_95 * np.hypot(baseline.fits[name].sigma, errors[name])
        fitted = to_fitted(asset, name, middle)
        low, high = (from_fitted(asset, name, fitted + side * margin) for side in (-1, 1))
        bands[name] = (middle, low, high)
    following = reference.expected_performance(columns, expected)
    squares = {name: np.zeros(len(values)) for name, values in following.items()}
    for name in expected if following else ():
        moved = reference.expected_performance(columns, expected | {name: bands[name][2]})
        for other in following:
            squares[other] += np.nan_to_num(moved[other] - following[other]) ** 2
    for name, middle in following.items():
        bands[name] = (middle, middle - np.sqrt(squares[name]), middle + np.sqrt(squares[name]))
    return bands
