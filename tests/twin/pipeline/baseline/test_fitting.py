import numpy as np
import pytest

from twin.pipeline.baseline.fitting import averaged_scatter


def test_an_evaluations_mean_is_taken_to_halve_the_scatter():
    residuals = np.random.default_rng(0).normal(0, 1, 5000)
    assert averaged_scatter(residuals) == pytest.approx(0.5, rel=0.05)


@pytest.mark.parametrize(("windows", "scatter"), [(95, 0), (96, 1)])
def test_a_days_running_shows_a_slow_wander_as_well(windows, scatter):
    assert averaged_scatter(2.0 * (np.arange(windows) < 24)) == pytest.approx(scatter)
