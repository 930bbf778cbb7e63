"""Simulated circuits, plants and heat pumps."""

from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pytest

from benchmarks.simulated_machines import ASSET, site_of
from benchmarks.simulated_units import HEAT_PUMPS, unit_site, unit_text
from twin.config.loader import parse_site
from twin.core.errors import InputError
from twin.simulation.mix import as_sites_do
from twin.simulation.scenario import Event, Scenario, Trouble
from twin.simulation.telemetry import simulate

SUMMER = Scenario(datetime(2025, 7, 1, tzinfo=UTC), 4, gaps=False)
WINTER = Scenario(
    datetime(2025, 1, 1, tzinfo=UTC), 4, weather="temperate", gaps=False, heat_pumps=[ASSET]
)
CHILLER = "two-circuit chiller"


def truth_of(unit, scenario, *faults, events=()):
    troubles = [Trouble(ASSET, name, level, -1) for name, level in faults]
    scenario = replace(scenario, troubles=troubles, events=events)
    return simulate(unit_site(unit), scenario).truth[ASSET]


def while_on(truth, name):
    circuit = name.rpartition("/")[0]
    on = truth[f"{circuit}/running" if circuit else "running"] > 0
    return np.median(truth[name][on & (truth["mode"] != 13)])


def test_circuits_stage_evenly_take_turns_to_lead_and_add_up():
    truth = truth_of(CHILLER, SUMMER)
    ahead = (truth["A/stage"] - truth["B/stage"]).reshape(4, -1)
    assert np.abs(ahead).max() == 1 and set(truth["stage"]) >= {1, 2, 3}
    assert np.abs(np.diff(np.sign(ahead.sum(axis=1)))).tolist() == [2, 2, 2]
    assert truth["power"] == pytest.approx(truth["A/power"] + truth["B/power"])
    drop = truth["chw_entering_temp"] - truth["chw_leaving_temp"]
    assert np.sum(4.19 * truth["chw_flow"] * drop) == pytest.approx(truth["capacity"].sum(), 0.01)
    assert np.median(truth["available_capacity"]) == pytest.approx(330, rel=0.1)


def test_a_fault_is_on_one_circuit_or_on_all_and_the_load_is_still_met():
    sound = truth_of(CHILLER, SUMMER)
    one, both = (truth_of(CHILLER, SUMMER, (f"{c}condenser_fouling", 0.4)) for c in ("B/", ""))
    warmer = [
        [while_on(each, n) - while_on(sound, n) > 2 for n in ("A/liquid_temp", "B/liquid_temp")]
        for each in (one, both)
    ]
    assert warmer == [[False, True], [True, True]]
    assert both["capacity"].sum() == pytest.approx(sound["capacity"].sum(), rel=0.02)
    assert sound["power"].sum() < one["power"].sum() < both["power"].sum()


def test_a_plant_keeps_its_lead_until_staff_change_it():
    truth = truth_of("plant", SUMMER, events=[Event(ASSET, "lead_change", 2, ("CH2",))])
    first, second = (truth[f"{name}/running"].reshape(2, -1) for name in ("CH1", "CH2"))
    assert first[0].all() and second[1].all()
    assert 0 < second[0].mean() < 0.9 and 0 < first[1].mean() < 0.9
    flows = [
        np.median(truth["chw_flow"][truth["CH1/running"] + truth["CH2/running"] == n])
        for n in (1, 2)
    ]
    assert flows[1] == pytest.approx(2 * flows[0], rel=0.1)


@pytest.mark.parametrize("unit", HEAT_PUMPS)
def test_a_heat_pump_heats_and_defrosts_in_winter_and_cools_in_summer(unit):
    winter, summer = truth_of(unit, WINTER), truth_of(unit, replace(SUMMER, heat_pumps=[ASSET]))
    air = "supply_air_temp" in winter
    ends = (
        ("return_air_temp", "supply_air_temp") if air else ("chw_entering_temp", "chw_leaving_temp")
    )
    for truth in (winter, summer):
        truth["rise"] = truth[ends[1]] - truth[ends[0]]
    assert while_on(winter, "rise") > 1 and while_on(summer, "rise") < -1
    assert 2.5 < while_on(winter, "capacity") / while_on(winter, "power") < 5.5
    defrosting = winter["mode"] == 13
    assert 0.003 < defrosting.mean() < 0.1 and set(summer["mode"]) == {11}
    assert winter["rise"][defrosting].max() < 0 and winter["outdoor_temp"][defrosting].max() < 8


def test_thermistors_stay_on_their_coils_and_a_dirty_outdoor_coil_runs_colder():
    sound = truth_of("inverter heat pump", WINTER)
    dirty = truth_of("inverter heat pump", WINTER, ("condenser_fouling", 0.5))
    assert while_on(sound, "evaporating_temp") > 28
    outdoor_coils = [while_on(each, "condensing_temp") for each in (dirty, sound)]
    assert outdoor_coils[0] + 1.5 < outdoor_coils[1] < while_on(sound, "outdoor_temp")


def test_a_unit_with_circuits_heats_too():
    truth = truth_of(CHILLER, WINTER)
    assert while_on(truth, "chw_leaving_temp") > while_on(truth, "chw_entering_temp") > 30
    assert while_on(truth, "A/evaporating_temp") < while_on(truth, "outdoor_temp")


def test_a_mode_point_reads_the_numbers_that_the_site_file_lists():
    text = unit_text("air-to-water heat pump").replace('"mode",', '"mode", heating = [4],')
    logged = simulate(parse_site(text), replace(WINTER, heat_pumps=())).logged[ASSET]
    assert set(logged["mode"]) == {4}


def test_a_year_of_site_events_changes_the_lead():
    scenario = as_sites_do(unit_site("plant"), Scenario(days=730))
    assert {e.names for e in scenario.events if e.kind == "lead_change"} == {("CH1",), ("CH2",)}


@pytest.mark.parametrize(
    ("unit", "changes", "message"),
    [
        (CHILLER, {"troubles": [Trouble(ASSET, "C/refrigerant_leak", 0.2)]}, "has no fault"),
        (CHILLER, {"troubles": [Trouble(ASSET, "A/low_evaporator_flow", 0.2)]}, "has no fault"),
        (CHILLER, {"events": [Event(ASSET, "lead_change", 1, ("C",))]}, 'cannot apply to "C"'),
        (CHILLER, {"events": [Event(ASSET, "lead_change", 1)]}, "takes one circuit"),
        (None, {"events": [Event(ASSET, "lead_change", 1, ("A",))]}, "with `circuits`"),
        ("plant", {"heat_pumps": [ASSET]}, "only an air-cooled"),
        (CHILLER, {"heat_pumps": ["other"]}, "other"),
    ],
)
def test_what_a_unit_cannot_do_is_refused(unit, changes, message):
    site = unit_site(unit) if unit else site_of("R22 split, capillary")
    with pytest.raises(InputError, match=message):
        simulate(site, replace(SUMMER, **changes))
