import numpy as np
import pytest

from models.like_conditions import RunningHours, power_ratio
from tests.support.sisters import power


def machine(seed, factor=1.0, load=450, condenser=25, leaving=7.0, days=20):
    """Its days have errors of their own, and its power a curve that the regression lacks."""
    chance, day = np.random.default_rng(seed), np.repeat(np.arange(days), 24)
    loads = load * np.exp(chance.normal(0, 0.2, len(day)))
    hot = condenser + chance.normal(0, 2, days)[day] + chance.normal(0, 1, len(day))
    errors = chance.normal(0, 0.02, days)[day] + chance.normal(0, 0.015, len(day))
    kw = power(loads, hot, factor) * (1 - 0.03 * (leaving - 7)) * np.exp(errors)
    return RunningHours(day, kw, loads, hot, np.full(len(day), leaving))


def test_the_interval_holds_a_planted_ratio_though_one_machine_had_the_harder_weather():
    found = [
        power_ratio(machine(seed, 1.2, load=520, condenser=28), machine(100 + seed))
        for seed in range(60)
    ]
    errors = np.array([each.log_ratio - np.log(1.2) for each in found])
    sigmas = np.array([each.sigma for each in found])
    assert np.mean(np.abs(errors) < 1.96 * sigmas) >= 0.93
    assert abs(errors.mean()) < 0.005
    assert sigmas.max() < 0.02


def test_a_colder_set_point_is_not_held_against_a_machine():
    found = power_ratio(machine(1, leaving=6.4), machine(2, leaving=7.1))
    assert abs(found.log_ratio) < 1.96 * found.sigma


@pytest.mark.parametrize(
    "apart", [{"condenser": 40}, {"load": 100}, {"leaving": 12.0}, {"days": 2}], ids=str
)
def test_machines_that_hardly_ran_at_like_conditions_are_not_compared(apart):
    assert power_ratio(machine(1, **apart), machine(2)) is None


def test_the_order_of_the_two_only_turns_the_sign():
    first, second = machine(1, 1.3), machine(2, days=60)
    assert power_ratio(first, second).log_ratio == pytest.approx(
        -power_ratio(second, first).log_ratio
    )


def test_a_few_wild_hours_do_not_move_the_ratio():
    spoilt = machine(1, 1.1)
    spoilt.power[::15] *= 3
    assert power_ratio(spoilt, machine(2)).log_ratio == pytest.approx(np.log(1.1), abs=0.015)
