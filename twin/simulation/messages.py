"""Simulated readings as the MQTT messages that the site file expects."""

import json
import math
from collections.abc import Iterator
from typing import NamedTuple

from connectors.sources.mqtt.settings import MqttSettings, topic_of
from twin.config.feeds import Feed, own_feeds, subscription
from twin.config.site import Site
from twin.core.display import moment
from twin.core.errors import InputError
from twin.equipment.base import FOREVER_MS, Asset
from twin.simulation.telemetry import Telemetry


class Message(NamedTuple):
    time_ms: int
    source: str
    topic: str
    payload: bytes


def routes(site: Site) -> dict[tuple[str, str], list[tuple[Asset, Feed]]]:
    """By source and topic: what a message holds, before and after any dated change."""
    found: dict[tuple[str, str], list[tuple[Asset, Feed]]] = {}
    for asset in site.assets.values():
        place = f"{site.origin}: assets.{asset.id}"
        if not asset.source or not isinstance(site.sources[asset.source], MqttSettings):
            raise InputError(f"{place}: to be published, it needs an MQTT `source` and a `topic`.")
        wanted = subscription(asset, -FOREVER_MS)
        for point, feed in zip(wanted.points, own_feeds(asset), strict=True):
            topic = topic_of(wanted, point)
            if "+" in topic or "#" in topic:
                raise InputError(f'{place}: nothing can be published on the wildcard "{topic}".')
            found.setdefault((asset.source, topic), []).append((asset, feed))
    return found


def messages(site: Site, telemetry: Telemetry) -> Iterator[Message]:
    """In time order: a JSON object for each topic and time."""
    columns = {
        route: [(feed.point.address, telemetry.of_feed(asset, feed)) for asset, feed in points]
        for route, points in routes(site).items()
    }
    for row, time_ms in enumerate(telemetry.time_ms.tolist()):
        stamp = {"timestamp": moment(time_ms).isoformat()}
        for (source, topic), points in columns.items():
            values = {key: v for key, column in points if math.isfinite(v := float(column[row]))}
            if values:
                yield Message(time_ms, source, topic, json.dumps(stamp | values).encode())
