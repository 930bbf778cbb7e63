"""Run a live source from the text of a site file, and keep what it delivers."""

import json
import math
import time
from contextlib import contextmanager

from connectors.sources.base import SourceContext
from connectors.sources.mqtt.router import Router
from tests.support.parts import wait_for
from twin.config.assets import subscription
from twin.config.loader import parse_site


def wall_clock_ms():
    return time.time_ns() // 1_000_000


def parts_of(text, now_ms=wall_clock_ms, folder=None):
    """The settings, subscriptions and context of a site file's only source."""
    site = parse_site(text)
    (settings,) = site.sources.values()
    context = SourceContext("test", site.timezone, now_ms, folder)
    return settings, [subscription(asset) for asset in site.assets.values()], context


class Routing:
    """An MQTT source without its broker."""

    def __init__(self, text, now_ms, folder=None):
        self.now_ms = now_ms
        self.router = Router(*parts_of(text, lambda: self.now_ms, folder))

    def send(self, topic, payload, retained=False):
        """The rows, with None for NaN so that they compare, and the reasons of rejections."""
        if not isinstance(payload, bytes):
            payload = (payload if isinstance(payload, str) else json.dumps(payload)).encode()
        rows, refused = [], []
        self.router.route(topic, payload, retained, rows, refused)
        plain = [
            (asset, time_ms, {name: None if math.isnan(v) else v for name, v in values.items()})
            for asset, time_ms, values in rows
        ]
        return plain, [rejection.reason for rejection in refused]


class Collector:
    def __init__(self, source, acknowledging):
        self.source = source
        self.acknowledging = acknowledging
        self.deliveries, self.rows, self.rejections = [], [], []

    def deliver(self, delivery):
        if self.acknowledging and delivery.acknowledge:
            delivery.acknowledge()
        self.deliveries.append(delivery)
        self.rejections += delivery.rejections
        self.rows += delivery.rows

    def wait_until_connected(self):
        wait_for(lambda: self.source.health().connected, "the connection")

    def wait_for_rows(self, count):
        wait_for(lambda: len(self.rows) >= count, f"{count} rows")
        return self.rows

    def wait_for_detail(self, words):
        wait_for(lambda: words in self.source.health().detail, f'"{words}" in the health')
        return self.source.health()


@contextmanager
def running(text, acknowledging=True, **context):
    settings, subscriptions, context = parts_of(text, **context)
    collector = Collector(settings.open(subscriptions, context), acknowledging)
    collector.source.start(collector.deliver)
    try:
        yield collector
    finally:
        collector.source.stop()
