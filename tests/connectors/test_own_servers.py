"""The servers that tests start never mistake another listener for their own."""

import select
import socket

import pytest

from tests.support import parts
from tests.support.influxdb import InfluxDB
from tests.support.mosquitto import Mosquitto


@pytest.mark.parametrize("kind", [Mosquitto, InfluxDB])
def test_a_port_that_is_taken_first_is_given_up_and_gets_no_connection(kind, tmp_path, monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as other:
        taken, free_port = other.getsockname()[1], parts.free_port
        first = [taken]
        monkeypatch.setattr(parts, "free_port", lambda: first.pop() if first else free_port())
        with kind(tmp_path) as server:
            assert not first and taken not in server.ports
            assert parts.listening(server.port)
        assert select.select([other], [], [], 0)[0] == []


def test_a_stopped_server_keeps_its_port(mosquitto):
    port = mosquitto.port
    mosquitto.stop()
    with socket.socket() as other, pytest.raises(OSError):
        other.bind(("127.0.0.1", port))
    assert not parts.listening(port)
    mosquitto.start()
    assert mosquitto.port == port and parts.listening(port)
