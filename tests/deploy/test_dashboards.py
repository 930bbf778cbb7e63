"""Every dashboard query, against what the real service writes to a real InfluxDB."""

import json
import re
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest
import yaml

from tests.support.parts import wait_for
from twin.config.loader import parse_site
from twin.core.display import milliseconds
from twin.outbox.status import outbox_status
from twin.planning.actions import record_service
from twin.service.runner import Service
from twin.simulation.messages import messages
from twin.simulation.scenario import Scenario, Trouble
from twin.simulation.telemetry import simulate
from twin.store.assets import read_progress
from twin.store.health import read_health

ROOT = Path(__file__).parents[2]
GRAFANA = ROOT / "deploy" / "grafana"
DASHBOARDS = {path.stem: json.loads(path.read_text("utf-8")) for path in GRAFANA.glob("*/*.json")}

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


def queries(node):
    if isinstance(node, dict):
        yield from [node["query"]] if "query" in node else []
        node = list(node.values())
    for child in node if isinstance(node, list) else ():
        yield from queries(child)


def filled_in(query, **variables):
    """As Grafana does it, for the formats that the dashboards use."""
    query = query.replace("$timeFilter", f"time >= {milliseconds(START)}ms AND time <= now()")
    query = query.replace("$__interval", "6h")
    assert "$" not in re.sub(r"\$\{\w+:regex\}\$/", "", query), query
    escaped = {k: re.sub(r"[\\^$*+?.()|[\]{}/]", r"\\\g<0>", v) for k, v in variables.items()}
    return re.sub(r"\$\{(\w+):regex\}", lambda match: escaped[match[1]], query)


def rows(series):
    return [
        each.get("tags", {}) | dict(zip(each["columns"], values, strict=True))
        for each in series
        for values in each["values"]
    ]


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
    return influxdb


def test_every_query_returns_data_and_names_stay_text(written):
    def ask(query):
        variables = {"site": AS_A_TAG, "asset": AS_A_TAG, "quantity": "power"}
        return rows(written.query(filled_in(query, **variables), "twin"))

    def panel(dashboard, title):
        (found,) = [each for each in DASHBOARDS[dashboard]["panels"] if each["title"] == title]
        return ask(next(queries(found)))

    for query in queries(DASHBOARDS):
        found = ask(query)
        assert found, query
        for column in found[0]:
            assert any(row[column] is not None for row in found), (column, query)

    sites, assets, _ = (ask(each) for each in queries(DASHBOARDS["machine"]["templating"]))
    assert [row["value"] for row in sites] == [AS_A_TAG]
    assert {row["value"] for row in assets} == {AS_A_TAG, "example-rooftop", "heater"}
    fleet = {row["asset"]: row for row in panel("fleet", "Machines by avoidable cost")}
    assert fleet[AS_A_TAG]["Name"] == HOSTILE.replace("\n", "␊")
    assert (fleet[AS_A_TAG]["Status"], fleet[AS_A_TAG]["Cost a month"]) == ("healthy", 0)
    assert fleet["example-rooftop"]["Status"] == "fault"
    assert {row["asset"] for row in panel("maintenance", "Jobs")} >= {"example-rooftop"}
    assert [row["Outcome"] for row in panel("maintenance", "Services")] == ["fixed"]
    assert written.query("SELECT measured FROM quantity WHERE quantity = 'tank_temp'", "twin")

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
    (table,) = [each for each in DASHBOARDS["maintenance"]["panels"] if each["title"] == "Jobs"]
    found = rows(influxdb.query(filled_in(next(queries(table)), site="s"), "twin"))
    assert [row["Job"] for row in found] == ["left"]


def test_the_four_dashboards_use_the_provisioned_source():
    provisioning = GRAFANA / "provisioning" / "datasources" / "influxdb.yaml"
    (source,) = yaml.safe_load(provisioning.read_text())["datasources"]
    assert set(DASHBOARDS) == {"fleet", "machine", "maintenance", "data-quality"}
    for dashboard in DASHBOARDS.values():
        lists = (dashboard[part]["list"] for part in ("templating", "annotations"))
        for part in [*dashboard["panels"], *(each for items in lists for each in items)]:
            assert part["datasource"] == {"type": source["type"], "uid": source["uid"]}
