"""A decoded payload of any format: named readings, grouped by time stamp and series."""

from collections.abc import Sequence
from typing import NamedTuple

from connectors.sources.companions import Annotation

MAX_PAYLOAD_BYTES = 2**20
MAX_DEPTH = 16
MAX_NAME_LENGTH = 500
MAX_VALUES = 50_000

SEPARATOR = "\x1f"
"""Joins the keys on the way to a reading. Keys hold dots and slashes of their own."""


class PayloadError(Exception):
    """A message cannot be read, or not all of it. The text says why."""

    def __init__(self, reason: str, frames: Sequence["Frame"] = ()) -> None:
        super().__init__(reason)
        self.frames = list(frames)
        """What could be read."""


Tags = tuple[tuple[str, str], ...]
"""Keys and values, sorted by key."""


class SeriesId(NamedTuple):
    """What tells a message's readings from others of the same name on the same topic."""

    tags: Tags = ()
    """InfluxDB's tags, with the measurement: by definition, other tags are another series."""
    labels: Tags = ()
    """Keys such as "id" or "host", which may also change while the machine stays the same."""


NO_SERIES = SeriesId()


class Frame(NamedTuple):
    stamp: float | str | None
    """The time stamp as the device wrote it."""
    values: dict[str, float]
    """By name, which is empty for a value that is the whole message. NaN if bad."""
    annotations: dict[str, Annotation]
    """For the readings of which the message says more."""
    aliases: dict[str, tuple[str, ...]]
    """Further names of a reading, the most telling first."""
    series: SeriesId = NO_SERIES

    def under_all_names(self) -> "Frame":
        """The frame with each alias as a reading of its own."""
        if not self.aliases:
            return self
        values, annotations = self.values.copy(), self.annotations.copy()
        for name, aliases in self.aliases.items():
            for alias in aliases:
                if alias not in values:
                    values[alias] = values[name]
                    if name in annotations:
                        annotations[alias] = annotations[name]
        return Frame(self.stamp, values, annotations, {}, self.series)


def joined(prefix: str, key: str) -> str:
    return f"{prefix}{SEPARATOR}{key}" if prefix and key else prefix or key


def dotted(name: str) -> str:
    """A name as `from` would spell it."""
    return name.replace(SEPARATOR, ".")
