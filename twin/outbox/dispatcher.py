"""Runs the senders, each on its own thread, so that one that hangs delays no other."""

import threading
import time

from twin.config.site import Site
from twin.core.clock import Clock
from twin.outbox.alert_sender import AlertSender
from twin.outbox.failures import logging_failures
from twin.outbox.history_sender import HistorySender
from twin.outbox.sender import Sender
from twin.store.database import Store

POLL_S = 1.0


class Dispatcher:
    def __init__(self, site: Site, store: Store, clock: Clock) -> None:
        """Raises InputError for a secret or a certificate that cannot be read."""
        senders = [
            *(AlertSender(site, name, store, clock) for name in site.alerts),
            *(HistorySender(site, name, store, clock) for name in site.sinks),
        ]
        self._wakeups = {sender: threading.Event() for sender in senders}
        self._threads = [
            threading.Thread(target=self._work, args=[each], name=str(each.target), daemon=True)
            for each in senders
        ]
        self._draining, self._stopped = threading.Event(), threading.Event()

    def start(self) -> None:
        """Call `housekeeping.register_targets` first."""
        for thread in self._threads:
            thread.start()

    def wake(self) -> None:
        """Look for new alerts now. Sinks wait for their next poll, which makes batches larger."""
        for sender, wakeup in self._wakeups.items():
            if sender.target.kind == "alerts":
                wakeup.set()

    def stop(self, timeout_s: float = 3.0) -> None:
        """Send what can be sent in that time. The rest is sent after the next start."""
        self._draining.set()
        for wakeup in self._wakeups.values():
            wakeup.set()
        deadline = time.monotonic() + timeout_s
        for thread in self._threads:
            thread.join(max(0.0, deadline - time.monotonic()))
        self._stopped.set()
        for sender in self._wakeups:
            sender.close()

    def _work(self, sender: Sender) -> None:
        send_next = logging_failures(str(sender.target), sender.send_next)
        while not self._stopped.is_set():
            self._wakeups[sender].clear()
            last_round = self._draining.is_set()
            if not send_next():
                if last_round:
                    return
                self._wakeups[sender].wait(POLL_S)
