import numpy as np
import pytest
from scipy.stats import multivariate_normal

from models import evidence
from models.evidence import Signature

QUANTITIES = ["a", "b", "c"]
SIGNATURES = [Signature({"a": (4, 0.4)}, cause="first"), Signature({"b": (4, 0.4)}, cause="second")]
OPTIONS = evidence.explanations(
    [evidence.health(3, 1000), *evidence.from_signatures(SIGNATURES, QUANTITIES)]
)
ALL = np.ones(3, bool)


def likeliest(residuals, known=ALL):
    [chances] = evidence.posterior(OPTIONS, known, np.array([residuals]), np.eye(known.sum()))
    return OPTIONS.causes[chances.argmax()]


def test_each_pattern_gets_its_causes():
    assert likeliest([2, -1, 1]) == ()
    assert likeliest([9, 0, 0]) == ("first",)
    assert likeliest([9, 12, 0]) == ("first", "second")
    assert likeliest([9, 0], np.array([False, True, True])) == ("second",)


def test_the_posterior_is_bayes_rule():
    rng = np.random.default_rng(0)
    root, residuals = rng.normal(size=(3, 3)), rng.normal(3, 3, size=(5, 3))
    covariance = root @ root.T + np.eye(3)
    densities = [
        multivariate_normal(shift, own + covariance).pdf(residuals)
        for shift, own in zip(OPTIONS.shifts, OPTIONS.covariances, strict=True)
    ]
    odds = np.add.reduceat(np.array(densities).T * np.exp(OPTIONS.log_priors), OPTIONS.starts, 1)
    found = evidence.posterior(OPTIONS, ALL, residuals, covariance)
    assert found == pytest.approx(odds / odds.sum(axis=1, keepdims=True), abs=1e-5)


def test_samples_become_gaussians_unless_most_failed():
    samples = np.random.default_rng(0).normal(2, 1, size=(2, 10, 3))
    samples[0, 0], samples[1, :6] = np.nan, np.nan
    found = evidence.from_samples([("kept",), ("dropped",)], np.ones(2), samples)
    assert found.causes == [("kept",)]
    assert found.shifts[0] == pytest.approx(samples[0, 1:].mean(axis=0))
    assert found.covariances[0] == pytest.approx(np.cov(samples[0, 1:].T))
