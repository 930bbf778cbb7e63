"""Another's simulation of four machines, a measured heat pump in heating, and a dry coil."""

import pytest

from benchmarks.other_machines import FAULTS, MACHINES, heating, independent, opened, true_extra_kwh
from twin.analysis.files import analyze
from twin.config.loader import load_site, parse_site

UNSEEN = ("inverter-heat-pump", "gas")
"""Coil thermistors cannot show gas."""
UNDERRATED = ("inverter-heat-pump", "clog")
"""Its extra energy is known to read a third of the truth: see the validation page."""


@pytest.mark.parametrize("machine", MACHINES)
def test_a_healthy_season_is_quiet(data, machine):
    assert independent(data, machine, "healthy").findings == []


@pytest.mark.parametrize("run", FAULTS)
@pytest.mark.parametrize("machine", MACHINES)
def test_each_fault_is_named_on_its_circuit_with_no_other_name(data, machine, run):
    report = independent(data, machine, run)
    name = "efficiency_loss" if (machine, run) == UNSEEN else FAULTS[run]
    circuits = [None] if "circuit" not in machine else ["1", "2"] if run == "fouling" else ["1"]
    assert report.status == "fault"
    assert {(f.fault, f.circuit) for f in report.findings} == {(name, c) for c in circuits}
    extra = sum(finding.extra_energy_kwh or 0 for finding in opened(report))
    assert (0.5 < extra / true_extra_kwh(data, machine, run) < 2) == ((machine, run) != UNDERRATED)


@pytest.mark.parametrize(("run", "named"), [("clean-8C", 0), ("blocked-8C", 1), ("blocked-2C", 1)])
def test_a_blocked_outdoor_coil_is_named_in_heating(data, run, named):
    report = heating(data, run)
    active = [(f.fault, f.title) for f in report.findings if f.state != "resolved"]
    assert active == named * [("condenser_fouling", "Blocked outdoor coil")]
    assert (report.mode, report.status) == ("heating", "fault" if named else "healthy")


@pytest.mark.parametrize("with_humidity", [True, False])
@pytest.mark.parametrize(("healthy", "judged"), [("wet", "dry"), ("dry", "wet")])
def test_other_room_humidity_is_no_fault(data, healthy, judged, with_humidity):
    folder = data / "dry-coil"
    lines = (folder / "site.toml").read_text().splitlines()
    site = parse_site("\n".join(n for n in lines if with_humidity or "return_air_rh" not in n))
    [only] = analyze(site, [folder / f"{judged}.csv"], [folder / f"{healthy}.csv"]).assets.values()
    assert (only.report.status, only.report.findings) == ("healthy", [])


@pytest.mark.parametrize("run", ["normal-cf", "normal-eo", "normal-r", "normal1"])
def test_the_chillers_other_healthy_runs_are_quiet(data, run):
    folder = data / "rp1043"
    files = [folder / "other-healthy" / f"{run}.csv"], [folder / "normal.csv"]
    [only] = analyze(load_site(folder / "site.toml"), *files).assets.values()
    assert (only.report.status, only.report.findings) == ("healthy", [])
