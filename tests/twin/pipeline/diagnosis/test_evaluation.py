import numpy as np
import pytest

from tests.support.pipeline import (
    OFF_CYCLE,
    concluding,
    evaluated,
    hours,
    rig,
    steady,
    unit_baseline,
)
from twin.pipeline.diagnosis.changes import in_context


def evaluations(length, diagnoser=(), **columns):
    physics = rig(*columns, diagnoser=diagnoser)
    return evaluated(physics, unit_baseline(physics), steady(length, **columns))


def mean(outlet):
    return evaluations(len(outlet), outlet=outlet)[0].residuals["outlet"]


@pytest.mark.parametrize(("since", "share"), [(6, 0), (7, 1 / 12), (17, 11 / 12), (18, 1)])
def test_a_step_enters_the_mean_after_an_hour_and_a_half_and_fills_it_in_three_more(since, share):
    assert mean([*100 * [0], *since * [1]]) == pytest.approx(share)


def test_a_mean_takes_two_hours_of_readings():
    assert np.isnan(mean([*20 * [np.nan], *7 * [3]]))
    assert mean([*20 * [np.nan], *8 * [3]]) == 3


def test_it_lapses_after_an_hour_without_any():
    assert mean([*20 * [3], *3 * [np.nan]]) == 3
    assert np.isnan(mean([*20 * [3], *4 * [np.nan]]))


def test_only_the_newest_off_cycle_offset_counts():
    physics = rig("outlet", "inlet", sampler=OFF_CYCLE)
    windows = steady(24, outlet=0, inlet=0, off_offset=[*23 * [0], 5])
    assert evaluated(physics, unit_baseline(physics), windows)[0].residuals["off_offset"] == 5


def test_causes_under_one_per_cent_are_dropped():
    found = evaluations(24, concluding({"leak": 0.011, "fouling": 0.009}), outlet=0)
    assert in_context(found, found[0], None, ()).posteriors == {"leak": 0.011}


@pytest.mark.parametrize(("outdoor", "sigma"), [(20, 0.01), (30, np.hypot(0.01, 0.05))])
def test_the_excess_grows_uncertain_by_half_a_per_cent_for_each_kelvin_away(outdoor, sigma):
    found = evaluations(24, outlet=0, power=10, outdoor=outdoor)
    assert found[0].excess_sigma == pytest.approx(sigma)


def test_a_causes_weights_give_its_present_residuals_a_strength_of_one():
    found = evaluations(24, outlet=6, coil=8, oil=np.nan)
    assert found.weights("leak", found[0]) == pytest.approx({"outlet": 0.06, "coil": 0.08})


def test_the_onset_is_where_the_step_was_and_the_extra_energy_counts_from_there():
    faulty = np.arange(40) >= 20
    found = evaluations(40, outlet=9 * faulty, power=10 + 2 * faulty)
    onset_ms, extra_kwh = found.onset("leak", found[0])
    assert (hours(onset_ms), extra_kwh) == pytest.approx((5, 10))
    assert found[0].extra_kwh == pytest.approx(2)
