"""Run a live source from the text of a site file, and keep what it delivers."""

import time
from contextlib import contextmanager

from connectors.sources.base import SourceContext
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
