"""What the twin concludes. These models are the JSON that users get; every value is metric."""

from datetime import datetime
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, model_validator

from connectors.sinks.base import Urgency as Urgency

Status = Literal["healthy", "fault", "inconclusive", "learning", "no_data"]
Category = Literal["equipment", "operation", "data", "baseline"]

AVAILABLE_CAPACITY = "available_capacity"
"""Its name in `AssetReport.latest`, and among the windows' columns."""


class Result(BaseModel):
    model_config = ConfigDict(frozen=True, defer_build=True)


class Evidence(Result):
    quantity: str
    measured: float
    expected: float
    unit: str
    text: str
    """The same in plain words, in the site's units."""


class Severity(Result):
    """How bad a fault is, in physical terms."""

    measure: str
    """What `value` is a fraction of, such as "charge lost"."""
    value: float
    low: float
    high: float
    """`low` to `high` is an 80 % interval."""
    at_least: bool = False
    """Whether the machine may hide more, as a chiller's shells hide a loss of charge."""
    power_change: float | None = None
    capacity_change: float | None = None
    """Fractions of the healthy machine's."""


class Finding(Result):
    id: str
    """Stable from first suspicion to resolution, and unique in the site."""
    fault: str
    category: Category = "equipment"
    """A fault of the machine, of the way it is run, of its data, or a change from its baseline."""
    circuit: str | None = None
    """The circuit's name. None for what concerns the whole unit."""
    title: str
    state: Literal["active", "suspected", "resolved"]
    urgency: Urgency
    point: str | None = None
    """The sensor of a `sensor_fault`."""
    onset: datetime
    opened: datetime | None = None
    resolved: datetime | None = None
    resolution: Literal["cleared", "renamed", "recalibrated", "withdrawn"] | None = None
    confidence: float
    summary: str
    """The evidence in a sentence or two."""
    evidence: list[Evidence] = []
    could_also_be: list[str] = []
    """Faults that the points at hand cannot tell from this one."""
    would_separate: list[str] = []
    """Points that would."""
    severity: Severity | None = None
    extra_energy_kwh: float | None = None
    """Since the onset; None where it cannot be known."""
    extra_power_kw: float | None = None
    """While running, of late."""
    check: str
    """What a technician should check."""
    recalibrate_from: datetime | None = None
    """Of a `baseline_shift`: where a new baseline should begin, if the data are fit for one."""

    @model_validator(mode="before")
    @classmethod
    def _categorised(cls, fields: Any) -> Any:
        """Findings were stored without a category, when only sensors were not equipment."""
        if isinstance(fields, dict) and fields.get("fault") == "sensor_fault":
            return {"category": "data"} | fields
        return fields


class FindingEvent(Result):
    type: Literal["finding.opened", "finding.worsened", "finding.resolved"]
    key: str
    """The same whenever the same readings are replayed, and unique in the site."""
    asset: str
    time: datetime
    finding: Finding


class NotAssessed(Result):
    fault: str
    missing: list[str]


class Accuracy(Result):
    """Measured against expected, over quarter-hour means weighted by their samples."""

    rmse: float
    cv_rmse: float | None
    bias: float
    """Mean of measured less expected."""


class Samples(Result):
    read: int = 0
    used: int = 0
    rejected: dict[str, int] = {}


class Estimate(Result):
    """`low` to `high` holds 95 % of a healthy machine's quarter-hour means."""

    measured: float | None
    expected: float
    low: float
    high: float


class PeakLoad(Result):
    """The greatest mean load of two hours, from the baseline on."""

    time: datetime
    load_kw: float
    available_kw: float
    remaining_kw: float | None
    """At that time's conditions: if healthy, and with the faults that are open now."""


class CapacityReport(Result):
    """What goes with `latest["available_capacity"]`. In heating, all of it is heat."""

    load_kw: float | None = None
    """What it delivered while running, in the last quarter-hour that showed that."""
    lost_share: float | None = None
    """That its open faults take; None where that cannot be known."""
    remaining_kw: float | None = None
    """The available capacity less that share."""
    peak: PeakLoad | None = None
    warning: str | None = None
    """If what remains would not cover the peak."""
    missing: str | None = None
    """Why the available capacity is not known."""


class BaselineSummary(Result):
    start: datetime
    end: datetime
    steady_hours: float
    accuracy: dict[str, Accuracy]
    """Out of sample, from blocked cross-validation."""
    conditions: dict[str, tuple[float, float]]
    """The range of each operating condition that it has seen."""
    constants: dict[str, float] = {}
    """What characterises the healthy machine, such as a tank's cool-down constant."""
    warnings: list[str] = []


class PartReport(Result):
    """One circuit, or the whole unit, in one mode. Each has a baseline of its own."""

    circuit: str | None
    mode: str | None
    """As in `AssetReport`."""
    status: Status
    reason: str | None = None
    baseline: BaselineSummary | None = None
    run_hours: float = 0.0
    latest_time: datetime | None = None
    latest: dict[str, Estimate] = {}
    not_assessed: list[NotAssessed] = []
    detection_limits: dict[str, float] = {}


class AssetReport(Result):
    """One asset's report."""

    kind: str
    name: str
    status: Status
    reason: str | None = None
    """Why it is inconclusive, is learning, or has no data."""
    since: datetime | None = None
    """Since when it has been inconclusive."""
    reference: Literal["baseline", "nameplate"] | None = None
    baseline: BaselineSummary | None = None
    samples: Samples = Samples()
    bad_readings: dict[str, dict[str, int]] = {}
    """By point and reason, while running."""
    run_hours: float = 0.0
    energy_kwh: float = 0.0
    accuracy: dict[str, Accuracy] = {}
    latest_time: datetime | None = None
    latest: dict[str, Estimate] = {}
    """Of the last quarter-hour that was judged."""
    capacity: CapacityReport | None = None
    """Of a chiller, split or heat pump that has a baseline."""
    findings: list[Finding] = []
    not_assessed: list[NotAssessed] = []
    detection_limits: dict[str, float] = {}
    """By fault: the smallest level, in its severity's measure, that would be named now."""
    notes: list[str] = []
    """Assumptions, such as a constant flow."""
    mode: str | None = None
    """That `baseline`, `accuracy` and `latest` are of: "cooling", "heating", or a plant's line-up
    such as "CH1+CH2". None for a machine that has only had one."""
    parts: list[PartReport] = []
    """Empty for a machine of one circuit that has only had one mode."""
