"""Several series on one topic: Telegraf's JSON and line protocol, and labelled records."""

import json

import pytest
from hypothesis import given
from hypothesis import strategies as st
from influxdb_client import Point

from connectors.errors import InputError
from connectors.sources.mqtt.line_protocol import read_lines
from connectors.sources.mqtt.listening import listen
from connectors.sources.mqtt.series import format_tags, parse_tags
from connectors.sources.mqtt.settings import MqttSettings
from tests.connectors.sources.mqtt.test_router import NOW, STAMP, asset, oil, routing

NANOSECONDS = STAMP * 10**6


def line(value, **tags):
    written = "".join(f",{key}={text}" for key, text in tags.items())
    return f"modbus{written} sat={value} {NANOSECONDS}\n"


def metric(value, **tags):
    return {"fields": {"sat": value}, "name": "modbus", "tags": tags, "timestamp": STAMP // 1000}


@pytest.mark.parametrize("write", [line, metric])
def test_tags_select_a_series(write):
    twin = routing(asset(keys='tags = "slave_id=1"'), asset("ch2", keys="tags = { slave_id = 2 }"))
    one, two, three = (write(6 + n, slave_id=str(n), host="h") for n in (1, 2, 3))
    assert twin.send("t", one) == oil(7)
    assert twin.send("t", two) == oil(8, name="ch2")
    assert twin.send("t", three) == ([], [])
    batch = one + two if write is line else {"metrics": [one, two]}
    assert twin.send("t", batch) == (oil(7)[0] + oil(8, name="ch2")[0], [])
    assert not twin.router.problems.summary()


@pytest.mark.parametrize("write", [line, metric])
def test_a_second_series_is_refused_with_what_to_write(write):
    twin = routing()
    for _ in range(2):
        assert twin.send("t", write(7, slave_id="1")) == oil(7)
        rows, (reason,) = twin.send("t", write(8, slave_id="2"))
        assert not rows
    assert 'tags = "slave_id=1"' in reason and 'tags = "slave_id=*"' in reason
    assert twin.router.problems.summary() == reason

    twin = routing(asset(keys='tags = "slave_id=*"'))
    assert [twin.send("t", write(n, slave_id=str(n))) for n in (1, 2)] == [oil(1), oil(2)]


def test_tags_that_no_message_has_are_reported():
    _, (reason,) = routing(asset(keys='tags = "slave=1"')).send("t", line(7, slave_id=1))
    assert 'such as "slave=1", but "measurement=modbus,slave_id=1"' in reason


def labelled(key):
    return lambda value, label: {"timestamp": STAMP, key: label, "sat": value}


@pytest.mark.parametrize(
    "write",
    [*map(labelled, ["id", "slave_id", "name"]), lambda value, label: line(value, host=label)],
)
def test_a_label_may_change_but_one_that_returns_is_reported(write):
    twin = routing()
    for label in range(200):
        assert twin.send("t", write(7, label)) == oil(7)
    assert not twin.router.problems.summary()
    twin.send("t", write(8, 198))
    assert "comes in two series" in twin.router.problems.summary()


def test_two_labels_in_one_message_are_never_both_read():
    both = [labelled("slave")(7, 1), labelled("slave")(8, 2)]
    rows, (reason,) = routing().send("t", both)
    assert rows == oil(7)[0] and 'tags = "slave=1"' in reason
    assert routing(asset(keys='tags = "slave=2"')).send("t", both) == oil(8)
    rows, (reason,) = routing().send("t", [{"sat": 7}, {"sat": 8}])
    assert rows == oil(None, NOW)[0] and "twice" in reason


def test_a_record_under_a_key_goes_by_its_name():
    flow, back = ({"HP": {"name": name, "value": v}} for name, v in [("Flow", "7.5"), ("Back", 12)])
    twin = routing(asset(address="Flow"))
    assert [twin.send("t", one) for one in (flow, back, flow)] == [
        oil(7.5, NOW),
        ([], []),
        oil(7.5, NOW + 1),
    ]
    twin = routing(asset(address="HP"))
    for message in (flow, back, flow):
        twin.send("t", message)
    assert '"name=Back" and "name=Flow"' in twin.router.problems.summary()


@pytest.mark.parametrize(
    ("address", "text", "value"),
    [
        ("sat", "m sat=14.2", 14.2),
        ("m.sat", "# note\r\nm,a=b x=1,sat=-3i\r\n", -3),
        ("oil temp", r'a\ b,c=d\,e s="x=1, \"y\"",oil\ temp=1.5e1', 15),
        ("sat", 'm sat="14.2 °C"', 14.2),
        ("sat", "m sat=T", 1),
        ("sat", "sat,equip=ch1 value=5u", 5),
        ("oil", "°C,domain=sensor,entity_id=oil value=50\n°C,entity_id=air value=20", 50),
    ],
)
def test_line_protocol(address, text, value):
    assert routing(asset(address=address)).send("t", text) == oil(value, NOW)


def test_a_bad_line_costs_only_itself():
    rows, (reason,) = routing().send("t", f'm x="open\n{line(7)}m y= 1')
    assert rows == oil(7)[0]
    assert reason.startswith("line 1 is not valid line protocol")


NAMES = st.text('aé ,="', min_size=1, max_size=5)


@given(
    NAMES.filter(lambda name: "=" not in name),
    st.dictionaries(NAMES, NAMES, max_size=3),
    st.dictionaries(NAMES, st.floats(-1e9, 1e9) | st.text('a ,="\\\n'), min_size=1, max_size=3),
)
def test_what_influxdb_s_client_writes_is_read_back(measurement, tags, fields):
    point = Point.from_dict({"measurement": measurement, "tags": tags, "fields": fields, "time": 5})
    expected = {"name": measurement, "tags": tags, "fields": fields, "timestamp": 5}
    assert read_lines(f"{point.to_line_protocol()}\n" * 2) == ([expected] * 2, None)


@given(st.dictionaries(st.text("a,=\\", min_size=1), st.text("b,=\\", min_size=1), min_size=1))
def test_tags_are_read_as_they_are_written(tags):
    assert dict(parse_tags(format_tags(tags))) == tags


@pytest.mark.parametrize("tags", ['"slave_id"', '""', "{}", "{ a = [1] }", "1"])
def test_bad_tags_say_what_to_write(tags):
    with pytest.raises(InputError, match="slave_id=1"):
        routing(asset(keys=f"tags = {tags}"))


def test_discovery_offers_each_series_so_that_it_is_read_alone(mosquitto):
    messages = {
        "lines": "".join(line(n, host="h", slave_id=n, name=f"CH{n}") for n in (1, 2)),
        "json": json.dumps({"metrics": [metric(n, slave_id=str(n)) for n in (3, 4)]}),
        "alone": line(5, slave_id=1),
        "values": "".join(
            f"bms,point={name},equip={equip} value={n} {NANOSECONDS}\n"
            for n, (equip, name) in enumerate([("a", "oil"), ("b", "oil"), ("a", "air")], 6)
        ),
    }
    mosquitto.publish(messages.items(), retain=True)
    points, notes = listen(MqttSettings(kind="mqtt", url=mosquitto.url), "#", 0.5)
    points.sort(key=lambda point: point.values)
    assert not notes
    assert [(p.group, p.address, p.asset_keys.get("tags")) for p in points] == [
        ("lines/modbus/CH1", "sat", "name=CH1"),
        ("lines/modbus/CH2", "sat", "name=CH2"),
        ("json/modbus/3", "sat", "slave_id=3"),
        ("json/modbus/4", "sat", "slave_id=4"),
        ("alone/modbus", "sat", None),
        ("values/a", "bms.oil", "equip=a"),
        ("values/b", "bms.oil", "equip=b"),
        ("values/a", "bms.air", "equip=a"),
    ]
    for point in points:
        topic, tags = point.asset_keys["topic"], point.asset_keys.get("tags")
        twin = routing(asset("ch1", topic, point.address, f'tags = "{tags}"' if tags else ""))
        assert twin.send(topic, messages[topic]) == oil(point.values[0])
