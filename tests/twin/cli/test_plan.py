"""`plan`, `audit` and `analyze` on files, and the commands that act on the stored plan."""

import csv
import json

import pytest
from icalendar import Calendar

from tests.support import live
from tests.support.live import Running
from tests.support.parts import wait_for
from tests.support.receiver import Receiver
from tests.support.upkeep import (
    LEAK_CHECKED,
    PRICES,
    alerts,
    facts,
    finding,
    hours,
    put,
    site_text,
    step,
)
from twin.config.loader import load_site
from twin.planning.stored import read_plan
from twin.store.database import Store


@pytest.fixture
def site(tmp_path):
    path = tmp_path / "site.toml"
    path.write_text(site_text(keys=f'name = "[red]Roof\\u001b[2J"\n{LEAK_CHECKED}'))
    with Store(tmp_path / "twin-data", create=True) as store:
        put(store, facts(hours(15, step(0.1)), finding()))
    return path


@pytest.fixture
def jobs(cli, site):
    return lambda: json.loads(cli("plan", site, "--json").out)["recommendations"]


@pytest.fixture
def fouled(data):
    folder = data / "rp1043"
    return folder / "condenser_fouling-4.csv", "--baseline", folder / "normal.csv"


def test_rp1043_fouling_yields_clean_condenser_without_money(cli, data, fouled):
    outcome = cli("analyze", data / "rp1043" / "site.toml", *fouled, "--json")
    (job,) = json.loads(outcome.out)["assets"]["chiller"]["recommendations"]
    assert (job["action"], job["verdict"], job["job_cost"]) == ("clean_condenser", "needed", None)
    assert job["due"] and job["month_of_delay"]["kwh"] > 0
    assert "Prices are missing" in job["summary"]


def test_analyze_plan_and_audit_agree_on_files(cli, data, tmp_path):
    folder, site = data / "rooftop", tmp_path / "site.toml"
    site.write_text(f"{(folder / 'site.toml').read_text()}\n[costs]\n{PRICES}")
    files = [folder / "fouled-58.csv"]
    files += [word for day in "12" for word in ("--baseline", folder / f"healthy-090{day}.csv")]
    analysed = cli("analyze", site, *files, "--json", "--report", tmp_path / "a.html")
    (job,) = json.loads(analysed.out)["assets"]["circuit-1"]["recommendations"]
    assert job["action"] == "clean_condenser" and job["payback_days"] < 365
    assert json.loads(cli("plan", site, *files, "--json").out)["recommendations"] == [job]
    assert cli("audit", site, *files, "-o", tmp_path / "b.html").code == 0
    assert (tmp_path / "a.html").read_bytes() == (tmp_path / "b.html").read_bytes()
    assert "Clean the condenser (clean_condenser)" in cli("analyze", site, *files).out


def test_the_table_lists_jobs_by_id_and_keeps_names_as_text(cli, site, jobs):
    for outcome in (cli("plan", site), cli("plan", site, "--details")):
        assert all(job["id"] in outcome.out for job in jobs())
        assert "[red]Roof" in outcome.out and "\x1b" not in outcome.out


def test_the_plan_is_written_for_a_spreadsheet_and_a_calendar(cli, site, tmp_path):
    sheet, calendar = tmp_path / "plan.csv", tmp_path / "plan.ics"
    assert cli("plan", site, "--csv", sheet, "--ical", calendar).code == 0
    rows = list(csv.DictReader(sheet.read_text("utf-8-sig").splitlines()))
    assert [row["action"] for row in rows] == ["clean_condenser", "leak_check"]
    assert len(Calendar.from_ical(calendar.read_bytes()).walk("VEVENT")) == 2
    assert cli("plan", site, "--csv", "-").out.startswith("rank,id,")


@pytest.mark.parametrize(
    ("command", "status"),
    [
        (["acknowledge"], "acknowledged"),
        (["dismiss"], "dismissed"),
        (["snooze", "--days", "3"], "snoozed"),
        (["snooze", "--until", "2025-06-01"], "snoozed"),
    ],
)
def test_a_job_s_status_is_set_and_undone(cli, site, jobs, command, status):
    job_id = jobs()[0]["id"]
    assert status in cli(*command, site, job_id, "--note", "WO 17").out
    assert (job_id, status, "WO 17") in [(job["id"], job["status"], job["note"]) for job in jobs()]
    cli("reopen", site, job_id)
    assert {job["status"] for job in jobs()} == {"open"}


def test_a_service_is_recorded_listed_audited_and_removed(cli, site, jobs, tmp_path):
    extras = "--cost", "250", "--refrigerant-added", "2 lb", "--note", "By Acme"
    assert "Being checked" in cli("service", "record", site, "ch1", "clean_condenser", *extras).out
    assert [job["action"] for job in jobs()] == ["leak_check"]
    (done,) = json.loads(cli("service", "list", site, "--json").out)["services"]
    assert done["service"]["refrigerant_added_kg"] == pytest.approx(0.907, abs=0.001)
    cli("audit", site, "-o", tmp_path / "audit.html")
    assert "By Acme" in (tmp_path / "audit.html").read_text("utf-8")
    assert cli("service", "remove", site, done["service"]["id"]).code == 0
    assert len(jobs()) == 2


def test_a_machine_that_is_still_learning_does_not_pass_for_sound(cli, site):
    with Store(site.parent / "twin-data") as store:
        put(store, facts(hours(15), status="learning"))
    assert "Not judged yet" in cli("plan", site).err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("plan SITE --data-dir nowhere", "no store in"),
        ("plan SITE --asset ch2", 'no asset "ch2"'),
        ("plan SITE --baseline-until 2025-01-01", "need trend files"),
        ("plan SITE --json --csv -", "same place"),
        ("plan SITE --csv SITE", "one of the inputs"),
        ("audit SITE -o nowhere/audit.html", "no folder"),
        ("audit SITE -o .", "is a folder"),
        ("analyze SITE trends.csv --report SITE", "one of the inputs"),
        ("acknowledge SITE 123", "no job '123'"),
        ("snooze SITE 123 --until tomorrow", "not a date"),
        ("snooze SITE 123 --until 2025-06-01 --days 2", "not both"),
        ("service record SITE ch1 clean", "clean_"),
        ("service record SITE ch1 leak_check --at 3/4/25", "--at"),
        ("service record SITE ch1 leak_check --cost -5", "cost = -5"),
        ("service record SITE ch1 repair_leak --refrigerant-added 2400", "0 to 48 kg"),
        ("service remove SITE 99999999999999999999", "no service"),
    ],
)
def test_bad_input_is_refused_with_its_cause(cli, site, arguments, message):
    outcome = cli(*(site if word == "SITE" else word for word in arguments.split()))
    assert (outcome.code, outcome.out) == (2, "")
    assert message in outcome.err


def test_run_sends_a_due_job_once_over_a_restart_and_plans_as_analyze_does(
    cli, data, mosquitto, tmp_path
):
    runs = [data / "rp1043" / f"{name}.csv" for name in ("normal", "refrigerant_leak-4")]
    live = 'source = "bms"\ntopic = "ch"\nbaseline.until = 2024-06-02'
    machine = (
        (data / "rp1043" / "site.toml")
        .read_text()
        .replace("refrigerant =", f"{live}\nrefrigerant =")
    )
    rows = [row for run in runs for row in csv.DictReader(run.read_text().splitlines())]
    site, folder = tmp_path / "live.toml", tmp_path / "twin-data"
    with Receiver() as staff:
        site.write_text(
            f'{machine}[sources.bms]\nkind = "mqtt"\nurl = "{mosquitto.url}"\n'
            f'[alerts.staff]\nkind = "webhook"\nurl = "{staff.url}"\nevents = ["job.due"]'
        )
        (job,) = json.loads(cli("plan", site, *runs, "--json").out)["recommendations"]
        with Running(site, folder):
            mosquitto.publish([("ch", json.dumps(row)) for row in rows])
            wait_for(lambda: staff.accepted, "the alert")
        site.write_text(f"{site.read_text()}\n[costs]\n{PRICES}")
        with Running(site, folder), Store(folder) as store:
            (planned,) = wait_for(
                lambda: [
                    j for j in read_plan(store, load_site(site)).recommendations if j.job_cost
                ],
                "the plan at the new prices",
            )
            assert [alert["type"] for alert in alerts(store)].count("job.due") == 1
    assert (planned.id, planned.action, str(planned.due)) == (job["id"], "repair_leak", job["due"])
    assert {request.body["job"]["id"] for request in staff.accepted} == {job["id"]}


def test_a_new_id_does_not_empty_the_plan_without_a_word(cli, tmp_path):
    site = tmp_path / "site.toml"
    site.write_text(live.site_text(live.chiller("ch1")))
    with (rig := live.Rig(tmp_path / "twin-data", site.read_text())).store:
        rig.feed(live.stream(days=1))
    site.write_text(live.site_text(live.chiller("roof")))
    done = cli("plan", site)
    assert done.code == 0 and 'previous_id = "ch1"' in done.err
    assert "Not judged yet, for want of a baseline or of data: 'roof'." in done.err
