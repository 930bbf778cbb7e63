"""The shipped broker configuration, on a real Mosquitto."""

import getpass
import grp
import os
import subprocess
from pathlib import Path

import paho.mqtt.client as mqtt
import pytest

from tests.support.parts import free_port, listens_on, program, wait_for

SHIPPED = Path(__file__).parents[2] / "deploy" / "mosquitto"


@pytest.fixture
def port(tmp_path):
    """Runs start.sh, with the container's folders, user and port replaced by the test's own."""
    number, user = free_port(), getpass.getuser()
    (tmp_path / "data").mkdir()
    replacements = {
        "/mosquitto/data": f"{tmp_path}/data",
        "/etc/mosquitto": str(tmp_path),
        "mosquitto:mosquitto": f"{user}:{grp.getgrgid(os.getgid()).gr_name}",
        "listener 1883": f"user {user}\nlistener {number} 127.0.0.1",
    }
    for file in SHIPPED.iterdir():
        text = file.read_text()
        for old, new in replacements.items():
            text = text.replace(old, new)
        (tmp_path / file.name).write_text(text)
    environment = {
        "PATH": f"{os.environ['PATH']}:{Path(program('mosquitto')).parent}",
        "MQTT_BMS_PASSWORD": "bms-password",
        "MQTT_TWIN_PASSWORD": "twin-password",
    }
    with subprocess.Popen(["sh", tmp_path / "start.sh"], env=environment) as broker:
        try:
            wait_for(lambda: listens_on(broker, number), "Mosquitto")
            yield number
        finally:
            broker.terminate()


class Client:
    def __init__(self, port, user, password=None):
        self.answers, self.payloads = [], []
        self.mqtt = mqtt.Client(mqtt.CallbackAPIVersion.VERSION2, user or "x", clean_session=False)
        self.mqtt.username_pw_set(user, password or f"{user}-password")
        self.mqtt.on_connect = self.mqtt.on_subscribe = lambda *a: self.answers.append(str(a[3]))
        self.mqtt.on_message = lambda *a: self.payloads.append(a[2].payload)
        self.mqtt.connect("127.0.0.1", port)

    def __enter__(self):
        self.mqtt.loop_start()
        wait_for(lambda: self.answers, "the broker's answer")
        return self

    def __exit__(self, *_):
        self.mqtt.disconnect()
        self.mqtt.loop_stop()


@pytest.mark.parametrize(("user", "password"), [(None, None), ("twin", "wrong")])
def test_it_needs_a_password(port, user, password):
    with Client(port, user, password) as client:
        assert client.answers[0] == "Not authorized"


def test_it_keeps_a_burst_for_a_stopped_twin_and_takes_nothing_from_the_twin(port):
    with Client(port, "twin") as twin:
        twin.mqtt.subscribe("#", qos=1)
        wait_for(lambda: len(twin.answers) == 2, "the subscription")
        twin.mqtt.publish("plant/setpoint", b"forbidden", qos=1).wait_for_publish(60)
    burst = [str(number).encode() for number in range(3000)]
    with Client(port, "bms") as bms:
        for payload in burst:
            sent = bms.mqtt.publish("plant/chiller", payload, qos=1)
        sent.wait_for_publish(60)
    with Client(port, "twin") as back:
        wait_for(lambda: burst[-1] in back.payloads, "the burst")
    assert twin.payloads + back.payloads == burst
