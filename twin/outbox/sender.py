"""Delivery to a channel or sink: attempts, back-off, and recording each outcome."""

import logging
from collections.abc import Callable
from sqlite3 import Connection
from typing import NamedTuple

from connectors.sinks.base import DeliveryError
from twin.core.clock import Clock
from twin.store.database import Store
from twin.store.outbox import targets
from twin.store.outbox.targets import DeliveryHealth, OutboxTarget

LONGEST_BACK_OFF_S = 300
LONGEST_RETRY_AFTER_S = 86_400

_log = logging.getLogger(__name__)


class PendingSend(NamedTuple):
    send: Callable[[], None]
    record_outcome: Callable[[Connection, DeliveryError | None, int], None]
    """Called in a transaction with the attempt's error, or None, and the time in ms."""


def wait_s(failures: int, error: DeliveryError) -> float:
    """The back-off: it doubles from a second, and is at least the receiver's Retry-After."""
    back_off = min(2.0 ** min(failures - 1, 30), LONGEST_BACK_OFF_S)
    return max(back_off, min(error.retry_after_s or 0, LONGEST_RETRY_AFTER_S))


def _backing_off(health: DeliveryHealth, now_ms: int) -> bool:
    """Whether the next attempt is not yet due. Setting the clock back ends the back-off."""
    return (health.tried_ms or 0) <= now_ms < (health.next_ms or 0)


class Sender:
    """Sends to one target, a message or batch at a time. No transaction is open while it sends."""

    def __init__(self, target: OutboxTarget, store: Store, clock: Clock) -> None:
        self.target, self._store, self._clock = target, store, clock
        self._unrecorded: tuple[PendingSend, DeliveryError | None] | None = None

    def _next_send(self, now_ms: int) -> PendingSend | None:
        raise NotImplementedError

    def close(self) -> None:
        raise NotImplementedError

    def send_next(self) -> bool:
        """Make at most one attempt, and tell whether another is worth making at once."""
        # If the outcome could not be stored, as on a full disk, store it again but do not resend.
        if self._unrecorded is None:
            with self._store.read() as db:
                health = targets.health(db, self.target)
            now_ms = self._clock.now_ms()
            if _backing_off(health, now_ms) or not (pending := self._next_send(now_ms)):
                return False
            self._unrecorded = pending, self._attempt(pending)
        pending, error = self._unrecorded
        self._record(pending, error)
        self._unrecorded = None
        return error is None or not error.retry

    def _attempt(self, pending: PendingSend) -> DeliveryError | None:
        try:
            pending.send()
        except DeliveryError as error:
            return error
        except Exception as error:  # a library's own text may quote a secret address
            return DeliveryError(f"the attempt failed ({type(error).__name__})")
        return None

    def _record(self, pending: PendingSend, error: DeliveryError | None) -> None:
        now_ms = self._clock.now_ms()
        with self._store.write() as db:
            before = targets.health(db, self.target)
            if error and error.retry:
                next_ms = now_ms + round(1000 * wait_s(before.failures + 1, error))
                targets.note_failure(db, self.target, str(error), now_ms, next_ms)
            else:
                targets.note_answer(db, self.target, error is None, now_ms)
            pending.record_outcome(db, error, now_ms)
        if error is None:
            if before.failures:
                _log.info("%s: delivering again.", self.target)
        elif not error.retry:
            _log.error("%s: refused: %s. See `hvac-twin alert list`.", self.target, error)
        elif str(error) != before.error:
            _log.warning("%s: cannot deliver: %s. Keeping on trying.", self.target, error)
