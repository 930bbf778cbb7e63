"""Machines that log only what a panel shows. The simulator shares the diagnosis's physics."""

from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from benchmarks.simulated_machines import ASSET, in_one_step
from benchmarks.simulated_machines import judge as judge_scenario
from connectors.series import Series
from twin.config.loader import parse_site
from twin.simulation.scenario import Event, Scenario, Trouble
from twin.simulation.telemetry import simulate

UNITS = {
    "power": "kW",
    "current": "A",
    "load_percent": "%",
    "chw_flow": "L/s",
    "suction_pressure": "barg",
    "discharge_pressure": "barg",
    "running": "",
}
SCREW = 'kind = "chiller"\ncompressor = "screw"\nrated_capacity = "500 kW"\ncondenser = "water"'
CHILLED = "chw_entering_temp chw_leaving_temp chw_flow"
WATER = f"{CHILLED} cw_entering_temp cw_leaving_temp"
APPROACHES = "condenser_approach evaporator_approach"
FAULT_DAY = 12


def site(points, keys=SCREW, **units):
    lines = [f'{n} = {{ unit = "{(UNITS | units).get(n, "degC")}" }}' for n in points.split()]
    return parse_site("\n".join([f"[assets.{ASSET}]", keys, f"[assets.{ASSET}.points]", *lines]))


def readings(of, *troubles, seed=0, days=18, month=6, weather="mediterranean"):
    start = datetime(2024, month, 10, tzinfo=UTC)
    troubles = [Trouble(ASSET, name, level, FAULT_DAY, 2) for name, level in troubles]
    scenario = Scenario(start, days, timedelta(minutes=15), troubles, weather, seed)
    return simulate(of, scenario).readings(of.assets[ASSET])


def judge(of, *troubles, **scenario):
    return in_one_step(of, ASSET, readings(of, *troubles, **scenario))


def opened(step):
    return [e.finding.point or e.finding.fault for e in step.events if e.type == "finding.opened"]


def active(step):
    return [f.point or f.fault for f in step.report.findings if f.state == "active"]


def derive(of, **values):
    columns = {name: np.array([value]) for name, value in values.items()}
    return {n: v[0] for n, v in of.assets[ASSET].physics().deriver.derive(columns).items()}


PANEL = f"power {WATER} {APPROACHES} liquid_temp suction_temp discharge_temp oil_temp bearing_temp"
BY_LOAD = f"load_percent chw_leaving_temp cw_entering_temp cw_leaving_temp {APPROACHES}"
WET_BULB = f"power {CHILLED} outdoor_wet_bulb"


def test_approaches_are_taken_against_the_leaving_water():
    water = {"cw_entering_temp": 28.0, "cw_leaving_temp": 33.0, "chw_leaving_temp": 7.0}
    logged = {"condenser_approach": 1.5, "evaporator_approach": 2.0, "liquid_temp": 31.0}
    found = derive(site(PANEL), chw_entering_temp=12.0, **water, **logged)
    assert [found[n] for n in ("condensing_temp", "evaporating_temp", "subcooling")] == [
        34.5,
        5,
        3.5,
    ]
    del water["cw_leaving_temp"]
    found = derive(site(f"power {' '.join(water | logged)}"), **water, **logged)
    assert found["condenser_approach"] == 1.5 and "subcooling" not in found


def test_a_logged_approach_gives_way_to_one_from_the_sensors():
    values = {"cw_leaving_temp": 33.0, "condensing_temp": 35.0, "condenser_approach": 1.5}
    assert derive(site(f"power {' '.join(values)}"), **values)["condenser_approach"] == 2.0


@pytest.mark.parametrize(
    ("seed", "name", "level"),
    [
        (1, "condenser_fouling", 0.55),
        (2, "non_condensables", 0.15),
        (3, "refrigerant_leak", 0.35),
        (4, "compressor_wear", 0.3),
        (5, "condenser_approach", 3.0),
        (6, "oil_temp", 4.0),
    ],
)
def test_faults_and_sensors_are_named_without_pressures_or_a_refrigerant(seed, name, level):
    assert active(judge(site(PANEL), (name, level), seed=seed)) == [name]


def test_approaches_alone_name_gas_and_suspect_fouling():
    of = site(f"power {WATER} {APPROACHES}")
    assert active(judge(of, ("non_condensables", 0.1))) == ["non_condensables"]
    findings = judge(of, ("condenser_fouling", 0.5)).report.findings
    assert {each.fault for each in findings} - {"efficiency_loss"} == {"condenser_fouling"}


@pytest.mark.parametrize("panel_shares_it", [True, False])
def test_a_misread_water_sensor_is_no_fault_whether_or_not_the_panel_uses_it(panel_shares_it):
    errors = [("cw_leaving_temp", -2.0), *([("condenser_approach", 2.0)] * panel_shares_it)]
    assert active(judge(site(PANEL), *errors)) == ["cw_leaving_temp"]


def test_oil_and_bearing_that_warm_together_are_no_sensor_fault():
    assert active(judge(site(PANEL), ("oil_temp", 5.0), ("bearing_temp", 5.0))) == ["excess_oil"]


def test_oil_and_bearing_that_are_cooler_after_a_stop_are_a_shift():
    cooler = [Trouble(ASSET, name, -4.5, FAULT_DAY) for name in ("oil_temp", "bearing_temp")]
    stop = Event(ASSET, "stop", FAULT_DAY - 1)
    scenario = Scenario(days=16, step=timedelta(minutes=15), troubles=cooler, events=[stop])
    assert opened(judge_scenario(site(PANEL), scenario)) == ["baseline_shift"]


@pytest.mark.parametrize(("point", "unit"), [("current", "A"), ("load_percent", "%RLA")])
def test_amps_show_a_loss_of_efficiency_in_per_cent_and_no_energy(point, unit):
    step = judge(site(f"{point} {WATER}", **{point: unit}), ("compressor_wear", 0.3))
    (finding,) = step.report.findings
    assert finding.fault == "efficiency_loss" and "% more" in finding.summary
    assert finding.extra_energy_kwh is None and finding.evidence[0].quantity == point


@pytest.mark.parametrize(
    ("keys", "volts", "kw"),
    [(SCREW, 400, 0.589), (SCREW, 208, 0.306), ('kind = "split"', 230, 0.196)],
)
def test_the_voltage_gives_the_power_of_an_amp(keys, volts, kw):
    asset = site("current", f'{keys}\nvoltage = "{volts} V"').assets[ASSET]
    assert asset.kw_per_amp == pytest.approx(kw, abs=0.001)
    assert "power factor of 0.85" in " ".join(asset.assumptions())


@pytest.mark.parametrize(
    ("keys", "point", "off", "on"),
    [
        (SCREW, "current", 1.9, 2.1),
        ('kind = "split"', "current", 0.7, 0.9),
        (SCREW, "load_percent", 2.9, 3.1),
    ],
)
def test_amps_or_per_cent_load_tell_whether_it_runs(keys, point, off, on):
    sampler = site(point, keys).assets[ASSET].physics().sampler
    assert sampler.running({point: np.array([off, on])}).tolist() == [0, 1]


def test_a_slide_valve_at_its_stop_does_not_outvote_the_power():
    sampler = site("power load_percent").assets[ASSET].physics().sampler
    assert sampler.running({"power": np.array([30.0]), "load_percent": np.zeros(1)}) == 1


@pytest.mark.parametrize(("slope", "variable"), [(0.006, "power"), (0.016, "load_percent")])
def test_per_cent_is_a_load_only_if_a_warmer_condenser_takes_more_power_for_it(slope, variable):
    percent, water = np.random.default_rng(0).uniform([30, 20], [100, 30], (300, 2)).T
    columns = {"load_percent": percent, "cw_entering_temp": water}
    deriver = site("power load_percent cw_entering_temp").assets[ASSET].physics().deriver
    assert deriver.load_variable(columns | {"power": percent * np.exp(slope * water)}) == variable


def test_a_true_per_cent_load_is_the_load_variable():
    step = judge(site(f"power {BY_LOAD}"), ("compressor_wear", 0.3))
    assert step.state.baseline.load_variable == "load_percent"
    assert active(step) == ["efficiency_loss"]


@pytest.mark.parametrize("seed", range(2))
def test_rated_amps_that_are_called_load_vouch_for_no_efficiency_and_hide_no_gas(seed):
    amps = site(f"power {BY_LOAD}", load_percent="%RLA")
    logged = readings(amps, ("non_condensables", 0.1), seed=seed)
    step = in_one_step(site(f"power {BY_LOAD}"), ASSET, logged)
    assert step.state.baseline.load_variable == "power"
    assert np.isinf(step.state.baseline.excess_sigma)
    (finding,) = step.report.findings
    assert step.report.status != "healthy"
    assert "non_condensables" in (finding.fault, *finding.could_also_be)


@pytest.mark.parametrize(
    "points", ["", APPROACHES, "discharge_pressure suction_pressure liquid_temp"]
)
def test_a_warm_tower_is_no_fault_of_the_condenser(points):
    of = site(f"{WET_BULB} {points}", f'{SCREW}\nrefrigerant = "R134a"')
    logged = readings(of, weather="tropical")
    time_ms, wet_bulb = logged["outdoor_wet_bulb"].time_ms, logged["outdoor_wet_bulb"].values
    days = (time_ms - time_ms[0]) / 86_400_000
    # The same water from cooler air is what a weakened tower gives.
    logged["outdoor_wet_bulb"] = Series(time_ms, wet_bulb - np.clip(2 * (days - FAULT_DAY), 0, 5))
    step = in_one_step(of, ASSET, logged)
    assert {finding.fault for finding in step.report.findings} <= {"efficiency_loss"}
    assert "wet bulb" in " ".join(step.report.notes)


def test_against_the_wet_bulb_a_large_loss_shows_and_the_limit_is_wider():
    assert active(judge(site(WET_BULB), ("compressor_wear", 0.4))) == ["efficiency_loss"]
    wide, narrow = (judge(site(p)).report.detection_limits for p in (WET_BULB, f"power {WATER}"))
    assert wide["efficiency_loss"] > narrow["efficiency_loss"] and "condenser_fouling" not in wide


@pytest.mark.parametrize(
    ("points", "month", "seed"),
    [
        (PANEL, 4, 1),
        (f"current {WATER}", 8, 2),
        (f"power {BY_LOAD}", 4, 3),
        (WET_BULB, 8, 4),
        (f"power {CHILLED} outdoor_temp outdoor_rh {APPROACHES}", 4, 5),
    ],
)
def test_a_healthy_machine_stays_quiet_into_another_season(points, month, seed):
    step = judge(site(points, outdoor_rh="%"), days=110, month=month, seed=seed)
    assert opened(step) == [] and step.report.status == "healthy"


def test_with_the_voltage_amps_give_about_the_meters_extra_energy():
    by_amps, by_meter = (
        judge(site(f"{point} {WATER}", f'{SCREW}\nvoltage = "400 V"'), ("compressor_wear", 0.3))
        .report.findings[0]
        .extra_energy_kwh
        for point in ("current", "power")
    )
    assert by_amps == pytest.approx(by_meter, rel=0.35)


def test_the_towers_own_scatter_is_part_of_the_uncertainty_of_the_energy():
    assert judge(site(WET_BULB), weather="tropical").state.baseline.excess_sigma > 0.04
