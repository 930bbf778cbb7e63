import json

from tests.support.sources import running

START_MS = 1_767_600_000_000


def site(url, keys=""):
    return f"""
        [sources.plant]
        kind = "mqtt"
        url = "{url}"
        {keys}
        [assets.ch1]
        kind = "chiller"
        source = "plant"
        topic = "plant/ch1"
        points.power = {{ from = "kW", unit = "kW" }}
    """


def messages(numbers):
    return [("plant/ch1", json.dumps({"timestamp": START_MS + n, "kW": n})) for n in numbers]


def powers(collector):
    return [row.values["power"] for row in collector.rows]


def test_malformed_messages_are_rejected_and_the_rest_arrive(mosquitto):
    junk = [b"{", b"", b"\xff\x00\xfe", b"[" * 100_000, b" " * (2**20 + 1), b'{"kW": 1}']
    with running(site(mosquitto.url)) as twin:
        twin.wait_until_connected()
        mosquitto.publish([*messages([1]), *(("plant/ch1", bad) for bad in junk), *messages([2])])
        assert twin.wait_for_rows(2) == [("ch1", START_MS + n, {"power": n}) for n in (1, 2)]
    assert [(r.origin, r.asset) for r in twin.rejections] == [("plant/ch1", "ch1")] * len(junk)
    assert "limit of 1 MiB" in twin.rejections[4].reason
    assert len(twin.rejections[4].payload) == 4096
