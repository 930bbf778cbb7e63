"""The points that discovery finds on a broker, a device or a server."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

MOST_CANDIDATES = 20_000


class TaggedEntity(NamedTuple):
    """A point or a piece of equipment, as Project Haystack describes it."""

    id: str
    name: str
    markers: frozenset[str]
    values: Mapping[str, str]
    """Its other tags as text, such as "90 tonref"."""


@dataclass(slots=True)
class OfferedPoint:
    """A point that a site file could map."""

    name: str
    group: str
    """A guess at its machine: a topic, a gateway's device or a BACnet device's name."""
    address: str | None
    """Its `from`, if it needs one."""
    asset_keys: dict[str, str] = field(default_factory=dict)
    point_keys: dict[str, str] = field(default_factory=dict)
    description: str = ""
    unit: str | None = None
    """As the device states it."""
    time_ms: list[int] = field(default_factory=list)
    values: list[float] = field(default_factory=list)
    """NaN where a reading was bad."""
    tags: Sequence[TaggedEntity] = ()
    """Its own, then those of each piece of equipment that it is within, from the inside out."""


@dataclass(frozen=True, slots=True)
class Survey:
    source: dict[str, Any]
    """The `[sources.NAME]` table."""
    candidates: list[OfferedPoint]
    notes: list[str]
    timezone: str | None = None
    """The site's, if the server states it."""
    add_history: Callable[[Sequence[OfferedPoint], int, int], list[str]] | None = None
    """Gives these candidates their readings between two times, in ms. Returns notes."""
