"""The page over a store whose readings and clock a test drives by hand."""

from contextlib import contextmanager
from types import SimpleNamespace

import httpx

from twin.core.clock import Clock
from twin.planning.planner import Planner
from twin.web.server import WebServer


def clock_of(rig):
    return Clock(lambda: rig.now_ms)


def run_on(rig, rows):
    """Take the readings as if they came live, and plan."""
    if rows:
        rig.now_ms = rows[-1].time_ms + 20 * 60_000
        rig.feed(rows)
    rig.settle()
    Planner(rig.site, rig.store, clock_of(rig)).refresh()


@contextmanager
def page_of(rig):
    server = WebServer(
        rig.site, rig.site.web.model_copy(update={"port": 0}), rig.store, clock_of(rig)
    )
    url = server.start()
    try:
        with httpx.Client(base_url=url, trust_env=False, timeout=60) as client:
            client.service = SimpleNamespace(url=url)
            yield client
    finally:
        server.stop()
