from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pytest

from benchmarks.plant_faults import Case, judge, opened, scenario_of, site_of, table_of
from tests.support.plant import events_in_chunks, run
from twin.config.loader import parse_site
from twin.core.display import milliseconds
from twin.core.errors import InputError
from twin.simulation.telemetry import simulate

ROOFTOP = "Pre-cooler and rooftop"
CLOGGED = {"precooler:clogged_nozzles": 0.6}
FOULED = {"machine:condenser_fouling": 0.35}
WEATHER = "running outdoor_temp outdoor_rh"


@pytest.mark.parametrize(
    ("plant", "troubles"),
    [
        (ROOFTOP, CLOGGED),
        (ROOFTOP, FOULED),
        (ROOFTOP, CLOGGED | FOULED),
        (ROOFTOP, {"precooler:wasted_water": 0.5}),
        (f"{ROOFTOP}, power only", CLOGGED),
        ("Pre-cooler and chiller", {"precooler:clogged_nozzles": 0.8}),
    ],
)
def test_nozzles_and_condenser_neither_hide_nor_mimic_each_other(plant, troubles):
    assert opened(run(plant, troubles)[0]).keys() == troubles.keys()


def test_a_baseline_from_before_the_spray_season_raises_nothing_in_it():
    scenario = scenario_of(Case("Pre-cooler and chiller"), 0, 100)
    steps = judge(site_of(ROOFTOP), replace(scenario, start=datetime(2025, 4, 10, tzinfo=UTC)))
    assert opened(steps) == {}
    machine, precooler = (steps[name].state.baseline.summary for name in ("machine", "precooler"))
    learnt_from = steps["machine"].windows.between(None, milliseconds(machine.end))
    assert np.nanmax(learnt_from["precooling"]) == 0
    assert precooler.end > machine.end


@pytest.mark.parametrize("plant", [ROOFTOP, f"{ROOFTOP}, power only"])
def test_the_equivalent_dry_bulb_is_the_air_that_the_coil_got(plant):
    site, scenario = site_of(plant), scenario_of(Case(plant), 0, 30)
    steps, telemetry = judge(site, scenario), simulate(site, scenario)
    windows, air = steps["precooler"].windows, telemetry.truth["precooler"]["leaving_air_temp"]
    error = windows["equivalent_dry_bulb"] - np.interp(
        windows.time_ms + 3e5, telemetry.time_ms, air
    )
    assert np.nanmean(np.abs(error)) < 1.5
    assert opened(steps) == {}


# Humidity sensors drift by the equivalent of 2 K, so the exhaust shows only a large loss.
@pytest.mark.parametrize(
    ("proxy", "lost"), [("leaving_air_temp", 0.4), ("exhaust_temp exhaust_rh", 0.9)]
)
def test_with_sensors_of_its_own_it_needs_no_machine(proxy, lost):
    site = parse_site(table_of("precooler", 'kind = "precooler"', f"{WEATHER} {proxy}"))
    case = Case(ROOFTOP, {"precooler:clogged_nozzles": lost})
    (finding,) = opened(judge(site, scenario_of(case, 0, 19))).values()
    assert finding.fault == "clogged_nozzles"
    assert finding.severity.value == pytest.approx(lost, abs=0.25)


def test_a_valve_that_passes_when_shut_wastes_water():
    site = parse_site(table_of("precooler", 'kind = "precooler"', f"{WEATHER} water_flow"))
    leak = Case("Pre-cooler and chiller", {"precooler:water_flow": 0.008})
    assert list(opened(judge(site, scenario_of(leak, 0, 19)))) == ["precooler:wasted_water"]


def test_saturated_air_is_rejected_with_its_reason():
    site = parse_site(table_of("precooler", 'kind = "precooler"', f"{WEATHER} leaving_air_temp"))
    fog = Case("Tower and chiller", {"precooler:outdoor_rh": 60.0})
    step = judge(site, scenario_of(fog, 0, 16))["precooler"]
    assert step.windows["rejected.no_wet_bulb_depression"][-150:].sum() > 100
    assert opened({"precooler": step}) == {}


@pytest.mark.parametrize("name", ["machine", "precooler"])
def test_readings_in_pieces_give_the_same_events(name):
    whole, pieces = (events_in_chunks(ROOFTOP, CLOGGED | FOULED, name, n) for n in (2000, 53))
    assert pieces == whole != []


def test_it_must_tell_when_it_sprays():
    with pytest.raises(InputError, match="no point tells when it sprays"):
        parse_site(table_of("precooler", 'kind = "precooler"', "outdoor_temp"))
