"""The service's idea of the time. A demonstration or a test gives it a faster one."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime

from twin.display import moment


def wall_ms() -> int:
    return time.time_ns() // 1_000_000


@dataclass(frozen=True, slots=True)
class Clock:
    now_ms: Callable[[], int] = wall_ms

    def now(self) -> datetime:
        return moment(self.now_ms())
