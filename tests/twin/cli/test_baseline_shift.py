"""A simulated machine that is repaired after a faulty baseline, from the offer to its use."""

import json
import re
import shlex
import shutil
from datetime import timedelta

import httpx
import pytest

from tests.support.live import Rig, chiller, day, gas, site_text, stream, write_csv
from tests.support.upkeep import finding
from twin.config.web import WebSettings
from twin.core.clock import WALL_CLOCK, wall_ms
from twin.core.display import moment
from twin.core.windows import DAY_MS
from twin.planning.actions import record_service, remove_service_record
from twin.store.assets import read_marks, save_report, set_marks
from twin.web.server import WebServer

SITE = site_text(chiller("ch1"), webhook="https://staff.invalid/")
REPAIRED_ON = 6


def readings():
    return stream(gas(0, REPAIRED_ON), days=16, minutes=15)


@pytest.fixture(scope="module")
def shifted(tmp_path_factory):
    rig = Rig(tmp_path_factory.mktemp("shifted"), SITE, wall_ms())
    with rig.store:
        rig.feed(readings())
    return rig.store.folder


@pytest.fixture
def site(tmp_path):
    (tmp_path / "my site.toml").write_text(SITE)
    return tmp_path / "my site.toml"


@pytest.fixture
def rig(shifted, tmp_path):
    shutil.copytree(shifted, tmp_path / "twin-data")
    made = Rig(tmp_path / "twin-data", SITE, wall_ms())
    with made.store:
        yield made


@pytest.fixture
def page(rig):
    server = WebServer(rig.site, WebSettings(port=0), rig.store, WALL_CLOCK)
    url = server.start()
    with httpx.Client(base_url=url, trust_env=False, timeout=60) as client:
        yield client
    server.stop()


def change_report(rig, **changes):
    report = rig.report().model_copy(update=changes)
    with rig.store.write() as db:
        save_report(db, "ch1", report)


def test_the_command_that_status_offers_makes_it_healthy(site, rig, cli):
    assert "inconclusive since 2024-06-09" in cli("plan", site).out
    listing = cli("status", site).out
    assert "ch1: inconclusive since 2024-06-09" in listing
    (command,) = re.findall(r"hvac-twin (recalibrate .*)", listing)
    assert command in cli("status", site, "ch1").out
    done = cli(*shlex.split(command))
    assert (done.code, done.err) == (0, "")
    assert "(chiller): healthy" in done.out and "would have shown" in done.out


def test_the_key_that_analyze_offers_makes_it_healthy(site, cli):
    trends = write_csv(site.with_name("trends.csv"), readings())
    (line,) = re.findall(r"baseline = \{ from = .* \}", cli("analyze", site, trends).out)
    site.write_text(site_text(chiller("ch1", line)))
    assert "(chiller): healthy" in cli("analyze", site, trends).out


def test_the_pages_form_starts_from_the_shift_and_makes_it_healthy(rig, page):
    assert "1 machine is inconclusive" in page.get("/").text
    assert "recalibrate?asset=ch1" in page.get("/machine?id=ch1").text
    assert 'hvac_twin_active_findings{category="baseline"} 1' in page.get("/metrics").text
    (start,) = re.findall(
        r'name="start" value="(2024-06-09T.*?)"', page.get("/recalibrate?asset=ch1").text
    )
    for bad in ("", "soon", "2999-01-01", "0001-01-01"):
        assert page.post("/recalibrate?asset=ch1", data={"start": bad}).status_code == 400
    assert page.post("/recalibrate?asset=ch1", data={"start": start}).status_code == 303
    rig.settle()
    assert page.get("/api/v1/assets/ch1").json()["status"] == "healthy"


def test_a_data_problem_takes_the_offer_away_and_is_warned_of(site, rig, page, cli):
    sensor = finding("sensor_fault", point="power")
    change_report(
        rig, status="fault", reason=None, since=None, findings=[*rig.report().findings, sensor]
    )
    shown = cli("status", site, "ch1").out.replace(str(site.parent), "")
    assert "Data problems:" in shown and "Machine faults" not in shown
    for text in (shown, page.get("/machine?id=ch1").text, page.get("/report?id=ch1").text):
        assert not re.search(r"[Rr]ecalibrate|new baseline should", text)
    assert "<b>0 of 1</b>machines with a fault" in page.get("/report?id=ch1").text
    assert "machine?id=ch1" in page.get("/?condition=data").text
    assert "machine?id=ch1" not in page.get("/?condition=fault").text
    assert "cannot be relied on" in page.get("/recalibrate?asset=ch1").text
    assert "Warning: Its readings cannot be relied on" in cli("recalibrate", site, "ch1").err


@pytest.mark.parametrize(("days_later", "offered"), [(-3, False), (6, False), (20, True)])
def test_no_baseline_is_offered_that_would_take_in_an_open_fault(
    site, rig, cli, days_later, offered
):
    (shift,) = rig.report().findings
    leak = finding("refrigerant_leak").model_copy(
        update={"onset": shift.onset + timedelta(days=days_later)}
    )
    change_report(rig, status="fault", reason=None, since=None, findings=[leak, shift])
    shown = cli("status", site, "ch1").out
    assert ("hvac-twin recalibrate" in shown) == offered
    assert ("Repair its fault first" in shown) != offered


@pytest.mark.parametrize("cause", ["silence", "failure"])
def test_a_stored_healthy_is_not_shown_once_it_is_stale(site, rig, page, cli, cause):
    change_report(rig, status="healthy", reason=None, since=None, findings=[])
    marks = {"heard_ms": wall_ms() - DAY_MS} if cause == "silence" else {"problem": "It failed."}
    with rig.store.write() as db:
        set_marks(db, "ch1", **{"heard_ms": wall_ms()} | marks)
    documents = [
        json.loads(cli("status", site, "--json").out)["assets"]["ch1"],
        page.get("/api/v1/assets/ch1").json(),
        *page.get("/api/v1/assets?status=inconclusive").json()["assets"],
    ]
    assert [each["status"] for each in documents] == ["inconclusive"] * 3
    assert all(each["reason"] and each["since"] for each in documents)
    assert documents[0]["latest_age_hours"] > 24 * 365
    assert "ch1" in page.get("/api/v1/plan").json()["inconclusive"]
    assert 'hvac_twin_assets_by_status{status="healthy"} 0' in page.get("/metrics").text
    texts = [page.get(f"/{name}?id=ch1").text for name in ("machine", "report")]
    for text in (cli("status", site, "ch1").out, *texts):
        assert "nconclusive since" in text and "days old" in text
        assert "would have shown" not in text.lower()


def test_a_past_service_has_it_judged_again_without_a_second_alert(site, rig, cli):
    before, at = rig.alerts(), moment(day(REPAIRED_ON)).isoformat()
    done = cli("service", "record", site, "ch1", "purge_non_condensables", "--at", at)
    assert "better than its baseline: recalibrate" in " ".join(done.out.split())
    assert rig.counters()["replays"] == 1
    assert cli("service", "remove", site, 1).code == 0
    assert rig.counters()["replays"] == 2
    assert rig.alerts() == before == ["finding.opened"]


def test_a_healthy_machine_or_a_service_done_just_now_is_not_judged_again(rig):
    record_service(rig.store, rig.site, "ch1", "clean_condenser", time=moment(day(17)))
    change_report(rig, status="healthy", findings=[])
    past = record_service(rig.store, rig.site, "ch1", "clean_condenser", time=moment(day(6)))
    remove_service_record(rig.store, rig.site, past.id)
    assert rig.read(read_marks, "ch1").changed_ms is None
