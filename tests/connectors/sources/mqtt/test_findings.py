"""A measured run, sent through Mosquitto in each shape, gives the findings of the clean file."""

import csv
import json
import tomllib
from datetime import datetime
from typing import NamedTuple
from zoneinfo import ZoneInfo

import pytest

from connectors.sources.base import Row
from tests.support.live import undisturbed
from tests.support.mosquitto import flood
from tests.support.parts import wait_for
from tests.support.sources import running
from tests.support.sparkplug import encode
from twin.analysis.files import analyze
from twin.config.loader import parse_site

ZONE = "America/Chicago"
SYMBOLS = {"degF": "°F", "psig": "psi", "gpm": "gpm", "kW": "kW"}


class Sample(NamedTuple):
    iso: str
    ms: int
    values: dict
    units: dict


def flat(s):
    yield "plant/ch", {"timestamp": s.iso, **s.values}


def topic_a_point(s):
    for name, value in s.values.items():
        yield f"plant/{name}/state", value


def udmi(s):
    points = [(name, {"present_value": value}) for name, value in s.values.items()]
    for part in (points[:5], points[5:]):
        yield "plant/ch", {"timestamp": s.iso, "version": "1.5.2", "points": dict(part)}


def thingsboard(s):
    other = dict.fromkeys(s.values, 1)
    yield (
        "plant/ch",
        {"CH 2": [{"ts": s.ms, "values": other}], "CH 1": [{"ts": s.ms, "values": s.values}]},
    )


def neuron(s):
    yield "plant/ch", {"node": "ch", "timestamp": s.ms, "values": s.values, "errors": {"rat": 2014}}


def volttron(s):
    yield "plant/ch", [s.values, {n: {"units": u, "type": "float"} for n, u in s.units.items()}]


def tasmota(s):
    local = datetime.fromtimestamp(s.ms / 1000, ZoneInfo(ZONE)).replace(tzinfo=None)
    yield "plant/ch", {"Time": local.isoformat(), "ENERGY": s.values}


def espaltherma(s):
    texts = {f"{name} temp. (R5T)": f"{value}{s.units[name]}" for name, value in s.values.items()}
    yield "plant/ch", {**texts, "X": "---", "RSSI": "-61dBm"}


def value_and_quality(s):
    for name, value in s.values.items():
        yield f"plant/{name}", {"value": value, "timestamp": s.ms, "quality": 192}


def sparkplug(samples):
    payloads = []
    for s in samples:
        metrics = [
            {"alias": n, "type": "Double", "value": v} for n, v in enumerate(s.values.values())
        ]
        payloads.append({"timestamp": s.ms, "metrics": metrics})
    for metric, name in zip(payloads[0]["metrics"], samples[0].values, strict=True):
        metric["name"] = f"Inputs/{name}"
    kinds = ["DBIRTH"] + ["DDATA"] * (len(samples) - 1)
    return [
        (f"spBv1.0/Plant/{kind}/edge/ch", payload, s.ms)
        for kind, payload, s in zip(kinds, encode(payloads), samples, strict=True)
    ]


ONE_TOPIC = 'topic = "plant/ch"'
SHAPES = {
    flat: (ONE_TOPIC, "{}"),
    topic_a_point: ('topic = "plant/+/state"', "{}"),
    udmi: (ONE_TOPIC, "{}"),
    thingsboard: (f'{ONE_TOPIC}\ndevice = "CH 1"', "{}"),
    neuron: (ONE_TOPIC, "{}"),
    volttron: (ONE_TOPIC, "{}"),
    tasmota: (ONE_TOPIC, "ENERGY.{}"),
    espaltherma: (ONE_TOPIC, "{} temp. (R5T)"),
    value_and_quality: ('topic = "plant/#"', "{}"),
    sparkplug: ('topic = "spBv1.0/Plant/DDATA/edge/ch"', "Inputs/{}"),
}
"""The asset's keys, and the pattern of each `from`."""
UNSTAMPED = (topic_a_point, volttron, espaltherma)


@pytest.fixture(scope="module")
def clean(data):
    """The site file, the healthy and the faulty samples, and what `analyze` makes of them."""
    files = [data / "rp1043" / f"{name}.csv" for name in ("normal", "non_condensables-4")]
    text = (data / "rp1043" / "site.toml").read_text(encoding="utf-8")
    text = text.replace('"UTC"', f'"{ZONE}"').replace(
        "[assets.chiller]", "[assets.chiller]\nbaseline = { until = 2024-06-02T00:00:00Z }"
    )
    points = tomllib.loads(text)["assets"]["chiller"]["points"]
    units = {point["from"]: SYMBOLS[point["unit"]] for point in points.values()}
    runs = []
    for path in files:
        with path.open(encoding="utf-8") as file:
            runs.append([])
            for row in csv.DictReader(file):
                ms = round(datetime.fromisoformat(row["timestamp"]).timestamp() * 1000)
                runs[-1].append(
                    Sample(row["timestamp"], ms, {n: float(row[n]) for n in units}, units)
                )
    return text, *runs, analyze(parse_site(text), files).assets["chiller"].report


@pytest.mark.parametrize("shape", SHAPES, ids=lambda shape: shape.__name__)
def test_each_shape_gives_the_findings_of_the_file(shape, clean, mosquitto):
    text, healthy, faulty, expected = clean
    site, (keys, pattern) = parse_site(text), SHAPES[shape]
    addresses = {name: point.address for name, point in site.assets["chiller"].points.items()}
    live = text.replace("[assets.chiller]", f'[assets.chiller]\nsource = "bms"\n{keys}')
    for address in addresses.values():
        live = live.replace(f'from = "{address}"', f'from = "{pattern.format(address)}"')
    live += f'\n[sources.bms]\nkind = "mqtt"\nurl = "{mosquitto.url}"'

    if shape is sparkplug:
        sent = sparkplug(faulty)
    else:
        sent = [(topic, json.dumps(payload), s.ms) for s in faulty for topic, payload in shape(s)]
    # Without stamps the clock has to run at the pace of the messages. With them it is far off.
    arrivals = (ms if shape in UNSTAMPED else ms + 10**10 for _, _, ms in sent)
    with running(live, now_ms=arrivals.__next__) as twin:
        twin.wait_until_connected()
        flood(mosquitto.port, [message[:2] for message in sent])
        wait_for(lambda: twin.rejections or len(twin.rows) == len(sent), "every message")
    assert not twin.rejections

    by_time = {s.ms: {name: s.values[a] for name, a in addresses.items()} for s in healthy}
    for row in twin.rows:
        by_time.setdefault(row.time_ms, {}).update(row.values)
    found, _ = undisturbed(site, [Row("chiller", *item) for item in by_time.items()], "chiller")
    assert [(f.fault, f.state) for f in found.findings] == [("non_condensables", "active")]
    assert found.findings == expected.findings
    assert found.samples == expected.samples
