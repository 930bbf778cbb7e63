"""The bounded queue between the sources' threads and the one that writes."""

import threading
import time

from connectors.sources.base import Delivery

Deliveries = list[tuple[str, Delivery]]
"""Deliveries in their order, each with its source's name."""

_CAPACITY = 10_000
"""In rows. A rejection counts as one row, plus one for each KiB of its payload."""
_BATCH = 2000
_SMALLEST_EARLY_BATCH = 10
"""Taken once input pauses: a broker waits for acknowledgements after about 20 messages."""
_PAUSE_SECONDS = 0.001
_LONGEST_WAIT_SECONDS = 0.05


class Inbox:
    def __init__(self, capacity: int = _CAPACITY) -> None:
        self._capacity: float = capacity
        self._batch: Deliveries = []
        self._load = 0
        self._lock = threading.Lock()
        self._room = threading.Condition(self._lock)
        self._filled = threading.Event()
        self._first_at = 0.0

    def __len__(self) -> int:
        return self._load

    def put(self, source: str, delivery: Delivery) -> None:
        """Blocks while the queue is full, which stops the source reading."""
        load = max(len(delivery.rows), 1)
        for rejection in delivery.rejections:
            load += 1 + len(rejection.payload) // 1024
        with self._lock:
            while self._load >= self._capacity:
                self._room.wait()
            if not self._batch:
                self._first_at = time.monotonic()
                self._filled.set()
            self._batch.append((source, delivery))
            self._load += load

    def take(self, timeout: float) -> Deliveries:
        """Take all deliveries, once input pauses or the oldest has waited long enough."""
        if not self._filled.wait(timeout):
            return []
        count, patience = 0, _PAUSE_SECONDS
        while (left := self._first_at + _LONGEST_WAIT_SECONDS - time.monotonic()) > 0:
            before, count = count, self._load
            if count >= _BATCH or count == before >= _SMALLEST_EARLY_BATCH:
                break
            time.sleep(min(patience, left))
            patience = min(patience * 1.5, 5 * _PAUSE_SECONDS)
        with self._lock:
            batch, self._batch, self._load = self._batch, [], 0
            self._filled.clear()
            self._room.notify_all()
        return batch

    def stop_blocking(self) -> None:
        """At shutdown, so that no source is stuck while it is being stopped."""
        with self._lock:
            self._capacity = float("inf")
            self._room.notify_all()
