"""The simulated site: what goes wrong in it, and the messages that it sends."""

import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from pathlib import Path

from twin.config.loader import parse_site
from twin.config.site import Site
from twin.core.display import milliseconds
from twin.core.recommendation import ServiceRecord
from twin.core.windows import DAY_MS
from twin.simulation.messages import Message, messages
from twin.simulation.scenario import Scenario, Trouble
from twin.simulation.telemetry import simulate

# The faults start once the twin has had its week to learn.
SCENARIO = Scenario(
    start=datetime(2025, 6, 16, tzinfo=UTC),
    days=60,
    step=timedelta(minutes=5),
    troubles=(
        Trouble("ac1", "refrigerant_leak", 0.25, start_day=9, grow_days=3),
        Trouble("ch1", "condenser_fouling", 0.5, start_day=9, grow_days=3),
        Trouble("ch3", "non_condensables", 0.12, start_day=9.5, grow_days=2),
        Trouble("ch4", "valve_clogging", 0.5, start_day=9.5, grow_days=2),
    ),
)
FAST_DAYS = 14
_FAST, _SLOW = 170_000, 3600
"""Speed, in multiples of real time: until the faults have grown, and afterwards."""


def demo_site(broker_url: str) -> Site:
    text = Path(__file__).with_name("site.toml").read_text("utf-8")
    return parse_site(text.replace("mqtt://127.0.0.1:1883", broker_url), "the demo's site")


def day_of(when: datetime) -> float:
    return (when - SCENARIO.start) / timedelta(days=1)


class Campus:
    def __init__(self, site: Site, stop: threading.Event) -> None:
        self._site, self._stop = site, stop
        self._scenario = SCENARIO
        self._day = -1.0
        """The simulated day of the last message that was sent."""

    def repair(self, service: ServiceRecord) -> bool:
        """End the simulated fault that a service record repairs. Returns whether there was one."""
        asset, before = self._site.assets[service.asset], self._scenario
        troubles = tuple(
            replace(trouble, end_day=min(trouble.end_day, self._day))
            if trouble.asset == asset.id and asset.fault(trouble.name).action == service.action
            else trouble
            for trouble in before.troubles
        )
        self._scenario = replace(before, troubles=troubles)
        return troubles != before.troubles

    def stream(self, wait_for_analysis: Callable[[int], None]) -> Iterator[Message]:
        """Each message at its time. After a repair, the site is simulated again from there on.

        `wait_for_analysis` is given the time at the end of each fast day.
        """
        start_ms, due, played = milliseconds(SCENARIO.start), 0.0, None
        while played != self._scenario:
            played = self._scenario
            for message in messages(self._site, simulate(self._site, played)):
                day = (message.time_ms - start_ms) / DAY_MS
                if day <= self._day:
                    continue
                if 1 <= int(day) <= FAST_DAYS and int(day) > self._day:
                    wait_for_analysis(start_ms + round(self._day * DAY_MS))
                due = max(due, time.monotonic() - 0.1)  # do not rush to catch up after a delay
                due += played.step.total_seconds() / (_FAST if day < FAST_DAYS else _SLOW)
                if self._stop.wait(due - time.monotonic()):
                    return
                if played != self._scenario:
                    break
                self._day = day
                yield message
