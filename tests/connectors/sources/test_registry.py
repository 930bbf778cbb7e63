"""Each source's keys, as a site file gives them."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

from connectors.errors import InputError
from connectors.sources.registry import SOURCES
from tests.support.sources import parts_of

MQTT = 'kind = "mqtt"\nurl = "mqtt://127.0.0.1"\n'
BACNET = 'kind = "bacnet"\nlocal_address = "127.0.0.1"\n'
MODBUS = 'kind = "modbus"\n'
HAYSTACK = 'kind = "haystack"\nurl = "http://127.0.0.1/api"\n'
OPCUA = 'kind = "opcua"\nurl = "opc.tcp://127.0.0.1"\n'
TOPIC, DEVICE = 'topic = "t"', 'device = "127.0.0.1"'
GOOD = {
    "sparkplug": (MQTT, 'topic = "spBv1.0/G/NDATA/N"', 'from = "kW"'),
    "bacnet": (BACNET, DEVICE, 'from = "AI:1"'),
    "modbus": (MODBUS, DEVICE, 'from = "40001"'),
    "haystack": (HAYSTACK, "", 'from = "@kw"'),
    "opcua": (OPCUA, "", 'from = "ns=2;s=kW"'),
}


def site(source, asset, point):
    return (
        f'[sources.s]\n{source}\n[assets.ch1]\nkind = "chiller"\nsource = "s"\n{asset}\n'
        f'points.power = {{ unit = "kW", {point} }}'
    )


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ('kind = "mqtt"\nurl = "127.0.0.1:1883"', 'url: write "mqtt://host:1883"'),
        ('kind = "mqtt"\nurl = "mqtt://127.0.0.1:99999"', "url: write"),
        ('kind = "mqtt"\nurl = "mqtt://127.0.0.1/plant"', "address alone"),
        ('kind = "mqtt"\nurl = "mqtt://twin:s3cret@127.0.0.1"', "as `username` and `password`"),
        (MQTT + 'password = "s3cret"', "needs a username"),
        (MQTT + 'ca_file = "ca.pem"', "certificates need TLS"),
        (MQTT + 'key_file = "key.pem"', "needs its cert_file"),
        (MQTT + "version = 4", "version: it should be '3.1.1' or '5'"),
        (MQTT + 'timezone = "Mars"', "timezone: write a time zone"),
        (MQTT + 'clock = "arrival"\ntime_from = "t"', "no effect"),
        (HAYSTACK.replace("//", "//twin:s3cret@"), "as `username` and `password`"),
        (HAYSTACK + 'password = "s3cret"', "both a username and a password"),
        (HAYSTACK + 'ca_file = "ca.pem"', "needs an https address"),
        (OPCUA.replace("opc.tcp", "tcp"), 'url: write "opc.tcp://host:4840"'),
        (OPCUA + 'fingerprint = "AB:CD"', "64 hexadecimal digits"),
        (OPCUA + 'security = "none"\nca_file = "ca.pem"', "no certificate is checked"),
        (MODBUS + 'interval = "10 ms"', "between 1 s and 1 h"),
        (MODBUS + 'timeout = "5 min"', "at most 60 s"),
        ('kind = "bacnet"\nlocal_address = "127.0.0.1/24"', "local_address: write an address"),
    ],
)
def test_bad_sources(source, words):
    with pytest.raises(InputError, match=rf"sources\.s.*{words}") as caught:
        parts_of(site(source, "", 'from = "x"'))
    assert "s3cret" not in str(caught.value)


@pytest.mark.parametrize(
    ("source", "asset", "point", "words"),
    [
        (MQTT, "", 'from = "kW"', "power has no topic"),
        (MQTT, 'topic = "a/#/b"', 'from = "kW"', "one whole level"),
        (MQTT, 'topic = "$share/g/a"', 'from = "kW"', "shared subscription"),
        (MQTT, 'topic = "spBv1.0/#"', 'from = "kW"', "GROUP/DDATA/NODE/DEVICE"),
        (MQTT, TOPIC, 'topic = "a "', "take out the space"),
        (BACNET, "", 'from = "AI:1"', "power has no device"),
        (BACNET, 'device = "1200"', 'from = "AI:1"', "write an address"),
        (BACNET, 'device = "65535:1@127.0.0.1"', 'from = "AI:1"', "NETWORK:MAC@ROUTER"),
        (BACNET, DEVICE, 'from = "CHWST"', 'power is from "CHWST": write an object'),
        (HAYSTACK, "", 'from = "@a or site"', "write its id"),
        (OPCUA, "", 'from = "kW"', "write a node id"),
        (MODBUS, "", 'from = "40001"', "power has no device"),
        (MODBUS, DEVICE, 'from = "100"', "counted from 0"),
        (MODBUS, DEVICE, 'from = "40000"', "counted from 1"),
        (MODBUS, DEVICE, 'from = "holding:65535", type = "int32"', "pass the last register"),
        (MODBUS, DEVICE, 'from = "40001", bit = 16', "has no bit 16"),
        (MODBUS, DEVICE, 'from = "coil:1", type = "int32"', "is a single bit"),
    ],
)
def test_bad_assets(source, asset, point, words):
    with pytest.raises(InputError, match=rf"assets\.ch1.*{words}"):
        parts_of(site(source, asset, point))


@pytest.mark.parametrize("extra", GOOD)
def test_a_missing_extra_is_named(extra, monkeypatch):
    for module in ("google.protobuf", "bacpypes3", "pymodbus", "phable", "asyncua"):
        monkeypatch.setitem(sys.modules, module, None)
    settings, subscriptions, context = parts_of(site(*GOOD[extra]))
    with pytest.raises(InputError, match=rf"hvac-twin\[{extra}\]"):
        settings.open(subscriptions, context)


def test_reading_a_site_file_loads_no_protocol_library():
    script = (
        "import sys; from twin.config.loader import parse_site\n"
        "for text in sys.argv[1:]: parse_site(text)\n"
        "heavy = 'paho bacpypes3 pymodbus google.protobuf numpy phable asyncua httpx'.split()\n"
        "print(*set(heavy) & set(sys.modules))"
    )
    texts = [site(*parts) for parts in GOOD.values()]
    assert not subprocess.check_output([sys.executable, "-c", script, *texts]).strip()


def test_the_examples_in_the_manual_load():
    folder = Path(__file__).parents[3] / "docs/reference"
    page = "".join(
        (folder / name).read_text("utf-8") for name in ("sources.md", "haystack-opcua.md")
    )
    kinds = {parts_of(text)[0].kind for text in re.findall(r"```toml\n(.*?)```", page, re.DOTALL)}
    assert kinds == set(SOURCES)
