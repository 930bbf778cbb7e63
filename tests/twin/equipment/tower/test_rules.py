"""A tower's rules on hand-built columns, on both sides of each limit."""

import numpy as np
import pytest

from tests.support.equipment import (
    assert_pinned,
    assert_targets_pinned,
    columns,
    history,
    is_steady,
    learnt,
    physics,
)
from twin.core.windows import MINUTE_MS
from twin.equipment.physics import RecentMeans

DUTY = {"water_entering_temp": 35, "water_leaving_temp": 30, "outdoor_wet_bulb": 25}
DESIGN = {
    "design_hot_water": "35 degC",
    "design_cold_water": "30 degC",
    "design_wet_bulb": "25 degC",
    "design_flow": "50 L/s",
}


def tower(keys=(), **values):
    """Its physics, and the derived columns."""
    means = columns(**DUTY | values)
    subject = physics("cooling_tower", means, **dict(keys))
    moving = {f"{name}_still": 0 * means[name] for name in subject.asset.weather}
    return subject, subject.deriver.derive(means | moving)


@pytest.mark.parametrize(
    "off_then_on",
    [
        {"fan_speed": [4, 6]},
        {"pump_speed": [4, 6]},
        {"power": [0.015, 0.025]},
        {"water_flow": [0.004, 0.006]},
        {"cells": [0, 1]},
        {"water_entering_temp": [30.4, 30.6]},
    ],
)
def test_it_runs_while_water_flows_and_the_fan_turns(off_then_on):
    subject, samples = tower(**off_then_on)
    assert subject.sampler.running(samples).tolist() == [0, 1]


@pytest.mark.parametrize(
    ("point", "value", "small", "large"),
    [
        ("water_entering_temp", 35, 0.9, 1.1),
        ("water_leaving_temp", 30, 0.7, 0.9),
        ("outdoor_wet_bulb", 25, 1.3, 1.7),
        ("fan_speed", 60, 9, 11),
        ("water_flow", 50, 5, 8),
        ("power", 10, 2.5, 5),
    ],
)
def test_steady_limits(point, value, small, large):
    values = DUTY | {point: value}
    assert is_steady(physics("cooling_tower", values), values, point, small)
    assert not is_steady(physics("cooling_tower", values), values, point, large)


def test_weather_that_stands_still_for_an_hour_and_a_half_is_not_used():
    subject, samples = tower(outdoor_wet_bulb=[25] * 3)
    prepared = subject.sampler.prepare(np.array([0, 85, 95]) * MINUTE_MS, samples)
    derived = subject.deriver.derive(samples | prepared)
    assert subject.deriver.impossible(derived)["weather_unchanged"].tolist() == [0, 0, 1]


@pytest.mark.parametrize(
    ("reason", "judged_then_not"),
    [
        ("cold_water_at_wet_bulb", {"water_leaving_temp": [24.6, 24.4]}),
        ("cold_water_under_wet_bulb", {"water_leaving_temp": [23.6, 23.4]}),
        ("freezing_weather", {"outdoor_wet_bulb": [1.2, 0.8]}),
        ("bypassed", {"bypass_valve": [1.5, 2.5]}),
    ],
)
def test_impossible_windows(reason, judged_then_not):
    subject, derived = tower(**judged_then_not)
    assert subject.deriver.impossible(derived)[reason].tolist() == [False, True]


@pytest.mark.parametrize(("capability", "warned"), [(87, False), (83, True)])
def test_a_baseline_well_short_of_the_design_point_is_warned_of(capability, warned):
    reference = tower()[0].reference("", {"design_capability": capability})
    assert bool(reference.warnings()) == warned


def test_the_day_one_interval_is_centred_on_the_design_point_and_pinned():
    subject, derived = tower(DESIGN)
    band = np.ravel(subject.deriver.nameplate(derived)["water_leaving_temp"])
    assert band[0] == pytest.approx(30, abs=0.01)
    assert_pinned("tower: day one", band)


def test_without_a_fan_speed_the_highest_powers_are_full_speed():
    subject, baseline = tower(DESIGN, power=np.linspace(5, 10, 51))
    reference = learnt(subject, baseline)
    assert reference.medians["full_fan_kw"] == pytest.approx(9.9)
    assert_pinned("tower: design capability", [reference.medians["design_capability"]])
    assert_pinned("tower: distance scales", reference.conditions.values())


FAN = {"fan_speed": 100, "power": 10, "machine_1_power": 200}
HUMIDITY = {"outdoor_temp": 30, "outdoor_rh": 66}


def diagnoser(**more):
    subject, baseline = tower(**FAN | more | {"fan_speed": [100] * 30})
    return subject.diagnoser("", learnt(subject, baseline).medians)


def test_pinned_priors_and_allowances():
    _, window = tower(**FAN | HUMIDITY | {"water_entering_temp": 39, "power": 13})
    assert_targets_pinned("tower", diagnoser(**HUMIDITY).reference.targets(window))


def test_a_kelvin_of_warm_water_costs_a_chiller_3_to_5_percent():
    _, window = tower(**FAN, water_leaving_temp=31, water_entering_temp=36)
    reference = diagnoser().reference
    duty, fitted = reference.model(window)
    (excess,) = reference.excess(window, {"water_leaving_temp": duty.cold_water(fitted)})
    assert 0.03 < excess < 0.05


def test_pinned_cost_and_severity():
    subject = diagnoser()
    _, window = tower(
        **FAN | {"fan_speed": [100, 100, 6, 6]},
        water_entering_temp=[37, 17, 35, 35],
        water_leaving_temp=[32, 12, 26, 34],
        outdoor_wet_bulb=[25, 5, 25, 25],
    )
    expected = {"water_leaving_temp": np.array([31, 11, 34.0, 33.8])}
    assert_pinned("tower: excess", subject.reference.excess(window, expected))
    measured = {name: values[0] for name, values in window.items()}
    means = RecentMeans(measured, {"water_leaving_temp": 31}, {"water_leaving_temp": 0.2})
    (found,) = subject.severities([], means).values()
    assert_pinned("tower: severity", [found.value, found.low, found.high, found.power_change])


WEAK, WICK = "tower_capability_loss", "sensor_fault:outdoor_wet_bulb"
POSTERIORS = {WEAK: 0.5, WICK: 0.3, "sensor_fault:water_leaving_temp": 0.2}


def reweighed(pattern, size=1.0, mismatch=np.nan):
    """Two days of a varying load, over the second of which the residual follows this pattern."""
    subject = diagnoser()
    ranges = np.resize(np.linspace(1, 8, 8), subject.history_windows)
    _, windows = tower(**FAN, water_entering_temp=25 + 2 * ranges, water_leaving_temp=25 + ranges)
    effects = subject.history_columns(windows)
    residuals = size * effects[f"effect.{pattern}"] * (np.arange(len(ranges)) >= 96)
    past = history(
        **effects, water_leaving_temp__residual=residuals, wet_bulb_mismatch__residual=mismatch
    )
    return subject.reweigh(POSTERIORS, past)


def test_warm_water_that_follows_the_load_is_the_tower_and_otherwise_the_wet_bulb():
    assert reweighed("weakness")[WEAK] > 0.95
    assert reweighed("outdoor_wet_bulb", 2.0)[WICK] > 0.9


def test_pinned_posteriors_for_a_departure_too_small_to_tell():
    assert_pinned("tower: posteriors", reweighed("weakness", 0.2).values())


@pytest.mark.parametrize(
    ("kelvin", "windows", "tower_suspected"),
    [(0.9, 192, True), (1.1, 192, False), (3, 11, True), (3, 13, False)],
)
def test_wet_bulbs_that_disagree_for_three_hours_clear_the_tower(kelvin, windows, tower_suspected):
    mismatch = kelvin * (np.arange(192) >= 192 - windows)
    assert (WEAK in reweighed("weakness", mismatch=mismatch)) == tower_suspected
