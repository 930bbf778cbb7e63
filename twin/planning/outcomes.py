"""How often the twin was right, by what technicians found."""

from collections import Counter
from collections.abc import Sequence
from datetime import datetime

from pydantic import computed_field

from twin.config.site import Site
from twin.core.recommendation import Outcome
from twin.core.results import Result
from twin.core.work import Found
from twin.store import maintenance
from twin.store.database import Store


class FindingOutcome(Result):
    """A technician's last word on a finding, or a fault that they found without one."""

    service: int
    time: datetime
    asset: str
    kind: str
    action: str
    finding_id: str | None
    fault: str | None
    title: str | None
    confidence: float | None
    suspected: bool
    found: Found
    found_fault: str | None
    verified: Outcome
    """What the readings showed afterwards."""
    by: str
    work_order: str
    note: str


class HitRate(Result):
    """Counts of findings that a technician has looked for."""

    confirmed: int = 0
    nothing: int = 0
    other: int = 0

    @computed_field  # type: ignore[prop-decorator]
    @property
    def checked(self) -> int:
        return self.confirmed + self.nothing + self.other

    @computed_field  # type: ignore[prop-decorator]
    @property
    def share_confirmed(self) -> float | None:
        return self.confirmed / self.checked if self.checked else None


class OutcomeReport(Result):
    hit_rate: HitRate
    """Of findings that had opened. A suspicion asks for no visit, so it does not count."""
    by_fault: dict[str, HitRate]
    missed: int
    """Faults that a technician found where the twin had no finding."""
    outcomes: list[FindingOutcome]
    """Newest first."""


def _hit_rate(outcomes: Sequence[FindingOutcome]) -> HitRate:
    return HitRate(**Counter(str(each.found) for each in outcomes))


def read_outcomes(store: Store, site: Site) -> OutcomeReport:
    with store.read() as db:
        log = maintenance.read_with_outcome(db)
    last: dict[str | int, FindingOutcome] = {}
    for done in log:
        service, details = done.service, done.details
        if details is None or service.asset not in site.assets:
            continue
        of_finding = {"finding_id", "fault", "title", "confidence", "suspected"}
        last[details.finding_id or service.id] = FindingOutcome(
            service=service.id,
            time=service.time,
            asset=service.asset,
            kind=site.assets[service.asset].kind,
            action=service.action,
            verified=done.outcome,
            by=details.found_by,
            note=details.found_note or service.note,
            **details.model_dump(include={*of_finding, "found", "found_fault", "work_order"}),
        )
    outcomes = sorted(last.values(), key=lambda each: (each.time, each.service), reverse=True)
    counted = [each for each in outcomes if each.finding_id and not each.suspected]
    faults = sorted({each.fault for each in counted if each.fault})
    return OutcomeReport(
        hit_rate=_hit_rate(counted),
        by_fault={f: _hit_rate([each for each in counted if each.fault == f]) for f in faults},
        missed=sum(each.found == "other" and not each.finding_id for each in outcomes),
        outcomes=outcomes,
    )
