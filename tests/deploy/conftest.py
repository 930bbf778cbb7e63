import re
from pathlib import Path

import pytest

from tests.support.receiver import Receiver

SITE = Path(__file__).parents[2] / "deploy" / "site" / "site.toml"


@pytest.fixture
def receiver():
    with Receiver() as listening:
        yield listening


@pytest.fixture
def shipped_site(mosquitto, influxdb, receiver, monkeypatch):
    """The text of deploy/site/site.toml, with alerts on and the test's own servers."""
    for name in ("MQTT_USERNAME", "MQTT_PASSWORD", "INFLUXDB_PASSWORD", "WEB_TOKEN"):
        monkeypatch.setenv(name, "made-up-for-this-test")
    monkeypatch.setenv("ALERT_URL", receiver.url.replace("http", "json"))
    return (
        re.sub(r"(?m)^# (?=\[alerts|kind|url)", "", SITE.read_text())
        .replace("mqtt://mosquitto:1883", mosquitto.url)
        .replace("http://influxdb:8086", influxdb.url)
        .replace('host = "0.0.0.0"', "port = 0")
    )
