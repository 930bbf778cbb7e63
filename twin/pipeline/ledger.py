"""The record of an asset's findings: their ids, their events and their history."""

from typing import Literal

from twin.core.display import Display, moment
from twin.core.results import Finding, FindingEvent
from twin.equipment.physics import AnyPhysics
from twin.pipeline.cases import Change, is_equipment
from twin.pipeline.causes import sensor_cause
from twin.pipeline.sensors import SensorNews
from twin.pipeline.state import Baseline, Case, Ledger
from twin.pipeline.wording import describe_sensor

_MOST_RESOLVED = 50
"""Kept with the state. The store and `analyze` keep every event."""


def standing(physics: AnyPhysics, baseline: Baseline, cause: str, case: Case) -> Finding:
    """A case's finding as it stands now, with its energy and severity."""
    assert case.finding is not None and case.snapshot is not None
    update: dict[str, object] = {}
    if case.finding.extra_power_kw is not None:
        update["extra_energy_kwh"] = max(case.extra_kwh, 0.0)
    if case.opened_ms is not None:
        update |= {"state": "active", "opened": moment(case.opened_ms)}
    if is_equipment(cause):
        seen = case.snapshot
        together = seen.faults if cause in seen.faults else [cause]
        update["severity"] = physics.severities(
            together, seen.measured, seen.expected, seen.sigma, baseline.form, baseline.typical
        ).get(cause)
    return case.finding.model_copy(update=update)


class Bookkeeper:
    """Keeps a ledger through one step of the pipeline, and collects the step's events."""

    def __init__(self, physics: AnyPhysics, ledger: Ledger) -> None:
        self._physics = physics
        self._sensors = dict(ledger.sensors)
        self._resolved = list(ledger.resolved)
        self._numbers = dict(ledger.numbers)
        self._events: list[FindingEvent] = []

    @property
    def ledger(self) -> Ledger:
        resolved = sorted(self._resolved, key=lambda finding: (finding.resolved, finding.id))
        return Ledger(
            sensors=self._sensors, resolved=resolved[-_MOST_RESOLVED:], numbers=self._numbers
        )

    @property
    def events(self) -> list[FindingEvent]:
        return sorted(self._events, key=lambda event: event.time)

    def openings(self, cause: str) -> int:
        return self._numbers.get(cause, 0)

    def finding_id(self, cause: str, existing: Finding | None = None) -> str:
        """Ids count the findings that opened, so that a passing suspicion shifts none."""
        if existing:
            return existing.id
        return f"{self._physics.asset.id}:{cause}:{self._numbers.get(cause, 0) + 1}"

    def enter(
        self,
        cause: str,
        case: Case,
        change: Change | Literal["recalibrated"],
        time_ms: int,
        baseline: Baseline,
    ) -> None:
        finding = standing(self._physics, baseline, cause, case)
        if change == "opened":
            self._open(cause, finding, time_ms)
        elif change == "worsened":
            self._announce("finding.worsened", finding, time_ms, f"worsened:{case.worsenings}")
        else:
            self._resolve(finding, change, time_ms)

    def note_sensor(self, news: SensorNews, display: Display) -> None:
        if news.flaw is None and news.point in self._sensors:
            self._resolve(self._sensors.pop(news.point), "cleared", news.time_ms)
        elif news.flaw and news.point not in self._sensors:
            cause = f"{sensor_cause(news.point)}:signal"
            finding = describe_sensor(self._physics.asset, display, self.finding_id(cause), news)
            self._sensors[news.point] = finding
            self._open(cause, finding, news.time_ms)

    def _open(self, cause: str, finding: Finding, time_ms: int) -> None:
        self._numbers[cause] = self._numbers.get(cause, 0) + 1
        self._announce("finding.opened", finding, time_ms, "opened")

    def _resolve(self, finding: Finding, resolution: str, time_ms: int) -> None:
        update = {"state": "resolved", "resolved": moment(time_ms), "resolution": resolution}
        self._resolved.append(finding.model_copy(update=update))
        self._announce("finding.resolved", self._resolved[-1], time_ms, "resolved")

    def _announce(
        self,
        kind: Literal["finding.opened", "finding.worsened", "finding.resolved"],
        finding: Finding,
        time_ms: int,
        suffix: str,
    ) -> None:
        self._events.append(
            FindingEvent(
                type=kind,
                key=f"{finding.id}:{suffix}",
                asset=self._physics.asset.id,
                time=moment(time_ms),
                finding=finding,
            )
        )
