"""What delivery to channels and to sinks share: back-off, and keeping the books."""

import logging
from collections.abc import Callable
from sqlite3 import Connection
from typing import NamedTuple

from connectors.sinks.base import DeliveryError
from twin.store.database import Store
from twin.store.outbox import targets
from twin.store.outbox.targets import Health, Target

LONGEST_BACK_OFF_S = 300
LONGEST_RETRY_AFTER_S = 86_400

_log = logging.getLogger(__name__)


class Parcel(NamedTuple):
    send: Callable[[], None]
    settle: Callable[[Connection, DeliveryError | None, int], None]
    """Given the failure, if any, and the time."""


def wait_s(failures: int, error: DeliveryError) -> float:
    """Doubles from a second, and is never shorter than the receiver asked for."""
    back_off = min(2.0 ** min(failures - 1, 30), LONGEST_BACK_OFF_S)
    return max(back_off, min(error.retry_after_s or 0, LONGEST_RETRY_AFTER_S))


def _backing_off(health: Health, now_ms: int) -> bool:
    """A clock that has been set back ends the wait, rather than stretching it."""
    return (health.tried_ms or 0) <= now_ms < (health.next_ms or 0)


class Courier:
    """Sends to one target, one parcel at a time. No transaction is open while it sends."""

    def __init__(self, target: Target, store: Store, now_ms: Callable[[], int]) -> None:
        self.target, self._store, self._now_ms = target, store, now_ms
        self._unbooked: tuple[Parcel, DeliveryError | None] | None = None

    def _next_parcel(self, now_ms: int) -> Parcel | None:
        raise NotImplementedError

    def close(self) -> None:
        raise NotImplementedError

    def turn(self) -> bool:
        """Make at most one attempt, and tell whether another is worth making at once."""
        # On a full disk it is the booking that is repeated, not the message.
        if self._unbooked is None:
            with self._store.read() as db:
                health = targets.health(db, self.target)
            now_ms = self._now_ms()
            if _backing_off(health, now_ms) or not (parcel := self._next_parcel(now_ms)):
                return False
            self._unbooked = parcel, self._attempt(parcel)
        parcel, error = self._unbooked
        self._book(parcel, error)
        self._unbooked = None
        return error is None or not error.retry

    def _attempt(self, parcel: Parcel) -> DeliveryError | None:
        try:
            parcel.send()
        except DeliveryError as error:
            return error
        except Exception as error:  # a library's own text may quote a secret address
            return DeliveryError(f"the attempt failed ({type(error).__name__})")
        return None

    def _book(self, parcel: Parcel, error: DeliveryError | None) -> None:
        now_ms = self._now_ms()
        with self._store.write() as db:
            before = targets.health(db, self.target)
            if error and error.retry:
                next_ms = now_ms + round(1000 * wait_s(before.failures + 1, error))
                targets.note_failure(db, self.target, str(error), now_ms, next_ms)
            else:
                targets.note_answer(db, self.target, error is None, now_ms)
            parcel.settle(db, error, now_ms)
        if error is None:
            if before.failures:
                _log.info("%s: delivering again.", self.target)
        elif not error.retry:
            _log.error("%s: refused: %s. See `hvac-twin alert list`.", self.target, error)
        elif str(error) != before.error:
            _log.warning("%s: cannot deliver: %s. Keeping on trying.", self.target, error)
