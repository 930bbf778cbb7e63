"""How the site file names BACnet devices and objects."""

import re
from typing import NamedTuple

from connectors.sources.polling_settings import Endpoint, parse_endpoint

PORT = 47808
NO_INSTANCE = 2**22 - 1

OBJECT_TYPES = {
    "analog-input": "ai",
    "analog-output": "ao",
    "analog-value": "av",
    "binary-input": "bi",
    "binary-output": "bo",
    "binary-value": "bv",
    "multi-state-input": "msi mi",
    "multi-state-output": "mso mo",
    "multi-state-value": "msv mv",
    "accumulator": "acc",
    "pulse-converter": "pc",
    "large-analog-value": "lav",
    "integer-value": "iv",
    "positive-integer-value": "piv",
}
"""The object types whose present value is a number, with their abbreviations."""

_SPELLINGS = {
    spelling: kind
    for kind, short in OBJECT_TYPES.items()
    for spelling in (kind.replace("-", ""), *short.split())
}
_OBJECT = re.compile(r"([a-z]+)[:,]?(\d{1,7})", re.ASCII)
_STATION = re.compile(r"(\d{1,5}):(?:(\d{1,3})|0x((?:[0-9a-fA-F]{2}){1,7}))", re.ASCII)


class ObjectId(NamedTuple):
    kind: str
    instance: int

    def __str__(self) -> str:
        return f"{self.kind}:{self.instance}"

    @property
    def has_units(self) -> bool:
        return not self.kind.startswith(("binary", "multi-state"))

    @property
    def has_state_texts(self) -> bool:
        return self.kind.startswith("multi-state")


class DeviceAddress(NamedTuple):
    endpoint: Endpoint
    """The IP address of the device, or of the router in front of it."""
    network: int | None = None
    station: bytes = b""

    def __str__(self) -> str:
        if self.network is None:
            return str(self.endpoint)
        station = self.station[0] if len(self.station) == 1 else f"0x{self.station.hex()}"
        return f"{self.network}:{station}@{self.endpoint}"


def parse_object(text: str) -> ObjectId:
    match = _OBJECT.fullmatch(re.sub(r"[ _-]", "", text.lower()))
    if not match or match[1] not in _SPELLINGS or int(match[2]) >= NO_INSTANCE:
        raise ValueError('write an object as "analog-input:3" or "AI:3"')
    return ObjectId(_SPELLINGS[match[1]], int(match[2]))


def parse_instance(text: str) -> int:
    if not re.fullmatch(r"[0-9]{1,7}", text) or int(text) >= NO_INSTANCE:
        raise ValueError(f"a device's instance is a number below {NO_INSTANCE}")
    return int(text)


def parse_device(text: str) -> DeviceAddress:
    behind, routed, host = text.rpartition("@")
    endpoint = parse_endpoint(host, PORT)
    if not routed:
        return DeviceAddress(endpoint)
    match = _STATION.fullmatch(behind)
    # The highest network and station numbers are broadcasts.
    if not match or not 0 < int(match[1]) < 0xFFFF or int(match[2] or 0) >= 0xFF:
        raise ValueError(
            'write a device behind a router as "NETWORK:MAC@ROUTER": "2001:5@10.0.0.9"'
        )
    station = bytes([int(match[2])]) if match[2] else bytes.fromhex(match[3])
    return DeviceAddress(endpoint, int(match[1]), station)
