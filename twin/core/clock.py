"""The time. A demonstration or a test passes in a clock of its own."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime

from twin.core.display import moment


def wall_ms() -> int:
    """The system's time, in milliseconds since 1970 UTC."""
    return time.time_ns() // 1_000_000


@dataclass(frozen=True, slots=True)
class Clock:
    now_ms: Callable[[], int] = wall_ms

    def now(self) -> datetime:
        return moment(self.now_ms())


WALL_CLOCK = Clock()
