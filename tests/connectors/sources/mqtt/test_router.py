import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.sources import Routing

STAMP = 1_767_600_000_000
ISO = "2026-01-05T08:00:00Z"
NOW = STAMP + 7_000


def asset(name="ch1", topic="t", address="sat", keys=""):
    return f"""
        [assets.{name}]
        kind = "chiller"
        source = "plant"
        topic = "{topic}"
        points.oil_temp = {{ from = "{address}", unit = "degC" }}
        points.running = {{}}
        {keys}
    """


def routing(*assets, keys=""):
    head = '[site]\ntimezone = "Europe/Paris"\n[sources.plant]\nkind = "mqtt"\n'
    return Routing(f'{head}url = "mqtt://127.0.0.1"\n{keys}\n{"".join(assets or [asset()])}', NOW)


def oil(value, time_ms=STAMP, name="ch1"):
    return [(name, time_ms, {"oil_temp": value})], []


UDMI = {"timestamp": ISO, "version": 1, "points": {"sat": {"present_value": 14.2}}}
SHAPES = {
    "flat": ("sat", {"timestamp": ISO, "sat": 14.2}),
    "other case": ("sat", {"TimeStamp": STAMP // 1000, "SAT": "14.2"}),
    "UDMI": ("sat", UDMI),
    "UDMI in full": ("points.sat.present_value", UDMI),
    "JSON pointer": ("/points/sat/present_value", UDMI),
    "ThingsBoard": ("CH 1.sat", {"CH 1": [{"ts": STAMP, "values": {"sat": 14.2}}]}),
    "Neuron": ("sat", {"node": "n", "timestamp": STAMP, "values": {"sat": 14.2}, "errors": {}}),
    "Tasmota": ("ENERGY.Power", {"Time": "2026-01-05T09:00:00", "ENERGY": {"Power": 14.2}}),
    "end of a path": ("Power", {"Time": "2026-01-05T09:00:00", "ENERGY": {"Power": 14.2}}),
    "dots in keys": ("Tank temp. (R5T)", {"ts": STAMP, "Tank temp. (R5T)": "14.2°C", "X": "---"}),
    "VOLTTRON with headers": (
        "sat",
        {"headers": {"TimeStamp": ISO}, "message": [{"sat": 14.2}, {"sat": {"units": "degC"}}]},
    ),
    "Kepware": (
        "A.sat",
        {"timestamp": 0, "values": [{"id": "A.sat", "v": 14.2, "q": True, "t": STAMP}]},
    ),
    "records": ("sat", [{"name": "sat", "value": 14.2, "time": ISO}, {"name": "x", "value": 1}]),
    "one record": ("sat", {"tag": "sat", "value": 14.2, "timestamp": STAMP, "quality": 192}),
    "value alone": ("value", {"value": 14.2, "timestamp": STAMP}),
    "source before server": (
        "sat",
        {"sat": {"Value": 14.2, "ServerTimestamp": NOW, "SourceTimestamp": ISO}},
    ),
    "place in a list": ("temps.1", {"timestamp": STAMP, "temps": [3, 14.2]}),
    "the exact name first": ("sat", {"timestamp": ISO, "SAT": 1, "sat": 14.2, "max": {"sat": 2}}),
    "stamp among the fields": (
        "a.sat",
        {"tags": {}, "fields": {"ts": ISO, "node": "a", "sat": 14.2}},
    ),
    "encoded twice": ("sat", json.dumps(json.dumps({"timestamp": ISO, "sat": 14.2}))),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_shapes_need_no_setting_but_from(shape):
    address, payload = SHAPES[shape]
    assert routing(asset(address=address)).send("t", payload) == oil(14.2)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_encodings(encoding):
    payload = f'{{"timestamp": "{ISO}", "Öl": "14.2 °C"}}\r\n'.encode(encoding)
    assert routing(asset(address="Öl")).send("t", payload) == oil(14.2)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        *[("14.2", 14.2), (" -3\n", -3), ('"14.2"', 14.2), ("14,2", 14.2), ("14.2 °C", 14.2)],
        *[("on", 1), ("OFF", 0), ("true", 1), ("1.234 °C", 1.234)],
        *[(word, None) for word in ("nan", "None", "unavailable", "null", "---", "inf", "1,234")],
        ('[14.2, {"units": "degC", "type": "float"}]', 14.2),
    ],
)
def test_a_topic_a_point(text, value):
    for topic, address in [("t/+/state", "sat"), ("t/#", "sat/state")]:
        twin = routing(asset(topic=topic, address=address))
        assert twin.send("t/sat/state", text) == oil(value, NOW)
    own = 'points.power = { topic = "meter/kw" , unit = "kW" }'
    assert routing(asset(keys=own)).send("meter/kw", "5") == ([("ch1", NOW, {"power": 5})], [])


@pytest.mark.parametrize(
    ("flags", "good"),
    [
        *[({"quality": q}, True) for q in (192, 216, 1, True, "Good", "192", None)],
        *[({"quality": q}, False) for q in (0, 24, 64, 500, False, "BAD", "Bad_Stale", "0")],
        ({"StatusCode": 0}, True),
        ({"StatusCode": 0x8000_0000}, False),
        ({"status": "{ok}"}, True),
        ({"status": "{fault,stale}"}, False),
        ({"statusFlags": [1, 0, 0, 0]}, True),
        ({"status_flags": [0, 1, 0, 0]}, False),
        ({"reliability": "no-fault-detected"}, True),
        ({"reliability": "open-loop"}, False),
    ],
)
def test_quality_flags(flags, good):
    payload = {"sat": {"value": 14.2, "timestamp": STAMP, **flags}}
    assert routing().send("t", payload) == oil(14.2 if good else None)


def test_quality_of_a_whole_message_and_other_codes():
    message = {"timestamp": STAMP, "sat": 14.2}
    assert routing().send("t", {**message, "quality": "bad"}) == oil(None)
    assert routing().send("t", {**message, "quality": 70, "status": "fault"}) == oil(14.2)
    assert routing(keys="good_quality = [0]").send("t", {**message, "quality": 0}) == oil(14.2)
    assert routing().send("t", {"timestamp": STAMP, "values": {}, "errors": {"sat": 2014}}) == oil(
        None
    )


@pytest.mark.parametrize("value", ["NaN", "1e999", "null", '"abc"', "9" * 5000])
def test_a_value_that_is_no_number_is_a_bad_reading(value):
    assert routing().send("t", f'{{"timestamp": {STAMP}, "sat": {value}}}') == oil(None)


def test_a_stated_unit_must_agree_with_the_site_file():
    twin = routing()
    rows, (reason,) = twin.send("t", [{"sat": 57.5}, {"sat": {"units": "degreesFahrenheit"}}])
    assert rows == oil(None, NOW)[0]
    assert 'in "degreesFahrenheit", but the site file says "degC"' in reason
    assert twin.router.problems.summary() == reason
    twin.send("t", {"sat": "14 °C"})
    assert not twin.router.problems.summary()


def test_a_gateway_s_machines_are_kept_apart():
    both = {name: [{"ts": STAMP, "values": {"sat": n}}] for n, name in enumerate(["CH 1", "CH 2"])}
    listed = [{"device": name, "ts": STAMP, "sat": n} for n, name in enumerate(both)]
    for payload in (both, listed):
        twin = routing(asset(keys='device = "CH 1"'), asset("ch2", keys='device = "CH 2"'))
        assert twin.send("t", payload) == (oil(0)[0] + oil(1, name="ch2")[0], [])
        rows, (reason,) = routing().send("t", payload)
        assert not rows
        assert 'fits both "CH 1.sat" and "CH 2.sat"' in reason

    twin = routing()
    assert twin.send("t", {"CH 1": both["CH 1"]}) == oil(0)
    rows, (reason,) = twin.send("t", {"CH 2": both["CH 2"]})
    assert not rows
    assert "set `device`" in reason


def test_a_wildcard_that_may_cover_two_machines_is_pointed_out():
    twin = routing(asset(topic="t/+"))
    assert twin.send("t/a", {"timestamp": STAMP, "sat": 1}) == oil(1)
    assert not twin.router.problems.summary()
    twin.send("t/b", {"timestamp": STAMP, "sat": 2})
    assert 'both "t/a" and "t/b"' in twin.router.problems.summary()

    twin = routing(*(asset(name, "t/+", keys=f'device = "{name}"') for name in ("ch1", "ch2")))
    assert twin.send("t/ch2", {"timestamp": STAMP, "sat": 2}) == oil(2, name="ch2")
    assert twin.send("t/ch3", {"timestamp": STAMP, "sat": 3}) == ([], [])


def test_a_misspelt_from_is_reported_but_partial_messages_are_not():
    twin, other = routing(), {"timestamp": STAMP, "rat": 1}
    assert twin.send("t", other) == ([], ['it holds no mapped point, such as "sat", but "rat"'])
    twin.send("t", {"timestamp": STAMP, "sat": 1})
    assert twin.send("t", other) == ([], [])


def test_retained_messages_count_only_with_a_time_stamp():
    rows, (reason,) = routing().send("t", {"sat": 1}, retained=True)
    assert not rows
    assert "retained" in reason
    assert routing().send("t", {"timestamp": STAMP, "sat": 1}, retained=True) == oil(1)


def test_choice_of_clock():
    payload = {"time": 5, "at": "2026-01-05 08:00:00", "sat": 1}
    assert "is the device's clock set?" in routing().send("t", payload)[1][0]
    assert routing(keys='clock = "arrival"').send("t", payload) == oil(1, NOW)
    assert routing(keys='time_from = "at"').send("t", payload) == oil(1, STAMP - 3_600_000)
    assert routing(keys='time_from = "at"\ntimezone = "UTC"').send("t", payload) == oil(1)


def test_a_time_from_that_is_not_there_is_reported():
    assert routing(keys='time_from = "at"').send("t", {"At_": STAMP, "sat": 1}) == oil(1)
    rows, (reason,) = routing(keys='time_from = "ta"').send("t", {"at": STAMP, "sat": 1})
    assert not rows
    assert 'no time stamp "ta"' in reason


def test_points_that_arrive_together_share_a_time():
    twin = routing(asset(topic="t/+", keys='points.power = { from = "kw", unit = "kW" }'))
    times = []
    for delay, topic in [(0, "sat"), (3, "kw"), (5, "sat"), (5, "sat"), (2000, "kw")]:
        twin.now_ms = NOW + delay
        times.append(twin.send(f"t/{topic}", "1")[0][0][1] - NOW)
    assert times == [0, 0, 5, 6, 2000]


@pytest.mark.parametrize("depth", [17, 5000])
@pytest.mark.parametrize(("opening", "closing"), [("[", "]"), ('{"a":', "}")])
def test_the_limit_of_nesting(depth, opening, closing):
    deep = routing().send("t", opening * depth + "1" + closing * depth)
    assert deep == ([], ["the JSON is nested more than 16 levels deep"])
    assert routing().send("t", '{"a":' * 15 + '{"sat": 1}' + "}" * 15) == oil(1, NOW)


def test_the_limit_of_values():
    rows, (reason,) = routing().send("t", {"sat": 1, "noise": [0] * 100_000})
    assert not rows
    assert "more than 50,000 values" in reason


def test_ever_new_topics_and_keys_do_not_push_out_the_mapped_ones():
    twin = routing(asset(topic="t/#"))
    twin.send("t/ch1", {"timestamp": STAMP, "sat": 1})
    for n in range(21_000):
        twin.send(f"t/{n}", "1")
    for n in range(3000):
        twin.send("t/ch1", {f"key{n}": 1})
    assert len(twin.router._routes) < 2000
    assert len(twin.router._routes["t/ch1"].bindings[0].targets) < 2000
    assert twin.send("t/ch1", {"timestamp": STAMP, "sat": 2}) == oil(2)


CONVENTIONS = """sat timestamp ts t v q value values name id device quality units type errors
    headers fields tags status statusFlags Code Body TempUnit sat_quality"""
KEYS = st.sampled_from(CONVENTIONS.split()) | st.text(max_size=3)
LEAVES = st.none() | st.booleans() | st.floats() | st.integers() | KEYS | st.just(STAMP)
DOCUMENTS = st.recursive(
    LEAVES, lambda inner: st.lists(inner, max_size=3) | st.dictionaries(KEYS, inner, max_size=5)
)


@settings(max_examples=400)
@given(st.binary() | DOCUMENTS)
def test_nothing_stops_or_spoils_the_next_message(payload):
    twin = routing()
    rows, reasons = twin.send("t", payload if isinstance(payload, bytes) else json.dumps(payload))
    assert rows or reasons
    assert all(reason.isprintable() for reason in reasons)
    assert twin.send("t", {"timestamp": STAMP, "sat": 14.2}) == oil(14.2)


@given(st.floats(allow_nan=False, allow_infinity=False), st.sampled_from(["{}", '"{}"', '"{} °C"']))
def test_any_number_arrives_exactly(value, spelling):
    payload = f'{{"timestamp": {STAMP}, "sat": {spelling.format(value)}}}'
    assert routing().send("t", payload) == oil(value)
