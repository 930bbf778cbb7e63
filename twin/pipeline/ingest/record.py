"""What the first stage carries between steps. Part of the store's format."""

import math

from twin.pipeline.observed import Observed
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
    total: float = 0.0
    """The last reading above 0 of a meter that counts up."""
    first_ms: int = 0
    """The time of the point's first reading."""


class SensorWatch(StoredModel):
    """A point's present run without a change, and its run of bad or of good windows."""

    value: float = math.nan
    still_since_ms: int = 0
    still_hours: float = 0.0
    still_swing: float = 0.0
    """How far the power has moved meanwhile, as a sum of logarithmic steps."""
    resolution: float = math.inf
    """The smallest change that it has made of late."""
    bad_since_ms: int = 0
    bad_windows: int = 0
    good_windows: int = 0
    quiet_windows: int = 0
    """In a row without a change, or without a usable reading."""
    failed: bool | None = None
    """Whether it is stuck or dead. Store format 1 did not say."""


class Episode(StoredModel):
    """A sensor's failures, or an asset's gaps, that belong to one finding."""

    seen: Observed | None = None
    """The finding, while it is open."""
    failed_ms: int | None = None
    """The last window of a failure."""
    hold_ms: int = 0
    """For how long after that the finding stays open."""


class GapWatch(StoredModel):
    heard_ms: int | None = None
    """The last window with any data."""
    unbroken_ms: int | None = None
    """Since when the record has had no break."""
    outage_ms: int | None = None
    """The start of the last outage."""
    points: list[str] = []
    """That froze or fell silent with others, and have not moved since."""
    alone_windows: int = 0
    """For how many only one of those has been left."""
    size: int = 0
    """How many points the present gap has."""
    good_windows: int = 0
    episode: Episode = Episode()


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
    episodes: dict[str, Episode] = {}
    """By point, for those that have failed."""
    gap: GapWatch = GapWatch()
    off_cycle: OffCycle = OffCycle()
    last_power: float = math.nan
    frozen_hours: float = 0.0
    """Running hours in which no point at all has changed."""
