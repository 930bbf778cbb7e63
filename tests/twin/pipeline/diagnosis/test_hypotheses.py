"""Residuals are in sigmas of the healthy machine."""

import numpy as np
import pytest

from models.signature import LOAD_SLOPE
from tests.support.pipeline import OFF_CYCLE, fault, rig, steady, unit_baseline, weighed
from twin.equipment.physics import SimulatedReadings
from twin.pipeline.diagnosis.hypotheses import explanations
from twin.pipeline.stored import StoredRows

LEAK = fault("leak", outlet=4)
NO_SLOPE_YET = {"outlet": (1.0, 0.0)}


def alternatives(physics, baseline, cause):
    """A cause's priors, shifts and covariances."""
    options = explanations(physics, baseline)
    number = options.causes.index((cause,))
    rows = slice(*[*options.starts, None][number : number + 2])
    return np.exp(options.log_priors[rows]), options.shifts[rows], options.covariances[rows]


def biased(point, *targets, **changes):
    """The alternatives of a sensor whose error moves each target alike."""
    physics = rig(*dict.fromkeys([point, *targets]))
    changes |= {"diagnostic": targets, "covariance": np.eye(len(targets))}
    baseline = unit_baseline(physics, biases={point: np.ones((1, len(targets)))}, **changes)
    return alternatives(physics, baseline, f"sensor_fault:{point}")


def simulated(outlet, load=(25, 75), **changes):
    """The alternative of a fault that a model gives these readings at a low and a high load."""

    def simulate(self, examples, relative_load):
        readings = {name: values[None] for name, values in examples.items()}
        yield SimulatedReadings(
            [("leak",)], np.ones(1), readings | {"outlet": np.array([outlet])}, {}
        )

    physics = rig("outlet", "coil", "load", diagnoser={"simulate": simulate})
    examples = StoredRows.of(steady(2, outlet=0, coil=0, load=load))
    examples = examples.but(names=examples.names[-3:], values=examples.values[-3:])
    baseline = unit_baseline(physics, examples=examples, **changes)
    _, [shifts], [covariance] = alternatives(physics, baseline, "leak")
    return shifts, np.sqrt(np.diag(covariance))


def test_a_fault_is_likelier_than_health_from_about_four_and_a_half_sigmas():
    physics = rig("outlet", "coil", faults=[LEAK])
    found = [weighed(physics, unit_baseline(physics), [size, 2]) for size in (4.3, 4.5)]
    assert found[0]["healthy"] > 0.5 > found[1]["healthy"]


def test_a_fault_is_named_until_what_it_leaves_alone_departs_by_about_three_sigmas():
    physics = rig("outlet", "coil", faults=[LEAK])
    near, far = (weighed(physics, unit_baseline(physics), [8, coil]) for coil in (2.5, 3.2))
    assert near["leak"] > 0.5 > near["unknown"]
    assert far["unknown"] > 0.5 > far["leak"]


def test_the_unknown_cause_is_rarer_than_a_fault_and_may_move_anything():
    physics = rig("outlet", "coil", faults=[LEAK])
    priors, shifts, covariances = alternatives(physics, unit_baseline(physics), "unknown")
    assert priors.sum() == pytest.approx(0.3)
    assert not shifts.any()
    assert np.diag(covariances[3]) ** 0.5 == pytest.approx([4, 4])


def test_a_fault_may_move_what_its_signature_leaves_out_by_a_twentieth():
    physics = rig("outlet", "coil", faults=[LEAK])
    _, shifts, covariances = alternatives(physics, unit_baseline(physics), "leak")
    assert covariances[:, 1, 1] ** 0.5 == pytest.approx(shifts[:, 0] / 20)


def test_a_bias_is_tried_both_ways_from_4_to_181_repeatabilities_without_a_gap():
    _, shifts, _ = biased("outlet", "outlet")
    sizes = np.geomspace(4, 181, 12)
    assert shifts[:, 0] == pytest.approx([*-sizes, *sizes], rel=1e-3)


def test_a_biased_sensor_is_a_fifth_as_likely_as_a_common_fault():
    assert biased("outlet", "outlet")[0].sum() == pytest.approx(0.2, abs=0.02)


@pytest.mark.parametrize(
    ("point", "target", "error"),
    [("outlet", "outlet", 0.04), ("outdoor", "outlet", 0.12), ("outlet", "power", 0.3)],
)
def test_the_effect_of_a_bias_is_known_best_on_a_difference_and_worst_on_a_ratio(
    point, target, error
):
    _, shifts, covariances = biased(point, target, "coil")
    own = np.sqrt(covariances[:, 0, 0] - covariances[:, 0, 1])  # without the spread of its size
    assert own == pytest.approx(error * np.abs(shifts[:, 0]))


def test_a_bias_has_no_load_slope_give_or_take_15_per_cent():
    _, shifts, covariances = biased("outlet", "outlet", load_slopes=NO_SLOPE_YET)
    assert not shifts[:, 1].any()
    assert covariances[:, 1, 1] ** 0.5 == pytest.approx(0.15 * np.abs(shifts[:, 0]))


def test_a_simulated_fault_is_trusted_to_an_eighth_and_may_have_side_effects():
    shifts, errors = simulated([10, 10])
    assert shifts == pytest.approx([10, 0])
    assert errors == pytest.approx([np.hypot(1.2, 0.45), 0.45])


@pytest.mark.parametrize(("load", "slope"), [((25, 75), 1), ((47, 53), 1 / 0.12), ((49, 51), 10)])
def test_its_load_slope_is_taken_over_a_tenth_of_the_load_at_least(load, slope):
    assert simulated([10, 11], load, load_slopes=NO_SLOPE_YET)[0][2] == pytest.approx(slope)


def test_an_off_cycle_offset_may_now_and_then_be_disturbed_by_seven_sigmas():
    physics = rig("outlet", "inlet", sampler=OFF_CYCLE, faults=[LEAK])
    priors, _, covariances = alternatives(physics, unit_baseline(physics), "leak")
    (usual, disturbed), (calm, wide) = np.split(priors, 2), np.split(covariances, 2)
    assert disturbed == pytest.approx(0.03 * usual)
    assert (wide - calm)[0] == pytest.approx(np.diag([0, 7**2]))


def test_an_off_cycle_offset_tells_a_sensor_from_the_fault_that_it_imitates():
    physics = rig("outlet", "inlet", sampler=OFF_CYCLE, faults=[LEAK])
    baseline = unit_baseline(physics, biases={"outlet": np.array([[0.5, 0.5]])})
    assert weighed(physics, baseline, [9, 0])["leak"] > 0.9
    assert weighed(physics, baseline, [9, 9])["sensor_fault:outlet"] > 0.8


def test_a_load_slope_tells_them_apart_too():
    fouling = fault("fouling", **{"outlet": 4, "outlet" + LOAD_SLOPE: 4})
    physics = rig("outlet", faults=[fouling])
    baseline = unit_baseline(physics, biases={"outlet": np.ones((1, 1))}, load_slopes=NO_SLOPE_YET)
    assert weighed(physics, baseline, [15], slopes=[15])["fouling"] > 0.9
    assert weighed(physics, baseline, [15], slopes=[0])["sensor_fault:outlet"] > 0.8
