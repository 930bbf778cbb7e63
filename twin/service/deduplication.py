"""Which of the pipeline's events are new. A replay repeats most of them, and may undo some."""

import sqlite3
from collections.abc import Sequence
from typing import Literal

from twin.core.display import milliseconds, moment
from twin.core.results import AssetReport, Finding, FindingEvent
from twin.store import findings
from twin.store.recalibrations import read_recalibrations

_RESOLVED: Literal["finding.resolved"] = "finding.resolved"


def _open_findings(types: dict[str, list[str]]) -> set[str]:
    return {finding_id for finding_id, kinds in types.items() if kinds[-1] != _RESOLVED}


def record_events(
    db: sqlite3.Connection, asset_id: str, events: Sequence[FindingEvent]
) -> list[FindingEvent]:
    """Store a step's events, and return those that have not been seen before."""
    if not events:
        return []
    new, announced = [], _open_findings(findings.event_types(db, asset_id))
    for event in events:
        findings.save_findings(db, asset_id, [event.finding])
        follows_on = event.type == "finding.opened" or event.finding.id in announced
        if follows_on and findings.save_event(db, event):
            new.append(event)
            (announced.discard if event.type == _RESOLVED else announced.add)(event.finding.id)
    return new


def record_unresolved(db: sqlite3.Connection, asset_id: str, report: AssetReport) -> None:
    findings.save_findings(db, asset_id, [f for f in report.findings if f.state != "resolved"])


def reconcile(
    db: sqlite3.Connection, asset_id: str, report: AssetReport, until_ms: int
) -> list[FindingEvent]:
    """Events that bring what staff have been told into line with the report."""
    types = findings.event_types(db, asset_id)
    announced = _open_findings(types)
    unresolved = {finding.id: finding for finding in report.findings if finding.state != "resolved"}

    def event(kind: Literal["finding.opened", "finding.resolved"], about: Finding) -> FindingEvent:
        # The pipeline's own key stays free, in case it comes to the same event later.
        key = f"{about.id}:{kind.removeprefix('finding.')}#{len(types.get(about.id, ())) + 1}"
        return FindingEvent(
            type=kind, key=key, asset=asset_id, time=moment(until_ms), finding=about
        )

    new = [
        event(_RESOLVED, _ended(db, asset_id, finding_id, until_ms))
        for finding_id in sorted(announced - unresolved.keys())
    ]
    new += [
        event("finding.opened", finding)
        for finding in unresolved.values()
        if finding.state == "active" and finding.id not in announced
    ]
    for each in new:
        findings.save_event(db, each)
        findings.save_findings(db, asset_id, [each.finding])
    findings.delete_suspicions(db, asset_id)
    return new


def _ended(db: sqlite3.Connection, asset_id: str, finding_id: str, until_ms: int) -> Finding:
    finding = findings.read_finding(db, finding_id)
    assert finding is not None
    if finding.state == "resolved":
        return finding
    opened_ms = milliseconds(finding.opened or finding.onset)
    recalibrated = any(
        request.at_ms <= opened_ms <= request.edge_ms
        for request in read_recalibrations(db, asset_id)
    )
    resolution = "recalibrated" if recalibrated else "withdrawn"
    return finding.model_copy(
        update={"state": "resolved", "resolved": moment(until_ms), "resolution": resolution}
    )
