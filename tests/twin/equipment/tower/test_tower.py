from dataclasses import replace

import numpy as np
import polars as pl
import pytest

from benchmarks.plant_faults import Case, judge, opened, scenario_of, site_of, table_of
from tests.support.plant import analysed, events_in_chunks, run
from twin.config.loader import parse_site
from twin.core.errors import InputError
from twin.simulation.scenario import Scenario
from twin.simulation.telemetry import simulate

LINKED = "Tower and chiller"
WEAK = {"tower:tower_capability_loss": 0.4}
PLANT_SITE = """
[assets.tower]
kind = "cooling_tower"
[assets.tower.points]
outdoor_wet_bulb = { from = "WBT", unit = "degF" }
water_entering_temp = { from = "CDHI", unit = "degF" }
water_leaving_temp = { from = "CDLO", unit = "degF" }
fan_speed = { from = "Hz_CT", unit = "%", scale = 2 }
"""
DESIGN = """
design_hot_water = "35 degC"
design_cold_water = "29.4 degC"
design_wet_bulb = "25.6 degC"
design_flow = "30 L/s"
"""
POINTS = "water_entering_temp water_leaving_temp outdoor_wet_bulb"


def pilot(cli, data, check=None):
    folder = data / "tower"
    check = check or folder / "check.csv"
    baseline = folder / "calibration.csv"
    return analysed(cli, folder / "site.toml", check, "--baseline", baseline)["tower"]


def test_the_pilot_tower_is_predicted_within_0_8_k_and_is_healthy(cli, data):
    tower = pilot(cli, data)
    assert tower["accuracy"]["water_leaving_temp"]["rmse"] < 0.8
    assert tower["samples"]["used"] >= 400
    assert (tower["status"], tower["findings"]) == ("healthy", [])


def test_cold_water_under_the_wet_bulb_is_rejected_with_its_reason(cli, data, tmp_path):
    check = pl.read_csv(data / "tower" / "check.csv").with_columns(Tout=10.0 + pl.col("Tout") / 99)
    check.write_csv(tmp_path / "check.csv")
    tower = pilot(cli, data, tmp_path / "check.csv")
    assert tower["samples"]["used"] == 0
    assert tower["samples"]["rejected"]["cold_water_under_wet_bulb"] > 300
    assert [finding["fault"] for finding in tower["findings"]] == ["sensor_fault"]


@pytest.mark.parametrize("more", ["", 'power = { from = "kW_CT", unit = "kW" }'])
@pytest.mark.parametrize("december", [["--baseline", "2023-12.csv"], ["2023-12.csv"], []])
def test_the_stuck_wet_bulb_of_march_is_a_sensor_fault(cli, data, tmp_path, december, more):
    (site := tmp_path / "site.toml").write_text(PLANT_SITE + more)
    files = [data / "plant" / n if n.endswith(".csv") else n for n in ("2024-03.csv", *december)]
    findings = analysed(cli, site, *files)["tower"]["findings"]
    assert [(f["fault"], f["point"], f["state"]) for f in findings] == [
        ("sensor_fault", "outdoor_wet_bulb", "active")
    ]


def test_a_weak_tower_is_attributed_to_the_tower_and_priced_in_the_chillers_energy():
    steps, reports = run(LINKED, WEAK)
    assert list(opened(steps)) == list(WEAK)
    assert reports["machine"].findings == []
    (finding,) = reports["tower"].findings
    assert finding.severity.low < 0.4 < finding.severity.high
    weak, sound = (
        simulate(site_of(LINKED), scenario_of(Case(LINKED, troubles), 0, 19)).truth["machine"]
        for troubles in (WEAK, {})
    )
    true_kwh = (weak["power"] - sound["power"]).sum() / 12
    assert finding.extra_energy_kwh == pytest.approx(true_kwh, rel=0.4)


@pytest.mark.parametrize(
    ("plant", "troubles"),
    [
        (LINKED, {"tower:outdoor_wet_bulb": -2.5}),
        (LINKED, {"tower:outdoor_wet_bulb": 3.0}),
        (LINKED, {"machine:condenser_fouling": 0.4}),
        ("Tower alone", {"tower:outdoor_rh": -25.0}),
        ("Pad tower and split", {"tower:pad_degradation": 0.7}),
    ],
)
def test_each_trouble_is_named_and_nothing_else(plant, troubles):
    assert list(opened(run(plant, troubles)[0])) == list(troubles)


@pytest.mark.parametrize("plant", ["Tower alone", "Pad tower and split"])
def test_a_healthy_season_raises_nothing(plant):
    steps, reports = run(plant, {}, days=120)
    assert opened(steps) == {}
    assert reports["tower"].status == "healthy"
    assert np.nanmedian(steps["tower"].windows["capability"]) == pytest.approx(100, abs=12)


def test_readings_in_pieces_give_the_same_events():
    whole, pieces = (events_in_chunks("Tower alone", WEAK, "tower", n) for n in (2000, 37))
    assert pieces == whole != []


def test_without_a_sign_of_the_fan_the_tower_is_not_assessed():
    site = parse_site(table_of("tower", 'kind = "cooling_tower"', POINTS))
    steps = judge(site, scenario_of(Case("Tower alone", WEAK), 0))
    assert opened(steps) == {}
    assert [gap.missing for gap in site.assets["tower"].not_assessed()] == [["fan_speed"]]


def test_the_design_point_gives_expected_water_before_there_is_a_baseline():
    site = parse_site(table_of("tower", 'kind = "cooling_tower"' + DESIGN, f"{POINTS} fan_speed"))
    windows = judge(site, Scenario(days=2, weather="tropical"))["tower"].windows
    assert np.nanmean(np.abs(windows["approach"] - windows["approach.expected"])) < 0.6


def test_a_tower_that_is_weak_in_its_baseline_gets_a_warning():
    site = parse_site(table_of("tower", 'kind = "cooling_tower"' + DESIGN, f"{POINTS} fan_speed"))
    scenario = scenario_of(Case(LINKED, WEAK), 0, 10)
    (trouble,) = scenario.troubles
    scenario = replace(scenario, troubles=[replace(trouble, start_day=0)])
    summary = judge(site, scenario)["tower"].report.baseline
    assert summary.constants["design_capability"] < 80
    assert "design capability" in summary.warnings[0]


@pytest.mark.parametrize(
    ("keys", "points", "message"),
    [
        (DESIGN.replace("29.4", "25"), POINTS, "must be above design_wet_bulb"),
        ('design_hot_water = "35 degC"', POINTS, "takes all of"),
        ("", "water_leaving_temp", "map water_entering_temp"),
        ('serves = "nobody"', POINTS, 'no other asset "nobody"'),
    ],
)
def test_a_bad_table_is_refused(keys, points, message):
    with pytest.raises(InputError, match=message):
        parse_site(table_of("tower", f'kind = "cooling_tower"\n{keys}', points))
