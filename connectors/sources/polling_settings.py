"""The keys that polled sources share."""

import re
from datetime import timedelta
from typing import NamedTuple, Self

from pydantic import Field, model_validator

from connectors.settings import Duration
from connectors.sources.base import SourceSettings

_HOST_AND_PORT = re.compile(r"([A-Za-z0-9_-]{1,63}(?:\.[A-Za-z0-9_-]{1,63}){0,9})(?::(\d{1,5}))?")


class Endpoint(NamedTuple):
    host: str
    port: int

    def __str__(self) -> str:
        return f"{self.host}:{self.port}"


def parse_endpoint(text: str, default_port: int) -> Endpoint:
    """An IPv4 address or a host name, with or without its port. Raises ValueError."""
    match = _HOST_AND_PORT.fullmatch(text) if text.isascii() else None
    if match and int(match[2] or default_port) < 2**16:
        parts = match[1].split(".")
        numeric = all(part.isdigit() for part in parts)
        # The resolver would read "10.1" as 10.0.0.1, and "010" as 8.
        if not numeric or (len(parts) == 4 and all(p == str(min(int(p), 255)) for p in parts)):
            return Endpoint(match[1].lower(), int(match[2] or default_port))
    raise ValueError('write an address such as "192.168.1.20", or "host:port"')


class PollingSettings(SourceSettings):
    interval: Duration = timedelta(minutes=1)
    timeout: Duration = timedelta(seconds=3)
    requests_per_second: float = Field(10.0, ge=0.1, le=1000)
    """The most requests to any one address."""

    @model_validator(mode="after")
    def _limits_hold(self) -> Self:
        if not timedelta(seconds=1) <= self.interval <= timedelta(hours=1):
            raise ValueError("an interval is between 1 s and 1 h")
        if self.timeout > timedelta(minutes=1):
            raise ValueError("a timeout is at most 60 s")
        return self
