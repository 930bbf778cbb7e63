import pytest

from tests.support.operation import Checked, chiller, days

MISSED = "setpoint_not_met"
STAGED = 'capacity_control = "staged"'
DAY = days(2)
HOUR = 24 * (DAY % 1)


def water(above, keys="", drop=5.0):
    return Checked(DAY, chiller(drop, leaving=7.0 + above) | {"chw_setpoint": 7.0}, keys)


@pytest.mark.parametrize(
    ("above", "keys", "missed"),
    [(1.7, "", True), (1.3, "", False), (2.7, STAGED, True), (2.3, STAGED, False), (-3, "", False)],
)
def test_leaving_water_may_stay_within_the_dead_band(above, keys, missed):
    assert water(above, keys).has(MISSED) == missed


@pytest.mark.parametrize(("hours", "missed"), [(4, True), (2.5, False)])
def test_it_takes_hours_on_each_of_two_days(hours, missed):
    above = 3.0 * ((HOUR >= 12) & (12 + hours > HOUR))
    assert water(above).has(MISSED) == missed
    assert not water(above * (DAY < 1)).has(MISSED)


@pytest.mark.parametrize(("hours", "missed"), [(4.5, False), (5.5, True)])
def test_the_pull_down_after_a_start_does_not_count(hours, missed):
    assert water(3.0 * (6 + hours > HOUR), drop=5.0 * (HOUR >= 6)).has(MISSED) == missed


def test_the_evidence_is_that_of_the_hours_missed():
    finding = water(3.0 * (HOUR >= 12)).open[MISSED]
    (evidence,) = finding.evidence
    assert (evidence.measured, evidence.expected) == pytest.approx((10, 7), abs=0.05)
    assert "for 12 hours a day" in finding.summary
    assert finding.extra_energy_kwh is None


@pytest.mark.parametrize(
    ("points", "missed"),
    [
        ({"zone_setpoint": 23.7}, True),
        ({"zone_setpoint": 24.3}, False),
        ({"zone_setpoint": 22.0, "compressor_speed": 85.0}, True),
        ({"zone_setpoint": 22.0, "compressor_speed": 75.0}, False),
        ({"zone_setpoint": 22.0, "power": 2.0 * (HOUR % 1 < 0.7)}, False),
        ({"zone_setpoint": 22.0, "supply_air_temp": 40.0}, False),
        ({"supply_air_setpoint": 13.0}, True),
        ({"supply_air_setpoint": 15.0}, False),
        ({"supply_air_setpoint": 13.0, "zone_setpoint": 26.0}, False),
    ],
)
def test_a_split_misses_it_only_while_it_cools_flat_out(points, missed):
    usual = {"power": 2.0, "return_air_temp": 27.0, "supply_air_temp": 17.0}
    assert Checked(DAY, usual | points, kind="split").has(MISSED) == missed
