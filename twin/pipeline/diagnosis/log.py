"""The finding log: the ids of an asset's findings, and what happens to them."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Literal

from twin.core.results import Severity
from twin.equipment.base import Asset
from twin.equipment.fault import DATA_GAP
from twin.equipment.physics import RecentMeans
from twin.pipeline.causes import is_equipment
from twin.pipeline.diagnosis.tracker import Transition, is_listed
from twin.pipeline.observed import Observed, ObservedChange
from twin.pipeline.record import Candidate, CircuitEnergy, Logged
from twin.pipeline.state import WHOLE, AssetState, Baseline, PartKey, Support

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
    part: PartKey = WHOLE
    """That showed it."""
    energy: CircuitEnergy | None = None
    """In place of what the circuit's own points show."""


@dataclass(frozen=True, slots=True)
class FindingChange:
    change: Transition | Literal["recalibrated"]
    time_ms: int
    finding: FindingFacts


class FindingLog:
    """Keeps the log through one step of the pipeline, and collects the step's changes."""

    def __init__(self, asset: Asset, logged: Logged, circuit: str | None = None) -> None:
        """`asset` is the whole unit, or the circuit that is named."""
        self.part = PartKey(circuit, "")
        """Its mode is that of the windows being judged."""
        self.in_other_modes: dict[str, Candidate] = {}
        """The open findings that this mode may take over, by cause."""
        self.in_circuits: Callable[[int], set[str]] = lambda time_ms: set()
        """Of a whole unit: the causes that are diagnosed in its circuits at a time."""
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

    def diagnosed_at(self, time_ms: int, diagnosed: Iterable[str]) -> set[str]:
        """The same, without those that need no baseline."""
        return self.open_at(time_ms, diagnosed) - self.observed_before(time_ms + 1).keys()

    def last_end(self, time_ms: int) -> int:
        """When a finding other than a gap in the data was last resolved, by this time; or 0."""
        gap = f"{self._asset.id}:{DATA_GAP.name}:"
        ended = (at for at, finding_id in self._resolved if not finding_id.startswith(gap))
        return max((at for at in ended if at <= time_ms), default=0)

    def _id(self, cause: str, counted: bool) -> str:
        """Ids count the findings that opened, so that a passing suspicion shifts none."""
        return f"{self._asset.id}:{cause}:{self.numbers.get(cause, 0) + (not counted)}"

    def open_id(self, cause: str) -> str:
        return self._id(cause, counted=True)

    def count(self, cause: str) -> None:
        """A finding opens."""
        self.numbers[cause] = self.numbers.get(cause, 0) + 1

    def take_over(self, cause: str, candidate: Candidate) -> bool:
        """Whether a candidate that has just opened is a finding that another mode had open.

        It goes on as that finding, and from now on it is this mode that clears it.
        """
        before = self.in_other_modes.pop(cause, None)
        if before is None or before.opening is None or candidate.opening is None:
            return False
        candidate.opening = candidate.opening.but(time_ms=before.opening.time_ms)
        candidate.onset_ms, candidate.worsenings = before.onset_ms, before.worsenings
        candidate.extra_kwh += before.extra_kwh
        return True

    def facts(
        self, cause: str, candidate: Candidate, support: Support | None, baseline: Baseline | None
    ) -> FindingFacts:
        severity, opening = None, candidate.opening
        if support and baseline and is_equipment(cause):
            diagnoser = baseline.physics(self._asset.in_mode(self.part.mode)).diagnoser(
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
            self.part,
        )

    def observed_facts(self, cause: str, seen: Observed) -> FindingFacts:
        evidence = seen if seen.variant else None
        facts = FindingFacts(self._id(cause, True), cause, seen.onset_ms, seen.opened_ms, evidence)
        return replace(facts, part=self.part._replace(mode=""))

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


def with_resolved(
    logged: Logged, before: Iterable[tuple[int, str]], changes: Iterable[FindingChange]
) -> Logged:
    """With the resolutions of `before` and of these changes, in place of its own."""
    ended = [(c.time_ms, c.finding.id) for c in changes if c.change not in ("opened", "worsened")]
    return logged.but(resolved=sorted([*before, *ended])[-_MOST_RESOLVED:])


def unresolved(asset: Asset, state: AssetState, circuit: str | None = None) -> list[FindingFacts]:
    """A part's findings that are open, or suspected in the mode that it last ran in."""
    log, modes = FindingLog(asset, state.log, circuit), {"": state, **state.modes}
    found = {
        cause: log.observed_facts(cause, seen) for cause, seen in sorted(state.log.observed.items())
    }
    for mode, each in modes.items():
        log.part = PartKey(circuit, mode)
        for cause, candidate in sorted(each.candidates.items()):
            suspected = mode == state.mode and cause not in found and is_listed(cause, candidate)
            if candidate.opening or suspected:
                found[cause] = log.facts(
                    cause, candidate, each.recent.support.get(cause), each.baseline
                )
    return list(found.values())
