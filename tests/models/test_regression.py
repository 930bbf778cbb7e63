import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from models.regression import Term, fit, robust_sigma


@given(st.integers(0, 999))
def test_a_planted_slope_comes_back_through_outliers(seed):
    rng = np.random.default_rng(seed)
    x = rng.uniform(-1, 1, 300)
    y = 2 + 3 * x + rng.normal(0, 0.1, 300) + 20 * (rng.random(300) < 0.1)
    found = fit([Term(x, prior=0, spread=5)], y, noise=0.01)
    assert (found.constant, found.coefficients[0]) == pytest.approx((2, 3), abs=0.05)
    assert robust_sigma(found.held_out) == pytest.approx(0.11, abs=0.04)


def test_where_the_data_say_nothing_the_prior_and_its_spread_stand():
    y = np.random.default_rng(0).normal(5, 0.1, 100)
    found = fit([Term(np.zeros(100), prior=0.7, spread=0.3)], y, noise=0.01)
    assert found.coefficients[0] == pytest.approx(0.7)
    assert np.linalg.norm(found.covariance_factor @ [1, 0]) < 0.02
    assert np.linalg.norm(found.covariance_factor @ [1, 10]) == pytest.approx(3, rel=0.01)


def test_a_rare_stage_far_from_the_prior_is_fitted_and_not_dropped():
    stage = (np.arange(200) % 10 == 0).astype(float)
    y = 8 * stage + np.random.default_rng(0).normal(0, 0.1, 200)
    assert fit([Term(stage, 3, 4)], y, noise=0.05).coefficients[0] == pytest.approx(8, abs=0.1)


def test_held_out_errors_show_a_slow_wander_that_the_fit_absorbs():
    time = np.linspace(-1, 1, 240)
    terms = [Term(time**power, 0, 100) for power in range(1, 6)]
    y = np.sin(4 * time)
    found = fit(terms, y, noise=0.01)
    fitted = y - found.constant - found.coefficients @ [term.values for term in terms]
    assert found.held_out.std() > 3 * fitted.std()


@pytest.mark.parametrize(("samples", "error"), [(25, 0.2), (100, 0.1), (2500, 0.1)])
def test_more_than_a_hundred_samples_make_a_fit_no_surer(samples, error):
    found = fit([], np.zeros(samples), noise=1.0)
    assert np.linalg.norm(found.covariance_factor) == pytest.approx(error)


def test_a_sixth_of_the_samples_is_held_out_at_a_time():
    ramp = np.arange(60.0)
    others = [(ramp.sum() - block.sum()) / 50 for block in np.split(ramp, 6)]
    found = fit([], ramp, noise=1000)
    assert ramp - found.held_out == pytest.approx(np.repeat(others, 10), abs=0.01)


def test_the_reweighting_goes_on_until_a_stretch_of_outliers_at_one_end_has_no_pull():
    x = np.linspace(-1, 1, 300)
    y = 2 + 3 * x + np.random.default_rng(0).normal(0, 0.1, 300) + (np.arange(300) >= 255)
    assert fit([Term(x, 0, 5)], y, noise=0.01).coefficients[0] == pytest.approx(3, abs=0.025)


@pytest.mark.parametrize(("swing", "slope"), [(0.0, -1.0), (10.0, -2.0)])
def test_a_term_that_varies_only_by_its_sensors_noise_keeps_its_prior(swing, slope):
    rng = np.random.default_rng(0)
    true = swing * rng.standard_normal(300)
    read = Term(true + rng.standard_normal(300), prior=-1.0, spread=1.0, error=1.0)
    assert fit([read], -2 * true, 0.01).coefficients[0] == pytest.approx(slope, abs=0.05)
