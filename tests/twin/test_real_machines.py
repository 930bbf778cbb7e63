"""What the twin must get right on measurements that it was not made for."""

import polars as pl
import pytest

from benchmarks import real_machines
from benchmarks.real_machines import active
from twin.analysis.files import analyze
from twin.config.loader import load_site, parse_site


@pytest.fixture(scope="module")
def runs(data):
    return real_machines.rp1043_runs(data)


def fault_of(run):
    return run.rsplit("-", 1)[0]


def test_rp1043_names_the_right_fault(runs):
    assert len(runs) == 14
    assert sum(fault_of(run) in active(report) for run, report in runs.items()) >= 12


def test_rp1043_names_and_suspects_nothing_else(runs):
    others = {
        run: [f.fault for f in report.findings if f.fault != fault_of(run)]
        for run, report in runs.items()
    }
    assert not any(others.values()), others


def test_a_finding_carries_what_a_technician_needs(runs):
    [finding] = runs["non_condensables-4"].findings
    subcooling = next(item for item in finding.evidence if item.quantity == "subcooling")
    assert subcooling.measured - subcooling.expected > 4
    assert subcooling.text in finding.summary
    assert finding.onset < finding.opened
    assert 0.9 <= finding.confidence < 1
    assert finding.extra_energy_kwh > 50
    assert "Purge" in finding.check


def test_unseen_operating_points_are_healthy(data):
    report = real_machines.rp1043_unseen_points(data)
    assert (report.status, report.findings) == ("healthy", [])
    assert report.accuracy["power"].cv_rmse <= 0.03


def test_a_blocked_rooftop_condenser_is_fouling_alone(data):
    report = real_machines.rooftop(data, "fouled-58", "0901", "0902")
    assert [(f.fault, f.state) for f in report.findings] == [("condenser_fouling", "active")]


@pytest.mark.parametrize(("day", "baseline"), [("0902", "0901"), ("0901", "0902")])
def test_a_cycling_fan_on_a_cold_morning_is_no_fault(data, day, baseline):
    report = real_machines.rooftop(data, f"healthy-{day}", baseline)
    assert (report.status, report.findings) == ("healthy", [])


def test_a_chiller_without_refrigerant_points(data):
    report = real_machines.campus(data)
    assert report.findings == []
    assert report.accuracy["power"].cv_rmse <= 0.07
    assert report.samples.used >= (report.samples.read - report.samples.rejected["off"]) / 2
    blind = {gap.fault for gap in report.not_assessed}
    assert {"refrigerant_leak", "refrigerant_overcharge", "non_condensables"} <= blind


def test_a_cycling_split_is_healthy(data):
    reports = real_machines.cycling_split(data)
    assert [(r.status, r.findings) for r in reports.values()] == [("healthy", [])] * 3


@pytest.mark.parametrize(
    ("column", "error", "point"),
    [
        ("PRC", 8, "discharge_pressure"),
        ("PRE", -3, "suction_pressure"),
        ("TCI", -2, "cw_entering_temp"),
        ("TCO", 2, "cw_leaving_temp"),
        ("TRC_sub", 4, "subcooling"),
        ("TR_dis", -999, "discharge_temp"),
    ],
)
def test_a_misreading_sensor_is_not_the_machine(data, tmp_path, column, error, point):
    healthy, misread = data / "rp1043" / "normal.csv", tmp_path / "misread.csv"
    rows = pl.read_csv(healthy, infer_schema_length=None)
    rows.with_columns(pl.col(column) + error).write_csv(misread)
    report = analyze(load_site(data / "rp1043" / "site.toml"), [misread], [healthy])
    findings = report.assets["chiller"].report.findings
    assert [(f.fault, f.point, f.state) for f in findings] == [("sensor_fault", point, "active")]


def test_without_subcooling_gas_is_a_loss_of_unknown_cause(data):
    folder = data / "rp1043"
    lines = (folder / "site.toml").read_text().splitlines()
    site = parse_site("\n".join(line for line in lines if not line.startswith("subcooling")))
    analysis = analyze(site, [folder / "non_condensables-4.csv"], [folder / "normal.csv"])
    [finding] = analysis.assets["chiller"].report.findings
    assert (finding.fault, finding.state) == ("efficiency_loss", "active")
    assert "non_condensables" in finding.could_also_be
    assert "liquid_temp" in finding.would_separate or "subcooling" in finding.would_separate


def test_without_subcooling_an_overcharge_is_not_called_fouling(data):
    folder = data / "rp1043"
    lines = (folder / "site.toml").read_text().splitlines()
    site = parse_site("\n".join(line for line in lines if not line.startswith("subcooling")))
    analysis = analyze(site, [folder / "refrigerant_overcharge-4.csv"], [folder / "normal.csv"])
    report = analysis.assets["chiller"].report
    assert active(report) <= {"efficiency_loss"}
    assert any("refrigerant_overcharge" in finding.could_also_be for finding in report.findings)


def test_a_chiller_that_learns_by_itself_raises_nothing(data):
    folder = data / "campus-chiller"
    analysis = analyze(load_site(folder / "site.toml"), [folder / "chiller-1.csv"])
    assert analysis.assets["chiller"].report.baseline
    assert analysis.assets["chiller"].events == []
