"""What happens in a simulation."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:
    from connectors.files.weather import Weather

Climate = Literal["temperate", "mediterranean", "desert", "tropical"]
EventKind = Literal[
    "repair",
    "replaced_sensor",
    "rescaled_meter",
    "setpoint_change",
    "stop",
    "outage",
    "frozen_gateway",
    "zero_rows",
    "lead_change",
]
LASTING = ("replaced_sensor", "rescaled_meter", "setpoint_change", "lead_change")
"""The kinds of event that hold until the next of their kind."""


@dataclass(frozen=True, slots=True)
class Trouble:
    """A fault of a machine, or the error of one of its sensors."""

    asset: str
    name: str
    """A fault's name, or a point's. CIRCUIT/NAME is of one circuit, and a plain fault of all."""
    level: float | Literal["stuck"]
    """A fault's as in `whatif`. A sensor's is in K, or a fraction for pressure, flow and power."""
    start_day: float = 0.0
    grow_days: float = 0.0
    """It grows evenly to its level over this time."""
    end_day: float = float("inf")
    """When it is repaired."""


@dataclass(frozen=True, slots=True)
class Event:
    """Something that a site does, and that is no new fault."""

    asset: str
    kind: EventKind
    day: float
    names: tuple[str, ...] = ()
    """The fault that is repaired, the circuit that takes the lead, or the points. With none, all
    of the asset's points."""
    size: float | None = None
    """The level of a repaired fault, which was there from the start; a meter's factor; a set
    point's K from the usual; or a new sensor's offset, which is otherwise within its accuracy."""
    days: float = 1.0
    """How long a stop, the stop for a repair, or a failure of the data lasts."""

    @property
    def end_day(self) -> float:
        return self.day + self.days

    def __str__(self) -> str:
        """As `hvac-twin simulate --event` takes it."""
        names = f"/{','.join(self.names)}" if self.names else ""
        size = "" if self.size is None else f"={self.size:g}"
        end = "" if self.kind in LASTING else f"-{self.end_day:g}"
        return f"{self.asset}:{self.kind}{names}{size}@{self.day:g}{end}"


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
    events: Sequence[Event] = ()
    coarse_weather: bool = False
    """Whether the outdoor points are logged hourly, in whole degrees and per cent."""
    heat_pumps: Sequence[str] = ()
    """The assets that heat in cold weather, beside those that have a `mode` point."""
