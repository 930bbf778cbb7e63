"""A pre-cooler's rules on hand-built columns, on both sides of each limit."""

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
from twin.equipment import precooled_air
from twin.equipment.physics import RecentMeans

WEATHER = {"running": 1, "outdoor_temp": 30, "outdoor_wet_bulb": 20}


def precooler(**values):
    """Its physics, and the derived columns. `running` is the share of a window that it sprays."""
    means = columns(**WEATHER | values)
    subject = physics("precooler", means)
    return subject, subject.deriver.derive(means | {"spraying": means["running"]})


def test_it_counts_while_its_machine_runs():
    subject, samples = precooler(machine_power=[0.15, 0.25], running=0)
    assert subject.sampler.running(samples).tolist() == [0, 1]


def test_without_a_status_it_sprays_above_a_meters_zero_error():
    samples = columns(water_flow=[1.5e-4, 2.5e-4])
    prepared = physics("precooler", samples).sampler.prepare(np.arange(2), samples)
    assert prepared["spraying"].tolist() == [0, 1]


@pytest.mark.parametrize(
    ("point", "value", "small", "large"),
    [("machine_power", 100, 10, 16), ("machine_discharge_pressure", 1000, 60, 90)],
)
def test_it_is_steady_when_its_machine_is(point, value, small, large):
    values = WEATHER | {point: value}
    assert is_steady(physics("precooler", values), values, point, small)
    assert not is_steady(physics("precooler", values), values, point, large)


def test_spraying_into_humid_air_is_not_judged():
    subject, derived = precooler(outdoor_wet_bulb=[27.8, 28.2, 29], running=[1, 1, 0])
    assert subject.deriver.impossible(derived)["no_wet_bulb_depression"].tolist() == [0, 1, 0]


def test_a_window_gives_a_spray_flow_if_it_sprayed_for_most_of_it():
    _, derived = precooler(running=[0.4, 0.6], water_flow=0.06)
    np.testing.assert_allclose(derived["spray_flow"], [np.nan, 0.1])


@pytest.mark.parametrize(("known", "chosen"), [(11, "leaving_air_temp"), (9, "machine_power")])
def test_the_proxy_signal_is_the_best_that_is_mostly_there(known, chosen):
    air = np.where(np.arange(20) < known, 24, np.nan)
    subject, derived = precooler(leaving_air_temp=air, machine_power=10)
    assert subject.deriver.load_variable(derived) == chosen


def test_a_machine_that_draws_next_to_nothing_is_idle():
    subject, derived = precooler(machine_power=[1.7, 1.3])
    found = subject.reference("machine_power", {}).exclusions(derived, {"machine_power": 10})
    assert found["idle"].tolist() == [False, True]


@pytest.mark.parametrize(
    ("percent", "warned"), [(13, True), (17, False), (105, False), (115, True)]
)
def test_an_implausible_effectiveness_is_warned_of(percent, warned):
    reference = precooler()[0].reference("", {"evaporative_effectiveness": percent})
    assert bool(reference.warnings()) == warned


def baseline(wet_windows, slope=1.0):
    """Of a pre-cooler with an effectiveness of 75 %."""
    outdoor, wet = np.resize([24.0, 30, 36], 120), np.arange(120) < wet_windows
    air = 30 + slope * (outdoor - 30) - 0.75 * wet * (outdoor - 20)
    return learnt(*precooler(running=wet, outdoor_temp=outdoor, leaving_air_temp=air), PROXY)


PROXY = "leaving_air_temp"


def test_three_hours_of_spraying_give_the_effectiveness():
    assert "per_kelvin" not in baseline(11).medians
    found = baseline(12).medians["evaporative_effectiveness"]
    assert found == pytest.approx(75, abs=2)
    assert_pinned("pre-cooler: effectiveness", [found])


def test_a_proxy_signal_that_ignores_the_weather_keeps_a_quarter_of_its_usual_slope():
    outdoor = np.resize([22.0, 32, 42], 600)
    subject, derived = precooler(
        running=np.resize([0, 1], 600), outdoor_temp=outdoor, machine_power=9
    )
    per_kelvin = learnt(subject, derived, "machine_power").medians["per_kelvin"]
    assert 0.004 < per_kelvin < 0.008


@pytest.mark.parametrize(
    "proxy", ["leaving_air_temp", "exhaust_dry_bulb", "machine_discharge_pressure", "machine_power"]
)
def test_pinned_priors_and_allowances(proxy):
    subject, derived = precooler(
        outdoor_temp=[30, 40],
        water_flow=0.1,
        machine_stage=[2, 1],
        machine_return_air_temp=[24, 27],
    )
    medians = {name: values[0] for name, values in derived.items()}
    reference = subject.reference(proxy, medians | {"per_kelvin": 1, "wet_precooling": 10})
    assert_targets_pinned(f"pre-cooler by {proxy}", reference.targets(derived))
    assert_pinned(f"pre-cooler by {proxy}: distance scales", reference.conditions.values())


def test_pinned_fit_to_a_short_baseline_and_its_spread_in_much_warmer_air():
    wet = np.resize([1, 1, 1, 0], 16)
    subject, derived = precooler(running=wet, outdoor_wet_bulb=27, machine_power=10 - 0.2 * wet)
    reference = learnt(subject, derived, "machine_power")
    assert_pinned("pre-cooler: short baseline", [reference.medians["evaporative_effectiveness"]])
    _, hot = precooler(outdoor_temp=45, outdoor_wet_bulb=42, machine_power=10)
    assert_targets_pinned("pre-cooler 15 K warmer", reference.targets(hot))


def diagnoser():
    medians = {"per_kelvin": 1.0, "evaporative_effectiveness": 60.0, "spray_flow": 0.1}
    return precooler()[0].diagnoser("machine_condensing_temp", medians)


def test_a_controller_that_sprays_less_is_no_fault():
    less = diagnoser().signatures()[-1]
    assert (less.cause, less.prior, less.effects) == (
        "elsewhere",
        0.5,
        {"spray_flow": (-0.3, 0.03)},
    )


@pytest.mark.parametrize(("dry_k", "cause"), [(0.0, "clogged_nozzles"), (3.0, "elsewhere")])
def test_a_coil_that_is_warm_when_dry_too_is_the_machines_fault(dry_k, cause):
    subject = diagnoser()
    assert subject.history_windows == 2 * 96  # two days, so that there are dry nights
    past = history(
        machine_condensing_temp__residual=[dry_k, 3.0] * 96,
        precooling=[0, 10] * 96,
        per_kelvin=1,
        load=1,
    )
    assert subject.reweigh({"clogged_nozzles": 0.5, "elsewhere": 0.5}, past)[cause] > 0.95


def test_pinned_likelihoods_for_a_departure_too_small_to_tell():
    spray, load = np.resize([0.0, 10.0], 48), np.resize([0.3, 1.0, 1.6], 48)
    found = precooled_air.likelihoods(0.02 * spray + 0.2 * load, spray, load)
    assert_pinned("pre-cooler: likelihoods", found)


def test_severities_are_the_shares_of_cooling_lost_and_of_water_wasted():
    expected = {"machine_condensing_temp": 40.0, "spray_flow": 0.1}
    measured = {"machine_condensing_temp": 43.0, "spray_flow": 0.14, "precooling": 10.0}
    means = RecentMeans(measured, expected, {"machine_condensing_temp": 0.3, "spray_flow": 0.05})
    found = {fault: each.value for fault, each in diagnoser().severities([], means).items()}
    assert found == pytest.approx({"clogged_nozzles": 0.5, "wasted_water": 0.4})
