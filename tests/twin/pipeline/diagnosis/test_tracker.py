"""There is one evaluation in each running hour, so counts are hours."""

from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.pipeline import START_MS, hourly, tracked
from twin.core.windows import HOUR_MS
from twin.pipeline.diagnosis.tracker import FindingTracker
from twin.pipeline.observed import Observed

LOSS = "efficiency_loss"
LEAK, FOULING, BOTH = {"leak": 1.0}, {"fouling": 1.0}, {"leak": 1.0, "fouling": 1.0}
OPEN_LEAK = hourly(4, LEAK)


def well(length, strength=0.0, **fields):
    return hourly(length, healthy=1.0, residuals={"outlet": strength}, **fields)


def opens(evaluations, cause="leak"):
    """The hour at which a cause first opens."""
    changes = tracked(evaluations).changes
    return next((hour for hour, *change in changes if change == [cause, "opened"]), None)


def after(before, evaluations):
    """The changes that follow some evaluations, in hours since those."""
    changes = tracked(before + evaluations).changes
    return [(hour - len(before), *change) for hour, *change in changes if hour > len(before)]


def clears(evaluations, before=OPEN_LEAK):
    return next((hour for hour, _, c in after(before, evaluations) if c == "cleared"), None)


class TestOpening:
    def test_a_cause_named_for_three_hours_is_not_open_and_for_four_is(self):
        assert opens(hourly(3, LEAK)) is None
        assert opens(hourly(4, LEAK)) == 4

    def test_the_hours_must_be_in_a_row(self):
        assert opens(hourly(3, LEAK) + hourly(1, {"leak": 0.7}) + hourly(9, LEAK)) == 8

    @pytest.mark.parametrize(
        ("posterior", "hour"), [(0.91, 4), (0.89, 36), (0.81, 36), (0.79, None)]
    )
    def test_under_90_per_cent_it_takes_36_hours_and_under_80_it_never_opens(self, posterior, hour):
        assert opens(hourly(200, {"leak": posterior})) == hour

    @pytest.mark.parametrize(("dip", "hour"), [(0.51, 37), (0.49, 55)])
    def test_a_long_count_survives_an_hour_of_even_odds(self, dip, hour):
        likely = {"leak": 0.85}
        assert opens(hourly(18, likely) + hourly(1, {"leak": dip}) + hourly(50, likely)) == hour

    @pytest.mark.parametrize(("unseen", "hour"), [(0.029, 4), (0.031, 36)])
    def test_a_rival_that_no_point_shows_prevents_naming(self, unseen, hour):
        assert opens(hourly(50, {"leak": 0.95, "unseen": unseen})) == hour

    def test_a_fault_that_no_point_shows_never_opens(self):
        assert tracked(hourly(50, {"unseen": 1.0})).candidates == {}

    def test_sensors_that_cannot_be_told_apart_open_as_the_likeliest(self):
        found = tracked(hourly(9, {"sensor_fault:coil": 0.41, "sensor_fault:oil": 0.5}))
        assert found.changes == [(4, "sensor_fault:oil", "opened")]

    def test_a_fault_that_a_sensor_could_imitate_waits_36_hours_for_an_off_cycle(self):
        assert opens(hourly(50, LEAK, off_cycle_offset=0.1)) == 36
        # With so much left for health, the count of likely hours cannot be what opens it.
        assert opens(hourly(50, {"leak": 0.95}, healthy=0.05, off_cycle_offset=0.1)) == 36
        assert (
            opens(hourly(9, LEAK, off_cycle_offset=0.1) + hourly(9, LEAK, off_cycle_offset=0)) == 10
        )

    def test_a_second_fault_takes_twelve_hours(self):
        assert after(OPEN_LEAK, hourly(50, BOTH)) == [(12, "fouling", "opened")]

    def test_another_name_for_the_same_residuals_takes_a_day_and_replaces_the_first(self):
        found = after(OPEN_LEAK, hourly(80, FOULING))
        assert found == [(24, "fouling", "opened"), (27, "leak", "renamed")]

    def test_open_faults_share_the_extra_energy(self):
        candidates = tracked(hourly(4, BOTH) + hourly(5, BOTH, extra_kwh=2.0)).candidates
        assert [each.extra_kwh for each in candidates.values()] == [5, 5]


class TestSuspicion:
    def test_a_cause_is_listed_after_four_hours(self):
        assert tracked(hourly(3, {"leak": 0.6})).listed == set()
        assert tracked(hourly(4, {"leak": 0.6})).listed == {"leak"}

    def test_it_is_dropped_after_four_without_a_sign_or_at_once_if_never_listed(self):
        assert tracked(hourly(4, {"leak": 0.6}) + well(3)).listed == {"leak"}
        assert tracked(hourly(4, {"leak": 0.6}) + well(4)).candidates == {}
        assert tracked(hourly(3, {"leak": 0.6}) + well(1)).candidates == {}

    @pytest.mark.parametrize(("healthy", "listed"), [(0.019, True), (0.021, False)])
    def test_health_must_be_under_two_per_cent(self, healthy, listed):
        assert bool(tracked(hourly(9, {"leak": 0.8}, healthy)).listed) == listed

    @pytest.mark.parametrize(("posterior", "listed"), [(0.21, True), (0.19, False)])
    def test_the_likeliest_cause_is_suspected_from_20_per_cent(self, posterior, listed):
        assert bool(tracked(hourly(9, {"leak": posterior})).listed) == listed

    @pytest.mark.parametrize(("posterior", "listed"), [(0.76, True), (0.74, False)])
    def test_beside_an_open_finding_it_takes_75(self, posterior, listed):
        found = tracked(OPEN_LEAK + hourly(9, LEAK | {"fouling": posterior}))
        assert ("fouling" in found.listed) == listed

    @pytest.mark.parametrize(("posterior", "listed"), [(0.59, "leak"), (0.61, "fouling")])
    def test_a_suspect_gives_way_only_to_one_that_is_twice_as_likely(self, posterior, listed):
        found = tracked(hourly(4, {"leak": 0.6}) + hourly(9, {"leak": 0.3, "fouling": posterior}))
        assert found.listed == {listed}


class TestEfficiencyLoss:
    @pytest.mark.parametrize(
        ("excess", "sigma", "hour"),
        [(0.081, 0.01, 7), (0.079, 0.01, None), (0.51, 0.1, 7), (0.34, 0.1, None)],
    )
    def test_it_takes_8_per_cent_and_three_and_a_half_sigmas_for_7_hours(self, excess, sigma, hour):
        assert opens(well(50, excess=excess, excess_sigma=sigma), LOSS) == hour

    @pytest.mark.parametrize(
        ("excess", "sigma", "hour"), [(0.36, 0.1, 24), (0.49, 0.1, 24), (0.09, 0.022, 7)]
    )
    def test_on_a_noisy_baseline_a_marginal_one_must_last_a_day(self, excess, sigma, hour):
        assert opens(well(50, excess=excess, excess_sigma=sigma), LOSS) == hour

    @pytest.mark.parametrize(
        ("excess", "healthy", "hour"), [(0.049, 9e-5, 7), (0.047, 9e-5, None), (0.049, 11e-5, None)]
    )
    def test_five_per_cent_will_do_if_other_points_surely_depart(self, excess, healthy, hour):
        assert opens(hourly(50, healthy=healthy, excess=excess), LOSS) == hour

    @pytest.mark.parametrize(
        ("posterior", "hour"), [(0.09, 7), (0.11, 36), (0.49, 36), (0.51, None)]
    )
    def test_it_opens_late_while_a_sensor_may_explain_it_and_not_if_one_probably_does(
        self, posterior, hour
    ):
        assert opens(hourly(50, {"sensor_fault:power": posterior}, excess=0.2), LOSS) == hour

    def test_a_named_fault_prevents_it_or_takes_its_place(self):
        assert opens(hourly(50, LEAK, excess=0.2), LOSS) is None
        found = after(hourly(7, excess=0.2), hourly(9, LEAK, excess=0.2))
        assert found == [(4, "leak", "opened"), (4, LOSS, "renamed")]


class TestClearing:
    @pytest.mark.parametrize(
        ("strength", "hour"), [(0.19, 4), (0.21, 12), (0.39, 12), (0.41, None)]
    )
    def test_a_fault_that_is_gone_clears_sooner_than_one_that_has_faded(self, strength, hour):
        assert clears(well(200, strength)) == hour

    def test_the_hours_must_be_in_a_row(self):
        assert clears(well(3) + hourly(1, LEAK) + well(9)) == 8

    @pytest.mark.parametrize(("posterior", "hour"), [(0.049, 4), (0.051, None)])
    def test_it_must_also_be_under_five_per_cent(self, posterior, hour):
        assert clears(well(50, posteriors={"leak": posterior})) == hour

    @pytest.mark.parametrize(("returns", "hour"), [(1, 12), (2, 36), (3, 108), (4, 108)])
    def test_each_return_makes_clearing_slower_up_to_108_hours(self, returns, hour):
        assert clears(well(120), before=returns * (OPEN_LEAK + well(120)) + OPEN_LEAK) == hour

    @pytest.mark.parametrize(("load", "hour"), [(0.61, 4), (0.59, None)])
    def test_it_may_be_hiding_under_60_per_cent_of_the_load(self, load, hour):
        assert clears(well(50, relative_load=load)) == hour

    def test_hours_in_which_it_may_be_hiding_do_not_restart_the_count(self):
        assert clears(well(3) + well(10, relative_load=0.3) + well(9)) == 14

    @pytest.mark.parametrize(("distance", "hour"), [(1.49, 4), (1.51, None)])
    def test_or_a_unit_of_distance_further_from_the_baseline(self, distance, hour):
        assert clears(well(50, distance=distance), before=hourly(4, LEAK, distance=0.5)) == hour

    @pytest.mark.parametrize(("share", "hour"), [(0.49, 4), (0.51, None)])
    def test_or_while_most_of_its_evidence_is_not_measured(self, share, hour):
        before = hourly(4, LEAK, residuals={"outlet": 1 - share, "coil": share})
        blind = hourly(50, healthy=1.0, residuals={"outlet": 0.0, "coil": np.nan})
        assert clears(blind, before) == hour


class TestWorsening:
    @staticmethod
    def leak(length, strength, **fields):
        return hourly(length, LEAK, residuals={"outlet": strength}, **fields)

    def test_twice_the_strength_for_twelve_hours_is_announced_once(self):
        assert after(self.leak(40, 1), self.leak(99, 2.1)) == [(12, "leak", "worsened")]
        assert after(self.leak(40, 1), self.leak(99, 1.9)) == []

    def test_growth_within_a_day_of_opening_is_the_fault_showing_in_full(self):
        assert after(self.leak(4 + 22, 1), self.leak(99, 5)) == []
        assert after(self.leak(4 + 23, 1), self.leak(99, 5)) == [(12, "leak", "worsened")]

    def test_growth_in_step_with_the_load_is_no_worsening(self):
        assert after(self.leak(40, 1), self.leak(99, 3, relative_load=2.0)) == []


SPELLS = st.lists(
    st.builds(
        lambda length, posteriors, strength, excess: hourly(
            length, posteriors, float(not posteriors), excess, {"outlet": strength}, extra_kwh=1.0
        ),
        st.integers(1, 40),
        st.sampled_from([{}, LEAK, FOULING, BOTH, {"leak": 0.85}, {"sensor_fault:oil": 1.0}]),
        st.sampled_from([0.1, 1.0, 3.0]),
        st.sampled_from([0.0, 0.2]),
    ),
    max_size=8,
).map(lambda spells: [evaluation for spell in spells for evaluation in spell])


@given(SPELLS, st.sets(st.integers(1, 100)))
def test_the_candidates_are_all_that_it_needs_to_carry_on(evaluations, cuts):
    assert tracked(evaluations, cuts) == tracked(evaluations)


@given(SPELLS)
def test_only_an_open_finding_changes_and_none_opens_twice(evaluations):
    found, still_open = tracked(evaluations), set()
    for _, cause, change in found.changes:
        assert (cause in still_open) == (change != "opened")
        if change != "worsened":
            still_open ^= {cause}
    assert still_open == {cause for cause, each in found.candidates.items() if each.opening}


@pytest.mark.parametrize(
    ("cause", "kind", "failed_hour", "dropped"),
    [
        ("sensor_fault:oil", "sensor_fault:oil:signal", 30, True),
        ("sensor_fault:coil", "sensor_fault:oil:signal", 2.5, True),
        ("sensor_fault:coil", "sensor_fault:oil:signal", 3.5, False),
        ("leak", "sensor_fault:oil:signal", 1, False),
        ("sensor_fault:oil", "data_gap", 2.5, True),
        ("sensor_fault:oil", "data_gap", 30, False),
    ],
)
def test_a_failed_sensor_takes_over_the_findings_that_its_readings_gave(
    cause, kind, failed_hour, dropped
):
    candidates = tracked(hourly(6, {cause: 1.0})).candidates
    tracker = FindingTracker(candidates, set(), None, Counter())
    onset_ms = START_MS + round(failed_hour * HOUR_MS)
    failure = Observed(
        onset_ms=onset_ms, variant="stuck", points=["oil"], opened_ms=onset_ms + 12 * HOUR_MS
    )
    changes = [(name, change) for name, _, change in tracker.drop_explained({kind: failure})]
    assert changes == ([(cause, "renamed")] if dropped else [])
    assert (cause not in tracker.opened()) == dropped
