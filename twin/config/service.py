"""The site file's `[service]` table."""

from datetime import timedelta
from typing import Self

from pydantic import model_validator

from connectors.settings import Duration, LocalPath, Settings


class ServiceSettings(Settings):
    data_dir: LocalPath | None = None
    silent_after: Duration = timedelta(hours=2)
    keep_readings: Duration = timedelta(days=30)
    keep_quarter_hours: Duration = timedelta(days=90)
    keep_hours: Duration = timedelta(days=5 * 365)

    @model_validator(mode="after")
    def _sensible(self) -> Self:
        if self.keep_readings < timedelta(days=1):
            raise ValueError("`keep_readings` must be at least a day")
        return self
