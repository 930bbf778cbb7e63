"""One step of the pipeline for one asset. It is pure: any chunking gives the same findings."""

from collections.abc import Mapping
from dataclasses import dataclass

from connectors.series import Series
from twin.core.windows import DAY_MS, WINDOW_MS, Windows, concatenate
from twin.equipment.base import Asset
from twin.pipeline.baseline.calibrate import ThinBaseline, calibrate
from twin.pipeline.baseline.compare import compare, describe
from twin.pipeline.baseline.learning import Earlier, configured_period, learn
from twin.pipeline.diagnosis.diagnose import diagnose, remember
from twin.pipeline.diagnosis.log import FindingChange, FindingLog
from twin.pipeline.ingest.observe import observe
from twin.pipeline.record import Learning, Totals
from twin.pipeline.state import AssetState, Recent
from twin.pipeline.totals import add_up

_REMEMBERED_MS = 60 * DAY_MS
"""A rebuild looks this far back for the last judged windows, of which it needs up to 288."""


@dataclass(frozen=True, slots=True)
class Step:
    state: AssetState
    windows: Windows
    changes: list[FindingChange]


def advance(
    asset: Asset, state: AssetState, readings: Mapping[str, Series], until_ms: int, earlier: Earlier
) -> Step:
    """Consume the metric readings from `state.until_ms` up to `until_ms`, a window's edge."""
    physics, log = asset.physics(), FindingLog(asset, state.log)
    if (period := configured_period(asset)) != state.learning.configured:
        state = _relearn(asset, state, log, *period)

    windows, ingested, signal_changes = observe(physics, state.ingested, readings)
    log.enter_signals(signal_changes)

    before = Windows()
    if state.baseline is None:
        learning, baseline, judged_from = learn(physics, state.learning, windows, until_ms, earlier)
        before = describe(physics, windows.between(None, judged_from))
        windows = windows.between(judged_from, None)
        totals = Totals() if baseline else add_up(asset, state.totals, before)
        state = state.but(learning=learning, baseline=baseline, totals=totals)
    if state.baseline and len(windows):
        windows, excess = compare(physics, state.baseline, windows, state.last_excess)
        state = diagnose(physics, state, windows, log)
        state = state.but(last_excess=excess, totals=add_up(asset, state.totals, windows))

    state = state.but(until_ms=until_ms, ingested=ingested, log=log.logged)
    return Step(state, concatenate([before, windows]), log.changes)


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
    physics = asset.physics()
    try:
        baseline = calibrate(physics, earlier(learning.start_ms, learning.until_ms))
    except ThinBaseline:  # the next step finds so too, and the status says why
        return recalibrate(asset, state, learning.start_ms, learning.until_ms)
    since_ms = max(learning.until_ms or 0, (state.totals.latest_ms or 0) - _REMEMBERED_MS)
    recent = Recent()
    if state.judged_windows and len(windows := earlier(since_ms, None)):
        recent = remember(physics, baseline, compare(physics, baseline, windows, 0.0)[0])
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
        until_ms=state.until_ms, ingested=state.ingested, learning=learning, log=log.logged
    )
