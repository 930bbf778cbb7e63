"""Error handling for work that the service repeats in the background."""

import logging
from collections.abc import Callable

from twin.store.database import StoreError

_log = logging.getLogger(__name__)


def logging_failures(name: str, work: Callable[[], object]) -> Callable[[], bool]:
    """Wrap `work` so that it returns False instead of raising, as it would on a full disk.

    A failure is logged once, and not again until it changes or the work has succeeded.
    """
    logged = None

    def attempt() -> bool:
        nonlocal logged
        try:
            result, logged = work(), None
        except Exception as error:
            if repr(error) != logged:
                _log.error("%s: %s", name, error, exc_info=not isinstance(error, StoreError))
            result, logged = False, repr(error)
        return bool(result)

    return attempt
