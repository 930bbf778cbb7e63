import gzip
import zlib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.sources import Routing
from tests.support.sparkplug import encode

STAMP = 1_767_600_000_000
SITE = """
    [sources.plant]
    kind = "mqtt"
    url = "mqtt://127.0.0.1"
    [assets.ch1]
    kind = "chiller"
    source = "plant"
    topic = "spBv1.0/Plant/DDATA/edge/ch1"
    points.power = { from = "Meter/kW", unit = "kW" }
    points.oil_temp = { from = "Oil", unit = "degC" }
"""
NBIRTH, NDEATH = (f"spBv1.0/Plant/{kind}/edge" for kind in ("NBIRTH", "NDEATH"))
DBIRTH, DDATA, DDEATH, DCMD = (
    f"spBv1.0/Plant/{kind}/edge/ch1" for kind in ("DBIRTH", "DDATA", "DDEATH", "DCMD")
)


def message(*metrics, after=0):
    return {"timestamp": STAMP + after, "metrics": list(metrics)}


def metric(key, value, kind="Double", **more):
    return {"alias" if isinstance(key, int) else "name": key, "type": kind, "value": value, **more}


def properties(**values):
    kinds = {str: "String", int: "Int32"}
    return {key: {"type": kinds[type(value)], "value": value} for key, value in values.items()}


def nested(depth):
    inner = metric("kW", 4.5)
    for _ in range(depth):
        inner = metric("Meter", {"metrics": [inner]}, "Template")
    return inner


PAYLOADS = {
    "birth": message(
        metric("Meter/kW", 61.5, "Float", alias=0, timestamp=STAMP - 10**9),
        metric("Oil", 50, "Int16", alias=7, properties=properties(engUnit="°C")),
    ),
    "swapped birth": message(metric("Meter/kW", 1, "Int16", alias=7)),
    "fahrenheit": message(metric("Oil", 122, properties=properties(engUnit="°F"))),
    "data": message(metric(0, 62, "Float", timestamp=STAMP + 1), metric(7, -5, "Int16"), after=2),
    "short negative": message(metric(7, 65_531, "Int16")),
    "bad": message(
        metric(0, None, "Float"), metric(7, 3, "Int16", properties=properties(Quality=500))
    ),
    "named": message(metric("Meter/kW", 2**32 - 5, "UInt32"), metric("Oil", -5, "Int64")),
    "template": message(nested(1)),
    "deep": message(nested(20)),
    "session 1": message(metric("bdSeq", 1, "UInt64")),
    "session 2": message(metric("bdSeq", 2, "UInt64")),
}


@pytest.fixture(scope="module")
def wire():
    return dict(zip(PAYLOADS, encode(list(PAYLOADS.values())), strict=True))


def rows(*pairs):
    return [("ch1", STAMP + after, values) for after, values in pairs], []


DATA = rows((1, {"power": 62}), (2, {"oil_temp": -5}))


def test_aliases_types_and_stamps_follow_the_birth(wire):
    twin = Routing(SITE, STAMP)
    assert twin.router.filters == ["spBv1.0/Plant/+/edge/ch1", "spBv1.0/Plant/+/edge"]
    assert twin.send(DBIRTH, wire["birth"]) == rows((0, {"power": 61.5, "oil_temp": 50}))
    assert twin.send(DDATA, wire["data"]) == DATA
    assert twin.send(DDATA, wire["short negative"]) == rows((0, {"oil_temp": -5}))
    assert twin.send(DDATA, wire["bad"]) == rows((0, {"power": None, "oil_temp": None}))
    assert twin.send(DCMD, wire["data"]) == rows()
    twin.send(DBIRTH, wire["swapped birth"])
    assert twin.send(DDATA, wire["short negative"]) == rows((0, {"power": -5}))


def test_data_that_leave_out_the_type(wire):
    twin = Routing(SITE, STAMP)
    twin.send(DBIRTH, wire["birth"])
    # The encoder always writes it; the specification says that data should not.
    typed = b"\x12\x08\x10\x07\x20\x02"
    assert typed in wire["short negative"]
    untyped = wire["short negative"].replace(typed, b"\x12\x06\x10\x07")
    assert twin.send(DDATA, untyped) == rows((0, {"oil_temp": -5}))


def test_names_and_templates_need_no_birth(wire):
    twin = Routing(SITE, STAMP)
    assert twin.send(DDATA, wire["named"]) == rows((0, {"power": 2**32 - 5, "oil_temp": -5}))
    assert twin.send(DDATA, wire["template"]) == rows((0, {"power": 4.5}))
    assert "nested more than 16" in twin.send(DDATA, wire["deep"])[1][0]


def test_aliases_need_a_birth_which_outlasts_a_restart(wire, tmp_path):
    twin = Routing(SITE, STAMP, tmp_path / "kept")
    found, (reason,) = twin.send(DDATA, wire["data"])
    assert not found
    assert "Request a rebirth" in reason and "Request a rebirth" in twin.router.problems.summary()
    twin.send(DBIRTH, wire["birth"])
    assert not twin.router.problems.summary()
    assert Routing(SITE, STAMP, tmp_path / "kept").send(DDATA, wire["data"]) == DATA

    (file,) = (tmp_path / "kept").iterdir()
    file.write_text(file.read_text()[:20])
    assert Routing(SITE, STAMP, tmp_path / "kept").send(DDATA, wire["data"]) == ([], [reason])


def test_the_unit_of_a_birth_is_checked(wire):
    found, (reason,) = Routing(SITE, STAMP).send(DBIRTH, wire["fahrenheit"])
    assert found == rows((0, {"oil_temp": None}))[0]
    assert '"°F", but the site file says "degC"' in reason


@pytest.mark.parametrize("topic", [NDEATH, DDEATH])
def test_a_death_withdraws_the_values(wire, topic):
    twin = Routing(SITE, STAMP)
    assert twin.send(NBIRTH, wire["session 2"]) == rows()
    twin.send(DBIRTH, wire["birth"])
    assert twin.send(NDEATH, wire["session 1"]) == rows()
    assert twin.send(topic, wire["session 2"]) == rows((1, {"power": None, "oil_temp": None}))
    assert 'edge/ch1" is offline' in twin.router.problems.summary()
    twin.send(NBIRTH, wire["session 1"])
    twin.send(DBIRTH, wire["birth"])
    assert not twin.router.problems.summary()


@pytest.mark.parametrize("compress", [zlib.compress, gzip.compress])
def test_compressed_payloads_and_their_limit(wire, compress):
    bodies = [compress(wire["template"]), compress(bytes(2**21))]
    small, large = encode([{"uuid": "SPBV1.0_COMPRESSED", "body": list(body)} for body in bodies])
    twin = Routing(SITE, STAMP)
    assert twin.send(DDATA, small) == rows((0, {"power": 4.5}))
    assert "limit of 1 MiB" in twin.send(DDATA, large)[1][0]


def test_json_on_a_sparkplug_topic_is_refused():
    assert Routing(SITE, STAMP).send(DDATA, {"Oil": 5}) == ([], ["not a Sparkplug B payload"])


@settings(max_examples=200)
@given(st.data())
def test_a_damaged_payload_spoils_nothing_after_the_next_birth(wire, data):
    payload = bytearray(data.draw(st.sampled_from(list(wire.values()))))
    for _ in range(data.draw(st.integers(1, 3))):
        payload[data.draw(st.integers(0, len(payload) - 1))] = data.draw(st.integers(0, 255))
    twin = Routing(SITE, STAMP)
    twin.send(data.draw(st.sampled_from([NBIRTH, NDEATH, DBIRTH, DDATA])), bytes(payload))
    twin.send(DBIRTH, wire["birth"])
    assert twin.send(DDATA, wire["data"]) == DATA
