"""Residuals are in sigmas of the healthy machine."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from models.signature import LOAD_SLOPE
from tests.support.pipeline import fault, rig, unit_baseline, weighed
from twin.pipeline.diagnosis.weighing import health_odds_factor, resembles_off_cycle_error


def leaking(drift=0.0):
    physics = rig("outlet", "coil", faults=[fault("leak", outlet=4)])
    return physics, unit_baseline(physics, drift)


def test_nothing_is_weighed_within_four_and_a_half_sigmas_unless_energy_is_being_lost():
    assert weighed(*leaking(), [4.5, 0]) == {}
    assert weighed(*leaking(), [4.7, 0])["leak"] > 0.1
    assert weighed(*leaking(), [3, 0], health_factor=0.0)["healthy"] == 0


def test_a_quantity_that_is_not_known_is_left_out():
    assert weighed(*leaking(), [9, np.nan])["leak"] > 0.8
    assert weighed(*leaking(), [np.nan, np.nan], health_factor=0.0) == {}


def test_a_departure_counts_for_less_from_a_third_of_a_unit_of_distance_on():
    at = {d: weighed(*leaking(drift=1.0), [5, 0], distance=d) for d in (0, 0.34, 0.36, 2)}
    assert at[0.34] == at[0]
    assert at[0.36]["healthy"] > 2 * at[0]["healthy"]
    assert at[2] == {}


@pytest.mark.parametrize(("mean", "counts"), [(1.9, False), (2.1, True)])
def test_a_slope_counts_only_if_its_target_is_two_sigmas_off(mean, counts):
    fouling = fault("fouling", **{"outlet": 1, "outlet" + LOAD_SLOPE: 4})
    physics = rig("outlet", faults=[fouling])
    baseline = unit_baseline(physics, load_slopes={"outlet": (1.0, 0.0)})
    assert (weighed(physics, baseline, [mean], slopes=[8]).get("fouling", 0) > 0.9) == counts
    assert weighed(physics, baseline, [mean], slopes=[8], leverage=0.25) == {}


@pytest.mark.parametrize(
    ("excess", "sigma", "factor"),
    [
        (0.047, 0.01, 1),
        (0.049, 0.01, 0.02),
        (0.079, 0.01, 0.02),
        (0.081, 0.01, 0),
        (0.34, 0.1, 0.02),
        (0.36, 0.1, 0),
        (-0.079, 0.01, 1),
        (-0.081, 0.01, 0.02),
        (np.nan, 0.01, 1),
    ],
)
def test_extra_energy_lowers_the_odds_of_health_and_then_rules_it_out(excess, sigma, factor):
    assert health_odds_factor(np.array([excess]), np.array([sigma])) == [factor]


def test_residuals_within_25_degrees_of_a_bias_that_shows_off_cycle_resemble_it():
    baseline = unit_baseline(rig("outlet", "coil", "oil"), biases={"outlet": np.array([[1, 0, 1]])})
    angles = np.radians([25, 27, 153, 155])
    residuals = np.column_stack([np.cos(angles), np.sin(angles), np.zeros(4)])
    found = resembles_off_cycle_error(baseline, np.array([False, False, True]), residuals)
    assert found.tolist() == [True, False, False, True]


@given(st.lists(st.floats(-1000, 1000), min_size=2, max_size=2), st.sampled_from([0.0, 0.02]))
def test_the_posteriors_of_causes_that_exclude_each_other_sum_to_one(means, factor):
    posteriors = weighed(*leaking(), means, health_factor=factor)
    assert sum(posteriors.values()) == pytest.approx(1)
    assert min(posteriors.values()) >= 0
