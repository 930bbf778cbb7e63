"""Which samples and windows of a chiller or a split count, on both sides of each limit."""

import numpy as np
import pytest

from tests.support.equipment import columns, is_steady, learnt, physics
from tests.support.pipeline import observed, trend

CHILLED = {"chw_entering_temp": 12.0, "chw_leaving_temp": 7.0}


@pytest.mark.parametrize(
    ("kind", "keys", "off_then_on"),
    [
        ("split", {}, {"power": [0.08, 0.12]}),
        ("chiller", {}, {"power": [0.4, 0.6]}),
        ("chiller", {"rated_power": "100 kW"}, {"power": [5, 7]}),
        ("chiller", {}, {"capacity": [0.4, 0.6]}),
        ("chiller", {}, {"compressor_speed": [0.8, 1.2]}),
        ("chiller", {}, {"power": 50, "running": [0, 1]}),
        ("split", {}, {"suction_pressure": 1000, "discharge_pressure": [1100, 1140]}),
        ("split", {}, {"evaporating_temp": 20, "condensing_temp": [22.5, 23.5]}),
        ("split", {}, {"return_air_temp": 25, "supply_air_temp": [24.2, 23.8]}),
        ("chiller", {}, {"chw_leaving_temp": 7, "chw_entering_temp": [7.25, 7.35]}),
    ],
)
def test_it_runs_when_every_sign_says_so(kind, keys, off_then_on):
    sampler = physics(kind, off_then_on, **keys).sampler
    assert sampler.running(columns(**off_then_on)).tolist() == [0, 1]


def test_a_missing_sign_leaves_the_decision_to_the_others():
    samples = columns(power=np.nan, running=[1, np.nan])
    np.testing.assert_equal(physics("split", samples).sampler.running(samples), [1, np.nan])


@pytest.mark.parametrize(("kind", "minutes"), [("split", 5), ("chiller", 10)])
def test_the_first_minutes_after_a_start_are_transient(kind, minutes):
    readings = trend(range(60), running=[0] * 20 + [1] * 40)
    windows, _ = observed(physics(kind, "running"), readings)
    assert windows["samples.steady"].sum() == pytest.approx(40 - minutes, abs=1)


@pytest.mark.parametrize(
    ("kind", "point", "value", "small", "large"),
    [
        ("chiller", "power", 100, 10, 16),
        ("chiller", "compressor_speed", 60, 7, 9),
        ("chiller", "discharge_pressure", 1000, 60, 90),
        ("chiller", "suction_pressure", 400, 20, 30),
        ("chiller", "chw_leaving_temp", 7, 0.5, 0.7),
        ("split", "supply_air_temp", 13, 1.3, 1.7),
    ],
)
def test_steady_limits(kind, point, value, small, large):
    values = {"running": 1, point: value}
    assert is_steady(physics(kind, values), values, point, small)
    assert not is_steady(physics(kind, values), values, point, large)


@pytest.mark.parametrize(
    ("keys", "kept_then_dropped"),
    [
        ({}, {"power": [9, 11]}),
        ({"rated_power": "200 kW"}, {"power": [35, 45]}),
        ({}, {"chw_entering_temp": [7.8, 8.2]}),
        ({}, {"chw_flow": [1.1, 0.8]}),  # a COP of 0.23, then 0.17
    ],
)
def test_a_flow_meter_that_reads_nothing_while_it_cools_is_not_believed(keys, kept_then_dropped):
    samples = columns(**CHILLED | {"power": 100, "chw_flow": 0} | kept_then_dropped)
    prepared = physics("chiller", samples, **keys).sampler.prepare(np.arange(2), samples)
    assert np.isnan(prepared["chw_flow"]).tolist() == [False, True]


@pytest.mark.parametrize(("kind", "drops"), [("chiller", [0.25, 0.35]), ("split", [0.8, 1.2])])
def test_a_window_without_a_temperature_drop_is_not_cooling(kind, drops):
    found = physics(kind, "power").deriver.impossible(columns(evaporator_drop=drops))
    assert found["not_cooling"].tolist() == [True, False]


def excluded(reason, measured, load_variable="fixed"):
    """With 1 expected of each quantity that has a reference."""
    measured = columns(**measured)
    drivers = ("outdoor_temp", "condensing_temp", "fan_speed")
    expected = {name: np.ones(2) for name in measured if name not in drivers}
    reference = physics("split", "power outdoor_temp").reference(load_variable, {})
    return reference.exclusions(measured, expected)[reason].tolist()


HELD = {"power": 1, "outdoor_temp": 10, "condenser_approach": 6}


@pytest.mark.parametrize(
    ("reason", "judged_then_excluded"),
    [
        ("idle", {"power": [0.35, 0.25]}),
        ("head_pressure_control", HELD | {"outdoor_temp": [21, 19]}),
        ("head_pressure_control", HELD | {"condenser_approach": [2.3, 2.7]}),
        ("head_pressure_control", HELD | {"condenser_approach": 1, "liquid_approach": [2.3, 2.7]}),
        ("head_pressure_control", HELD | {"condensing_temp": [52, 48]}),
        ("head_pressure_control", HELD | {"fan_speed": [100, 95]}),
        ("head_pressure_control", HELD | {"condenser_fan_power": [1.01, 0.97]}),
        ("head_pressure_control", {"outdoor_temp": 10, "power": [1.05, 1.07]}),
        ("part_run", {"power": [0.95, 0.93], "condenser_fan_power": 0.9}),
        ("part_run", {"power": 0.9, "condenser_fan_power": [0.95, 0.93]}),
        ("part_run", {"power": [0.75, 0.7]}),
        ("part_run", {"power": 0.6, "superheat": [7, 5]}),
        ("unknown_stage", {"power": [1.25, 1.35]}),
        ("unknown_stage", {"power": 1.5, "evaporator_drop": [1.08, 1.12]}),
        ("unknown_stage", {"power": 1.5, "capacity": [1.13, 1.17]}),
        ("unknown_stage", {"power": 1.5, "capacity": 1, "supply_air_flow": [1.13, 1.17]}),
        ("unknown_stage", {"power": 1.5, "evaporator_approach": [2.3, 2.7]}),
    ],
)
def test_exclusions(reason, judged_then_excluded):
    assert excluded(reason, judged_then_excluded) == [False, True]


@pytest.mark.parametrize(
    ("control", "point", "steady", "varied"),
    [("throttled", "cw_flow", 13, 14), ("variable_flow", "chw_flow", 11.4, 11.9)],
)
def test_a_flow_that_varies_in_the_baseline_is_a_control(control, point, steady, varied):
    subject = physics("chiller", "power cw_flow chw_flow")
    baselines = (columns(condenser_rise=5, **{point: [10, most] * 10}) for most in (steady, varied))
    assert [learnt(subject, each, "fixed").medians[control] for each in baselines] == [0, 1]


@pytest.mark.parametrize(
    ("slope", "air_k", "held"), [(0.7, 5, False), (0.5, 5, True), (0, 1.3, False), (0, 1.7, True)]
)
def test_a_condenser_that_does_not_follow_the_air_has_its_head_pressure_held(slope, air_k, held):
    air = np.tile([-air_k, air_k], 10)
    baseline = columns(outdoor_temp=25 + air, condensing_temp=40 + slope * air)
    reference = learnt(physics("split", "power outdoor_temp"), baseline, "fixed")
    assert any("held the head pressure" in each for each in reference.warnings()) == held


@pytest.mark.parametrize(
    ("slope", "range_k", "count", "probability"),
    [(-0.25, 4.5, 24, 0.95), (-0.15, 4.5, 24, 0.05), (-1, 3.5, 24, 0.4), (-1, 4.5, 22, 0.4)],
)
def test_superheat_that_falls_in_warm_air_shows_a_capillary(slope, range_k, count, probability):
    air = np.resize([0, range_k], count)
    baseline = columns(outdoor_temp=25 + air, superheat=10 + slope * air)
    reference = learnt(physics("split", "power outdoor_temp"), baseline, "fixed")
    assert reference.capillary == pytest.approx(probability)


def load_variable(**baseline):
    points = [*baseline, "return_air_temp", "supply_air_temp"]
    return physics("split", points).deriver.load_variable(columns(**baseline))


@pytest.mark.parametrize(("known", "chosen"), [(55, "compressor_speed"), (45, "power")])
def test_a_speed_is_the_load_variable_if_it_is_mostly_there(known, chosen):
    speed = np.where(np.arange(100) < known, 60, np.nan)
    assert load_variable(power=5, compressor_speed=speed) == chosen


@pytest.mark.parametrize(("scatter", "chosen"), [(0.025, "fixed"), (0.08, "power")])
def test_a_split_whose_power_scatters_is_taken_to_modulate(scatter, chosen):
    power = 5 * np.exp(np.random.default_rng(0).normal(0, scatter, 200))
    assert load_variable(power=power) == chosen


@pytest.mark.parametrize(
    ("per_k", "setting", "chosen"),
    [
        (0.04, {}, "fixed"),
        (0.05, {}, "power"),
        (0.15, {"stage": 1}, "stage"),
        (0.35, {"stage": 1}, "power"),
    ],
)
def test_power_that_climbs_steeply_with_the_weather_is_a_load_that_varies(per_k, setting, chosen):
    air = np.resize(np.linspace(-4, 4, 12), 96)
    power = 5 * np.exp(per_k * air)
    assert load_variable(power=power, outdoor_temp=28 + air, **setting) == chosen


def test_a_chiller_prefers_a_setting_then_its_capacity_then_its_temperature_drop():
    def chosen(**more):
        baseline = columns(**CHILLED, power=100, **more)
        deriver = physics("chiller", baseline).deriver
        return deriver.load_variable(deriver.derive(baseline | columns(power=[100] * 40)))

    assert chosen(chw_flow=[20] * 40, stage=2) == "stage"
    assert chosen(chw_flow=[20] * 40) == "capacity"
    assert chosen(running=[1] * 40) == "evaporator_drop"
