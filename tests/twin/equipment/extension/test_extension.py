"""What docs/development.md promises: a kind or a fault takes one file and one registry line."""

import json
from dataclasses import replace

import numpy as np
import polars as pl
import pytest

import twin
from benchmarks.simulated_machines import ASSET, in_one_step, judge, site_text
from tests.twin.equipment.extension.fan_failure import FAN_FAILURE
from twin.config.loader import parse_site
from twin.equipment.refrigeration.faults import FAULTS
from twin.equipment.refrigeration.machine import RefrigerationUnit
from twin.equipment.refrigeration.split import Split
from twin.equipment.registry import KINDS
from twin.simulation.scenario import Scenario, Trouble
from twin.simulation.telemetry import simulate

ROOFTOP = site_text("R410A rooftop, valve")
COSTS = "[costs]\nelectricity_per_kwh = 0.2\nlabour_per_hour = 50\n"
PUMP = """
[assets.p1]
kind = "pump"
[assets.p1.points]
speed = { unit = "%" }
flow = { unit = "L/s" }
power = { unit = "kW" }
"""


class Minisplit(Split):
    pass


@pytest.fixture
def pump(monkeypatch, tmp_path):
    """The site file and the trend of a pump whose strainer blocks on day 10."""
    monkeypatch.setitem(KINDS, "pump", "tests.twin.equipment.extension.pump:Pump")
    hours, rng = np.arange(0, 13 * 24, 0.25), np.random.default_rng(0)
    speed, blocked = 0.7 + 0.2 * np.sin(hours / 24 * 2 * np.pi), hours > 240
    trend = {
        "time": np.datetime64("2025-06-01", "ms") + (hours * 3_600_000).astype(int),
        "speed": 100 * speed,
        "flow": 20 * speed * (1 - 0.3 * blocked) * rng.normal(1, 0.01, len(hours)),
        "power": 11 * speed**3 * (1 - 0.15 * blocked) * rng.normal(1, 0.01, len(hours)),
    }
    pl.DataFrame(trend).write_csv(tmp_path / "pump.csv")
    (tmp_path / "site.toml").write_text(COSTS + PUMP)
    return tmp_path / "site.toml", tmp_path / "pump.csv"


def test_a_new_kind_is_checked_diagnosed_planned_and_reported(pump, cli, tmp_path):
    assert cli("check", *pump).code == 0
    [finding] = json.loads(cli("analyze", *pump, "--json").out)["assets"]["p1"]["findings"]
    assert (finding["fault"], finding["state"]) == ("blocked_strainer", "active")
    assert finding["onset"].startswith("2025-06-11")
    assert "Clean the strainer" in cli("plan", *pump).out
    cli("analyze", *pump, "--report", tmp_path / "audit.html")
    assert "Blocked strainer" in (tmp_path / "audit.html").read_text()


def test_a_kind_without_a_simulator_says_so(pump, cli, tmp_path):
    outcome = cli("simulate", pump[0], "--out", tmp_path / "out.csv")
    assert outcome.code == 2 and "a pump cannot be simulated" in outcome.err


def test_an_empty_subclass_behaves_as_its_parent(monkeypatch):
    monkeypatch.setitem(KINDS, "minisplit", f"{__name__}:Minisplit")
    scenario = Scenario(days=13, troubles=[Trouble(ASSET, "filter_fouling", 0.5, 10)])
    parent, child = (
        judge(parse_site(text), scenario).report
        for text in (ROOFTOP, ROOFTOP.replace('"split"', '"minisplit"'))
    )
    assert [finding.fault for finding in child.findings] == ["filter_fouling"]
    assert child == parent.model_copy(update={"kind": "minisplit"})


def test_a_new_fault_is_assessed_named_worded_and_priced(monkeypatch):
    monkeypatch.setattr(RefrigerationUnit, "all_faults", [*FAULTS, FAN_FAILURE])
    gaps = {gap.fault: gap.missing for gap in parse_site(ROOFTOP).assets[ASSET].not_assessed()}
    assert gaps[FAN_FAILURE.name] == ["condenser_fan_power"]

    # Less air over the coil, and less power to the fans.
    site = parse_site(f'{COSTS}{ROOFTOP}\ncondenser_fan_power = {{ unit = "kW" }}')
    scenario = Scenario(days=13, troubles=[Trouble(ASSET, "condenser_fouling", 0.4, 10)])
    readings = simulate(site, scenario).readings(site.assets[ASSET])
    fans = readings["condenser_fan_power"]
    stopped = fans.time_ms >= fans.time_ms[0] + 10 * 86_400_000
    readings["condenser_fan_power"] = replace(fans, values=fans.values * (1 - 0.5 * stopped))
    result = in_one_step(site, ASSET, readings)
    [finding] = result.report.findings
    assert (finding.title, finding.state, finding.check) == (
        "Condenser fan out",
        "active",
        FAN_FAILURE.check,
    )
    [job] = twin.make_plan(site, {ASSET: result}).recommendations
    assert (job.action, job.title, job.job_cost) == ("repair_fan", FAN_FAILURE.action_title, 75)
