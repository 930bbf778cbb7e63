"""A water heater's rules on hand-built columns, on both sides of each limit."""

import numpy as np
import pytest

from models.water_heater.energy import KWH_PER_LITRE_KELVIN
from tests.support.equipment import (
    assert_pinned,
    assert_targets_pinned,
    columns,
    history,
    learnt,
    physics,
)
from twin.core.windows import MINUTE_MS
from twin.equipment.physics import RecentMeans

MINUTES = np.arange(240)
COOLING = 20 + 40 * np.exp(-MINUTES / 60 / 50)
"""Four hours of a tank with a cool-down constant of 50 h."""


def prepared(minutes=MINUTES, keys=(), **values):
    """The last sample's figures."""
    samples = columns(**values)
    sampler = physics("water_heater", samples, **dict(keys)).sampler
    return {n: v[-1] for n, v in sampler.prepare(minutes * MINUTE_MS, samples).items()}


def has_cool_down(*arguments, **values):
    return bool(np.isfinite(prepared(*arguments, **values)["cooling_rate"]))


def test_standby_gives_the_cool_down_constant():
    assert 1 / prepared(tank_temp=COOLING)["cooling_rate"] == pytest.approx(50, rel=0.01)


def test_it_takes_two_hours_after_half_an_hour_to_settle_and_ten_minutes_of_lag():
    found = [has_cool_down(MINUTES[:end], tank_temp=COOLING[:end]) for end in (157, 165)]
    assert found == [False, True]


@pytest.mark.parametrize(("hours_firing", "known"), [(9.5, True), (10.5, False)])
def test_the_two_hours_must_lie_in_the_last_twelve(hours_firing, known):
    minutes = np.arange(0, 300 + int(60 * hours_firing), 2)
    assert has_cool_down(minutes, tank_temp=60 - minutes / 100, running=minutes > 300) == known


@pytest.mark.parametrize(("step", "known"), [(30, True), (40, False)])
def test_samples_must_be_close_enough_to_show_a_draw(step, known):
    minutes = np.arange(0, 600, step)
    assert has_cool_down(minutes, tank_temp=60 - minutes / 100) == known


@pytest.mark.parametrize(
    ("fuel", "point", "standby", "active"),
    [
        ("electric", "water_flow", 0.002, 0.004),
        ("electric", "power", 0.08, 0.12),
        ("heat_pump", "power", 0.08, 0.12),
        ("gas", "power", 0.8, 1.2),
        ("oil", "power", 0.8, 1.2),
    ],
)
def test_a_trickle_controls_or_a_pilot_do_not_end_standby(fuel, point, standby, active):
    assert has_cool_down(keys={"fuel": fuel}, tank_temp=COOLING, **{point: standby})
    assert not has_cool_down(keys={"fuel": fuel}, tank_temp=COOLING, **{point: active})


@pytest.mark.parametrize(("small", "large"), [(-1.6, -1.9), (0.25, 0.4)])
def test_without_meters_a_sudden_fall_is_a_draw_and_a_rise_is_firing(small, large):
    steps = (MINUTES[:180] >= 90) * np.array([[small], [large]])
    found = [has_cool_down(MINUTES[:180], tank_temp=COOLING[:180] + step) for step in steps]
    assert found == [True, False]


def recovery(warming_k):
    """Of a 200 L tank that is heated for four hours, and stores 80 % of its input."""
    kw = 200 * KWH_PER_LITRE_KELVIN * warming_k / 4 / 0.8
    found = prepared(
        np.r_[-800:240],
        {"volume": "200 L"},
        tank_temp=np.r_[np.full(800, 20.0), 20 + warming_k * (MINUTES + 1) / 240],
        power=np.r_[np.zeros(800), np.full(240, kw)],
    )
    return found["recovery_efficiency"]


def test_recovery_efficiency_takes_20_k_of_heat_and_allows_2_percent_an_hour_for_losses():
    assert np.isnan(recovery(15))
    assert recovery(18) == pytest.approx(80 * (1 + 0.02 * 2), abs=1)


@pytest.mark.parametrize(
    "cold_then_in_service",
    [{"above_room": [9, 11], "input_kw": 0}, {"above_room": 0, "input_kw": [0.8, 1.2]}],
)
def test_it_is_in_service_while_hot_or_being_heated(cold_then_in_service):
    sampler = physics("water_heater", "tank_temp").sampler
    assert sampler.running(columns(**cold_then_in_service)).tolist() == [0, 1]


def test_a_window_with_neither_figure_is_not_judged():
    deriver = physics("water_heater", "tank_temp").deriver
    means = columns(cooling_rate=[0.02, np.nan, np.nan], recovery_efficiency=[np.nan, 70, np.nan])
    assert deriver.impossible(deriver.derive(means))["never_at_rest"].tolist() == [0, 0, 1]


@pytest.mark.parametrize(
    ("fuel", "recovery"), [("electric", 1), ("gas", 0.73), ("oil", 0.7), ("heat_pump", 3)]
)
def test_standby_loss_is_in_terms_of_the_fuel(fuel, recovery):
    medians = {"cooling_rate": 0.02, "recovery_efficiency": np.nan}
    reference = physics("water_heater", "tank_temp", fuel=fuel).reference("", medians)
    assert reference.learn(columns(input_kw=np.nan)) == pytest.approx(
        {"standby_loss": 2 / recovery, "standby_share": 0.25}
    )


@pytest.mark.parametrize(
    ("fuel", "points"),
    [
        ("gas", "tank_temp"),
        ("heat_pump", "tank_temp water_flow"),
        ("heat_pump", "tank_temp_1 tank_temp_2 ambient_temp water_flow"),
    ],
)
def test_pinned_priors_and_allowances(fuel, points):
    room = {"ambient_temp": [20, 20, 30]} if "ambient_temp" in points else {}
    windows = columns(cooling_rate=0.02, recovery_efficiency=70, input_kw=1, **room)
    reference = learnt(physics("water_heater", points, fuel=fuel), windows)
    assert_targets_pinned(f"{fuel} heater with {points}", reference.targets(windows))
    assert_pinned("heater: distance scales", reference.conditions.values())


def diagnoser():
    return physics("water_heater", "tank_temp").diagnoser("", {"standby_share": 0.2})


@pytest.mark.parametrize(
    ("residuals", "kept"),
    [
        ([-0.17] * 288, True),
        ([-0.13] * 288, False),
        ([-0.3] * 280, False),
        ([-0.3] * 240 + [0] * 48, True),
        ([-0.3] * 220 + [0] * 68, False),
        ([-0.3] * 50 + [np.nan] * 238, True),
        ([-0.3] * 46 + [np.nan] * 242, False),
    ],
)
def test_a_fault_must_show_in_most_windows_of_three_days(residuals, kept):
    found = diagnoser().reweigh({"high_standby_loss": 0.9}, history(cool_down__residual=residuals))
    assert found == ({"high_standby_loss": 0.9} if kept else {})


def test_one_good_night_does_not_clear_a_lasting_fault():
    past = history(cool_down__residual=[-0.3] * 288)
    assert diagnoser().reweigh({}, past) == {"high_standby_loss": 0.1}


def test_half_the_cool_down_constant_is_twice_the_standby_loss():
    means = RecentMeans({"cool_down": 25.0}, {"cool_down": 50.0}, {"cool_down": 0.05})
    (found,) = diagnoser().severities(["high_standby_loss"], means).values()
    assert (found.value, found.power_change) == pytest.approx((1.0, 0.2))
    assert found.low < 1 < found.high
