"""Every dashboard query, against what the real service writes to a real InfluxDB."""

import json
import re
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest

from benchmarks.simulated_machines import ASSET
from connectors.sinks.influxdb import to_line
from tests.support.grafana import DASHBOARDS, Viewer, queries
from tests.support.parts import wait_for
from tests.support.reported_units import RANKING, leaking_unit
from twin.config.loader import parse_site
from twin.core.clock import wall_ms
from twin.core.display import milliseconds
from twin.core.recommendation import Plan
from twin.core.windows import DAY_MS
from twin.outbox import records
from twin.outbox.status import outbox_status
from twin.planning.actions import record_service
from twin.service.runner import Service
from twin.simulation.messages import messages
from twin.simulation.scenario import Scenario, Trouble
from twin.simulation.telemetry import simulate
from twin.store.assets import read_progress
from twin.store.health import read_health

ROOT = Path(__file__).parents[2]

HOSTILE = 'O\'Neil "A", <b>1</b> /x/ (y=$z);\\\nDROP'
AS_A_TAG = HOSTILE.replace("\\", "⧵").replace("\n", "␊")
START = datetime(2025, 6, 2, tzinfo=UTC)
DAYS, SERVICED_ON_DAY = 26, 17
WATER_HEATER = """
[assets.heater]
kind = "water_heater"
volume = "300 L"
source = "plant"
topic = "plant/heater"
points.tank_temp = { from = "tank", unit = "degC" }
points.power = { from = "power", unit = "kW" }
"""


@pytest.fixture
def written(shipped_site, mosquitto, influxdb, tmp_path):
    """A chiller that fouls and is cleaned, a rooftop unit that stays fouled, and a water heater."""
    name = json.dumps(HOSTILE)
    text = re.sub(r"(?<=assets\.)example-chiller", lambda _: name, shipped_site + WATER_HEATER)
    site = parse_site(re.sub(r'"Example (site|chiller)"', lambda _: name, text))
    troubles = [
        Trouble(HOSTILE, "condenser_fouling", 0.4, 10, 2, SERVICED_ON_DAY),
        Trouble("example-rooftop", "condenser_fouling", 0.4, 12, 2),
        Trouble(HOSTILE, "liquid_temp", "stuck", 19.5, 0, 22),
    ]
    scenario = Scenario(START, DAYS, timedelta(minutes=10), troubles, "tropical")
    stream = [(m.topic, m.payload) for m in messages(site, simulate(site, scenario))]
    nearly_all_ms = milliseconds(START + timedelta(days=DAYS, hours=-2))
    with Service(site, tmp_path / "data") as twin:

        def read(function, *arguments):
            with twin.store.read() as db:
                return function(db, *arguments)

        def judged():
            return all((until or 0) >= nearly_all_ms for until in read(read_progress).values())

        wait_for(lambda: read(read_health).sources["plant"].connected, "the subscription")
        mosquitto.publish(stream)
        wait_for(judged, "the diagnosis", timeout=300)
        when = START + timedelta(days=SERVICED_ON_DAY)
        record_service(twin.store, site, HOSTILE, "clean_condenser", time=when, cost=400)
        priced = "SELECT * FROM job WHERE asset = 'example-rooftop' AND delay_money_month >= 0"
        wait_for(lambda: not any(t.waiting for t in read(outbox_status, site)), "the sink", 300)
        wait_for(lambda: influxdb.query(priced, "twin"), "the plan")
        wait_for(lambda: not any(t.waiting for t in read(outbox_status, site)), "the plan's rest")
        assert all(target.ok for target in read(outbox_status, site))
    add_unit(influxdb)
    return influxdb


def add_unit(influxdb):
    """The last day of a unit with a leak in circuit A, and a ranking."""
    site, judged = leaking_unit()
    site, last_ms = replace(site, name=HOSTILE), int(judged.windows.time_ms[-1])
    written = [
        *records.of_windows(site, ASSET, judged.windows.between(last_ms - DAY_MS, None)),
        *records.of_report(site, ASSET, judged.report, last_ms, wall_ms()),
        *(record for event in judged.events for _, record in records.of_event(site, event)),
        *(record for _, record in records.of_plan(site, Plan(rankings=[RANKING]), (), wall_ms())),
    ]
    influxdb.write("twin", map(to_line, written))


def test_every_query_returns_data_and_names_stay_text(written):
    chosen = {"site": AS_A_TAG, "quantity": "power", "circuit_quantity": "subcooling"}
    viewer, of_unit = (
        Viewer(written, milliseconds(START), asset=asset, **chosen) for asset in (AS_A_TAG, ASSET)
    )
    for query in queries(DASHBOARDS):
        found = viewer.rows(query) or of_unit.rows(query)
        assert found, query
        for column in found[0]:
            assert any(row[column] is not None for row in found), (column, query)

    sites, assets, *_ = map(viewer.rows, queries(DASHBOARDS["machine"]["templating"]))
    assert [row["value"] for row in sites] == [AS_A_TAG]
    assert {row["value"] for row in assets} == {AS_A_TAG, "example-rooftop", "heater", ASSET}
    assert viewer.stat("fleet", "Machines reported") == 4
    fleet = viewer.by_asset("fleet", "Machines by avoidable cost")
    assert fleet[AS_A_TAG]["Name"] == HOSTILE.replace("\n", "␊")
    assert (fleet[AS_A_TAG]["Status"], fleet[AS_A_TAG]["Cost a month"]) == ("healthy", 0)
    assert fleet["example-rooftop"]["Status"] == "fault"
    assert "example-rooftop" in viewer.by_asset("maintenance", "Jobs")
    assert [row["Outcome"] for row in viewer.panel("maintenance", "Services")] == ["fixed"]
    assert written.query("SELECT measured FROM quantity WHERE quantity = 'tank_temp'", "twin")

    assert fleet[ASSET]["Faults"] == "Refrigerant leak, circuit A"
    parts = of_unit.panel("machine", "Each circuit and mode")
    assert {p["circuit"]: p["Status"] for p in parts} == {"": "fault", "A": "fault", "B": "healthy"}
    (capacity,) = of_unit.panel("machine", "Capacity when last judged, kW")
    assert capacity["Load"] < capacity["Remaining"] < capacity["Available"]
    (ranking,) = viewer.panel("fleet", "Order of starting")
    assert (ranking["Most efficient first"], ranking["Saving, kWh"]) == ("CH1, CH2", 1500)
    (annotation,), opened = (
        DASHBOARDS["machine"]["annotations"]["list"],
        leaking_unit()[1].events[0],
    )
    assert next(of_unit.annotations(annotation["target"])) == {
        "title": "Refrigerant leak, circuit A",
        "text": opened.finding.summary,
        "tags": ["opened"],
    }

    manual = (ROOT / "docs/reference/influxdb.md").read_text("utf-8")
    for series in written.query("SHOW FIELD KEYS", "twin") + written.query("SHOW TAG KEYS", "twin"):
        for name in (series["name"], *(values[0] for values in series["values"])):
            assert f"`{name}`" in manual


def test_a_job_that_is_over_leaves_the_table(influxdb):
    lines = [
        f'job,site=s,asset=a,job={job} status="{status}",title="{job}" {milliseconds(START) + at}'
        for job, status, at in [("done", "open", 0), ("done", "closed", 1), ("left", "open", 0)]
    ]
    influxdb.write("twin", lines)
    found = Viewer(influxdb, milliseconds(START), site="s").panel("maintenance", "Jobs")
    assert [row["Job"] for row in found] == ["left"]
