"""One step of the pipeline for one asset. It is pure: any chunking gives the same findings."""

from collections.abc import Mapping
from dataclasses import dataclass

from connectors.series import Series
from twin.core.display import Display
from twin.core.results import FindingEvent
from twin.core.windows import WINDOW_MS, Windows, concatenate
from twin.equipment.base import Asset
from twin.equipment.physics import AnyPhysics
from twin.pipeline.compare import compare, describe
from twin.pipeline.diagnose import diagnose
from twin.pipeline.learning import Earlier, configured_period, learn
from twin.pipeline.ledger import Bookkeeper
from twin.pipeline.observe import observe
from twin.pipeline.state import AssetState, Diagnosis, Learning, Totals
from twin.pipeline.totals import add_up


@dataclass(frozen=True, slots=True)
class Step:
    state: AssetState
    windows: Windows
    events: list[FindingEvent]


def advance(
    asset: Asset,
    state: AssetState,
    readings: Mapping[str, Series],
    until_ms: int,
    earlier: Earlier,
    display: Display,
) -> Step:
    """Consume the metric readings from `state.until_ms` up to `until_ms`, a window's edge."""
    physics = asset.physics()
    books = Bookkeeper(physics, state.ledger)
    state = _follow_site_file(physics, state, books)
    windows, observer, sensor_news = observe(physics, state.observer, readings)
    for news in sorted(sensor_news, key=lambda news: news.time_ms):
        books.note_sensor(news, display)

    learning, baseline, diagnosis, totals = (
        state.learning,
        state.baseline,
        state.diagnosis,
        state.totals,
    )
    parts = []
    if baseline is None:
        learning, baseline, judged_from = learn(physics, learning, windows, until_ms, earlier)
        if len(before := windows.between(None, judged_from)):
            parts.append(describe(physics, before))
        totals = Totals() if baseline else add_up(asset, totals, concatenate(parts))
        windows = windows.between(judged_from, None)
    if baseline and len(windows):
        compared, excess = compare(physics, baseline, windows, diagnosis.excess)
        diagnosis = diagnosis.model_copy(update={"excess": excess})
        diagnosis = diagnose(physics, baseline, compared, diagnosis, books, display)
        totals = add_up(asset, totals, compared)
        parts.append(compared)

    state = AssetState(
        until_ms=until_ms,
        observer=observer,
        learning=learning,
        baseline=baseline,
        diagnosis=diagnosis,
        ledger=books.ledger,
        totals=totals,
    )
    return Step(state, concatenate(parts), books.events)


def recalibrate(
    asset: Asset, state: AssetState, start_ms: int | None, until_ms: int | None, display: Display
) -> Step:
    """Drop the baseline and its findings. The next step learns from the period given."""
    physics = asset.physics()
    books = Bookkeeper(physics, state.ledger)
    start_ms, until_ms = (t and t // WINDOW_MS * WINDOW_MS for t in (start_ms, until_ms))
    learning = Learning(start_ms=start_ms, until_ms=until_ms, configured=configured_period(asset))
    state = _relearn(state, learning, books)
    return Step(state.model_copy(update={"ledger": books.ledger}), Windows(), books.events)


def _relearn(state: AssetState, learning: Learning, books: Bookkeeper) -> AssetState:
    for cause, case in state.diagnosis.cases.items():
        if case.opened_ms is not None and state.baseline:
            books.enter(cause, case, "recalibrated", state.until_ms or 0, state.baseline)
    fresh = {"learning": learning, "baseline": None, "diagnosis": Diagnosis(), "totals": Totals()}
    return state.model_copy(update=fresh)


def _follow_site_file(physics: AnyPhysics, state: AssetState, books: Bookkeeper) -> AssetState:
    """A changed baseline period is a recalibration."""
    start_ms, until_ms = period = configured_period(physics.asset)
    if period == state.learning.configured:
        return state
    return _relearn(state, Learning(start_ms=start_ms, until_ms=until_ms, configured=period), books)
