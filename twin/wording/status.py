"""An asset's status. Healthy means that it was judged of late, and found well."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from twin.core.display import Display, milliseconds, moment
from twin.core.results import Finding, Samples, Status
from twin.core.windows import DAY_MS, WINDOW_MS
from twin.equipment.base import Asset
from twin.equipment.fault import SENSOR_FAULT
from twin.pipeline.baseline.settings import CALIBRATION, COVERAGE, EVALUATION, LEARNING
from twin.pipeline.diagnosis.settings import TRACKER
from twin.pipeline.ingest.episodes import BACK
from twin.pipeline.record import Shortage
from twin.pipeline.state import AssetState

_LACKING = {
    "steady": "",
    "possible": " with possible readings",
    "complete": " with all of its conditions known",
    "normal": " in normal operation",
}
_UNJUDGED = {
    "outside_baseline": "was too far from the baseline's weather or load",
    "transient": "was not steady",
    "part_run": "was logged as means over starts and stops",
    "not_cooling": "showed no cooling",
    "not_heating": "showed no heating",
    "defrost": "was defrosting",
    "auxiliary_heat": "was with an electric heater on",
    "head_pressure_control": "was in cold weather, with the fans holding the head pressure",
    "unknown_stage": "was at a stage that no point reports",
}
"""By the reason for a rejection. The other reasons are flaws of the readings."""


class StatusReason(NamedTuple):
    status: Status
    reason: str | None = None
    since_ms: int | None = None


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


def status_of(
    asset: Asset,
    state: AssetState,
    samples: Samples,
    findings: Sequence[Finding],
    assessed: bool,
    now_ms: int,
    display: Display,
) -> StatusReason:
    """`assessed` says whether the working points can show any fault of the machine.

    A machine with a fault keeps the reason for which it would otherwise be inconclusive.
    """
    found = _unjudged(asset, state, samples, now_ms, display)
    for reason, since_ms in (
        () if found else _reservations(asset, state, findings, assessed, now_ms, display)
    ):
        found = found or StatusReason("inconclusive", reason, since_ms)
    active = [finding for finding in findings if finding.state == "active"]
    if any(
        f.category in ("equipment", "operation") or f.fault == SENSOR_FAULT.name for f in active
    ):
        return StatusReason("fault", found and found.reason)
    return found or StatusReason("healthy")


def _unjudged(
    asset: Asset, state: AssetState, samples: Samples, now_ms: int, display: Display
) -> StatusReason | None:
    learning = state.learning
    if why := asset.not_judged():
        return StatusReason(
            "inconclusive",
            f"It is heating, and is not judged in heating: {why}.",
            state.totals.first_ms,
        )
    if state.baseline is None and learning.shortage:
        return StatusReason("learning", word_shortage(asset, learning.shortage))
    if not samples.read:
        return StatusReason(
            "no_data", f"There is no reading{' after the baseline' if state.baseline else ''}."
        )
    if state.baseline is None and learning.until_ms is not None:
        if state.until_ms is None and learning.until_ms < now_ms:  # a mode keeps no time of its own
            return StatusReason("learning", "Its baseline is made when it next runs this way.")
        return StatusReason(
            "learning", f"The baseline period ends on {display.time(moment(learning.until_ms))}."
        )
    if state.baseline is None:
        return StatusReason(
            "learning",
            f"It has seen {learning.steady_windows} quarter-hours of steady running, and wants "
            f"{LEARNING.windows} over at least a week. To start sooner, name a healthy period as "
            "the baseline.",
        )
    if not samples.used:
        commonest = max(samples.rejected, key=lambda reason: samples.rejected[reason])
        return StatusReason(
            "no_data", f"No sample could be judged. Most were rejected as {commonest}."
        )
    return None


def _reservations(
    asset: Asset,
    state: AssetState,
    findings: Sequence[Finding],
    assessed: bool,
    now_ms: int,
    display: Display,
) -> Iterator[tuple[str, int]]:
    """Each reason not to vouch for a judged machine, with its time. The most useful comes first."""
    assert state.baseline is not None and state.totals.latest_ms is not None
    began_ms, last_ms = milliseconds(state.baseline.summary.end), state.totals.latest_ms + WINDOW_MS
    over = {cause for cause, seen in state.log.observed.items() if BACK in seen.figures}
    for finding in sorted(findings, key=lambda each: each.category != "data"):
        if finding.state != "active" or finding.fault == SENSOR_FAULT.name or finding.fault in over:
            continue
        if finding.category == "data":
            yield (
                f"Its readings cannot be relied on: {finding.title.lower()}.",
                milliseconds(finding.onset),
            )
        elif finding.category == "baseline":
            advice = (
                " Recalibrate once you know why it changed." if finding.recalibrate_from else ""
            )
            yield f"Its baseline no longer fits.{advice}", milliseconds(finding.onset)

    if state.coverage.low_since_ms:
        coverage = state.coverage
        commonest = max(coverage.unjudged, key=lambda reason: coverage.unjudged[reason], default="")
        why = _UNJUDGED.get(commonest, "had missing or bad readings")
        share = f"{100 * coverage.judged / coverage.running:.0f} %"
        yield (
            f"Only {share} of its recent running could be judged: most of it {why}.",
            coverage.low_since_ms or 0,
        )
    heard_ms = max((each.time_ms for each in state.ingested.readings.values()), default=0)
    silent = now_ms - heard_ms > COVERAGE.longest_silent_days * DAY_MS
    if silent or now_ms - last_ms > COVERAGE.longest_off_days * DAY_MS:
        how = "silent" if silent else "off"
        yield f"It has been {how}, and was last judged on {display.time(moment(last_ms))}.", last_ms

    explained = any(
        finding.state == "active" and finding.category != "operation" and finding.fault not in over
        for finding in findings
    )
    for finding in () if explained else findings:
        if finding.state == "suspected":
            yield f"{finding.title} is suspected, but not confirmed.", milliseconds(finding.onset)
    history = (
        state.baseline.physics(asset)
        .diagnoser(state.baseline.load_variable, state.baseline.medians)
        .history_windows
    )
    lasting = max(COVERAGE.departed_evaluations, history / EVALUATION.every)
    if state.departure and state.departure.evaluations >= lasting and not explained:
        yield (
            "Its baseline no longer fits, and no one cause explains why.",
            state.departure.onset_ms,
        )

    if not assessed:
        yield (
            "Its points say nothing of its condition. `hvac-twin check` lists those that would.",
            began_ms,
        )
    needed = (TRACKER.to_open + 1) * EVALUATION.every
    if state.judged_windows < needed:
        yield (
            f"Only {state.judged_windows} quarter-hours have been judged: it takes "
            f"{needed} to confirm a fault.",
            began_ms,
        )
