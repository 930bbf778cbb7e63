"""From a trend file to the report, with the data that sites give."""

from datetime import UTC, datetime, timedelta

import numpy as np
import polars as pl
import pytest

import twin
from benchmarks.simulated_machines import ASSET, in_one_step, site_of
from connectors.series import Series
from twin.core.windows import DAY_MS
from twin.pipeline.ingest.record import Ingested
from twin.simulation.scenario import Scenario, Trouble
from twin.simulation.telemetry import simulate
from twin.wording.data import unheard

START = datetime(2025, 6, 1, tzinfo=UTC)
UNITS = {"power": "kW", "chw_flow": "L/s"}


def chiller(days, step, size, seed):
    """The day of each sample, and the points of a chiller made of plain formulas."""
    day, rng = np.arange(0, days, step / 1440), np.random.default_rng(seed)
    load, noise = 0.7 + 0.25 * np.sin(2 * np.pi * day), rng.normal(size=(7, len(day)))
    return day, {
        "power": size * 150 * load * (1 + 0.01 * noise[0]),
        "chw_entering_temp": 7 + 5 * load + 0.05 * noise[1],
        "chw_leaving_temp": 7 + 0.05 * noise[2],
        "chw_flow": size * 40 * (1 + 0.01 * noise[3]),
        "cw_entering_temp": 22 + 8 * load + 0.1 * noise[4],
        "cw_leaving_temp": 22 + 13 * load + 0.1 * noise[4] + 0.05 * noise[5],
        "outdoor_temp": np.round(20 + 10 * load + 0.3 * noise[6]),
    }


def analysed(folder, day, columns):
    points = "".join(f'{name} = {{ unit = "{UNITS.get(name, "degC")}" }}\n' for name in columns)
    (folder / "site.toml").write_text(
        f'[assets.ch]\nkind = "chiller"\n[assets.ch.points]\n{points}'
    )
    times = [START + timedelta(minutes=round(1440 * each)) for each in day]
    pl.DataFrame({"time": times} | columns).write_csv(folder / "trend.csv")
    return twin.analyze(twin.load_site(folder / "site.toml"), [folder / "trend.csv"]).assets["ch"]


SITES = pytest.mark.parametrize(("step", "size", "seed"), [(5, 0.2, 1), (30, 1, 2), (60, 8, 3)])


@SITES
def test_days_without_flow_are_no_baseline(tmp_path, step, size, seed):
    day, columns = chiller(24, step, size, seed)
    del columns["power"]
    columns["chw_flow"][day < 10] = 0.2 * size
    columns["chw_leaving_temp"][day < 10] = columns["chw_entering_temp"][day < 10] - 0.9
    report = analysed(tmp_path, day, columns).report
    assert ((report.baseline.start - START).days, report.findings) == (10, [])


@SITES
@pytest.mark.parametrize(("days", "stuck"), [(1.5, []), (4, ["outdoor_temp"])])
def test_whole_degree_weather_may_rest_for_a_day(tmp_path, step, size, seed, days, stuck):
    day, columns = chiller(14, step, size, seed)
    columns["outdoor_temp"][day > 14 - days] = 25
    assert [each.point for each in analysed(tmp_path, day, columns).report.findings] == stuck


@SITES
def test_an_outage_is_one_finding_that_names_its_points(tmp_path, step, size, seed):
    day, columns = chiller(16, step, size, seed)
    lost = [name for name in columns if name.startswith(("chw_", "cw_"))]
    for name in lost:
        columns[name][(day >= 12) & (day < 14)] = np.nan
    report = analysed(tmp_path, day, columns).report
    (gap,) = report.findings
    assert (gap.fault, gap.state, gap.urgency) == ("data_gap", "resolved", "info")
    assert all(f"({name})" in gap.summary for name in lost)
    assert "(power)" not in gap.summary
    assert report.status == "healthy"


@pytest.mark.parametrize("seed", [1, 2])
def test_a_leak_is_found_without_a_meter_that_died_at_zero(seed):
    site, point = site_of("R407C chiller, air-cooled"), "power"
    leak = Trouble(ASSET, "refrigerant_leak", 0.3, start_day=12, end_day=14)
    readings = simulate(site, Scenario(START, 18, seed=seed, troubles=[leak])).readings(
        site.assets[ASSET]
    )
    times, values = readings[point].time_ms, readings[point].values
    readings[point] = Series(times, values * (times < times[0] + 10 * DAY_MS))
    findings = {f.fault: f for f in in_one_step(site, ASSET, readings).report.findings}
    assert findings.keys() == {"sensor_fault", "refrigerant_leak"}
    assert findings["sensor_fault"].point == point
    assert "reads 0 while" in findings["sensor_fault"].summary
    assert findings["refrigerant_leak"].extra_energy_kwh is None


def test_a_point_that_has_never_reported_is_told_of(tmp_path):
    ingested = analysed(tmp_path, *chiller(1, 30, 1, 0)).state.ingested
    asset = twin.load_site(tmp_path / "site.toml").assets["ch"]
    assert unheard(asset, ingested) == unheard(asset, Ingested()) == []
    readings = {name: last for name, last in ingested.readings.items() if name != "chw_flow"}
    (note,) = unheard(asset, ingested.but(readings=readings))
    assert "no reading yet of: chilled water flow (chw_flow)" in note
