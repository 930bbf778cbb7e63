"""The points that discovery finds on a broker or a device."""

from dataclasses import dataclass, field
from typing import Any

MOST_CANDIDATES = 20_000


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


@dataclass(frozen=True, slots=True)
class Survey:
    source: dict[str, Any]
    """The `[sources.NAME]` table."""
    candidates: list[OfferedPoint]
    notes: list[str]
