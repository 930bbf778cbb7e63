"""Two machines or points on one topic, however the gateway says which is which."""

import pytest

from tests.connectors.sources.mqtt.test_router import STAMP, asset, oil, routing

LABELLED = {
    "chillerId": lambda label: {"chillerId": label},
    "serial_no": lambda label: {"serial_no": label},
    "dev": lambda label: {"dev": label},
    "meta.deviceId": lambda label: {"meta": {"deviceId": label, "id": "same"}},
    "device.id": lambda label: {"device": {"id": label}},
    "deviceInfo.devEui": lambda label: {"deviceInfo": {"devEui": label}},
    "tags.slave": lambda label: {"tags": {"slave": label}},
}


def send(twin, key, label):
    return twin.send("t", {"timestamp": STAMP, "sat": 6.0 + label, **LABELLED[key](label)})


@pytest.mark.parametrize("key", LABELLED)
def test_a_mix_is_reported_and_its_advice_ends_it(key):
    twin = routing()
    for label in (1, 1, 1, 2, 2, 2):
        assert send(twin, key, label) == oil(6 + label)
    assert not twin.router.problems.summary()
    send(twin, key, 1)
    assert f'tags = "{key}=2"' in twin.router.problems.summary()
    twin = routing(asset(keys=f'tags = "{key}=2"'))
    assert [send(twin, key, label)[0] for label in (2, 1, 2)] == [oil(8)[0], [], oil(8)[0]]


def test_a_refused_series_stays_refused_however_often_it_comes():
    twin = routing()
    messages = [{"timestamp": STAMP, "tags": {"n": n}, "values": {"sat": n}} for n in (1, 2, 2, 1)]
    assert [twin.send("t", each)[0] for each in messages] == [oil(1)[0], [], [], oil(1)[0]]


def test_a_message_s_own_id_is_no_label():
    twin = routing()
    for number in (1, 2, 1):
        twin.send("t", {"timestamp": STAMP, "sat": 7, "msgId": number, "meta": {"id": number}})
    assert not twin.router.problems.summary()


@pytest.mark.parametrize("key", ["objectName", "point_name", "label", "metric"])
def test_a_value_is_found_by_its_name_and_not_mixed_in_silence_by_its_place(key):
    records = [{key: name, "value": value} for name, value in (("sat", 7), ("rat", 12))]
    assert routing().send("t", {"timestamp": STAMP, "values": records}) == oil(7)
    twin = routing(asset(address="HP"))
    for record in 2 * records:
        twin.send("t", {"timestamp": STAMP, "HP": record})
    assert "comes in two series" in twin.router.problems.summary()


def test_dot_net_ticks_are_not_read_as_a_time_in_1990():
    rows, (reason,) = routing().send("t", {"timestamp": 639_031_968_000_000_000, "sat": 7})
    assert not rows and ".NET ticks" in reason
