import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import multivariate_normal

from models import evidence
from models.signature import Signature

QUANTITIES = ["a", "b", "c"]
SIGNATURES = [Signature({"a": (4, 0.4)}, cause="first"), Signature({"b": (4, 0.4)}, cause="second")]
OPTIONS = evidence.explanations(
    [evidence.health(3, 1000), *evidence.from_signatures(SIGNATURES, QUANTITIES)]
)
ALL = np.ones(3, bool)


def likeliest(residuals, known=ALL):
    [posteriors] = evidence.posterior(OPTIONS, known, np.array([residuals]), np.eye(known.sum()))
    return OPTIONS.causes[posteriors.argmax()]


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
    # No cause has a negative size.
    towards = residuals @ np.linalg.solve(covariance, OPTIONS.shifts.T) >= 0
    assert not towards.all()
    odds = np.add.reduceat(
        towards * np.array(densities).T * np.exp(OPTIONS.log_priors), OPTIONS.starts, 1
    )
    found = evidence.posterior(OPTIONS, ALL, residuals, covariance)
    assert found == pytest.approx(odds / odds.sum(axis=1, keepdims=True), abs=1e-5)


def test_samples_become_gaussians_unless_most_failed():
    samples = np.random.default_rng(0).normal(2, 1, size=(2, 10, 3))
    samples[0, 0], samples[1, :6] = np.nan, np.nan
    found = evidence.from_samples([("kept",), ("dropped",)], np.ones(2), samples)
    assert found.causes == [("kept",)]
    assert found.shifts[0] == pytest.approx(samples[0, 1:].mean(axis=0))
    assert found.covariances[0] == pytest.approx(np.cov(samples[0, 1:].T))


@given(st.lists(st.floats(-1e4, 1e4), min_size=3, max_size=3), st.floats(1e-3, 1e3))
def test_posteriors_sum_to_one_however_far_off_the_residuals_are(residuals, variance):
    [found] = evidence.posterior(OPTIONS, ALL, np.array([residuals]), variance * np.eye(3))
    assert found.sum() == pytest.approx(1)
    assert found.min() >= 0


def test_a_given_second_fault_is_a_twentieth_as_likely_as_none():
    first, _, pair = evidence.from_signatures(SIGNATURES, QUANTITIES)
    assert (first.priors.sum(), pair.priors.sum()) == pytest.approx((1, 0.05))


def test_the_prior_halves_at_the_usual_size_and_is_a_33rd_at_four_times_that():
    signature = Signature({"a": (1, 0)}, sizes=(0.01, 2, 8), usual=2, cause="rare")
    [found] = evidence.from_signatures([signature], QUANTITIES)
    assert 3 * found.priors == pytest.approx([1, 1 / 2, 1 / 33], rel=1e-3)


def test_a_pair_is_tried_at_five_sizes_of_each_from_a_half_to_about_five():
    *_, pair = evidence.from_signatures(SIGNATURES, QUANTITIES)
    assert len(pair.priors) == 25
    assert np.unique(pair.shifts[:, 0]) / 4 == pytest.approx(np.geomspace(0.5, 5.28, 5), rel=1e-3)


@pytest.mark.parametrize("which", [0, 2], ids=["alone", "in a pair"])
def test_neighbouring_sizes_overlap_and_yet_stay_distinct(which):
    exact = [Signature({"a": (1, 0)}, cause="first"), Signature({"b": (1, 0)}, cause="second")]
    found = list(evidence.from_signatures(exact, QUANTITIES))[which]
    sizes, rows = np.unique(found.shifts[:, 0], return_index=True)
    spreads = np.sqrt(found.covariances[rows, 0, 0])
    assert np.diff(sizes) / (spreads[1:] + spreads[:-1]) == pytest.approx(1.2, abs=0.2)
