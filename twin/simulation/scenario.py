"""What happens in a simulation."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:
    from connectors.files.weather import Weather

Climate = Literal["temperate", "mediterranean", "desert", "tropical"]


@dataclass(frozen=True, slots=True)
class Trouble:
    """A fault of a machine, or the error of one of its sensors."""

    asset: str
    name: str
    """A fault's name, or a point's."""
    level: float | Literal["stuck"]
    """A fault's as in `whatif`. A sensor's is in K, or a fraction for pressure, flow and power."""
    start_day: float = 0.0
    grow_days: float = 0.0
    """It grows evenly to its level over this time."""
    end_day: float = float("inf")
    """When it is repaired."""


@dataclass(frozen=True, slots=True)
class Scenario:
    start: datetime = datetime(2025, 6, 1, tzinfo=UTC)
    days: float = 30.0
    step: timedelta = timedelta(minutes=5)
    troubles: Sequence[Trouble] = ()
    weather: "Climate | Weather" = "mediterranean"
    seed: int = 0
    gaps: bool = True
    """Whether readings and whole hours go missing, as they do in a BMS."""
