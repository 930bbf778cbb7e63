"""The finding log: the ids of an asset's findings, and what happens to them."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from twin.core.results import Severity
from twin.equipment.base import Asset
from twin.equipment.physics import RecentMeans
from twin.pipeline.causes import is_equipment
from twin.pipeline.diagnosis.tracker import Transition, is_listed
from twin.pipeline.observed import Observed, ObservedChange
from twin.pipeline.record import Candidate, Logged
from twin.pipeline.state import AssetState, Baseline, Support

_MOST_RESOLVED = 50
"""That a report lists. The store and `analyze` keep every event."""


@dataclass(frozen=True, slots=True)
class FindingFacts:
    id: str
    cause: str
    onset_ms: int
    opened_ms: int | None
    """None while it is only suspected."""
    evidence: Support | Observed | None
    """None after a rebuild, until an evaluation supports it again."""
    severity: Severity | None = None
    extra_kwh: float = 0.0
    worsenings: int = 0


@dataclass(frozen=True, slots=True)
class FindingChange:
    change: Transition | Literal["recalibrated"]
    time_ms: int
    finding: FindingFacts


class FindingLog:
    """Keeps the log through one step of the pipeline, and collects the step's changes."""

    def __init__(self, asset: Asset, logged: Logged) -> None:
        self._asset, self._observed = asset, dict(logged.observed)
        self._resolved, self.numbers = list(logged.resolved), dict(logged.numbers)
        self._changes: list[FindingChange] = []
        self._observed_before = logged.observed

    @property
    def logged(self) -> Logged:
        resolved = sorted(self._resolved)[-_MOST_RESOLVED:]
        return Logged(numbers=self.numbers, observed=self._observed, resolved=resolved)

    @property
    def changes(self) -> list[FindingChange]:
        return sorted(self._changes, key=lambda change: change.time_ms)

    def observed_before(self, time_ms: int) -> dict[str, Observed]:
        """The findings that need no baseline and were open just before a time in this step."""
        found = dict(self._observed_before)
        for each in (each for each in self._changes if each.time_ms < time_ms):
            if each.change == "opened" and isinstance(each.finding.evidence, Observed):
                found[each.finding.cause] = each.finding.evidence
            else:
                found.pop(each.finding.cause, None)
        return found

    def open_at(self, time_ms: int, diagnosed: Iterable[str]) -> set[str]:
        """The causes that were open at a time in this step, given those `diagnosed` before it."""
        found = {*self._observed_before, *diagnosed}
        for each in (each for each in self.changes if each.time_ms <= time_ms):
            (found.add if each.change in ("opened", "worsened") else found.discard)(
                each.finding.cause
            )
        return found

    def _id(self, cause: str, counted: bool) -> str:
        """Ids count the findings that opened, so that a passing suspicion shifts none."""
        return f"{self._asset.id}:{cause}:{self.numbers.get(cause, 0) + (not counted)}"

    def count(self, cause: str) -> None:
        """A finding opens."""
        self.numbers[cause] = self.numbers.get(cause, 0) + 1

    def facts(
        self, cause: str, candidate: Candidate, support: Support | None, baseline: Baseline | None
    ) -> FindingFacts:
        severity, opening = None, candidate.opening
        if support and baseline and is_equipment(cause):
            diagnoser = baseline.physics(self._asset).diagnoser(
                baseline.load_variable, baseline.medians
            )
            means = RecentMeans(support.measured, support.expected, support.sigma)
            together = support.faults if cause in support.faults else [cause]
            severity = diagnoser.severities(together, means).get(cause)
        return FindingFacts(
            self._id(cause, counted=opening is not None),
            cause,
            candidate.onset_ms,
            opening.time_ms if opening else None,
            support,
            severity,
            max(candidate.extra_kwh, 0.0),
            candidate.worsenings,
        )

    def observed_facts(self, cause: str, seen: Observed) -> FindingFacts:
        evidence = seen if seen.variant else None
        return FindingFacts(self._id(cause, True), cause, seen.onset_ms, seen.opened_ms, evidence)

    def enter(
        self, facts: FindingFacts, change: Transition | Literal["recalibrated"], time_ms: int
    ) -> None:
        self._changes.append(FindingChange(change, time_ms, facts))
        if change not in ("opened", "worsened"):
            self._resolved.append((time_ms, facts.id))

    def enter_observed(self, changes: Iterable[ObservedChange]) -> None:
        for time_ms, cause, seen in sorted(changes, key=lambda change: change.time_ms):
            before = self._observed.pop(cause, None)
            if seen and before:
                self._observed[cause] = seen.but(
                    onset_ms=before.onset_ms, opened_ms=before.opened_ms
                )
            elif seen:
                self._observed[cause] = seen.but(opened_ms=time_ms)
                self.count(cause)
                self.enter(self.observed_facts(cause, self._observed[cause]), "opened", time_ms)
            elif before:
                self.enter(self.observed_facts(cause, before), "cleared", time_ms)


def unresolved(asset: Asset, state: AssetState) -> list[FindingFacts]:
    """The findings that are open or suspected."""
    log = FindingLog(asset, state.log)
    return [log.observed_facts(*each) for each in sorted(state.log.observed.items())] + [
        log.facts(cause, candidate, state.recent.support.get(cause), state.baseline)
        for cause, candidate in sorted(state.candidates.items())
        if is_listed(cause, candidate)
    ]
