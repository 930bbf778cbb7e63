"""Keep apart the series that share a topic and a name."""

import re
from collections import deque
from collections.abc import Mapping
from typing import NamedTuple

from connectors.sources.mqtt.frames import SeriesId, Tags
from connectors.sources.problems import quoted

ANY_VALUE = "*"
MEASUREMENT = "measurement"
"""The tag under which InfluxDB's measurement is selected."""

_REMEMBERED = 64
"""A label that returns within this many changes is a machine's, not a message's. Our estimate."""
_PAIR = re.compile(r"((?:[^\\,=]|\\.)+)=((?:[^\\,]|\\.)+)(?:,|\Z)")


def parse_tags(written: object) -> Tags:
    """The site file's `tags`: "slave_id=1,site=a", or a table. Raises ValueError."""
    pairs: dict[str, str] = {}
    if isinstance(written, str) and not _PAIR.sub("", written[:1000]) and len(written) <= 1000:
        for pair in _PAIR.findall(written):
            key, value = (re.sub(r"\\(.)", r"\1", part.strip()) for part in pair)
            pairs[key] = value
    elif isinstance(written, dict) and all(type(v) in (str, int) for v in written.values()):
        pairs = {key: str(value) for key, value in written.items()}
    if not pairs:
        raise ValueError('write tags as "slave_id=1,site=north", or as { slave_id = "1" }')
    return tuple(sorted(pairs.items()))


def format_tags(tags: Mapping[str, str]) -> str:
    """The text that `parse_tags` reads."""
    return ",".join(
        "=".join(re.sub(r"([\\,=])", r"\\\1", part) for part in pair) for pair in tags.items()
    )


def all_tags(series: SeriesId) -> dict[str, str]:
    return dict(series.labels + series.tags)


def selects(wanted: Tags, series: SeriesId) -> bool:
    given = all_tags(series)
    return all(value in (ANY_VALUE, given.get(key)) for key, value in wanted)


class Mix(NamedTuple):
    """A second series that fits a point."""

    advice: str
    refused: bool


class SeriesGuard:
    """Watches which series the readings of one point come from, on one topic."""

    def __init__(self, wanted: Tags) -> None:
        self._ignored = {key for key, value in wanted if value == ANY_VALUE}
        self._held: SeriesId | None = None
        self._sample: object = None
        self._earlier: deque[SeriesId] = deque(maxlen=_REMEMBERED)

    def admit(self, series: SeriesId, sample: object) -> Mix | None:
        """`sample` is equal for the readings of one message and time."""
        series = self._kept(series)
        held = self._held or series
        if series != held and (_difference(held.tags, series.tags) or sample == self._sample):
            return _mix(held, series, refused=True)
        self._held, self._sample = series, sample
        if series == held:
            return None
        returned = series in self._earlier
        self._earlier.append(held)
        return _mix(held, series, refused=False) if returned else None

    def _kept(self, series: SeriesId) -> SeriesId:
        if not self._ignored:
            return series
        return SeriesId(*(tuple(t for t in tags if t[0] not in self._ignored) for tags in series))


def _difference(ours: Tags, theirs: Tags) -> list[str]:
    """The keys that both have, with different values."""
    other = dict(theirs)
    return [key for key, value in ours if other.get(key, value) != value]


def _mix(held: SeriesId, other: SeriesId, *, refused: bool) -> Mix:
    ours, theirs = all_tags(held), all_tags(other)
    keys = [*_difference(held.tags, other.tags), *sorted(ours.keys() | theirs.keys())]
    key = next((key for key in keys if ours.get(key) != theirs.get(key)), keys[0])
    values = [tags.get(key, "") for tags in (ours, theirs)]
    first, second = (quoted(format_tags({key: value})) for value in values)
    return Mix(
        f"comes in two series, {first} and {second}, and is read from "
        f"{'the first' if refused else 'both'}. Choose one, as in "
        f"tags = {first if values[0] else second}, or write "
        f"tags = {quoted(format_tags({key: ANY_VALUE}))} if they are one machine",
        refused,
    )
