"""An asset's report, from its state."""

import math

from twin.core.display import Display, moment
from twin.core.results import AssetReport, BaselineSummary, Finding, NotAssessed, Samples, Status
from twin.equipment.base import Asset
from twin.pipeline.baseline.accuracy import accuracy
from twin.pipeline.baseline.settings import CALIBRATION, EVALUATION, LEARNING
from twin.pipeline.diagnosis.log import unresolved
from twin.pipeline.diagnosis.settings import TRACKER
from twin.pipeline.record import Shortage
from twin.pipeline.state import AssetState, Baseline
from twin.wording.findings import Worded, never_worded, word_finding

_ORDER = {"active": 0, "suspected": 1, "resolved": 2}
_NOTABLE_SHARE = 0.1
"""Of the steady running. If more is too far from the baseline to be judged, a note says so."""
_LACKING = {
    "steady": "",
    "possible": " with possible readings",
    "complete": " with all of its conditions known",
    "normal": " in normal operation",
}


def word_shortage(asset: Asset, shortage: Shortage) -> str:
    if shortage.lacking == "targets":
        return asset.physics().reference_class.without_targets
    reasons = ", ".join(f"{number:,} {reason}" for reason, number in shortage.rejected.items())
    return (
        f"The baseline is too thin: it has {shortage.windows} quarter-hours of steady running"
        f"{_LACKING[shortage.lacking]}, and needs {CALIBRATION.fewest_windows}. It held "
        f"{shortage.samples:,} samples{f' (rejected: {reasons})' if reasons else ''}."
        + (" If it did run, check its power's unit." if set(shortage.rejected) == {"off"} else "")
    )


def word_baseline(asset: Asset, baseline: Baseline) -> BaselineSummary:
    """Its summary, with any warnings that it looks faulty itself."""
    reference = asset.physics().reference(baseline.load_variable, baseline.medians)
    return baseline.summary.model_copy(update={"warnings": reference.warnings()})


def _findings(asset: Asset, state: AssetState, display: Display, worded: Worded) -> list[Finding]:
    findings = [word_finding(asset, facts, display, worded) for facts in unresolved(asset, state)]
    findings += [worded(finding_id) for _, finding_id in reversed(state.log.resolved)]
    return sorted(filter(None, findings), key=lambda f: (_ORDER[f.state], f.urgency != "critical"))


def _not_assessed(asset: Asset, state: AssetState) -> list[NotAssessed]:
    """A point that is out of order, or had no baseline, counts as missing."""
    out = set(state.log.signals)
    if state.baseline:
        medians = state.baseline.medians
        out |= {name for name in asset.points if math.isnan(medians.get(name, math.nan))}
    working = {name: point for name, point in asset.points.items() if name not in out}
    return asset.model_copy(update={"points": working}).not_assessed()


def _status(
    asset: Asset, state: AssetState, samples: Samples, display: Display
) -> tuple[Status, str | None]:
    learning = state.learning
    if state.baseline is None and learning.shortage:
        return "learning", word_shortage(asset, learning.shortage)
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
            f"{LEARNING.windows} over at least a week. To start sooner, name a healthy period as "
            "the baseline."
        )
    if not samples.used:
        commonest = max(samples.rejected, key=lambda reason: samples.rejected[reason])
        return "no_data", f"No sample could be judged. Most were rejected as {commonest}."
    return "healthy", None


def report(
    asset: Asset,
    state: AssetState,
    display: Display,
    worded: Worded = never_worded,
    summary: BaselineSummary | None = None,
) -> AssetReport:
    """`worded` has the resolved findings. `summary` saves calling `word_baseline` again."""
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
    findings = _findings(asset, state, display, worded)
    status, reason = _status(asset, state, samples, display)
    notes = asset.assumptions()
    needed = (TRACKER.to_open + 1) * EVALUATION.every
    if status == "healthy" and state.judged_windows < needed:
        notes.append(
            f"Only {state.judged_windows} quarter-hours have been judged: it takes "
            f"{needed} to confirm a fault."
        )
    outside = rejected.get("outside_baseline", 0)
    if outside > _NOTABLE_SHARE * (outside + used):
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
        baseline=(summary or word_baseline(asset, baseline)) if baseline else None,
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
