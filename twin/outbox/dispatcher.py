"""Runs the couriers, each on its own thread, so that one that hangs delays no other."""

import logging
import threading
import time
from collections.abc import Callable

from twin.config.site import Site
from twin.outbox.alert_courier import AlertCourier
from twin.outbox.courier import Courier
from twin.outbox.history_courier import HistoryCourier
from twin.outbox.housekeeping import Housekeeper
from twin.store.database import Store, StoreError

POLL_S = 1.0

_log = logging.getLogger(__name__)


class Dispatcher:
    def __init__(self, site: Site, store: Store, now_ms: Callable[[], int]) -> None:
        """Raises InputError for a secret or a certificate that cannot be read."""
        self._housekeeper = Housekeeper(site, store, now_ms)
        self._couriers: list[Courier] = [
            *(AlertCourier(site, name, store, now_ms) for name in site.alerts),
            *(HistoryCourier(site, name, store, now_ms) for name in site.sinks),
        ]
        self._threads: list[threading.Thread] = []
        self._bells: dict[str, threading.Event] = {}
        self._draining = threading.Event()
        self._stopped = threading.Event()

    def start(self) -> None:
        self._housekeeper.enrol()
        turns = {str(courier.target): courier.turn for courier in self._couriers}
        for name, turn in {"outbox": self._housekeeper.turn, **turns}.items():
            self._bells[name] = threading.Event()
            thread = threading.Thread(target=self._work, args=(name, turn), name=name, daemon=True)
            self._threads.append(thread)
            thread.start()

    def wake(self) -> None:
        """Look for new alerts now. Sinks wait out their second, which makes batches larger."""
        for name, bell in self._bells.items():
            if name.startswith("alerts."):
                bell.set()

    def stop(self, timeout_s: float = 3.0) -> None:
        """Send what can be sent in that time. The rest is sent after the next start."""
        self._draining.set()
        for bell in self._bells.values():
            bell.set()
        deadline = time.monotonic() + timeout_s
        for thread in self._threads:
            thread.join(max(0.0, deadline - time.monotonic()))
        self._stopped.set()
        for courier in self._couriers:
            courier.close()

    def _work(self, name: str, turn: Callable[[], bool]) -> None:
        bell, complaint = self._bells[name], None
        while not self._stopped.is_set():
            bell.clear()
            last_round = self._draining.is_set()
            try:
                more = turn()
                complaint = None
            except Exception as error:  # the thread must outlive a full disk
                if repr(error) != complaint:
                    _log.error("%s: %s", name, error, exc_info=not isinstance(error, StoreError))
                more, complaint = False, repr(error)
            if more:
                continue
            if last_round:
                return
            bell.wait(POLL_S)
