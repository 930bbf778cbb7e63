from collections import Counter
from dataclasses import replace
from datetime import timedelta
from functools import cache
from typing import get_args

import numpy as np
import pytest

from benchmarks.simulated_machines import ASSET, MACHINES, site_of
from twin.core.errors import InputError
from twin.core.windows import DAY_MS
from twin.simulation.events import check
from twin.simulation.mix import MIX, as_sites_do
from twin.simulation.scenario import Event, EventKind, Scenario
from twin.simulation.telemetry import simulate

CHILLER, SPLIT = site_of("R134a chiller, water-cooled"), site_of("R410A rooftop, valve")
PLAIN = Scenario(days=4, step=timedelta(minutes=15), gaps=False)
DAYS = np.arange(4 * 96) / 96
BEFORE, DURING, AFTER = DAYS < 1, (DAYS >= 1) & (DAYS < 2), DAYS >= 2


@cache
def plain():
    return simulate(CHILLER, PLAIN)


def with_event(kind, names=(), size=None, site=CHILLER):
    return simulate(site, replace(PLAIN, events=[Event(ASSET, kind, 1.0, names, size)]))


def changed(telemetry):
    logged = telemetry.logged[ASSET]
    return {
        name for name, values in plain().logged[ASSET].items() if (values != logged[name]).any()
    }


def test_a_repair_ends_a_fault_with_a_stop_and_a_service_record():
    repaired = with_event("repair", ("condenser_fouling",), 0.5)
    truth, healthy = repaired.truth[ASSET], plain().truth[ASSET]
    wider = truth["condenser_approach"] - healthy["condenser_approach"]
    assert np.median(wider[BEFORE]) > 0.5 and abs(np.median(wider[AFTER])) < 0.01
    assert not truth["running"][DURING].any()
    assert repaired.services == [(ASSET, repaired.time_ms[0] + DAY_MS, "clean_condenser")]


@pytest.mark.parametrize("offset", [None, 0.8])
def test_a_new_sensor_reads_differently_from_one_step_on(offset):
    result = with_event("replaced_sensor", ("oil_temp",), offset)
    step = result.logged[ASSET]["oil_temp"] - plain().logged[ASSET]["oil_temp"]
    assert changed(result) == {"oil_temp"} and not step[BEFORE].any()
    assert np.ptp(step[~BEFORE]) < 0.11
    error = (result.logged[ASSET]["oil_temp"] - result.truth[ASSET]["oil_temp"])[~BEFORE].mean()
    assert abs(error - (offset or 0)) < (0.5 if offset else 1.4)


def test_a_rescaled_meter_reads_a_factor_off():
    result = with_event("rescaled_meter", ("power",), 0.7)
    ours, theirs = result.logged[ASSET]["power"], plain().logged[ASSET]["power"]
    assert changed(result) == {"power"}
    for rows, factor in ((BEFORE, 1), (~BEFORE, 0.7)):
        assert ours[rows].sum() / theirs[rows].sum() == pytest.approx(factor, abs=0.002)


@pytest.mark.parametrize(
    ("site", "point", "setpoint"),
    [(CHILLER, "chw_leaving_temp", "chw_setpoint"), (SPLIT, "return_air_temp", "zone_setpoint")],
)
def test_the_water_or_the_room_follows_its_set_point(site, point, setpoint):
    truth = with_event("setpoint_change", size=2.0, site=site).truth[ASSET]
    usual = simulate(site, PLAIN).truth[ASSET]
    for name in (point, setpoint):
        assert truth[name] - usual[name] == pytest.approx(2.0 * ~BEFORE)


def test_a_stopped_machine_is_still_logged():
    result = with_event("stop")
    power = result.logged[ASSET]["power"]
    assert power[DURING].max() < 2 and min(power[BEFORE].mean(), power[AFTER].mean()) > 10
    assert not result.services


@pytest.mark.parametrize("names", [(), ("power", "oil_temp")])
@pytest.mark.parametrize("kind", ["outage", "frozen_gateway", "zero_rows"])
def test_the_data_fail_for_a_while(kind, names):
    result = with_event(kind, names)
    assert changed(result) == set(names or result.logged[ASSET])
    for name in changed(result):
        values, usual = result.logged[ASSET][name], plain().logged[ASSET][name]
        value = {"outage": np.nan, "frozen_gateway": usual[DURING][0], "zero_rows": 0.0}[kind]
        assert np.array_equal(values, np.where(DURING, value, usual), equal_nan=True)


def test_coarse_weather_is_hourly_and_in_whole_degrees():
    result = simulate(SPLIT, replace(PLAIN, coarse_weather=True))
    logged = result.logged[ASSET]["outdoor_temp"]
    assert np.array_equal(logged, np.repeat(logged[::4].round(), 4))
    assert np.abs(logged - result.truth[ASSET]["outdoor_temp"]).mean() < 2


@pytest.mark.parametrize(
    ("kind", "names", "size", "message"),
    [
        ("repair", (), 0.3, "takes one fault"),
        ("repair", ("power",), 0.3, 'cannot apply to "power"'),
        ("repair", ("condenser_fouling",), None, "needs a size"),
        ("repair", ("condenser_fouling",), 3, "from 0 to 0.7"),
        ("rescaled_meter", ("oil_temp",), 1.2, 'cannot apply to "oil_temp"'),
        ("rescaled_meter", ("power",), 0, "above 0"),
        ("setpoint_change", (), 40, "at most 6 K"),
        ("stop", ("power",), None, "takes no point"),
        ("outage", (), 2, "takes no size"),
    ],
)
def test_an_impossible_event_is_refused(kind, names, size, message):
    with pytest.raises(InputError, match=message):
        with_event(kind, names, size)


@pytest.mark.parametrize("machine", MACHINES)
def test_the_mix_is_seeded_and_has_a_few_valid_events_of_each_kind_a_year(machine):
    site = site_of(machine)
    years = [as_sites_do(site, Scenario(days=365, seed=seed)) for seed in range(30)]
    assert years[0] == as_sites_do(site, Scenario(days=365)) and years[0].events != years[1].events
    assert {year.coarse_weather for year in years} == {False, True}
    events = [event for year in years for event in year.events]
    for event in events:
        check(site, event)
    counts = Counter(event.kind for event in events)
    assert counts.keys() == set(get_args(EventKind)) - {"lead_change"}
    assert all(0.5 < count / 30 / MIX.a_year < 1.5 for count in counts.values())
