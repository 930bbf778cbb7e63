"""Numbers and times as people read them, in the site's units and time zone."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, tzinfo
from typing import Any, Literal

from twin.core.units import METRIC, STANDARD_ATMOSPHERE_KPA, Dimension, conversion

UnitSystem = Literal["metric", "us"]

_US = {
    Dimension.TEMPERATURE: "°F",
    Dimension.DIFFERENCE: "°F",
    Dimension.PRESSURE: "psig",
    Dimension.WATER_FLOW: "gpm",
    Dimension.AIR_FLOW: "cfm",
    Dimension.MASS: "lb",
    Dimension.VOLUME: "gal",
    Dimension.LENGTH: "ft",
}


def rounded(value: float) -> str:
    """About three significant digits, and never an exponent."""
    if not math.isfinite(value):
        return "–"
    size = abs(value)
    return f"{value:z,.{0 if size >= 100 else 1 if size >= 1 else 2}f}"


def printable(text: str) -> str:
    """With a space for each character that could break a line or drive a terminal."""
    return "".join(c if c.isprintable() else " " for c in text)


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def columns(rows: list[list[str]]) -> str:
    """A plain table: the first column to the left, the others to the right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(
        "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]).rstrip()
        for row in rows
    )


def listed(names: Sequence[str], last: str = "and") -> str:
    return f"{', '.join(names[:-1])} {last} {names[-1]}" if len(names) > 1 else "".join(names)


def moment(time_ms: int) -> datetime:
    return datetime.fromtimestamp(time_ms / 1000, UTC)


def milliseconds(when: datetime) -> int:
    return round(when.timestamp() * 1000)


@dataclass(frozen=True, slots=True)
class Display:
    system: UnitSystem = "metric"
    timezone: tzinfo = UTC
    atmosphere_kpa: float = STANDARD_ATMOSPHERE_KPA

    def unit(self, dimension: Dimension, quantity: str = "") -> str:
        if self.system == "metric":
            return METRIC[dimension]
        return "ton" if quantity == "capacity" else _US.get(dimension, METRIC[dimension])

    def convert(self, metric: Any, dimension: Dimension, quantity: str = "") -> Any:
        """A metric number or array in the unit that `unit` names."""
        if self.system == "metric":
            return metric
        inward = conversion(self.unit(dimension, quantity), dimension, self.atmosphere_kpa)
        return (metric - inward.offset) / inward.scale

    def amount(self, metric: float, dimension: Dimension, quantity: str = "") -> str:
        shown = self.convert(metric, dimension, quantity)
        number = f"{shown:.2f}" if quantity == "cop" else rounded(shown)
        if dimension is Dimension.WATER_FLOW and 0 < abs(shown) < 0.1:
            number = f"{shown:.4f}"  # a spray or a trickle
        return f"{number} {self.unit(dimension, quantity)}".rstrip()

    def water(self, m3: float) -> str:
        """A large volume, in m³ or in gallons."""
        metric = self.system == "metric"
        return f"{rounded(m3)} m³" if metric else self.amount(1000 * m3, Dimension.VOLUME)

    def time(self, when: datetime) -> str:
        return when.astimezone(self.timezone).strftime("%Y-%m-%d %H:%M")
