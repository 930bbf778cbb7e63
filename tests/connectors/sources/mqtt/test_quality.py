"""Flags and units, in each way that gateways state them."""

import pytest

from tests.connectors.sources.mqtt.test_router import NOW, STAMP, asset, oil, routing

BAD_CODE, UNCERTAIN_CODE = 0x8005_0000, 0x4090_0000
POWER = 'points.power = { from = "kW", unit = "kW" }'


def record(**flags):
    return {"sat": {"value": 14.2, "timestamp": STAMP, **flags}}


GOOD = [
    *[
        {"statusFlags": flags}
        for flags in (0, 1, {}, [], "0000", ["in-alarm"], {"inAlarm": True, "fault": False})
    ],
    {"statusFlags": {"value": [0], "bitsUsed": 4}},
    *[{"Status": code} for code in (0, 0x0096_0000, {}, {"Code": 0}, {"Symbol": "GoodClamped"})],
    *[{"status": word} for word in ("running", "off", "{unackedAlarm}", "", "OK", True)],
    *[{"Quality": text} for text in ("OK (0x0)", "The operation succeeded. StatusGood (0x0)")],
    *[{"reliability": 0}, {"valid": True}, {"error": None}, {"error": 0.2}, {"stale": False}],
    *[{"state": state} for state in ("not running", "wobbly", 3, False)],
    *[{"errorCode": 0}, {"errorMessage": ""}, {"online": True}, {"available": 35.2}],
    *[{"sensorStatus": 1}, {"eventState": "high-limit"}, {"meta": {"quality": 192}}],
]
BAD = [
    *[
        {"statusFlags": flags}
        for flags in (2, 8, 3, {"fault": True}, {"out-of-service": 1}, ["fault"], "0100", "fault")
    ],
    *[
        {"statusFlags": flags}
        for flags in (["inAlarm", "outOfService"], "{false,true,false,false}")
    ],
    {"statusFlags": {"value": [2], "bitsUsed": 4}},
    {"statusFlags": [{"value": {"value": [8], "bitsUsed": 4}, "type": 8}]},
    *[{"Status": code} for code in (BAD_CODE, UNCERTAIN_CODE, BAD_CODE - 2**32, "0x80050000")],
    *[{"Status": {"Code": BAD_CODE}}, {"StatusCode": {"Symbol": "BadTimeout"}}],
    {"Quality": "The value is out of range. StatusBadOutOfRange (0x803C0000)"},
    *[{"curStatus": "remoteFault"}, {"status": "not connected"}, {"status": False}],
    *[{"reliability": 4}, {"valid": False}, {"outOfService": True}, {"error": "timeout"}],
    *[{key: "bad"} for key in ("qualityName", "valueQuality", "value_status", "validity")],
    *[{key: True} for key in ("isBad", "is_stale", "hasError", "Questionable")],
    *[{"opcQuality": 24}, {"errorCode": 5}, {"online": False}, {"pointStatus": "down"}],
    *[{"flags": ["fault"]}, {"flags": {"fault": True}}, {"eventState": "fault"}],
    *[{"meta": {"quality": "bad"}}, {"properties": {"Quality": 0}}],
]
UNKNOWN = [
    *[{"quality": flag} for flag in ("wobbly", 100, 0.5, {"x": 1}, [1, 2])],
    *[{"status": 3}, {"status": "{ok,wobbly}"}, {"statusFlags": 64}, {"statusFlags": [0, 1]}],
]


@pytest.mark.parametrize("flags", GOOD, ids=str)
def test_a_good_flag(flags):
    twin = routing()
    assert twin.send("t", record(**flags)) == oil(14.2)
    assert not twin.router.problems.summary()


@pytest.mark.parametrize("flags", BAD, ids=str)
def test_a_bad_flag_shows_until_the_next_good_reading(flags):
    twin = routing()
    assert twin.send("t", record(**flags)) == oil(None)
    assert "ch1.oil_temp: the source flags it as bad" in twin.router.problems.summary()
    assert twin.send("t", record()) == oil(14.2)
    assert not twin.router.problems.summary()


@pytest.mark.parametrize("flags", UNKNOWN, ids=str)
def test_a_flag_that_cannot_be_understood_is_reported_and_not_taken_as_good(flags):
    twin = routing()
    rows, (reason,) = twin.send("t", record(**flags))
    assert rows == oil(None)[0]
    assert f'"{next(iter(flags))}" is' in reason and "does not understand" in reason
    assert twin.router.problems.summary() == reason


def test_good_quality_takes_words_and_status_numbers():
    twin = routing(keys='good_quality = ["Wobbly", 3]')
    for flags in ({"quality": "wobbly"}, {"status": 3}, {"quality": "good"}):
        assert twin.send("t", record(**flags)) == oil(14.2)
    assert twin.send("t", record(quality=192)) == oil(None)


@pytest.mark.parametrize(
    "message",
    [
        {"sat": 14.2, "kW": 5, "sat_quality": 0},
        {"sat": 14.2, "kW": 5, "satStatus": "fault", "kW_status": 7},
        {"sat": 14.2, "kW": 5, "quality": {"sat": "bad", "kW": "good"}},
        {"values": {"sat": 14.2, "kW": 5}, "quality": {"sat": 24, "kW": 192}},
        {"sat": {"Status": {"Code": BAD_CODE}}, "kW": {"Value": {"Type": 11, "Body": 5}}},
        {"sat": {"Value": {"Type": 11, "Body": 1}, "Status": BAD_CODE}, "kW": 5},
        {"sat": "14.2;fault", "kW": "5;ok"},
        {"sat": "14.2 timeout", "kW": "5 kW"},
        {"sat": "0x10", "kW": 5},
        *[{"sat": 14.2, "kW": 5, key: 0} for key in ("sat_q", "sat/quality", "quality_sat")],
        {"sat": 14.2, "kW": 5, "sat_stale": True, "kWq": 0},
        {"values": {"sat": 14.2, "kW": 5}, "errors": ["sat"]},
        {"values": {"sat": 14.2, "kW": 5}, "status": {"sat": "fault", "kW": 7}},
    ],
    ids=str,
)
def test_a_flag_costs_only_its_own_reading(message):
    outcome = routing(asset(keys=POWER)).send("t", {"timestamp": STAMP, **message})
    assert outcome == ([("ch1", STAMP, {"oil_temp": None, "power": 5})], [])


@pytest.mark.parametrize(
    "message",
    [
        {"sat": 14.2, "statusFlags": 2},
        {"sat": 14.2, "valid": 0},
        *[{"sat": 14.2, "Status": flag} for flag in (BAD_CODE, {"Code": BAD_CODE}, "comm-loss")],
        *[{"sat": 14.2, "q": False}, {"sat": 14.2, "connected": False}],
        {"header": {"quality": "bad"}, "data": {"sat": 14.2}},
        {"sat": 14.2, "quality": BAD_CODE},
        {"DataSetWriterId": 1, "Status": BAD_CODE, "Payload": {"sat": 14.2}},
        {"fields": {"sat": 14.2, "Quality": "StatusBadTimeout (0x800A0000)"}, "tags": {}},
        {"fields": {"sat": 14.2}, "tags": {"quality": "bad"}},
    ],
    ids=str,
)
def test_a_flag_on_a_whole_message(message):
    assert routing().send("t", {"timestamp": STAMP, **message}) == oil(None)


@pytest.mark.parametrize(
    "beside",
    [{"status": "fault"}, {"status": 2**31 + 1}, {"q": 0}, {"online": False}, {"errorCode": 5}],
    ids=str,
)
def test_a_machine_s_own_state_beside_its_readings_is_no_flag(beside):
    assert routing().send("t", {"timestamp": STAMP, "sat": 14.2, **beside}) == oil(14.2)


@pytest.mark.parametrize(
    ("text", "value", "words"),
    [
        *[(text, 8.25, "") for text in ("8.25;ok", "8,25; OK", "8.25|°C|good", "8.25,ok")],
        ("8.25 °C {ok} @ def", 8.25, ""),
        ("unavailable", None, ""),
        ("8.25;comm-fail", None, "flags it as bad"),
        ("8.25;wobbly", None, "does not understand"),
        ("8.25;degF;ok", None, 'in "degF"'),
        ("eight", None, '"eight" is not a number'),
        ("1,234", None, "two ways"),
    ],
)
def test_text_is_read_with_its_status_or_the_reason_is_given(text, value, words):
    twin = routing(asset(topic="t/+"))
    assert twin.send("t/sat", text)[0] == oil(value, NOW)[0]
    summary = twin.router.problems.summary()
    assert words in summary if words else not summary


def with_unit(unit, number, code):
    return [
        {"sat": 14.2, "kW": 5, "TempUnit": unit},
        {"DS18B20": {"sat": 14.2}, "ENERGY": {"kW": 5}, "TempUnit": unit},
        {"sat": 14.2, "kW": 5, "unit": unit},
        {"sat": 14.2, "kW": 5, "sat_unit": unit},
        {"sat": 14.2, "kW": 5, "units": {"sat": unit, "kW": "kW"}},
        {"values": {"sat": 14.2, "kW": 5}, "units": {"sat": unit}},
        {"sat": {"value": 14.2, "engUnit": unit}, "kW": 5},
        {"sat": {"Value": 14.2, "EngineeringUnits": {"DisplayName": {"Text": unit}}}, "kW": 5},
        {"sat": {"presentValue": 14.2, "units": number}, "kW": 5},
        {"sat": {"value": 14.2, "objectType": 0, "units": str(number)}, "kW": 5},
        *[{"sat": 14.2, "kW": 5, key: unit} for key in ("unit_sat", "sat_uom", "temp_scale")],
        {"sat": 14.2, "kW": 5, "meta": {"tempUnit": unit}},
        {"sat": {"value": 14.2, "u": unit}, "kW": 5},
        {"sat": {"value": 14.2, "unit": {"symbol": unit}}, "kW": 5},
        {"sat": {"value": 14.2, "metadata": {"unitCode": {"value": code}}}, "kW": 5},
        {"sat": {"value": 14.2, "units": {"UnitId": int.from_bytes(code.encode())}}, "kW": 5},
        {"sat": f"14.2Â°{unit}", "kW": 5},
        {"metrics": [{"fields": {"sat": 14.2}, "tags": {"unit": unit}}, {"fields": {"kW": 5}}]},
    ]


@pytest.mark.parametrize(
    ("right", "wrong"),
    list(zip(with_unit("C", 62, "CEL"), with_unit("F", 64, "FAH"), strict=True)),
    ids=str,
)
def test_a_stated_unit_is_held_against_the_points_that_it_is_for(right, wrong):
    def send(message):
        return routing(asset(keys=POWER)).send("t", {"timestamp": STAMP, **message})

    assert send(right) == ([("ch1", STAMP, {"oil_temp": 14.2, "power": 5})], [])
    rows, (reason,) = send(wrong)
    assert rows == [("ch1", STAMP, {"oil_temp": None, "power": 5})]
    assert 'F", but the site file says "degC"' in reason


@pytest.mark.parametrize("name", ["A", "CH1", 2])
def test_a_unit_that_names_a_machine_is_no_unit(name):
    assert routing().send("t", {"timestamp": STAMP, "unit": name, "sat": 14.2}) == oil(14.2)
