"""What the first stage carries between steps. Part of the store's format."""

import math

from twin.pipeline.stored import StoredModel, StoredRows


class LastReading(StoredModel):
    time_ms: int
    value: float
    """As it is held: a power, where the point is an energy meter."""
    meter: float
    """As it was read."""
    gap_ms: float
    """Since the reading before."""
    gap_score: float
    """The running maximum of log(gap) + time / memory: the longest gap, discounted by its age."""
    even_gaps: int = 0
    """How many nearly equal gaps it has had in a row."""
    polled_ms: int | None = None
    """Since when those have shown it to be polled, and not reported on change."""


class SensorWatch(StoredModel):
    """A point's present run without a change, and its run of bad or of good windows."""

    value: float = math.nan
    still_since_ms: int = 0
    still_hours: float = 0.0
    still_swing: float = 0.0
    """How far the power has moved meanwhile, as a sum of logarithmic steps."""
    resolution: float = math.inf
    """The smallest change that it has made."""
    bad_since_ms: int = 0
    bad_windows: int = 0
    good_windows: int = 0


class OffCycle(StoredModel):
    off_since_ms: int | None = None
    last: dict[str, tuple[int, float]] = {}
    """By quantity: the time and the value of the last off-cycle offset."""


class RunState(StoredModel):
    """What is known of the running after the last sample."""

    last_row_ms: int | None = None
    """The time of the last row, which may have been a dropout."""
    off: bool = False
    zero_proofs: dict[str, float] = {}
    """By point that reads 0: how far, from 0 to 1, the others have proved that false."""


class Ingested(StoredModel):
    """What the first stage carries from one step to the next."""

    readings: dict[str, LastReading] = {}
    samples: StoredRows = StoredRows()
    """The last few, for the tests of steadiness to look back on."""
    run: RunState = RunState()
    sensors: dict[str, SensorWatch] = {}
    off_cycle: OffCycle = OffCycle()
    last_power: float = math.nan
    frozen_hours: float = 0.0
    """Running hours in which no point at all has changed."""
