"""What every live source offers the service."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import tzinfo
from pathlib import Path
from typing import ClassVar, NamedTuple, Protocol

from connectors.settings import Settings


class NoKeys(Settings):
    """For a source that needs no keys of its own at some level."""


@dataclass(frozen=True, slots=True)
class PointRequest:
    name: str
    """What rows call the point."""
    address: str
    """The point's `from`: a key, a BACnet object, a register."""
    keys: Settings
    """An instance of the source's `point_keys`."""
    unit_conflict: Callable[[str], str | None]
    """Given the unit that the device states, says how it contradicts the site file, if it does."""
    takes_words: bool = False
    """Whether a state that the device has a common word for is read as that word, not by number."""


@dataclass(frozen=True, slots=True)
class Subscription:
    asset: str
    keys: Settings
    """An instance of the source's `asset_keys`."""
    points: tuple[PointRequest, ...]


class Row(NamedTuple):
    """Readings of one asset at one time, in the device's units. NaN marks a bad reading."""

    asset: str
    time_ms: int
    values: dict[str, float]


class Rejection(NamedTuple):
    """Input that gave no reading, kept for inspection."""

    origin: str
    """The topic or device."""
    reason: str
    payload: bytes
    asset: str | None = None


class Delivery(NamedTuple):
    rows: Sequence[Row]
    rejections: Sequence[Rejection] = ()
    acknowledge: Callable[[], None] | None = None
    """Called once, in order of delivery and from any thread, after the content is on disk."""


CONNECTING = "connecting"
"""A source's detail until its first attempt has ended."""


class SourceHealth(NamedTuple):
    connected: bool
    detail: str = ""
    """Why it is not connected, or what is wrong with part of it. Holds no secret."""


class Source(Protocol):
    def start(self, deliver: Callable[[Delivery], None]) -> None:
        """Return at once and keep reconnecting. `deliver` blocks while the service is behind."""

    def pause(self) -> None:
        """Deliver nothing more, but go on passing acknowledgements."""

    def stop(self) -> None:
        """Send the last acknowledgements and disconnect, within two seconds."""

    def health(self) -> SourceHealth: ...


@dataclass(frozen=True, slots=True)
class SourceContext:
    identity: str
    """Stable over restarts and unique to this data folder and source: a session's name."""
    timezone: tzinfo
    """The zone of time stamps that carry no offset."""
    now_ms: Callable[[], int]
    folder: Path | None = None
    """Where it may keep small files over restarts. It creates the folder when it needs it."""


class SourceSettings(Settings):
    """A `[sources.NAME]` table."""

    kind: str

    asset_keys: ClassVar[type[Settings]] = NoKeys
    """The keys that this source adds to an asset's table."""
    point_keys: ClassVar[type[Settings]] = NoKeys
    """The keys that it adds to a point, beside `from` and `unit`."""

    def check(self, subscription: Subscription) -> None:
        """Raise InputError, naming the point, if the subscription cannot work. No I/O."""

    def open(self, subscriptions: Sequence[Subscription], context: SourceContext) -> Source:
        raise NotImplementedError
