"""What the pipeline has accumulated, and could not work out again once old readings are deleted.

These models are part of the store's format: any change to their fields needs a migration
(twin/store/migrations/). Nothing here is fitted, and nothing is a sentence.
"""

from collections.abc import Mapping
from typing import Literal

from pydantic import ConfigDict

from twin.core.results import Estimate
from twin.pipeline.ingest.record import Ingested
from twin.pipeline.observed import Observed
from twin.pipeline.operation.record import Operated
from twin.pipeline.stored import StoredModel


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
    stated: tuple[int | None, int | None] = (None, None)
    """The period that was last asked for, from which a mode that comes later is learnt too."""
    calibrated: bool = False
    """Whether a baseline has been made of it."""
    steady_windows: int = 0
    first_ms: int | None = None
    """Of the first steady window."""
    shortage: Shortage | None = None
    grown: list[int] = []
    """The end of each later period from which the baseline has learnt new conditions."""


class Opening(StoredModel):
    """How things stood when a finding opened."""

    time_ms: int
    weights: dict[str, float]
    """By quantity. The weighted sum of the residuals, the fault's strength, was then 1."""
    residuals: dict[str, float]
    """Of the same quantities."""
    relative_load: float
    distance: float
    """The extrapolation distance."""


class Departure(StoredModel):
    """The present spell in which the residuals have not been a healthy machine's."""

    onset_ms: int
    abrupt: bool | None
    """Whether they changed in one step. None if they were off from the first judged window."""
    before_ms: int
    """The last judged window before the onset."""
    size: float = 0.0
    """Just after the step, as in `Evaluation`."""
    evaluations: int = 0
    """That have found the machine unhealthy, for no cause outside it."""
    healthy: int = 0
    """The evaluations in a row that have not."""
    meter: str | None = None
    """The meter whose rescaling would give just the step that was seen."""
    shift_share: float = 0.0
    """Of the posterior that is not health's: the baseline shift's, as a moving average."""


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
    shown_ms: int = 0
    """When it last showed, once it is open."""
    announced: float = 1.0
    """The strength that staff were last told of."""
    worsenings: int = 0
    extra_kwh: float = 0.0


class Logged(StoredModel):
    """The finding log."""

    numbers: dict[str, int] = {}
    """How many findings each cause has had."""
    observed: dict[str, Observed] = {}
    """The open findings that need no baseline, by cause."""
    resolved: list[tuple[int, str]] = []
    """The time and the id of the findings that were resolved last, oldest first."""


class Totals(StoredModel):
    """Of the period judged; while there is no baseline, of the period of learning."""

    sums: dict[str, float] = {}
    """Of the windows' summed columns."""
    errors: dict[str, tuple[float, float, float, float]] = {}
    """By quantity: count, and sums of the residual, its square and the measured value."""
    load: dict[str, float] = {}
    """The greatest and the latest load, as twin/pipeline/peak.py names them."""
    first_ms: int | None = None
    """The first window that was counted. Stores of format 2 did not keep it."""
    latest_ms: int | None = None
    latest: dict[str, Estimate] = {}


class Coverage(StoredModel):
    """Recent running hours, as exponentially weighted sums."""

    running: float = 0.0
    judged: float = 0.0
    low_since_ms: int | None = None
    """Since when too little of them has been judged."""
    unjudged: dict[str, float] = {}
    """The rest, by the reason for which it was rejected."""


class SharedFinding(StoredModel):
    """One finding that several circuits may show, such as a gap or a shared sensor's error."""

    id: str
    onset_ms: int
    opened_ms: int
    circuits: list[str | None]
    """That show it, in the order in which they did. None is the whole unit."""


class CircuitEnergy(StoredModel):
    """An open circuit fault's share of the whole unit's extra energy."""

    kwh: float | None = None
    kw: float | None = None
    """Since the onset, and of late while running. None until the unit has been judged."""


class AssetRecord(StoredModel):
    """Of the whole unit in its usual mode. Other modes and circuits nest records of their own."""

    until_ms: int | None = None
    """Readings before this time have been consumed."""
    ingested: Ingested = Ingested()
    operated: Operated = Operated()
    learning: Learning = Learning()
    judged_windows: int = 0
    """Since the baseline was made."""
    last_excess: float = 0.0
    """The last excess energy known, which prices the transients that follow it."""
    departure: Departure | None = None
    candidates: dict[str, Candidate] = {}
    """By cause."""
    refuted: dict[str, Opening] = {}
    """By cause: the evidence as it stood when a technician looked for it and found nothing."""
    log: Logged = Logged()
    totals: Totals = Totals()
    coverage: Coverage = Coverage()
    mode: str = ""
    """That it last ran in."""
    modes: Mapping[str, "AssetRecord"] = {}
    """Each has its own baseline, candidates and totals, and shares the rest with this record."""
    circuits: Mapping[str, "AssetRecord"] = {}
    shared: dict[str, SharedFinding] = {}
    """By cause."""
    circuit_energy: dict[str, CircuitEnergy] = {}
    """By finding."""
