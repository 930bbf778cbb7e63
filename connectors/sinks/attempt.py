"""What every transport needs of one attempt: a deadline, and no secret in logs or errors."""

import logging
import socket
import ssl
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

from connectors.sinks.base import DeliveryError

ResultT = TypeVar("ResultT")

_withheld: ContextVar[list[logging.LogRecord] | None] = ContextVar("withheld", default=None)


class Deadline:
    """A time limit on a whole attempt. A socket's timeout restarts with every byte received."""

    def __init__(self, seconds: float) -> None:
        self.seconds = seconds
        self._thread: threading.Thread | None = None

    def run(self, attempt: Callable[[], ResultT]) -> ResultT:
        if self._thread is not None:
            # An abandoned attempt could otherwise arrive after its successors.
            self._thread.join(self.seconds)
            if self._thread.is_alive():
                raise DeliveryError("an earlier attempt is still waiting for its answer")
        outcome: Future[ResultT] = Future()

        def work() -> None:
            try:
                outcome.set_result(attempt())
            except Exception as error:
                outcome.set_exception(error)

        self._thread = threading.Thread(target=work, name="delivery-attempt", daemon=True)
        self._thread.start()
        self._thread.join(self.seconds)
        if not outcome.done():
            raise DeliveryError(f"no answer within {self.seconds:g} s")
        return outcome.result()


def _withhold(record: logging.LogRecord) -> bool:
    records = _withheld.get()
    if records is not None:
        records.append(record)
    return records is None


@contextmanager
def logs_withheld(*libraries: str) -> Iterator[list[logging.LogRecord]]:
    """Collect what libraries log in this context instead of logging it: they log whole URLs."""
    for name, logger in list(logging.root.manager.loggerDict.items()):
        if isinstance(logger, logging.Logger) and name.partition(".")[0] in libraries:
            logger.addFilter(_withhold)
    records: list[logging.LogRecord] = []
    token = _withheld.set(records)
    try:
        yield records
    finally:
        _withheld.reset(token)


def network_cause(error: BaseException) -> str:
    """Why a connection failed, without the error's own text, which may quote the URL."""
    cause: BaseException | None = error
    while cause is not None:
        if isinstance(cause, ssl.SSLCertVerificationError):
            return f"its certificate is not trusted ({cause.verify_message}); see ca_file"
        if isinstance(cause, ssl.SSLError):
            return "TLS failed; does the address really speak https?"
        if isinstance(cause, socket.gaierror):
            return "its host name is not known"
        if isinstance(cause, TimeoutError):
            return "no answer in time"
        if isinstance(cause, OSError) and cause.strerror:
            return cause.strerror.lower()
        cause = cause.__cause__ or cause.__context__
    return f"the connection failed ({type(error).__name__})"
