"""The site file's `[service]` table."""

import re
from datetime import datetime, time, timedelta
from typing import Annotated, NamedTuple, Self

from pydantic import BeforeValidator, model_validator

from connectors.settings import Duration, LocalPath, Settings
from twin.core.costs import DAYS


class WeeklyTime(NamedTuple):
    """A time of the week on the site's clock. Monday is day 0."""

    day: int
    at: time

    def last(self, local: datetime) -> datetime:
        """The latest such time that is not after `local`."""
        day = local.date() - timedelta(days=(local.weekday() - self.day) % 7)
        then = datetime.combine(day, self.at, local.tzinfo)
        return then if then.timestamp() <= local.timestamp() else then - timedelta(days=7)


def _weekly_time(text: object) -> WeeklyTime | None:
    if text is False:
        return None
    pattern = rf"\s*({'|'.join(DAYS)})[a-z]*\s+([01]?\d|2[0-3]):([0-5]\d)\s*"
    match = re.fullmatch(pattern, text.lower()) if isinstance(text, str) else None
    if not match:
        raise ValueError('write a day and a time, such as "mon 07:00", or false for no digest')
    return WeeklyTime(list(map(str, DAYS)).index(match[1]), time(int(match[2]), int(match[3])))


class ServiceSettings(Settings):
    data_dir: LocalPath | None = None
    silent_after: Duration = timedelta(hours=2)
    keep_readings: Duration = timedelta(days=30)
    keep_quarter_hours: Duration = timedelta(days=90)
    keep_hours: Duration = timedelta(days=5 * 365)
    digest: Annotated[WeeklyTime | None, BeforeValidator(_weekly_time)] = WeeklyTime(0, time(7))

    @model_validator(mode="after")
    def _sensible(self) -> Self:
        if self.keep_readings < timedelta(days=1):
            raise ValueError("`keep_readings` must be at least a day")
        return self
