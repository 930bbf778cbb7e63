"""The commands that assign work, say what was found, and take a machine out of service."""

import json
import sys

import pytest

from tests.support.upkeep import facts, finding, hours, put, site_text, step
from twin.store.database import Store


@pytest.fixture
def site(tmp_path):
    (path := tmp_path / "site.toml").write_text(site_text())
    with Store(tmp_path / "twin-data", create=True) as store:
        put(store, facts(hours(15, step(0.1)), finding("refrigerant_leak")))
    return path


@pytest.fixture
def job(cli, site):
    return json.loads(cli("plan", site, "--json").out)["recommendations"][0]["id"]


def test_from_an_assignment_to_the_hit_rate(cli, site, job, tmp_path, monkeypatch):
    monkeypatch.setenv("HVAC_TWIN_USER", "supervisor")
    assert "Give --to" in cli("service", "assign", site, job).err
    assigned = cli("service", "assign", site, job, "--to", "technician", "--work-order", "17")
    assert "Assigned to technician. Work order 17." in assigned.out
    assert "overdue" in cli("plan", site).out
    assert "assigned to technician, work order 17" in cli("alert", "digest", site).out
    visit = ("service", "record", site, "ch1", "inspection", "--job", job, "--by", "technician")
    assert "Work order 17. Nothing found." in " ".join(
        cli(*visit, "--found", "nothing").out.split()
    )
    assert (
        cli("service", "outcome", site, 1, "other", "--found-fault", "condenser_fouling").code == 0
    )
    printed = cli("service", "outcomes", site, "--csv", tmp_path / "out.csv").out
    assert "refrigerant_leak: 1 (0 confirmed, 0 nothing, 1 another fault)." in printed
    assert ",other,condenser_fouling," in (tmp_path / "out.csv").read_text()
    log = json.loads(cli("service", "activity", site, "--json").out)["activity"]
    assert [entry["by"] for entry in log] == ["supervisor", "technician", "supervisor"]


def test_status_says_that_a_machine_is_out_of_service(cli, site):
    assert cli("service", "suspend", site, "ch1", "--note", "Overhaul").code == 0
    assert "out of service" in " ".join(cli("status", site).out.split())
    assert cli("service", "resume", site, "ch1").code == 0
    assert "Taken out of service. Why: Overhaul" in cli("service", "activity", site).out


def test_dismissing_an_urgent_job_asks_for_a_reason_only_at_a_terminal(cli, site, job, monkeypatch):
    assert cli("dismiss", site, job).code == 0
    monkeypatch.setattr(sys.stdin, "isatty", lambda: True)
    monkeypatch.setattr("typer.prompt", lambda question: "To be scrapped")
    assert cli("dismiss", site, job).code == 0
    assert "Why: To be scrapped" in cli("service", "activity", site).out
