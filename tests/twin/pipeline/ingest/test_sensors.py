import numpy as np
import pytest

from tests.support.pipeline import observed, rig, trend

QUIET_POWER = [100, 101]


def watched(hours, sampler=(), deriver=(), **columns):
    """With a sample in each quarter-hour."""
    readings = trend(np.arange(0, 60 * hours + 1, 15), **columns)
    return observed(rig(*columns, sampler=sampler, deriver=deriver), readings)


def changes(hours, **columns):
    return watched(hours, **columns)[1]


def swinging(step):
    return [100, 100 * np.exp(step)]


@pytest.mark.parametrize(
    ("point", "hours"), [("outdoor", 12), ("outlet", 48), ("humidity", 96), ("inlet", 720)]
)
def test_a_point_is_stuck_after_a_time_that_depends_on_what_moves_it(point, hours):
    assert changes(hours + 1, power=QUIET_POWER, **{point: 20.3}) == [(hours, point, "stuck")]


def test_a_stage_is_never_stuck():
    assert changes(800, power=QUIET_POWER, stage=1) == []


def test_a_quiet_point_that_reports_on_change_is_not_stuck():
    readings = trend(range(0, 800 * 60, 15), power=QUIET_POWER) | trend([0], inlet=7)
    assert observed(rig("power", "inlet"), readings)[1] == []


def test_hours_that_the_machine_is_off_do_not_count():
    running = np.arange(200) // 40 != 1
    found = changes(30, running=running, power=np.arange(200) + 100, outdoor=20.3)
    assert found == [(22, "outdoor", "stuck")]


@pytest.mark.parametrize(
    ("step", "hours"),
    [
        pytest.param(0.5, 3, id="after three hours of wide swings"),
        pytest.param(0.051, 5.25, id="once small ones add up to a factor of e"),
        pytest.param(0.049, 48, id="no sooner for changes of under five per cent"),
    ],
)
def test_a_point_that_ignores_the_power_is_stuck(step, hours):
    assert changes(50, power=swinging(step), outlet=20) == [(hours, "outlet", "stuck")]


@pytest.mark.parametrize(
    ("point", "first", "stuck"),
    [
        ("outlet", 100.39, True),
        ("outlet", 100.41, False),
        ("pressure", 100.79, True),
        ("pressure", 100.81, False),
    ],
)
def test_a_coarse_point_may_stand_still_through_a_swing(point, first, stuck):
    assert bool(changes(10, power=swinging(0.5), **{point: [first, *50 * [100]]})) == stuck


@pytest.mark.parametrize("required", [(), ("outdoor",)])
def test_what_a_stuck_sensor_gives_is_dropped_and_the_rest_too_if_it_is_required(required):
    windows, _ = watched(13, {"required": required}, power=QUIET_POWER, outdoor=20.3)
    assert np.isnan(windows["outdoor"][47:49]).tolist() == [False, True]
    assert np.isnan(windows["power"][47:49]).tolist() == [False, bool(required)]


def test_three_points_that_all_stand_still_for_two_hours_are_a_frozen_gateway():
    windows, found = watched(20, power=100, outdoor=20, outlet=7)
    assert np.flatnonzero(windows["rejected.stuck"]).tolist() == list(range(8, 81))
    assert found == []  # points that have never moved may be coarse ones at rest


def test_two_are_not():
    windows, found = watched(20, power=100, outdoor=20.3)
    assert not windows["rejected.stuck"].any()
    assert found == [(12, "outdoor", "stuck")]


@pytest.mark.parametrize(("value", "flaw"), [(np.nan, "missing"), (999, "implausible")])
def test_a_sensor_is_dead_after_six_hours_without_a_usable_reading(value, flaw):
    assert changes(20, outlet=[*23 * [value], 7]) == []
    assert changes(20, outlet=[*24 * [value], 7]) == [(5.75, "outlet", flaw)]


def test_it_works_again_after_two_good_hours():
    dead = [(5.75, "outlet", "missing")]
    assert changes(10, outlet=[*24 * [np.nan], *range(7)]) == dead
    assert changes(10, outlet=[*24 * [np.nan], *range(8)]) == [*dead, (7.75, "outlet", None)]


def test_one_whose_readings_were_impossible_needs_two_good_days():
    deriver = {
        "suspects": {"too_hot": "outlet"},
        "impossible": lambda self, columns: {"too_hot": columns["outlet"] > 90},
    }
    outlet = [7, *12 * [91, 92], *200 * [7, 8]]
    found = watched(60, deriver=deriver, outlet=outlet)[1]
    assert found == [(6, "outlet", "implausible"), (54, "outlet", None)]


@pytest.mark.parametrize(
    ("point", "before", "hours"),
    [
        ("outdoor", [], 72),
        ("outdoor", [21], 72),
        ("outdoor", [20.3], 12),
        ("outdoor", [21, 21.1, *13 * [20, 21]], 12),
        ("outdoor", [21, 21.1, *14 * [20, 21]], 72),
        ("humidity", [21.9], 96),
        ("humidity", [22.1], 576),
        ("pressure", [20.32], 96),
        ("pressure", [25], 288),
        ("inlet", [21], None),
    ],
)
def test_a_coarse_point_may_rest_for_longer(point, before, hours):
    found = changes(800, power=QUIET_POWER, **{point: [*before, *3300 * [20]]})
    assert found == ([(hours + len(before) / 4, point, "stuck")] if hours else [])
