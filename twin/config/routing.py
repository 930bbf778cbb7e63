"""The keys of an `[alerts.NAME]` table that say which alerts it gets, and when."""

import re
from collections.abc import Collection
from datetime import datetime, time, timedelta, tzinfo
from fnmatch import fnmatchcase
from typing import Annotated, Literal, NamedTuple, get_args

from pydantic import AfterValidator, BeforeValidator, Field

from connectors.settings import Duration, Settings
from twin.core.costs import DAYS, Weekday
from twin.core.results import Urgency
from twin.core.tables import suggestion

EventType = Literal[
    "finding.opened",
    "finding.worsened",
    "finding.resolved",
    "job.due",
    "job.changed",
    "job.closed",
    "service.verified",
    "data.silent",
    "data.restored",
    "status.inconclusive",
    "status.conclusive",
    "digest",
]
WORK_EVENTS: tuple[EventType, ...] = ("job.changed", "job.closed", "service.verified")
"""For programs. A channel that people read gets them only by a pattern other than "*"."""
EVENT_TYPES: tuple[EventType, ...] = get_args(EventType)
URGENCIES: tuple[Urgency, ...] = get_args(Urgency)


class Hours(NamedTuple):
    """A stretch of the day on the site's clock. It may run past midnight."""

    start: time
    end: time

    def cover(self, moment: time) -> bool:
        if self.start < self.end:
            return self.start <= moment < self.end
        return moment >= self.start or moment < self.end


def _hours(text: object) -> Hours:
    clock = r"\s*([01]?\d|2[0-3]):([0-5]\d)\s*"
    match = re.fullmatch(f"{clock}[-–]{clock}", text) if isinstance(text, str) else None
    if not match:
        raise ValueError('write two times of day, such as "22:00-07:00"')
    hours = Hours(time(int(match[1]), int(match[2])), time(int(match[3]), int(match[4])))
    if hours.start == hours.end:
        raise ValueError("quiet hours must end at another time than they start")
    return hours


def _matches(name: str, pattern: str) -> bool:
    # A name may itself hold brackets.
    return name == pattern or fnmatchcase(name, pattern)


def _event_pattern(pattern: str) -> str:
    if not any(_matches(name, pattern) for name in EVENT_TYPES):
        raise ValueError(f'"{pattern}" is not an event. {suggestion(pattern, EVENT_TYPES)}')
    return pattern


def _leaves_a_day(days: list[Weekday]) -> list[Weekday]:
    if set(days) == set(DAYS):
        raise ValueError("leave at least one day on which alerts are sent")
    return days


def _at_least_an_hour(period: timedelta) -> timedelta:
    if period < timedelta(hours=1):
        raise ValueError("reminders must be at least an hour apart")
    return period


class Routing(Settings):
    min_urgency: Urgency = "info"
    assets: list[str] = Field(default_factory=lambda: ["*"], min_length=1)
    events: list[Annotated[str, AfterValidator(_event_pattern)]] = Field(
        default_factory=lambda: ["*"], min_length=1
    )
    quiet_hours: Annotated[Hours, BeforeValidator(_hours)] | None = None
    quiet_days: Annotated[list[Weekday], AfterValidator(_leaves_a_day)] = Field(
        default_factory=list
    )
    quiet_for_critical: bool = False
    remind_every: Annotated[Duration, AfterValidator(_at_least_an_hour)] | None = None

    def unmatched(self, asset_ids: Collection[str]) -> list[str]:
        """The entries of `assets` that name no machine."""
        return [
            pattern
            for pattern in self.assets
            if asset_ids and not any(_matches(name, pattern) for name in asset_ids)
        ]

    def covers(self, asset_id: str) -> bool:
        return any(_matches(asset_id, pattern) for pattern in self.assets)

    def takes(self, event_type: EventType, urgency: Urgency, *, is_program: bool = True) -> bool:
        if URGENCIES.index(urgency) < URGENCIES.index(self.min_urgency):
            return False
        by_name_only = event_type in WORK_EVENTS and not is_program
        patterns = (pattern for pattern in self.events if not (by_name_only and pattern == "*"))
        return any(_matches(event_type, pattern) for pattern in patterns)

    def is_quiet(self, time_ms: int, timezone: tzinfo) -> bool:
        local = datetime.fromtimestamp(time_ms / 1000, timezone)
        if DAYS[local.weekday()] in self.quiet_days:
            return True
        return self.quiet_hours is not None and self.quiet_hours.cover(local.time())
