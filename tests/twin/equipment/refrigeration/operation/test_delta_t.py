import numpy as np
import pytest

from tests.support.operation import Checked, chiller, days

LOW = "low_delta_t"
NO_CONDENSER = ("cw_entering_temp", "cw_leaving_temp")


def found(length=6, keys="", **values):
    return Checked(days(length, 60), chiller(**values), keys).has(LOW)


@pytest.mark.parametrize(
    ("load", "drop", "low"),
    [(0.8, 2.2, True), (0.8, 2.5, False), (0.55, 1.2, True), (0.45, 1.2, False)],
)
def test_with_a_rating_only_high_loads_count(load, drop, low):
    keys = f'rated_capacity = "{40 * 4.186 * drop / load:.0f} kW"'
    assert found(keys=keys, drop=drop) == low


def test_a_stated_design_is_the_measure():
    keys = 'rated_capacity = "420 kW"\ndesign_chw_flow = "{} L/s"'
    assert found(keys=keys.format(19), drop=2.0)
    assert not found(keys=keys.format(40), drop=2.0)


@pytest.mark.parametrize(("share", "low"), [(0.75, True), (0.65, False)])
def test_power_or_per_cent_load_stands_in_for_a_flow_meter(share, low):
    points = chiller(drop=1.5, without=("chw_flow",))
    keys = f'rated_power = "{points["power"] / share:.1f} kW"'
    assert Checked(days(6, 60), points, keys).has(LOW) == low
    assert Checked(days(6, 60), points | {"load_percent": 100 * share}).has(LOW) == low


@pytest.mark.parametrize(
    ("options", "low"),
    [
        ({"drop": 1.9}, True),
        ({"drop": 2.1}, False),
        ({"drop": 1.5, "length": 4}, False),
        ({"drop": 1.5, "coolant": 24.5}, True),
        ({"drop": 1.5, "coolant": 23.5}, False),
        ({"drop": 1.5, "without": NO_CONDENSER, "length": 14}, True),
        ({"drop": 1.5, "without": NO_CONDENSER, "length": 13}, False),
        ({"drop": 1.7, "without": NO_CONDENSER, "length": 20}, False),
    ],
)
def test_without_a_rating_it_takes_warm_weather_or_weeks(options, low):
    assert found(**options) == low


@pytest.mark.parametrize(("hours", "low"), [(2, True), (3, False)])
def test_a_daily_peak_with_a_fair_drop_shows_part_load(hours, low):
    day = days(6, 15)
    assert Checked(day, chiller(np.where(day % 1 < hours / 24, 3.0, 1.2))).has(LOW) == low


@pytest.mark.parametrize("without", [(), ("chw_flow",)])
@pytest.mark.parametrize(("flow", "low"), [(40.0, False), (85.0, False), (100.0, True)])
def test_a_drop_that_falls_with_the_load_is_part_load(flow, low, without):
    day = days(9, 60)
    points = chiller(np.where(day < 2, 5.0, 1.5), np.where(day < 2, 40.0, flow), without=without)
    assert Checked(day, points).has(LOW) == low


def test_it_clears_when_the_pump_is_slowed():
    day = days(12, 60)
    points = chiller(np.where(day < 6, 1.5, 4.0), np.where(day < 6, 40.0, 15.0))
    assert Checked(day, points).events == [(5, LOW, "opened"), (11, LOW, "cleared")]
