"""Simulated readings as the MQTT messages that the site file expects."""

import json
import math
from collections.abc import Iterator
from typing import NamedTuple

from connectors.sources.mqtt.settings import MqttSettings, topic_of
from twin.config.assets import subscription
from twin.config.site import Site
from twin.core.display import moment
from twin.core.errors import InputError
from twin.simulation.telemetry import Telemetry


class Message(NamedTuple):
    time_ms: int
    source: str
    topic: str
    payload: bytes


def routes(site: Site) -> dict[tuple[str, str], list[tuple[str, str, str]]]:
    """By source and topic: each asset, point and key that a message holds."""
    found: dict[tuple[str, str], list[tuple[str, str, str]]] = {}
    for asset in site.assets.values():
        place = f"{site.origin}: assets.{asset.id}"
        if not asset.source or not isinstance(site.sources[asset.source], MqttSettings):
            raise InputError(f"{place}: to be published, it needs an MQTT `source` and a `topic`.")
        wanted = subscription(asset)
        for point in wanted.points:
            topic = topic_of(wanted, point)
            if "+" in topic or "#" in topic:
                raise InputError(f'{place}: nothing can be published on the wildcard "{topic}".')
            found.setdefault((asset.source, topic), []).append(
                (asset.id, point.name, point.address)
            )
    return found


def messages(site: Site, telemetry: Telemetry) -> Iterator[Message]:
    """In time order: a JSON object for each topic and time."""
    columns = {
        route: [(key, telemetry.logged[asset][point]) for asset, point, key in points]
        for route, points in routes(site).items()
    }
    for row, time_ms in enumerate(telemetry.time_ms.tolist()):
        stamp = {"timestamp": moment(time_ms).isoformat()}
        for (source, topic), points in columns.items():
            values = {key: v for key, column in points if math.isfinite(v := float(column[row]))}
            yield Message(time_ms, source, topic, json.dumps(stamp | values).encode())
