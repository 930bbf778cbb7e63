"""The plan's table and the fleet's rows, on planted findings."""

import re
from contextlib import ExitStack

import httpx
import pytest

from tests.support.upkeep import day, facts, finding, hours, make_site, put, step
from tests.twin.web.plant import visible_text
from twin.config.web import WebSettings
from twin.core.clock import Clock
from twin.core.display import milliseconds
from twin.planning.planner import Planner
from twin.store.database import Store
from twin.web.server import WebServer

FAULTS = {
    "ch1": "refrigerant_leak",
    "ch2": "condenser_fouling",
    "ch3": "non_condensables",
    "ch4": "condenser_fouling",
}
SITE = make_site(keys='charge = "90 kg"\nmaintenance.leak_check_rules = "eu"', names=FAULTS)


@pytest.fixture
def page(tmp_path):
    with ExitStack() as stack:
        store = stack.enter_context(Store(tmp_path, create=True))
        clock = Clock(lambda: milliseconds(day(15)))
        for name, fault in FAULTS.items():
            put(store, facts(hours(15, step(0.1)), finding(fault, asset=name), name=name), name)
        Planner(SITE, store, clock).refresh()
        server = WebServer(SITE, WebSettings(port=0), store, clock)
        client = stack.enter_context(httpx.Client(base_url=server.start(), trust_env=False))
        stack.callback(server.stop)
        jobs = client.get("/api/v1/plan").json()["recommendations"]
        client.repairs = {job["asset"]: job["id"] for job in jobs if job["finding_id"]}
        yield client


def rows(page, query=""):
    return re.findall(r'class="job" aria-label="(\w+): ', page.get(f"/plan{query}").text)


def test_eight_jobs_are_read_in_few_words_and_the_law_is_in_the_details(page):
    whole = page.get("/plan").text
    closed = visible_text(re.sub(r'(?s)<tr class="more">.*?</tr>', "", whole))
    assert (len(rows(page)), whole.count("2024/573")) == (8, 4)
    assert len(closed.split()) < 180 and "2024/573" not in closed


def test_filters_and_counts_agree_with_the_fleet(page):
    jobs = {name: f"/api/v1/jobs/{job_id}" for name, job_id in page.repairs.items()}
    page.post(f"{jobs['ch1']}/assign", json={"assignee": "The local page", "work_order": 4711})
    page.post(f"{jobs['ch2']}/close")
    page.post(f"{jobs['ch3']}/snooze", json={"days": 3})
    page.post(f"{jobs['ch4']}/dismiss")
    assert (
        rows(page, "?show=overdue") == rows(page, "?show=mine") == rows(page, "?q=4711") == ["ch1"]
    )
    assert (rows(page, "?show=dismissed"), rows(page, "?q=PURGE+ch3")) == (["ch4"], ["ch3"])
    assert len(rows(page)) == 6 and "6 jobs, 1 overdue" in page.get("/plan").text
    fleet = visible_text(page.get("/").text)
    for words in (
        "3 machines need attention",
        "Need attention 3 of 4 Urgent 1 · Fault 2",
        "Jobs in the plan 6 1 overdue",
        "Being checked 1",
        "without 1 machine being checked",
        "Overdue Assigned to The local page, work order 4711",
        "Serviced, being checked",
        "Dismissed",
    ):
        assert words in fleet


def test_dismissing_an_urgent_job_asks_for_a_reason(page):
    def dismiss(name, note=""):
        form = {"change": "dismiss", "note": note}
        return page.post("/job", params={"id": page.repairs[name]}, data=form)

    asked = dismiss("ch1", " ")
    assert (asked.status_code, "Say why it will not be done" in asked.text) == (400, True)
    assert rows(page, "?show=dismissed") == []
    assert dismiss("ch1", "To be scrapped").status_code == dismiss("ch3").status_code == 303
    assert "To be scrapped the local page, 16 May 2025, 00:00" in visible_text(
        page.get("/plan?show=dismissed").text
    )


def test_a_machine_out_of_service_needs_no_attention_until_it_is_back(page):
    assert page.post("/out-of-service?asset=ch1").status_code == 400
    page.post("/out-of-service?asset=ch1", data={"reason": "Pumped <down>"})
    assert "Pumped &lt;down&gt;" in page.get("/machine?id=ch1").text
    assert page.get("/api/v1/assets").json()["assets"][-1]["condition"] == "out_of_service"
    assert "3 machines need" in page.get("/").text and "ch1" not in rows(page, "?show=overdue")
    assert page.delete("/api/v1/assets/ch1/out-of-service").status_code == 204
    assert "4 machines need" in page.get("/").text and "ch1" in rows(page, "?show=overdue")
    changes = [entry["change"] for entry in page.get("/api/v1/activity").json()]
    assert changes == ["in_service", "out_of_service"]
