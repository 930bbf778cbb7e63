"""The interface of a check that needs no baseline. The pipeline gives it one day at a time."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Generic, NamedTuple

from models.arrays import Array
from twin.core.windows import Windows
from twin.equipment.base import AssetT
from twin.equipment.fault import Fault

HOURS_SINCE_START = "hours_since_start"
"""A column that checks are given: how long the machine had run without a stop or a gap."""


class Persistence(NamedTuple):
    """Longer gives fewer false findings, and later true ones."""

    least_hours: float
    """That make a day count."""
    days_to_open: int
    days_to_clear: int
    """In a row, of the days that count."""


class WindowFigures(NamedTuple):
    hours: Array
    """Of each window, those to which the check applies."""
    figures: Mapping[str, Array]
    """To be averaged over those hours. NaN where one is not known."""


@dataclass(frozen=True, slots=True)
class Day:
    hours: float
    means: Mapping[str, float]
    """Of `WindowFigures.figures`. NaN for one that was unknown in most of the hours."""
    is_open: bool
    """Whether the check's finding is. It should then take a better day to pass."""


class Failed(NamedTuple):
    """A day that fails a check."""

    variant: str
    figures: dict[str, float]
    """The evidence, in metric units. Stored findings hold these names, and the variant."""
    extra_kw: float | None = None
    """The mean over the day's hours, where it can be known."""
    days_to_open: int | None = None
    """In place of the check's own, where the evidence is weaker."""


class Passed:
    """A day that would have shown the fault, and did not."""


class Check(ABC, Generic[AssetT]):
    """It runs on the assets that have its fault, and the points that the fault needs."""

    fault: Fault
    persistence: Persistence
    points: tuple[str, ...] = ()
    explained_by: tuple[str, ...] = ()
    """No day is judged while one of these points has a sensor fault, or one of these faults is
    open: that finding has the cause, the energy and the job."""

    def __init__(self, asset: AssetT) -> None:
        self.asset = asset

    @abstractmethod
    def measure(self, windows: Windows) -> WindowFigures:
        """The windows have the derived quantities too."""

    @abstractmethod
    def judge(self, day: Day, memory: dict[str, float]) -> Failed | Passed | None:
        """None if the day shows neither. What is put in `memory` is stored for the later days."""
