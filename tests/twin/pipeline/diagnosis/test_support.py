"""Temperatures are in sigmas of the healthy machine."""

import numpy as np
import pytest

from tests.support.pipeline import concluding, evaluated, fault, rig, steady, unit_baseline
from twin.pipeline.diagnosis.support import support


def supported(posteriors, cause=None, faults=(), biases=(), **columns):
    """What is shown for the first of these causes."""
    columns = {"outlet": 9, "power": 10} | columns
    physics = rig(*columns, faults=faults, diagnoser=concluding(posteriors))
    baseline = unit_baseline(physics, biases=dict(biases))
    evaluations = evaluated(physics, baseline, steady(24, **columns))
    return support(evaluations, 0, evaluations[0], cause or next(iter(posteriors)))


@pytest.mark.parametrize(("posterior", "confidence"), [(0.984, 0.98), (1.0, 0.99)])
def test_the_confidence_is_the_posterior_but_never_certainty(posterior, confidence):
    assert supported({"leak": posterior}).confidence == confidence


def test_the_four_largest_departures_are_shown():
    found = supported({"leak": 1}, outlet=5, coil=-9, oil=6, shell=8, bearing=7)
    assert found.departures == ["coil", "shell", "bearing", "oil"]


def test_those_under_two_sigmas_are_not_unless_there_is_no_other():
    assert supported({"leak": 1}, coil=2.1, oil=1.9).departures == ["outlet", "coil"]
    assert supported({"leak": 1}, outlet=1, coil=1.5).departures == ["coil"]


def test_a_loss_shows_the_power_first_and_its_three_likeliest_causes():
    posteriors = {"a": 0.05, "b": 0.3, "unknown": 0.35, "c": 0.1, "d": 0.2}
    found = supported(posteriors, "efficiency_loss", power=10.5)
    assert (found.departures, found.rivals) == (["power", "outlet"], ["b", "d", "c"])
    assert (found.excess, found.extra_kw) == pytest.approx((0.05, 0.5))


@pytest.mark.parametrize(
    ("own", "other", "rival"),
    [
        (0.95, 0.029, False),
        (0.95, 0.031, True),
        (0.95, 0.14, True),
        (0.95, 0.16, False),
        (0.6, 0.54, True),
        (0.6, 0.56, False),
    ],
)
def test_a_rival_is_neither_improbable_nor_so_probable_as_to_be_a_second_fault(own, other, rival):
    assert supported({"leak": own, "fouling": other}).rivals == rival * ["fouling"]


def test_two_unmapped_points_are_offered_that_would_tell_the_rivals_apart():
    leak = fault("leak", outlet=4, coil=3, oil=3, shell=3, bearing=3)
    fouling = fault("fouling", outlet=4, coil=2, oil=-3)
    found = supported({"leak": 0.6, "fouling": 0.4}, faults=[leak, fouling])
    assert found.separating == ["oil", "shell"]


def test_a_biased_sensor_gets_its_error_and_wastes_no_energy():
    biases = {"outlet": np.array([[0.1, 0.05]])}
    found = supported({"sensor_fault:outlet": 1}, biases=biases, outlet=-6, coil=-3, power=11)
    assert (found.sensor_error, found.extra_kw) == (pytest.approx(-6), None)
