"""The twin's own state, on its page, in the probes and in the metrics."""

import json
import socket
from datetime import timedelta

import httpx
import pytest
from paho.mqtt.publish import single
from prometheus_client.parser import text_string_to_metric_families

from tests.support.parts import wait_for
from tests.twin.web.plant import SITE
from twin.config.loader import parse_site
from twin.config.web import WebSettings
from twin.core.clock import WALL_CLOCK, Clock
from twin.reporting.service_status import read_status
from twin.store.database import Store
from twin.store.health import ServiceHealth, write_health
from twin.store.lock import FolderLock
from twin.web.server import WebServer

LIVE_SITE = """
[sources.bms]
kind = "mqtt"
url = "mqtt://127.0.0.1:{broker}"

[service]
silent_after = "1 s"

[alerts.staff]
kind = "webhook"
url = "http://127.0.0.1:{receiver}/hook/s3cret-path"

[assets.ac]
kind = "split"
source = "bms"
topic = "plant/ac"
points.power = {{ unit = "kW" }}
"""


@pytest.fixture
def deaf_port():
    """Ours, and nothing listens on it."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield held.getsockname()[1]


def metrics(client):
    families = text_string_to_metric_families(client.get("/metrics").text)
    return {(s.name, *s.labels.values()): s.value for each in families for s in each.samples}


def test_a_probe_answers_head(client):
    response = client.head("/healthz")
    assert (response.status_code, response.content) == (200, b"")


def test_metrics_count_the_fleet(client):
    found = metrics(client)
    assert found["hvac_twin_assets", "fault"] == found["hvac_twin_assets", "healthy"] == 1
    assert found["hvac_twin_findings", "active"] == 1
    assert found["hvac_twin_imported_total",] > 5000
    assert found["hvac_twin_month_of_delay_money",] > 0


def test_a_rejected_message_is_shown_as_text(serve, mosquitto, deaf_port):
    client = serve(site=LIVE_SITE.format(broker=mosquitto.port, receiver=deaf_port), fresh=True)
    wait_for(lambda: client.get("/readyz").is_success, "the source")
    single("plant/ac", b"<script>\xff", qos=1, hostname="127.0.0.1", port=mosquitto.port)
    rejected = wait_for(lambda: client.get("/api/v1/rejections").json(), "the rejection")
    assert rejected[0]["payload"] == "<script>\\xff"
    assert "<code>&lt;script&gt;\\xff</code>" in client.get("/status").text


def test_an_outage_and_the_alert_that_could_not_tell_of_it_are_shown(serve, deaf_port):
    client = serve(site=LIVE_SITE.format(broker=deaf_port, receiver=deaf_port), fresh=True)
    wait_for(lambda: metrics(client)["hvac_twin_delivery_ok", "alerts", "staff"] == 0, "a failure")
    assert client.get("/readyz").status_code == 503
    assert metrics(client)["hvac_twin_source_connected", "bms"] == 0
    assert client.get("/api/v1/assets").json()["assets"][0]["condition"] == "silent"
    assert "is not connected" in client.get("/").text
    assert "No readings are arriving" in client.get("/machine?id=ac").text
    page = client.get("/status").text
    assert "Undelivered alerts" in page
    assert "s3cret" not in page + client.get("/api/v1/status").text
    client.post("/alerts?channel=staff", data={"change": "discard"})
    assert client.get("/api/v1/alerts/undelivered").json() == []


def test_a_service_that_has_just_started_is_alive_before_its_first_heartbeat(tmp_path):
    now = WALL_CLOCK.now()
    earlier = now - timedelta(minutes=5)
    with Store(tmp_path, create=True) as store, store.write() as db:
        write_health(db, ServiceHealth(started=earlier, heartbeat=earlier))
        stuck, starting = (read_status(db, parse_site(SITE), WALL_CLOCK, t) for t in (earlier, now))
    assert (stuck.alive, stuck.ready, len(stuck.problems)) == (False, False, 1)
    assert (starting.alive, starting.ready, starting.problems) == (True, False, [])


@pytest.mark.parametrize(("age_s", "stalled"), [(5, False), (65, False), (125, True)])
def test_the_command_and_the_api_agree_on_a_stalled_service(tmp_path, cli, age_s, stalled):
    (site_file := tmp_path / "site.toml").write_text(SITE)
    offset_ms = [-3_600_000]
    clock = Clock(lambda: WALL_CLOCK.now_ms() + offset_ms[0])
    with Store(tmp_path / "twin-data", create=True) as store, FolderLock(store.folder):
        server = WebServer(parse_site(SITE), WebSettings(port=0), store, clock)
        url, offset_ms[0] = server.start(), 0  # it started an hour ago
        try:
            with store.write() as db:
                beat = clock.now() - timedelta(seconds=age_s)
                write_health(db, ServiceHealth(started=beat, heartbeat=beat))
            command = json.loads(cli("status", site_file, "--json").out)
            api = httpx.get(f"{url}api/v1/status", trust_env=False, timeout=60).json()
        finally:
            server.stop()
    assert command["running"] and api["alive"] != stalled
    assert len(command["problems"]) == len(api["problems"]) == stalled
    assert (command["service"], command["counters"]) == (api["service"], api["counters"])
