import numpy as np
import pytest

from tests.support.pipeline import OFF_CYCLE, rig, steady
from twin.pipeline.baseline.calibrate import calibrate

SLOPED = {"load_slopes": ("outlet",)}


def test_a_sensors_bias_moves_its_own_residual_and_those_that_are_fitted_on_it():
    outdoor = np.linspace(10, 30, 50)
    windows = steady(50, outdoor=outdoor, outlet=outdoor / 2, power=10)
    baseline = calibrate(rig("outdoor", "outlet", "power"), windows)
    assert baseline.diagnostic == ["outlet", "power"]
    assert baseline.biases["outlet"][0] == pytest.approx([0.1, 0])
    assert baseline.biases["power"][0] == pytest.approx([0, np.log(1.01)])
    assert baseline.biases["outdoor"][0] == pytest.approx([-0.15, 0], abs=1e-4)
    assert baseline.covariance[0, 0] == pytest.approx(0.3**2 + 0.1**2 + 0.15**2, rel=1e-3)


def test_it_moves_the_off_cycle_offset_too():
    windows = steady(20, outlet=7, inlet=12, off_offset=0)
    baseline = calibrate(rig("outlet", "inlet", sampler=OFF_CYCLE), windows)
    assert baseline.biases["outlet"][0] == pytest.approx([0.1, 0.1])


@pytest.mark.parametrize(("windows", "correlation"), [(12, 0.6), (54, 0.81), (1200, 0.896)])
def test_residuals_that_move_as_one_are_believed_more_as_the_baseline_grows(windows, correlation):
    noise = np.random.default_rng(0).normal(0, 1, windows)
    covariance = calibrate(
        rig("outlet", "coil"), steady(windows, outlet=noise, coil=noise)
    ).covariance
    scatter = covariance[0, 0] - 0.3**2 - 0.1**2
    assert covariance[0, 1] / scatter == pytest.approx(correlation, abs=0.001)


def test_a_perfect_baseline_leaves_the_energy_uncertain_by_one_and_a_half_per_cent_and_the_meter():
    baseline = calibrate(rig("power"), steady(20, power=10))
    assert baseline.excess_sigma == pytest.approx(np.hypot(0.015, 0.01))


def test_without_a_meter_nothing_is_known_of_the_energy():
    assert calibrate(rig("outlet"), steady(20, outlet=7)).excess_sigma == np.inf


def test_a_healthy_load_slope_is_uncertain_by_half_the_floor_and_unknown_at_a_steady_load():
    physics = rig("outlet", "load", reference=SLOPED)
    swinging = calibrate(physics, steady(96, outlet=7, load=[25, 75]))
    assert swinging.load_slopes["outlet"] == pytest.approx((0, 0.15))
    assert calibrate(physics, steady(96, outlet=7, load=50)).load_slopes == {}
