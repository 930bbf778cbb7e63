"""Circuits, modes, available capacity and sister machines on the page. All are simulated."""

import re
from datetime import UTC, datetime, timedelta

from benchmarks.simulated_machines import ASSET, in_one_step
from benchmarks.simulated_units import unit_text
from tests.support.live import Rig
from tests.support.upkeep import facts, hours, put, site_text
from tests.twin.web.driven import clock_of, page_of
from tests.twin.web.plant import visible_text
from twin.advice import start_order
from twin.core.rankings import Interval, Ranking
from twin.core.results import PartReport
from twin.planning import sisters
from twin.planning.planner import Planner
from twin.simulation.scenario import Scenario, Trouble
from twin.simulation.telemetry import simulate
from twin.store.assets import save_report
from twin.store.windows import save_windows

START = datetime(2025, 7, 1, tzinfo=UTC)
JANUARY = START.replace(month=1)


def analysed(folder, unit, start=START, **scenario):
    rig = Rig(folder, unit_text(unit, f"baseline.until = {start.date() + timedelta(days=5)}"))
    telemetry = simulate(
        rig.site, Scenario(start, 10, timedelta(minutes=10), gaps=False, **scenario)
    )
    step = in_one_step(rig.site, ASSET, telemetry.readings(rig.site.assets[ASSET]))
    rig.now_ms = step.state.until_ms
    with rig.store.write() as db:
        save_report(db, ASSET, step.report)
        save_windows(db, ASSET, step.windows)
    Planner(rig.site, rig.store, clock_of(rig)).refresh()
    return rig


def test_a_circuits_fault_is_shown_on_its_own_row_and_plot(tmp_path):
    leak = Trouble(ASSET, "B/refrigerant_leak", 0.3, 6)
    rig = analysed(tmp_path, "two-circuit chiller", troubles=[leak])
    with rig.store, page_of(rig) as client:
        page = client.get(f"/machine?id={ASSET}&plot=A/suction_pressure").text
        assert "circuit B" in visible_text(client.get("/plan").text)
    text = visible_text(page)
    assert re.search(r"Circuit A Baseline [^.]*? Healthy .*Circuit B Baseline [^.]*? Fault", text)
    tile = r"Available capacity (\d+) kW (\d+) kW if healthy \(\d+ to \d+ kW\); faults take (\d+)%"
    left, healthy, lost = map(int, re.search(tile, text).groups())
    assert left < healthy and abs(left / healthy - 1 + lost / 100) < 0.02
    plots = re.findall(r'role="img" aria-label="(.*?)"', page)
    assert plots[0].startswith("Suction pressure of circuit A") and "of circuit B" in plots[1]


def test_each_mode_has_a_row_that_says_if_it_is_not_judged(tmp_path):
    rig = Rig(tmp_path, site_text())
    why = "It is not judged in heating: set its points."
    parts = [
        PartReport(circuit=None, mode="cooling", status="healthy", run_hours=1200),
        PartReport(circuit=None, mode="heating", status="inconclusive", reason=why),
    ]
    put(rig.store, facts(hours(2), mode="heating", parts=parts))
    with rig.store, page_of(rig) as client:
        text = visible_text(client.get("/machine?id=ch1").text)
    assert "Chiller · heating" in text and "Whole unit, cooling Healthy 1,200" in text
    assert "Whole unit, heating Inconclusive It is not judged in heating. 0" in text


def test_heating_has_its_own_labels_and_plots(tmp_path):
    rig = analysed(tmp_path, "air-to-water heat pump", JANUARY, heat_pumps=[ASSET])
    with rig.store, page_of(rig) as client:
        page = client.get(f"/machine?id={ASSET}").text
        assert "no steady running to plot" in client.get(f"/machine?id={ASSET}&mode=cooling").text
    assert "Chiller · heating" in visible_text(page) and "Cooling capacity" not in page
    assert 'aria-label="Heating capacity, kW"' in page


def test_a_stored_plant_is_ranked_as_its_files_are_and_once_a_day(tmp_path, monkeypatch):
    rig, calls = analysed(tmp_path, "plant"), []
    with rig.store, page_of(rig) as client:
        (stored,) = client.get("/api/v1/plan").json()["rankings"]
        facts_of = {ASSET: (rig.report(ASSET), rig.read(sisters.read_windows, ASSET))}.get
        assert [Ranking(**stored)] == start_order.rankings(rig.site, facts_of, rig.now_ms)
        assert stored["title"] in client.get(f"/machine?id={ASSET}").text

        saving = Interval(value=900, low=500, high=1300)
        advice = {"summary": "Start CH2 first.", "order": ["CH2", "CH1"], "saving_kwh": saving}
        ranking = Ranking(**stored | advice)
        monkeypatch.setattr(sisters, "rankings_of", lambda *_: calls.append(1) or [ranking])
        for later_hours, count in ((1, 0), (24, 1), (1, 1)):
            rig.now_ms += later_hours * 3_600_000
            Planner(rig.site, rig.store, clock_of(rig)).refresh()
            assert len(calls) == count
        assert "CH2 CH1 Start CH2 first." in visible_text(client.get("/plan").text)
