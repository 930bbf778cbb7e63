"""What the pipeline has accumulated, and could not work out again once old readings are deleted.

These models are part of the store's format: any change to their fields needs a migration
(twin/store/migrations.py). Nothing here is fitted, and nothing is a sentence.
"""

import math
from typing import Literal

from pydantic import ConfigDict

from twin.core.results import Estimate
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


class Ingested(StoredModel):
    """What the first stage carries from one step to the next."""

    readings: dict[str, LastReading] = {}
    samples: StoredRows = StoredRows()
    """The last few, for the tests of steadiness to look back on."""
    sensors: dict[str, SensorWatch] = {}
    off_cycle: OffCycle = OffCycle()
    last_power: float = math.nan
    frozen_hours: float = 0.0
    """Running hours in which no point at all has changed."""


class Shortage(StoredModel):
    """Why no baseline could be made."""

    lacking: Literal["steady", "possible", "complete", "normal", "targets"]
    """The kind of window of which there were too few; or any target to fit."""
    windows: int = 0
    samples: int = 0
    rejected: dict[str, int] = {}


class Learning(StoredModel):
    """The baseline period. Without an end, the twin learns until it has enough."""

    start_ms: int | None = None
    until_ms: int | None = None
    configured: tuple[int | None, int | None] = (None, None)
    """The site file's period when it was last seen: a change there is a recalibration."""
    calibrated: bool = False
    """Whether a baseline has been made of it."""
    steady_windows: int = 0
    first_ms: int | None = None
    """Of the first steady window."""
    shortage: Shortage | None = None


class Opening(StoredModel):
    """How things stood when a finding opened."""

    time_ms: int
    weights: dict[str, float]
    """By quantity. The weighted sum of the residuals, the fault's strength, was then 1."""
    shares: dict[str, float]
    """What each residual gave to that 1."""
    relative_load: float
    distance: float
    """The extrapolation distance."""


class Candidate(StoredModel):
    """A cause under observation, from its first sign until its finding is resolved."""

    model_config = ConfigDict(frozen=False)

    onset_ms: int
    opening: Opening | None = None
    suspected: int = 0
    likely: int = 0
    named: int = 0
    absent: int = 0
    worse: int = 0
    """Counts of the evaluations that found it so."""
    off_cycle_offset: float | None = None
    """At its first sign, if a sensor whose error shows off-cycle could have imitated it."""
    announced: float = 1.0
    """The strength that staff were last told of."""
    worsenings: int = 0
    extra_kwh: float = 0.0


class SignalFault(StoredModel):
    """A sensor that is stuck, or gives nothing usable."""

    flaw: Literal["stuck", "implausible", "missing", "stale"] | None
    """None for one that was found under store format 1, which kept only its wording."""
    onset_ms: int
    opened_ms: int
    value: float = math.nan
    """At which it is stuck."""


class Logged(StoredModel):
    """The finding log."""

    numbers: dict[str, int] = {}
    """How many findings each cause has had."""
    signals: dict[str, SignalFault] = {}
    """The open ones, by point."""
    resolved: list[tuple[int, str]] = []
    """The time and the id of the findings that were resolved last, oldest first."""


class Totals(StoredModel):
    """Of the period judged; while there is no baseline, of the period of learning."""

    sums: dict[str, float] = {}
    """Of the windows' summed columns."""
    errors: dict[str, tuple[float, float, float, float]] = {}
    """By quantity: count, and sums of the residual, its square and the measured value."""
    latest_ms: int | None = None
    latest: dict[str, Estimate] = {}


class AssetRecord(StoredModel):
    until_ms: int | None = None
    """Readings before this time have been consumed."""
    ingested: Ingested = Ingested()
    learning: Learning = Learning()
    judged_windows: int = 0
    """Since the baseline was made."""
    last_excess: float = 0.0
    """The last excess energy known, which prices the transients that follow it."""
    candidates: dict[str, Candidate] = {}
    """By cause."""
    log: Logged = Logged()
    totals: Totals = Totals()
