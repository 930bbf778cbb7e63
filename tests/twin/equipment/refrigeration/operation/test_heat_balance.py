import numpy as np
import pytest

from tests.support.operation import Checked, chiller, days

BROKEN = "heat_imbalance"
DAY = days(8, 60)
LATER = DAY >= 4
UNMETERED = ("power", "chw_flow")


@pytest.mark.parametrize("without", [(), ("power",)])
@pytest.mark.parametrize(
    ("scale", "broken"), [(0.8, False), (0.7, True), (1.25, False), (1.4, True)]
)
def test_metered_heat_may_miss_by_the_meters_errors(scale, broken, without):
    points = chiller(cw_flow=50.0, without=without)
    points["cw_flow"] *= scale
    assert Checked(DAY, points).has(BROKEN) == broken


@pytest.mark.parametrize(("drop", "broken"), [(1.3, False), (1.7, True)])
def test_small_temperature_changes_prove_nothing(drop, broken):
    assert Checked(DAY, chiller(drop, cw_flow=50.0) | {"cw_flow": 20.0}).has(BROKEN) == broken


def test_the_evidence_is_the_heat_on_both_sides():
    (evidence,) = Checked(DAY, chiller(cw_flow=50.0) | {"cw_flow": 25.0}).open[BROKEN].evidence
    assert (evidence.measured, evidence.expected) == pytest.approx((495, 989), rel=0.01)


@pytest.mark.parametrize(("rise", "broken"), [(0.65, True), (0.85, False), (15.0, False)])
def test_a_ratio_that_no_flows_allow_is_found_from_the_first_day(rise, broken):
    points = chiller(without=UNMETERED) | {"cw_leaving_temp": 28.0 + rise}
    assert Checked(DAY, points).events == ([(3, BROKEN, "opened")] if broken else [])


@pytest.mark.parametrize("without", [UNMETERED, ()])
@pytest.mark.parametrize(("error_k", "broken"), [(3.0, True), (2.3, False)])
def test_a_return_sensor_that_leaves_the_first_days_ratio(error_k, broken, without):
    points = chiller(4.0, without=without)
    points["chw_entering_temp"] += error_k * LATER
    assert Checked(DAY, points).events == ([(7, BROKEN, "opened")] if broken else [])


@pytest.mark.parametrize(
    "points",
    [
        chiller(flow=np.where(LATER, 14.0, 40.0), without=UNMETERED),
        chiller(np.where(LATER, 6.0, 5.0), np.where(LATER, 14.0, 40.0), without=UNMETERED),
        chiller(np.where(LATER, 8.0, 4.0), np.where(LATER, 18.0, 40.0)),
        chiller(np.where(LATER, 5.0, 2.0), cw_flow=np.where(LATER, 50.0, 12.0), without=UNMETERED),
        chiller(np.where(LATER, 2.0, 5.0), cw_flow=np.where(LATER, 12.0, 50.0), without=UNMETERED),
    ],
    ids=["variable flow", "and a larger drop", "metered", "throttled first", "throttled later"],
)
def test_flows_that_are_controlled_raise_none(points):
    assert not Checked(DAY, points).has(BROKEN)


def test_it_leaves_a_named_low_flow_alone():
    points = chiller(np.where(LATER, 9.0, 4.0), np.where(LATER, 18.0, 40.0), without=UNMETERED)
    assert Checked(DAY, points).has(BROKEN)
    assert not Checked(DAY, points, open_at=lambda _: ["low_evaporator_flow"]).has(BROKEN)


def test_readings_that_break_it_accuse_neither_the_flow_nor_the_machine():
    points = chiller(cw_flow=50.0) | {"chw_entering_temp": 8.5}
    assert Checked(DAY, points).open.keys() == {BROKEN}
