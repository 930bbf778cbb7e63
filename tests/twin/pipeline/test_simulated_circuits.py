"""The whole pipeline on simulated units of two circuits. The simulator shares the cycle model."""

import re
from dataclasses import replace

import numpy as np
import polars as pl
import pytest

from benchmarks.simulated_machines import ASSET, in_one_step, judge
from benchmarks.simulated_units import UNITS, points_table, unit_site, unit_text
from tests.support.units import announced, essentials, in_pieces, on, with_baseline
from twin.analysis.files import analyze
from twin.config.loader import parse_site
from twin.core.errors import InputError
from twin.pipeline.circuits import told_once
from twin.pipeline.diagnosis.log import FindingChange, FindingFacts
from twin.pipeline.state import PartKey
from twin.simulation.scenario import Event, Scenario, Trouble
from twin.simulation.table import write_csv
from twin.simulation.telemetry import simulate

CHILLER, ROOFTOP = "two-circuit chiller", "two-circuit rooftop"
HEALTHY = Scenario(on(7), 14)
SITE = with_baseline(CHILLER, HEALTHY)
TWO_FAULTS = [
    Trouble(ASSET, "A/refrigerant_leak", 0.35, 9, 0.5),
    Trouble(ASSET, "B/condenser_fouling", 0.5, 9.5, 0.5),
]


def kwh(telemetry):
    return telemetry.truth[ASSET]["power"].sum() / 12


@pytest.fixture(scope="module")
def healthy():
    return simulate(SITE, HEALTHY)


@pytest.fixture(scope="module")
def faulty():
    telemetry = simulate(SITE, replace(HEALTHY, troubles=TWO_FAULTS))
    readings = telemetry.readings(SITE.assets[ASSET])
    return telemetry, readings, in_one_step(SITE, ASSET, readings)


def test_a_healthy_unit_is_quiet_and_its_meter_counts_once(healthy):
    judged = in_one_step(SITE, ASSET, healthy.readings(SITE.assets[ASSET]))
    assert judged.report.status == "healthy" and not judged.events
    assert {part.circuit for part in judged.report.parts if part.baseline} == {None, "A", "B"}
    assert judged.windows["energy_kwh"].sum() == pytest.approx(kwh(healthy), rel=0.03)


def test_each_fault_names_its_circuit_and_together_they_cost_what_the_meter_shows(healthy, faulty):
    telemetry, _, judged = faulty
    assert sorted(announced(judged)) == ["opened A/refrigerant_leak", "opened B/condenser_fouling"]
    extra = sum(finding.extra_energy_kwh for finding in judged.report.findings)
    assert extra == pytest.approx(kwh(telemetry) - kwh(healthy), rel=0.3)
    changes = [finding.severity.capacity_change for finding in judged.report.findings]
    assert judged.report.capacity.lost_share == pytest.approx(-sum(changes) / 2, abs=1e-4)


def test_any_chunking_gives_the_same_findings(faulty):
    _, readings, judged = faulty
    assert essentials(in_pieces(SITE, readings, 12)) == pytest.approx(essentials(judged))


def test_a_rooftops_fault_names_its_circuit():
    scenario = replace(HEALTHY, days=12, troubles=[Trouble(ASSET, "B/non_condensables", 0.12, 9)])
    judged = judge(with_baseline(ROOFTOP, HEALTHY), scenario)
    assert announced(judged) == ["opened B/non_condensables"]


def test_a_fault_of_the_unit_beside_one_of_a_circuit_counts_no_energy_twice():
    low_flow = Trouble(ASSET, "low_evaporator_flow", 0.2, 8.5)
    gas = Trouble(ASSET, "B/non_condensables", 0.25, 10)
    judged = judge(SITE, replace(HEALTHY, troubles=[low_flow, gas]))
    assert announced(judged) == ["opened low_evaporator_flow", "opened B/non_condensables"]
    extra = sum(finding.extra_energy_kwh for finding in judged.report.findings)
    assert extra == pytest.approx(np.nansum(judged.windows["extra_kwh"]), rel=0.15)


@pytest.mark.parametrize(
    ("changes", "finding"),
    [
        ({"events": [Event(ASSET, "outage", 10, days=1.5)]}, "data_gap"),
        ({"troubles": [Trouble(ASSET, "outdoor_temp", 5, 9, 0, 12)]}, "sensor_fault:outdoor_temp"),
        (
            {"troubles": [Trouble(ASSET, "B/suction_pressure", 0.1, 9, 0, 11.5)]},
            "B/sensor_fault:suction_pressure",
        ),
    ],
    ids=["an outage", "a shared sensor", "one circuit's sensor"],
)
def test_a_failure_of_the_data_is_one_finding(changes, finding):
    judged = judge(SITE, replace(HEALTHY, **changes))
    opened, resolved = judged.events
    assert announced(judged)[0] == f"opened {finding}"
    assert (resolved.finding.id, resolved.finding.resolution) == (opened.finding.id, "cleared")


def test_a_shift_that_a_shared_sensor_turns_out_to_explain_becomes_that_finding():
    def change(kind, hour, circuit, cause):
        facts = FindingFacts(f"{circuit}:{cause}", cause, 0, hour, None, part=PartKey(circuit, ""))
        return FindingChange(kind, hour, facts)

    shift, bias, shared = "baseline_shift", "sensor_fault:outdoor_temp", {}
    changes = [
        change("opened", 1, "B", shift),
        change("opened", 2, "A", bias),
        change("cleared", 3, "A", bias),
        change("cleared", 4, "B", shift),
    ]
    told = told_once(SITE.assets[ASSET], shared, changes)
    assert [(c.change, c.time_ms, c.finding.id, c.finding.cause) for c in told] == [
        ("opened", 1, f"B:{shift}", shift),
        ("renamed", 2, f"B:{shift}", shift),
        ("opened", 2, f"A:{bias}", bias),
        ("cleared", 4, f"A:{bias}", bias),
    ]
    assert not shared


def two_assets(shared, own, until):
    """As site files had to describe two circuits. `own` has the points of each, by its name."""
    keys = f'kind = "chiller"\nrefrigerant = "R410A"\ncondenser = "air"\nbaseline.until = {until}'
    tables = (f"[assets.{n}]\n{keys}\n[assets.{n}.points]\n{shared}\n{own[n]}" for n in own)
    return parse_site("\n".join(tables))


def lines(table):
    return table.partition("\n")[2]


def assert_quiet_and_told_to_convert(reports):
    for report in reports:
        assert report.status == "healthy" and not [f for f in report.findings if f.opened]
        assert any("Make them one asset" in note for note in report.notes)


@pytest.mark.parametrize("own_meters", [False, True], ids=["one meter", "one loop"])
def test_an_old_site_file_with_an_asset_for_each_circuit_is_quiet(tmp_path, own_meters):
    _, shared, circuits = UNITS[CHILLER]
    text = unit_text(CHILLER)
    if own_meters:
        shared = {name: unit for name, unit in shared.items() if name != "power"}
        circuits = {name: points | {"power": "kW"} for name, points in circuits.items()}
        text = re.sub(
            r'stage = \{ from = "(.) .*', r'\g<0>\npower = { from = "\1 power", unit = "kW" }', text
        )
    telemetry = simulate(parse_site(text), HEALTHY)
    write_csv(parse_site(text), telemetry, tmp_path / "s.csv")
    own = {name: lines(points_table("", points, f"{name} ")) for name, points in circuits.items()}
    site = two_assets(lines(points_table("", shared)), own, "2025-07-09")
    results = analyze(site, [tmp_path / "s.csv"]).assets.values()
    assert_quiet_and_told_to_convert(each.report for each in results)
    total = sum(each.windows["energy_kwh"].sum() for each in results)
    assert total == pytest.approx(kwh(telemetry), rel=0.03)


def test_so_it_is_on_a_chiller_that_another_model_simulated(data):
    folder = data / "independent" / "two-circuit-chiller"
    tables = re.split(
        r"\[assets\.unit\.(?:circuits\.\d\.)?points\]", (folder / "site.toml").read_text()
    )
    shared, first, second = (table.partition("[")[0] for table in tables[1:])
    site = two_assets(shared, {"c1": first, "c2": second}, "2025-06-16")
    results = analyze(site, [folder / "healthy.parquet"]).assets.values()
    assert_quiet_and_told_to_convert(each.report for each in results)
    metered = pl.read_parquet(folder / "healthy.parquet")["kw"].sum() / 12
    assert sum(each.windows["energy_kwh"].sum() for each in results) == pytest.approx(metered, 0.03)


STAGE = 'points.stage = { from = "C stage" }'


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("[assets.machine.circuits.C]", r"circuits\.C\.points: map at least one point"),
        (
            '[assets.machine.circuits.C]\npoints.liquid_temp = { unit = "degC" }',
            "when circuit C runs",
        ),
        ('[assets.machine.circuits.C]\npoints.outdoor_temp = { unit = "degC" }', "circuits share"),
        ('[assets.machine.circuits.C]\npoints.stag = { unit = "" }', r'C\.points\.stag: .*"stage"'),
        (f'[assets.machine.circuits.C]\n{STAGE}\nrefrigerant = "R999"', r"C\.refrigerant: .*R999"),
        (f'[assets.machine.circuits.C]\n{STAGE}\ncharg = "2 kg"', r"circuits\.C\.charg"),
        (f'[assets.machine.circuits."A+B"]\n{STAGE}', "without : or"),
        (f"[assets.machine.circuits.heating]\n{STAGE}", 'is not "heating"'),
        ("[assets.machine.circuits]\nC = 3", r"circuits\.C"),
        ("".join(f"[assets.machine.circuits.C{n}]\n{STAGE}\n" for n in range(23)), "24"),
    ],
)
def test_a_bad_table_of_circuits_is_refused_with_its_place(table, message):
    with pytest.raises(InputError, match=message):
        parse_site(f"{unit_text(CHILLER)}\n{table}")


def test_a_circuit_with_too_few_points_is_named():
    asset = parse_site(f"{unit_text(CHILLER)}\n[assets.machine.circuits.C]\n{STAGE}").assets[ASSET]
    assert any(note.startswith("Circuit C has only") for note in asset.assumptions())
    assert not any("Circuit" in note for note in unit_site(CHILLER).assets[ASSET].assumptions())
