"""An asset's standing, from its state."""

import math

from twin.core.display import Display, moment
from twin.core.results import AssetReport, Finding, NotAssessed, Samples, Status
from twin.equipment.base import Asset
from twin.pipeline.accuracy import accuracy
from twin.pipeline.cases import VERDICTS_TO_OPEN
from twin.pipeline.learning import ENOUGH_WINDOWS
from twin.pipeline.ledger import standing
from twin.pipeline.state import AssetState
from twin.pipeline.verdicts import VERDICT_WINDOWS

_ORDER = {"active": 0, "suspected": 1, "resolved": 2}
_BLIND_SHARE = 0.1
_WINDOWS_TO_OPEN = (VERDICTS_TO_OPEN + 1) * VERDICT_WINDOWS


def _findings(asset: Asset, state: AssetState) -> list[Finding]:
    findings = [*state.ledger.sensors.values(), *reversed(state.ledger.resolved)]
    if state.baseline:
        findings += [
            standing(asset.physics(), state.baseline, cause, case)
            for cause, case in sorted(state.diagnosis.cases.items())
            if case.finding
        ]
    return sorted(findings, key=lambda f: (_ORDER[f.state], f.urgency != "critical"))


def _not_assessed(asset: Asset, state: AssetState) -> list[NotAssessed]:
    """A point that is out of order, or had no baseline, counts as missing."""
    out = set(state.ledger.sensors)
    if state.baseline:
        typical = state.baseline.typical
        out |= {name for name in asset.points if math.isnan(typical.get(name, math.nan))}
    working = {name: point for name, point in asset.points.items() if name not in out}
    return asset.model_copy(update={"points": working}).not_assessed()


def _status(state: AssetState, samples: Samples, display: Display) -> tuple[Status, str | None]:
    learning = state.learning
    if state.baseline is None and learning.refusal:
        return "learning", learning.refusal
    if not samples.read:
        return "no_data", "There is no reading" + (
            " after the baseline." if state.baseline else "."
        )
    if state.baseline is None:
        if learning.until_ms is not None:
            return (
                "learning",
                f"The baseline period ends on {display.time(moment(learning.until_ms))}.",
            )
        return "learning", (
            f"It has seen {learning.steady_windows} quarter-hours of steady running, and wants "
            f"{ENOUGH_WINDOWS} over at least a week. To start sooner, name a healthy period as "
            "the baseline."
        )
    if not samples.used:
        commonest = max(samples.rejected, key=lambda reason: samples.rejected[reason])
        return "no_data", f"No sample could be judged. Most were rejected as {commonest}."
    return "healthy", None


def report(asset: Asset, state: AssetState, display: Display) -> AssetReport:
    totals, baseline = state.totals, state.baseline
    rejected: dict[str, int] = {}
    bad: dict[str, dict[str, int]] = {}
    for column, total in sorted(totals.sums.items()):
        group, _, rest = column.partition(".")
        if group == "rejected":
            rejected[rest] = round(total)
        elif group == "bad":
            point, _, flaw = rest.partition(".")
            bad.setdefault(point, {})[flaw] = round(total)
    read, used = (round(totals.sums.get(f"samples.{name}", 0)) for name in ("read", "used"))
    samples = Samples(read=read, used=used, rejected=rejected)
    findings = _findings(asset, state)
    status, reason = _status(state, samples, display)
    notes = asset.assumptions()
    if status == "healthy" and state.diagnosis.judged < _WINDOWS_TO_OPEN:
        notes.append(
            f"Only {state.diagnosis.judged} quarter-hours have been judged: it takes "
            f"{_WINDOWS_TO_OPEN} to confirm a fault."
        )
    outside = rejected.get("outside_baseline", 0)
    if outside > _BLIND_SHARE * (outside + used):
        notes.append(
            f"{outside / (outside + used):.0%} of its steady running was too far from the "
            "baseline's weather or load to be judged. Recalibrate on a period that covers it."
        )
    return AssetReport(
        kind=asset.kind,
        name=asset.label,
        status="fault" if any(finding.state == "active" for finding in findings) else status,
        reason=reason,
        reference="baseline" if baseline else "nameplate" if totals.latest else None,
        baseline=baseline.summary if baseline else None,
        samples=samples,
        bad_readings=bad,
        run_hours=totals.sums.get("run_hours", 0.0),
        energy_kwh=totals.sums.get("energy_kwh", 0.0),
        accuracy=accuracy(asset, totals.errors),
        latest_time=None if totals.latest_ms is None else moment(totals.latest_ms),
        latest=totals.latest,
        findings=findings,
        not_assessed=_not_assessed(asset, state),
        notes=notes,
    )
