import json
import math

import pytest

from connectors.errors import InputError
from connectors.sources.discovery import survey
from tests.support.mosquitto import Mosquitto
from tests.support.parts import closed_port
from tests.support.sources import Routing
from tests.support.sparkplug import encode

STAMP = 1_767_600_000_000


@pytest.fixture(scope="module")
def messages():
    metric = {"name": "Inputs/Oil", "alias": 1, "type": "Float", "value": 6}
    gateway = {f"CH {n}": [{"ts": STAMP, "values": {"sat": n}}] for n in (1, 2)}
    return {
        "udmi/ch": json.dumps({"timestamp": STAMP, "points": {"sat": {"present_value": "3 °C"}}}),
        "gateway": json.dumps(gateway),
        "tele/meter": json.dumps({"ENERGY": {"Power": 4}, "Name": "Meter"}),
        "home/sensor/oil/state": "5",
        "spBv1.0/Plant/DBIRTH/edge/ch": encode([{"timestamp": STAMP, "metrics": [metric]}])[0],
        "record/oil": json.dumps({"id": "a1", "value": 7}),
        "broken": "{",
    }


@pytest.fixture(scope="module")
def broker(tmp_path_factory, messages):
    with Mosquitto(tmp_path_factory.mktemp("mosquitto")) as broker:
        broker.publish(messages.items(), retain=True)
        yield broker


def test_every_candidate_works_in_a_site_file(broker, messages):
    found = survey(broker.url, seconds=2)
    assert found.source == {"kind": "mqtt", "url": broker.url}
    assert sorted((c.values[0], c.group, c.name, c.unit) for c in found.candidates) == [
        (1, "CH 1", "sat", None),
        (2, "CH 2", "sat", None),
        (3, "udmi/ch", "sat", "°C"),
        (4, "tele/meter", "ENERGY.Power", None),
        (5, "home/sensor", "oil", None),
        (6, "edge/ch", "Inputs/Oil", None),
        (7, "record", "oil", None),
    ]
    assert found.notes[0].startswith('"broken": not valid JSON')

    site = f'[sources.plant]\nkind = "mqtt"\nurl = "{broker.url}"\n'
    for candidate in found.candidates:
        table = f"assets.{candidate.values[0]:.0f}"
        point = {"unit": "degC", "from": candidate.address, **candidate.point_keys}
        asset = {"kind": "chiller", "source": "plant", **candidate.asset_keys}
        for name, keys in ((table, asset), (f"{table}.points.oil_temp", point)):
            site += f"[{name}]\n" + "".join(f'{k} = "{v}"\n' for k, v in keys.items() if v)
        site += f'[{table}.points.running]\ntopic = "elsewhere"\n'
    twin = Routing(site, STAMP)
    rows = [row for message in messages.items() for row in twin.send(*message)[0]]
    assert sorted(rows) == [(str(n), STAMP, {"oil_temp": n}) for n in range(1, 8)]


def test_a_quiet_topic_says_so(broker):
    with pytest.raises(InputError, match='No reading came on "quiet/#"'):
        survey(broker.url, "quiet/#", 0.1)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({}, "connection refused"),
        ({"topic": "a#"}, "one whole level"),
        ({"seconds": math.nan}, "more than 0 seconds"),
        ({"keys": {"password": "s3cret"}}, "needs a username"),
        ({"url": "http://127.0.0.1"}, 'url: write "mqtt://'),
        ({"url": "bacnet://127.0.0.1/x"}, "instance is a number"),
    ],
)
def test_bad_input(arguments, words):
    with pytest.raises(InputError, match=words):
        survey(**{"url": f"mqtt://127.0.0.1:{closed_port()}", **arguments})
