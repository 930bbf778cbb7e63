"""One part in one mode: its baseline is learnt, and then its windows are judged against it."""

from collections.abc import Sequence

from models.sequences import forward_fill
from twin.core.windows import DAY_MS, Windows, concatenate
from twin.equipment.physics import Physics
from twin.pipeline.baseline.calibrate import calibrate
from twin.pipeline.baseline.compare import compare, describe
from twin.pipeline.baseline.growth import grow, period_ends
from twin.pipeline.baseline.learning import Earlier, learn
from twin.pipeline.baseline.settings import GROWTH
from twin.pipeline.coverage import cover
from twin.pipeline.diagnosis.changes import Visit
from twin.pipeline.diagnosis.diagnose import diagnose, remember
from twin.pipeline.diagnosis.limits import with_limits
from twin.pipeline.diagnosis.log import FindingLog
from twin.pipeline.record import Totals
from twin.pipeline.state import AssetState, Recent
from twin.pipeline.totals import add_up

_LONGEST_COMPARED_MS = 64 * DAY_MS
_REMEMBERED_MS = 60 * DAY_MS
"""A rebuild looks this far back for the last judged windows, of which it needs up to 288."""


def assess(
    physics: Physics,
    state: AssetState,
    windows: Windows,
    period_ms: tuple[int, int],
    earlier: Earlier,
    log: FindingLog,
    visits: Sequence[Visit],
) -> tuple[AssetState, Windows]:
    """The windows are all that it has in that period. `earlier` gives this mode's only."""
    asset, (from_ms, until_ms) = physics.asset, period_ms
    judged: list[Windows] = []

    def so_far(start_ms: int | None, end_ms: int | None) -> Windows:
        own = [part.between(start_ms, end_ms) for part in judged]
        return concatenate([earlier(start_ms, end_ms).between(start_ms, end_ms), *own])

    before = Windows()
    if state.baseline is None:
        learning, baseline, judged_from = learn(physics, state.learning, windows, until_ms, earlier)
        before = describe(physics, windows.between(None, judged_from))
        from_ms = max(from_ms, judged_from)
        state = state.but(
            learning=learning,
            baseline=baseline and with_limits(baseline.physics(asset), baseline),
            totals=Totals() if baseline else add_up(asset, state.totals, before),
        )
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
    return state, concatenate([before, *judged])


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
        state = diagnose(physics, state, compared, log, visits, earlier).but(
            last_excess=float(forward_fill(compared["excess"], state.last_excess)[-1]),
            totals=add_up(physics.asset, state.totals, compared),
            coverage=cover(state.coverage, compared),
        )
    if grown:
        learning = state.learning.but(grown=[*state.learning.grown, until_ms])
        state = state.but(baseline=grown, learning=learning)
    return state, compared, until_ms


def refit(physics: Physics, state: AssetState, earlier: Earlier) -> AssetState:
    """Its cache, from its record and its stored windows. Raises ThinBaseline if they have gone."""
    learning = state.learning
    baseline = calibrate(physics, earlier(learning.start_ms, learning.until_ms))
    physics = baseline.physics(physics.asset)
    baseline = with_limits(physics, baseline)
    for end_ms in learning.grown:
        period = earlier(max(end_ms - GROWTH.period_days * DAY_MS, learning.until_ms or 0), end_ms)
        baseline = grow(physics, baseline, period, check=False) or baseline
    since_ms = max(learning.until_ms or 0, (state.totals.latest_ms or 0) - _REMEMBERED_MS)
    recent = Recent()
    if state.judged_windows and len(windows := earlier(since_ms, None)):
        recent = remember(physics, baseline, compare(physics, baseline, windows, 0.0))
    return state.but(baseline=baseline, recent=recent)
