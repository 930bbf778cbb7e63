import json

import pytest
from playwright.sync_api import sync_playwright

from tests.support.parts import program
from tests.support.upkeep import (
    HandClock,
    cleared,
    day,
    facts,
    finding,
    hours,
    make_site,
    put,
    step,
)
from twin.planning.actions import record_service
from twin.planning.planner import Planner
from twin.reporting.audit import document
from twin.reporting.audit.report import from_store
from twin.store.database import Store

AWKWARD = '</title></script><img src=x onerror="document.title=1"> & {{ 7 * 7 }}'


@pytest.fixture
def store(tmp_path):
    with Store(tmp_path, create=True) as opened:
        yield opened


@pytest.fixture
def page():
    path = program("chromium")
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=path).new_page()
        page.set_default_timeout(120_000)
        yield page


def test_it_opens_alone_draws_its_plots_and_keeps_names_as_text(store, tmp_path, page):
    name, clock = f"name = {json.dumps(AWKWARD)}", HandClock(30)
    site = make_site(keys=name, site=name)
    history = hours(30, lambda days: step(0.1, 5, 15)(days) + step(0.08, 22)(days))
    put(store, facts(history, finding("non_condensables", 22), cleared(16, onset=5), name=AWKWARD))
    record_service(store, site, "ch1", "clean_condenser", time=day(15), note=AWKWARD, clock=clock)
    report = tmp_path / "audit.html"
    report.write_text(from_store(store, site, clock=clock), "utf-8")

    requests, errors = [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("pageerror", lambda error: errors.append(error))
    page.goto(report.as_uri())
    for plot in page.locator("[data-figure]").all():
        plot.locator("svg").first.wait_for()
    text = page.inner_text("body")
    assert {"Power, kW", "Energy, kWh"} <= set(page.locator("figcaption strong").all_inner_texts())
    assert (requests, errors, page.locator("img").count()) == ([report.as_uri()], [], 0)
    assert page.title().startswith(AWKWARD)
    assert page.inner_text("h1") == AWKWARD
    for words in ("Purge the non-condensable gas", "54.0 kW", "Fixed.", "costs 0.2 EUR a kWh"):
        assert words in text


def test_a_fleet_gets_chapters_for_its_faulty_machines_first(store, monkeypatch):
    monkeypatch.setattr(document, "MOST_CHAPTERS", 1)
    site, clock = make_site(names=("sound", "faulty")), HandClock(15)
    put(store, facts(hours(15), name="sound"), "sound")
    put(store, facts(hours(15, step(0.1)), finding(asset="faulty"), name="faulty"), "faulty")
    Planner(site, store, clock).refresh()
    whole, chosen = (from_store(store, site, ids, clock=clock) for ids in (None, ["sound"]))
    assert ("<h2>faulty" in whole, "<h2>sound" in whole, "--asset" in whole) == (True, False, True)
    assert ("<h2>sound" in chosen, "Clean the condenser" in chosen) == (True, False)
