"""One step of the pipeline for one asset. It is pure: any chunking gives the same findings."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from connectors.series import Series
from models.sequences import forward_fill
from twin.core.windows import DAY_MS, WINDOW_MS, Windows, concatenate
from twin.equipment.base import Asset
from twin.equipment.physics import Physics
from twin.pipeline.baseline.calibrate import ThinBaseline, calibrate
from twin.pipeline.baseline.compare import compare, describe
from twin.pipeline.baseline.growth import grow, period_ends
from twin.pipeline.baseline.learning import Earlier, configured_period, learn
from twin.pipeline.baseline.settings import GROWTH
from twin.pipeline.coverage import cover
from twin.pipeline.diagnosis.changes import Visit
from twin.pipeline.diagnosis.diagnose import diagnose, remember
from twin.pipeline.diagnosis.limits import with_limits
from twin.pipeline.diagnosis.log import FindingChange, FindingLog
from twin.pipeline.ingest.observe import observe
from twin.pipeline.operation.check import check_operation
from twin.pipeline.record import Learning, Totals
from twin.pipeline.state import AssetState, Recent
from twin.pipeline.totals import add_up

_LONGEST_COMPARED_MS = 64 * DAY_MS
_REMEMBERED_MS = 60 * DAY_MS
"""A rebuild looks this far back for the last judged windows, of which it needs up to 288."""


@dataclass(frozen=True, slots=True)
class Step:
    state: AssetState
    windows: Windows
    changes: list[FindingChange]


def advance(
    asset: Asset,
    state: AssetState,
    readings: Mapping[str, Series],
    until_ms: int,
    earlier: Earlier,
    visits: Sequence[Visit] = (),
) -> Step:
    """Consume the metric readings from `state.until_ms` up to `until_ms`, a window's edge.

    `visits` is the asset's service log, where there is one.
    """
    physics, log = asset.physics(), FindingLog(asset, state.log)
    if (period := configured_period(asset)) != state.learning.configured:
        state = _relearn(asset, state, log, *period)

    windows, ingested, signal_changes = observe(physics, state.ingested, readings)
    log.enter_observed(signal_changes)
    diagnosed = [cause for cause, each in state.candidates.items() if each.opening]

    def so_far(start_ms: int | None, end_ms: int | None) -> Windows:
        """The compared windows of earlier steps and of this one."""
        own = [part.between(start_ms, end_ms) for part in judged]
        return concatenate([earlier(start_ms, end_ms).between(start_ms, end_ms), *own])

    before = Windows()
    from_ms = state.until_ms or (int(windows.time_ms[0]) if len(windows) else until_ms)
    if state.baseline is None:
        learning, baseline, judged_from = learn(physics, state.learning, windows, until_ms, earlier)
        before = describe(physics, windows.between(None, judged_from))
        from_ms = max(from_ms, judged_from)
        totals = Totals() if baseline else add_up(asset, state.totals, before)
        state = state.but(
            learning=learning,
            baseline=baseline and with_limits(baseline.physics(asset), baseline),
            totals=totals,
        )
    judged: list[Windows] = []
    while state.baseline and from_ms < until_ms:
        state, compared, from_ms = _judge(
            state.baseline.physics(asset),
            state,
            windows.between(from_ms, None),
            from_ms,
            until_ms,
            so_far,
            log,
            visits,
        )
        judged.append(compared)

    operated, operation_changes = check_operation(
        physics, windows, state.operated, lambda time_ms: log.open_at(time_ms, diagnosed)
    )
    log.enter_observed(operation_changes)

    state = state.but(until_ms=until_ms, ingested=ingested, operated=operated, log=log.logged)
    return Step(state, concatenate([before, *judged]), log.changes)


def _judge(
    physics: Physics,
    state: AssetState,
    windows: Windows,
    from_ms: int,
    until_ms: int,
    earlier: Earlier,
    log: FindingLog,
    visits: Sequence[Visit],
) -> tuple[AssetState, Windows, int]:
    """Compare and diagnose windows, as far as the baseline stays the same. Returns how far."""
    baseline, first_ms, grown = state.baseline, state.learning.until_ms or 0, None
    assert baseline is not None
    if len(windows):  # or windows after a growth would be compared again and again
        until_ms = min(until_ms, int(windows.time_ms[0]) + _LONGEST_COMPARED_MS)
    compared = windows.between(None, until_ms)
    if len(compared):
        compared = compare(physics, baseline, compared, state.last_excess)
    for start_ms, end_ms in period_ends(from_ms, until_ms):
        start_ms = max(start_ms, first_ms)
        before = earlier(start_ms, from_ms) if start_ms < from_ms else Windows()
        if grown := grow(
            physics, baseline, concatenate([before, compared.between(start_ms, end_ms)])
        ):
            compared, until_ms = compared.between(None, end_ms), end_ms
            break
    if len(compared):
        state = diagnose(physics, state, compared, log, visits).but(
            last_excess=float(forward_fill(compared["excess"], state.last_excess)[-1]),
            totals=add_up(physics.asset, state.totals, compared),
            coverage=cover(state.coverage, compared),
        )
    if grown:
        learning = state.learning.but(grown=[*state.learning.grown, until_ms])
        state = state.but(baseline=grown, learning=learning)
    return state, compared, until_ms


def recalibrate(
    asset: Asset, state: AssetState, start_ms: int | None, until_ms: int | None
) -> Step:
    """Drop the baseline and its findings. The next step learns from the period given."""
    log = FindingLog(asset, state.log)
    start_ms, until_ms = (t and t // WINDOW_MS * WINDOW_MS for t in (start_ms, until_ms))
    return Step(_relearn(asset, state, log, start_ms, until_ms), Windows(), log.changes)


def rebuild(asset: Asset, state: AssetState, earlier: Earlier) -> Step:
    """Fit the state's cache again, from its record and the stored windows. It needs no readings."""
    state, learning = state.but(baseline=None, recent=Recent()), state.learning
    if not learning.calibrated:
        return Step(state, Windows(), [])
    try:
        baseline = calibrate(asset.physics(), earlier(learning.start_ms, learning.until_ms))
    except ThinBaseline:  # the next step finds so too, and the status says why
        return recalibrate(asset, state, learning.start_ms, learning.until_ms)
    physics = baseline.physics(asset)
    baseline = with_limits(physics, baseline)
    for end_ms in learning.grown:
        period = earlier(max(end_ms - GROWTH.period_days * DAY_MS, learning.until_ms or 0), end_ms)
        baseline = grow(physics, baseline, period, check=False) or baseline
    since_ms = max(learning.until_ms or 0, (state.totals.latest_ms or 0) - _REMEMBERED_MS)
    recent = Recent()
    if state.judged_windows and len(windows := earlier(since_ms, None)):
        recent = remember(physics, baseline, compare(physics, baseline, windows, 0.0))
    return Step(state.but(baseline=baseline, recent=recent), Windows(), [])


def _relearn(
    asset: Asset, state: AssetState, log: FindingLog, start_ms: int | None, until_ms: int | None
) -> AssetState:
    for cause, candidate in state.candidates.items():
        if candidate.opening:
            facts = log.facts(cause, candidate, state.recent.support.get(cause), state.baseline)
            log.enter(facts, "recalibrated", state.until_ms or 0)
    learning = Learning(start_ms=start_ms, until_ms=until_ms, configured=configured_period(asset))
    return AssetState(
        until_ms=state.until_ms,
        ingested=state.ingested,
        operated=state.operated.relearning(),
        learning=learning,
        log=log.logged,
    )
