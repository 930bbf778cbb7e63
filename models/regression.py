"""Robust linear regression whose coefficients start from physics.

Where the data say little, as outside the conditions they cover, the prior decides.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from models.arrays import Array

_MAD_TO_SIGMA = 1.4826
_HUBER_SIGMAS, _TUKEY_SIGMAS = 1.345, 4.685  # 95 % efficiency on normal errors


@dataclass(frozen=True)
class RegressionSettings:
    """Our estimates."""

    huber_rounds: int = 4
    tukey_rounds: int = 4
    """Of reweighting, first by the one and then by the other. More converge further, slower."""
    most_independent: float = 100.0
    """However long a baseline is, its slow errors make it worth no more samples than this."""
    least_spread: float = 2.0
    """A term is fitted if its standard deviation is this many times its sensor's error."""
    blocks: int = 6
    """That cross-validation leaves out in turn. With more, a slow error hides in the neighbours."""


REGRESSION = RegressionSettings()


@dataclass(frozen=True, slots=True)
class Term:
    values: Array
    prior: float
    """The coefficient that physics suggests."""
    spread: float
    """How far machines differ from it (one standard deviation)."""
    error: float = 0.0
    """Of its sensor. A term that varies little more than that keeps its prior: fitting it would
    only show that the target does not follow the sensor's noise (regression dilution)."""


@dataclass(frozen=True, slots=True)
class Fit:
    constant: float
    coefficients: Array
    held_out: Array
    """Each sample's residual from a fit that did not see its block."""
    covariance_factor: Array
    """Inverse Cholesky factor L of the posterior precision.

    With x a one followed by the terms' values, the variance of a prediction is ‖Lx‖².
    """


def robust_sigma(residuals: Array) -> float:
    """A standard deviation about zero that outliers do not inflate."""
    sizes, count = np.sort(np.abs(residuals)), len(residuals)  # np.median's overhead is larger
    return _MAD_TO_SIGMA * float(sizes[count // 2] + sizes[(count - 1) // 2]) / 2


def _huber(scores: Array) -> Array:
    return _HUBER_SIGMAS / np.maximum(np.abs(scores), _HUBER_SIGMAS)


def _tukey(scores: Array) -> Array:
    return np.clip(1 - (scores / _TUKEY_SIGMAS) ** 2, 1e-3, None) ** 2


def _normal_equations(
    design: Array, target: Array, weights: Array, spreads: Array, sigma: float
) -> tuple[Array, Array]:
    evidence = min(1.0, REGRESSION.most_independent / max(weights.sum(), 1.0)) / sigma**2
    weighted = design.T * (weights * evidence)
    return weighted @ design + np.diag(spreads**-2.0), weighted @ target


def _solve(design: Array, target: Array, weights: Array, spreads: Array, sigma: float) -> Array:
    equations = _normal_equations(design, target, weights, spreads, sigma)
    return np.asarray(np.linalg.solve(*equations), np.float64)


def update(
    coefficients: Array,
    covariance_factor: Array,
    design: Array,
    residuals: Array,
    sigma: float,
    most: float,
) -> tuple[Array, Array]:
    """A fit's constant and coefficients, and its covariance factor, after further samples.

    The fit is the prior. The samples have Huber's weights, and count as `most` independent ones or
    fewer. `design` has a row for each, which begins with a one.
    """
    weights = _huber((residuals - np.median(residuals)) / sigma)
    weighted = design.T * (weights * min(1.0, most / weights.sum()) / sigma**2)
    precision = np.linalg.inv(covariance_factor.T @ covariance_factor) + weighted @ design
    factor = np.linalg.inv(np.linalg.cholesky((precision + precision.T) / 2)).astype(np.float64)
    return coefficients + factor.T @ (factor @ (weighted @ residuals)), factor


def fit(terms: Sequence[Term], target: Array, noise: float) -> Fit:
    """Fit a constant plus the terms, by reweighted least squares with normal priors.

    `noise` is the least scatter to believe in. Samples are in time order: neighbours are not
    independent, so cross-validation leaves out consecutive blocks.
    """
    design = np.column_stack([np.ones(len(target)), *(term.values for term in terms)])
    priors = np.array([0.0, *(term.prior for term in terms)])
    spreads = np.array([1e6, *(term.spread for term in terms)])
    priors[0] = np.median(target - design @ priors)
    residuals = unexplained = target - design @ priors
    errors = np.array([0.0, *(term.error for term in terms)])
    design = design * (design.std(axis=0) >= REGRESSION.least_spread * errors)
    weights, sigma = np.ones(len(target)), max(robust_sigma(residuals), noise)
    # Tukey's weights alone would drop a rare stage that the priors happen to miss.
    for reweigh in (*[_huber] * REGRESSION.huber_rounds, *[_tukey] * REGRESSION.tukey_rounds):
        residuals = unexplained - design @ _solve(design, unexplained, weights, spreads, sigma)
        sigma = max(robust_sigma(residuals), noise)
        weights = reweigh(residuals / sigma)
    shift = _solve(design, unexplained, weights, spreads, sigma)
    held_out = np.empty(len(target))
    for block in np.array_split(np.arange(len(target)), REGRESSION.blocks):
        others = weights.copy()
        others[block] = 0.0
        without = _solve(design, unexplained, others, spreads, sigma)
        held_out[block] = unexplained[block] - design[block] @ without
    solution = priors + shift
    precision, _ = _normal_equations(design, unexplained, weights, spreads, sigma)
    factor = np.linalg.inv(np.linalg.cholesky(precision)).astype(np.float64)
    return Fit(float(solution[0]), solution[1:], held_out, factor)
