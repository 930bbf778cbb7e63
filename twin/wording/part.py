"""The report of one part of an asset in one mode, from its state."""

from twin.core.display import Display, moment
from twin.core.results import AssetReport, BaselineSummary, Finding, NotAssessed, Samples
from twin.equipment.base import Asset
from twin.pipeline.baseline.accuracy import accuracy
from twin.pipeline.diagnosis.limits import recent_limits
from twin.pipeline.ingest.episodes import BACK
from twin.pipeline.peak import Peak
from twin.pipeline.state import AssetState, Baseline
from twin.wording.capacity import capacity_report
from twin.wording.recalibration import data_problems
from twin.wording.status import status_of

_NOTABLE_SHARE = 0.1
"""Of the steady running. If more is too far from the baseline to be judged, a note says so."""


def word_baseline(asset: Asset, baseline: Baseline) -> BaselineSummary:
    """Its summary, with any warnings that it looks faulty itself."""
    reference = baseline.physics(asset).reference(baseline.load_variable, baseline.medians)
    return baseline.summary.model_copy(update={"warnings": reference.warnings()})


def _not_assessed(asset: Asset, state: AssetState) -> list[NotAssessed]:
    """A point that is out of order, or had no baseline, counts as missing."""
    failing = [seen for seen in state.log.observed.values() if BACK not in seen.figures]
    out = {point for seen in failing for point in seen.points}
    fitted = state.baseline.points if state.baseline else asset.points
    return asset.with_only(set(fitted) - out).not_assessed()


def part_report(
    asset: Asset,
    state: AssetState,
    findings: list[Finding],
    display: Display,
    summary: BaselineSummary | None,
    now_ms: int,
    has_circuits: bool,
    peak: Peak,
) -> AssetReport:
    """`has_circuits` says that others judge what these points cannot."""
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
    # Data that break the heat balance, or come from a failed sensor, would make a false baseline.
    sound = not data_problems(findings)
    gaps, notes = _not_assessed(asset, state), list[str]()
    unassessed = {gap.fault for gap in gaps}
    telling = {f.name for f in asset.faults() if f.shows_condition(asset)} - unassessed
    assessed = has_circuits or bool(telling)
    status, reason, since_ms = status_of(asset, state, samples, findings, assessed, now_ms, display)
    limits = recent_limits(state) if reason is None else {}
    listed = {fault.name for fault in asset.faults()} - unassessed
    outside = rejected.get("outside_baseline", 0)
    if outside > _NOTABLE_SHARE * (outside + used):
        notes.append(
            f"{outside / (outside + used):.0%} of its steady running was too far from the "
            "baseline's weather or load to be judged."
            + (" Recalibrate on a period that covers it." if sound else "")
        )
    capacity = None
    if baseline:
        reference = baseline.physics(asset).reference(baseline.load_variable, baseline.medians)
        faults = [f for f in findings if f.state == "active" and f.category == "equipment"]
        capacity = capacity_report(reference, totals, peak, faults, display)
        notes += filter(None, (capacity.warning, capacity.missing)) if capacity else ()
        if any(f.extra_energy_kwh is None for f in faults) and (why := reference.without_energy()):
            notes.append(f"The extra energy of a fault is not known: {why}.")
    return AssetReport(
        kind=asset.kind,
        name=asset.label,
        status=status,
        since=None if since_ms is None else moment(since_ms),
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
        capacity=capacity,
        findings=findings,
        not_assessed=gaps,
        detection_limits={name: level for name, level in limits.items() if name in listed},
        notes=notes,
    )
