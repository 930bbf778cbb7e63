"""Poll devices at a common interval, each in a task of its own."""

import asyncio
import logging
import math
import queue
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from contextlib import AbstractAsyncContextManager, suppress
from typing import NamedTuple, Protocol

from connectors.sources.base import CONNECTING, Delivery, PointRequest, Rejection, Row, SourceHealth
from connectors.sources.problems import Problems

log = logging.getLogger(__name__)

_STAGGER_S = 0.002


class UnreachableError(Exception):
    """A device cannot be reached. The text gives the symptom."""


class PolledPoint(NamedTuple):
    asset: str
    point: PointRequest


class Device(Protocol):
    name: str
    points: Sequence[PolledPoint]

    async def poll(self) -> Sequence[float | str]:
        """For each point its value, or why there is none. Raises UnreachableError."""


class RateLimiter:
    """Spaces requests. A request that is never answered holds up no other."""

    def __init__(self, requests_per_second: float) -> None:
        self._gap_s = 1 / requests_per_second
        self._last_s = -math.inf
        self._queue = asyncio.Lock()

    async def wait(self) -> None:
        async with self._queue:
            await asyncio.sleep(self._last_s + self._gap_s - time.monotonic())
            self._last_s = time.monotonic()


class PollingSource:
    def __init__(
        self,
        devices: AbstractAsyncContextManager[Sequence[Device]],
        interval_s: float,
        now_ms: Callable[[], int],
    ) -> None:
        self._devices = devices
        self._interval_s = interval_s
        self._now_ms = now_ms
        self._problems = Problems()
        self._answering: dict[str, bool] = {}
        self._point_errors: dict[tuple[str, str], str] = {}
        self._outbox: queue.SimpleQueue[tuple[Delivery, Future[None]] | None] = queue.SimpleQueue()
        self._paused = False
        self._stopped: Future[None] = Future()
        self._thread = threading.Thread(target=self._run, name="polling", daemon=True)

    def start(self, deliver: Callable[[Delivery], None]) -> None:
        # `deliver` may block, and in the event loop that would look like devices that time out.
        threading.Thread(target=self._hand_over, args=(deliver,), daemon=True).start()
        self._thread.start()

    def pause(self) -> None:
        self._paused = True

    def stop(self) -> None:
        self._paused = True
        self._stopped.cancel()
        self._outbox.put(None)
        if self._thread.is_alive():
            self._thread.join(1.5)

    def health(self) -> SourceHealth:
        connected = self._thread.is_alive() and any(self._answering.copy().values())
        return SourceHealth(
            connected, self._problems.summary() or ("" if connected else CONNECTING)
        )

    def _hand_over(self, deliver: Callable[[Delivery], None]) -> None:
        while item := self._outbox.get():
            delivery, taken = item
            if taken.set_running_or_notify_cancel():
                try:
                    if not self._paused:
                        deliver(delivery)
                except Exception:
                    log.exception("Cannot hand over polled readings")
                taken.set_result(None)

    def _run(self) -> None:
        try:
            asyncio.run(self._poll_each_interval())
        except Exception as error:
            log.exception("Polling has stopped")
            self._problems.report("loop", f"polling has stopped ({type(error).__name__})")

    async def _poll_each_interval(self) -> None:
        stopped = asyncio.wrap_future(self._stopped)
        polls: dict[str, asyncio.Task[None]] = {}
        async with self._devices as devices:
            due_s = time.monotonic()
            while not stopped.done():
                time_ms = self._now_ms()
                for index, device in enumerate(() if self._paused else devices):
                    if device.name not in polls or polls[device.name].done():
                        wait_s = index * min(_STAGGER_S, self._interval_s / 2 / len(devices))
                        polls[device.name] = asyncio.create_task(
                            self._poll(device, time_ms, wait_s)
                        )
                due_s = max(due_s + self._interval_s, time.monotonic())
                await asyncio.wait([stopped], timeout=due_s - time.monotonic())
            for poll in polls.values():
                poll.cancel()
                with suppress(asyncio.CancelledError):
                    await poll

    async def _poll(self, device: Device, time_ms: int, wait_s: float) -> None:
        await asyncio.sleep(wait_s)
        try:
            delivery = self._answer(device, time_ms, await device.poll())
        except UnreachableError as error:
            delivery = self._unreachable(device, time_ms, str(error))
        except Exception as error:
            if self._answering.get(device.name, True):
                log.exception("Cannot read %s", device.name)
            reason = f"its reply cannot be read ({type(error).__name__})"
            delivery = self._unreachable(device, time_ms, reason)
        if delivery.rows or delivery.rejections:
            taken: Future[None] = Future()
            self._outbox.put((delivery, taken))
            await asyncio.wrap_future(taken)

    def _answer(self, device: Device, time_ms: int, values: Sequence[float | str]) -> Delivery:
        self._answering[device.name] = True
        self._problems.clear(device.name)
        rejections = []
        for (asset, point), value in zip(device.points, values, strict=True):
            subject = asset, point.name
            if not isinstance(value, str):
                self._point_errors.pop(subject, None)
                self._problems.clear(subject)
            elif self._point_errors.get(subject) != value:
                self._point_errors[subject] = value
                reason = f"{asset}.{point.name} ({point.address}): {value}"
                self._problems.report(subject, reason)
                rejections.append(Rejection(device.name, reason, b"", asset))
        numbers = [math.nan if isinstance(value, str) else value for value in values]
        return Delivery(_rows(device, time_ms, numbers), rejections)

    def _unreachable(self, device: Device, time_ms: int, reason: str) -> Delivery:
        answered = self._answering.get(device.name)
        self._answering[device.name] = False
        self._problems.report(device.name, f"{device.name}: {reason}")
        if answered is False:
            return Delivery([])
        for asset, point in device.points:
            self._point_errors.pop((asset, point.name), None)
            self._problems.clear((asset, point.name))
        # Its last values would otherwise be held beside fresh ones from other devices.
        rows = _rows(device, time_ms, [math.nan] * len(device.points)) if answered else []
        return Delivery(rows, [Rejection(device.name, reason, b"")])


def _rows(device: Device, time_ms: int, values: Sequence[float]) -> list[Row]:
    rows: dict[str, Row] = {}
    for (asset, point), value in zip(device.points, values, strict=True):
        rows.setdefault(asset, Row(asset, time_ms, {})).values[point.name] = value
    return list(rows.values())
