"""Findings that a technician looked for and did not find, and when their jobs come back.

The pipeline withdraws a diagnosed finding, and opens a new one on other evidence. One that needs no
baseline, such as a stuck sensor or short cycling, stays open for as long as the readings show it.
"""

import math
from collections.abc import Iterable
from datetime import datetime, timedelta

from twin.core.recommendation import Verification
from twin.core.results import AssetReport, Evidence, Finding

_WORSE = 1.5
"""Times the departure at the visit. Our estimate: more than the change from one day to the next."""
_STILL_FAILING = timedelta(days=30)
"""A stuck or dead sensor has no size, so its new evidence is time. Our estimate."""


def _is_worse(then: Evidence, now: Evidence) -> bool:
    """By difference or by ratio, since a delta-T or a COP cannot fall by more than it has."""
    if now.quantity != then.quantity:
        return True
    if abs(now.measured - now.expected) > _WORSE * abs(then.measured - then.expected):
        return True
    if min(then.measured, then.expected, now.measured, now.expected) <= 0:
        return False
    before, after = (abs(math.log(each.measured / each.expected)) for each in (then, now))
    return after > _WORSE * before


def _has_new_evidence(finding: Finding, then: Evidence | None, waited: timedelta) -> bool:
    if finding.state != "active" or finding.category not in ("operation", "data"):
        return False
    if then and finding.evidence:
        return _is_worse(then, finding.evidence[0])
    return waited > _STILL_FAILING


def follow_refutation(done: Verification, report: AssetReport, now: datetime) -> Verification:
    """Marked as outlived, if a finding that it refuted has new evidence. That mark stays."""
    details = done.details
    if details is None or details.outlived:
        return done
    waited = now - done.service.time
    refuted = (finding for finding in report.findings if finding.id in details.refuted)
    if not any(_has_new_evidence(finding, details.evidence, waited) for finding in refuted):
        return done
    return done.model_copy(update={"details": details.model_copy(update={"outlived": True})})


def without_refuted(report: AssetReport, log: Iterable[Verification]) -> AssetReport:
    """A refuted finding's job goes at once, whatever the pipeline does with the finding."""
    refuted = {
        finding_id: done.service.time
        for done in log
        if done.details and not done.details.outlived
        for finding_id in done.details.refuted
    }

    def withdrawn(finding: Finding) -> Finding:
        when = refuted.get(finding.id)
        if when is None or finding.state == "resolved":
            return finding
        ending = {"state": "resolved", "resolved": when, "resolution": "withdrawn"}
        return finding.model_copy(update=ending)

    return report.model_copy(update={"findings": list(map(withdrawn, report.findings))})
