"""What every alert channel and history sink offers the outbox."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal, NamedTuple, Protocol

from connectors.settings import Settings

Urgency = Literal["info", "warning", "critical"]


class DeliveryError(Exception):
    """A send failed. The text says why, and holds no secret."""

    def __init__(
        self, reason: str, *, retry: bool = True, retry_after_s: float | None = None, lost: int = 1
    ):
        super().__init__(reason)
        self.retry = retry
        self.retry_after_s = retry_after_s
        self.lost = lost
        """Without a retry: how many records were refused, as far as the receiver says."""


class Alert(NamedTuple):
    id: str
    """The same on every retry."""
    urgency: Urgency
    title: str
    text: str
    """Plain text for people; it may hold anything that a user typed."""
    body: Mapping[str, Any]
    """The versioned JSON document, for programs."""
    incident: str = ""
    """The incident's key, shared by the alerts that open, update and close it."""
    closes: bool = False


class Record(NamedTuple):
    """One time-stamped entry of a history database."""

    measurement: str
    tags: Mapping[str, str]
    fields: Mapping[str, float | str | bool]
    time_ms: int


class AlertChannel(Protocol):
    def send(self, alert: Alert) -> None:
        """One attempt, bounded in time. Raises DeliveryError."""

    def close(self) -> None: ...


class HistorySink(Protocol):
    def write(self, records: Sequence[Record]) -> None:
        """One attempt, bounded in time and safe to repeat. Raises DeliveryError."""

    def close(self) -> None: ...


class ChannelSettings(Settings):
    """The transport's keys of an `[alerts.NAME]` table."""

    kind: str

    def open(self) -> AlertChannel:
        raise NotImplementedError


class SinkSettings(Settings):
    """A `[sinks.NAME]` table."""

    kind: str

    def open(self) -> HistorySink:
        raise NotImplementedError
