"""All that the pipeline remembers of an asset between calls. It round-trips through JSON."""

import base64
from typing import Annotated, Any

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, PlainSerializer, PlainValidator

from models.arrays import Array
from twin.core.results import BaselineSummary, Estimate, Finding


def _unpack(value: Any) -> Array:
    if isinstance(value, np.ndarray):
        return np.array(value, dtype=np.float64)  # a copy, or a slice would pin its whole chunk
    shape, text = value
    return np.frombuffer(base64.b64decode(text), "<f8").reshape(shape)


def _pack(values: Array) -> tuple[tuple[int, ...], str]:
    return values.shape, base64.b64encode(values.astype("<f8").tobytes()).decode()


Stored = Annotated[Array, PlainValidator(_unpack), PlainSerializer(_pack, when_used="json")]


class State(BaseModel):
    model_config = ConfigDict(frozen=True, ser_json_inf_nan="constants", defer_build=True)


class Table(State):
    """The last few rows of some columns."""

    time_ms: list[int] = []
    names: list[str] = []
    values: Stored = Field(default_factory=lambda: np.empty((0, 0)))
    """A row for each name."""

    def column(self, name: str) -> Array:
        if name in self.names:
            values: Array = self.values[self.names.index(name)]
            return values
        return np.full(len(self.time_ms), np.nan)

    def columns(self) -> dict[str, Array]:
        return dict(zip(self.names, self.values, strict=True))


class LastReading(State):
    time_ms: int
    value: float
    """As it is held: a power, where the point is an energy meter."""
    meter: float
    gap_ms: float
    """Since the reading before."""
    patience: float
    """The long gaps that this point is known for, as `align` scores them."""
    even: int = 0
    polled_ms: int | None = None
    """How many even gaps it has had in a row, and since when that has shown it to be polled."""


class SensorWatch(State):
    """A point's present spell without a change, and without a usable reading."""

    value: float = float("nan")
    still_since_ms: int = 0
    still_hours: float = 0.0
    still_swing: float = 0.0
    step: float = float("inf")
    """The smallest change that it has made."""
    bad_since_ms: int = 0
    bad_windows: int = 0
    good_windows: int = 0


class Rests(State):
    off_since_ms: int | None = None
    last: dict[str, tuple[int, float]] = {}
    """By quantity: the time and the value."""


class Observer(State):
    """What turning readings into windows carries over."""

    readings: dict[str, LastReading] = {}
    samples: Table = Table()
    sensors: dict[str, SensorWatch] = {}
    rests: Rests = Rests()
    last_power: float = float("nan")
    frozen_hours: float = 0.0


class TargetFit(State):
    constant: float
    coefficients: dict[str, float]
    sigma: float
    """Of one window, out of sample, with the target's floor."""
    verdict_sigma: float
    """The same of the windows that a verdict averages."""
    drift: float
    doubt: Stored
    """Of the constant and the coefficients, as in `regression.Fit`."""


class Baseline(State):
    """The frozen reference of one asset."""

    summary: BaselineSummary
    form: str
    typical: dict[str, float]
    scales: dict[str, float]
    """By condition: the change that is one unit of novelty."""
    seen: Stored
    """Conditions that it was fitted on, in those units: a row each."""
    fits: dict[str, TargetFit]
    diagnostic: list[str]
    """The targets that diagnosis weighs: the order of the arrays below."""
    covariance: Stored
    """Of a healthy machine's residuals, averaged as a verdict averages them."""
    excess_sigma: float
    """Of its excess energy, averaged likewise. Infinite if it has none."""
    biases: dict[str, Stored]
    """By point: the residuals that an error of one repeatability in its sensor gives.

    A row for each way in which the error may spread to other points, the likeliest first.
    """
    examples: Table = Table()
    """The means of some of its windows, in pairs of a low and a high exposure."""
    tilts: dict[str, tuple[float, float]] = {}
    """By target: the scatter of a healthy machine's tilt at a leverage of one, and its floor."""


class Snapshot(State):
    """The recent means on which a verdict rested."""

    faults: list[str]
    """The equipment faults that the verdict found likely."""
    measured: dict[str, float]
    expected: dict[str, float]
    sigma: dict[str, float]


class Case(State):
    """A cause under observation, from the first sign of it."""

    model_config = ConfigDict(frozen=False)

    finding: Finding | None = None
    """None until it has lasted long enough to be suspected."""
    snapshot: Snapshot | None = None
    """Of the last verdict that bore it out."""
    onset_ms: int
    opened_ms: int | None = None
    suspected: int = 0
    likely: int = 0
    confirmed: int = 0
    cleared: int = 0
    worse: int = 0
    """Counts of verdicts."""
    pattern: Stored = Field(default_factory=lambda: np.empty(0))
    """Dotted with the residuals, it gives 1 at the strength at which the finding opened."""
    shares: Stored = Field(default_factory=lambda: np.empty(0))
    """What each residual gave to that 1."""
    rest: float | None = None
    """That of the first verdict."""
    exposure: float = 1.0
    novelty: float = 0.0
    announced: float = 1.0
    """The strength that staff were last told of."""
    worsenings: int = 0
    extra_kwh: float = 0.0


class Diagnosis(State):
    recent: Table = Table()
    """The windows judged last."""
    longer: Table = Table()
    """More of them, with only what the tilts need."""
    judged: int = 0
    extra_kwh: float = 0.0
    """Since the baseline was made."""
    excess: float = 0.0
    cases: dict[str, Case] = {}


class Ledger(State):
    """Findings other than the open cases."""

    sensors: dict[str, Finding] = {}
    """Of stuck and dead sensors, by point."""
    resolved: list[Finding] = []
    numbers: dict[str, int] = {}
    """How many findings each cause has had."""


class Learning(State):
    start_ms: int | None = None
    until_ms: int | None = None
    configured: tuple[int | None, int | None] = (None, None)
    """The site file's period when it was last seen: a change there is a recalibration."""
    steady_windows: int = 0
    first_ms: int | None = None
    refusal: str | None = None


class Totals(State):
    sums: dict[str, float] = {}
    """Of the windows' summed columns."""
    errors: dict[str, tuple[float, float, float, float]] = {}
    """By quantity: count, and sums of the residual, its square and the measured value."""
    latest_ms: int | None = None
    latest: dict[str, Estimate] = {}


class AssetState(State):
    until_ms: int | None = None
    """Readings before this time have been consumed."""
    observer: Observer = Observer()
    learning: Learning = Learning()
    baseline: Baseline | None = None
    diagnosis: Diagnosis = Diagnosis()
    ledger: Ledger = Ledger()
    totals: Totals = Totals()
    """Of the period judged; while there is no baseline, of the period of learning."""
