"""The steps of one asset's analysis. Each is a pure function, fit for any executor."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from connectors.series import Series
from twin.core.display import Display
from twin.core.results import FindingEvent
from twin.core.windows import DAY_MS, Windows, concatenate
from twin.equipment.base import Asset
from twin.pipeline.advance import advance, gather
from twin.pipeline.baseline.learning import configured_period
from twin.pipeline.baseline.settings import GROWTH
from twin.pipeline.diagnosis.settings import CHANGES, LASTING, ONSET
from twin.pipeline.state import AssetState
from twin.wording.findings import word_events


@dataclass(frozen=True, slots=True)
class AssetProgress:
    """How far an asset's analysis has got."""

    state: AssetState = field(default_factory=AssetState)
    healthy: Windows = field(default_factory=Windows)
    """The windows of the files that are named as healthy."""
    kept: Windows = field(default_factory=Windows)
    """Those of the judged files that a baseline may be made of or grow from, or an onset be in."""
    failure: str | None = None
    """Why its analysis stopped."""


_BANDS = (".expected", ".low", ".high")
ChunkResult = tuple[AssetProgress, Windows, list[FindingEvent]]


def guarded(
    step: Callable[..., ChunkResult], asset: Asset, progress: AssetProgress, *rest: object
) -> ChunkResult:
    """One machine's failure must not stop a fleet's analysis."""
    if progress.failure is None:
        try:
            return step(asset, progress, *rest)
        except MemoryError:
            raise
        except Exception as error:
            progress = replace(progress, failure=f"{type(error).__name__}: {error}")
    return progress, Windows(), []


def gather_baseline(
    asset: Asset, progress: AssetProgress, readings: Mapping[str, Series]
) -> ChunkResult:
    """Take in a chunk of the files that are named as healthy."""
    step = gather(asset, progress.state, readings)
    return AssetProgress(step.state, concatenate([progress.healthy, step.windows])), Windows(), []


def judge(
    asset: Asset,
    progress: AssetProgress,
    readings: Mapping[str, Series],
    until_ms: int,
    display: Display,
) -> ChunkResult:
    """Take in a chunk of the files to be judged."""
    stated_end_ms = configured_period(asset)[1]

    def earlier(start_ms: int | None, end_ms: int | None) -> Windows:
        """Baseline files count as the stated period's, whatever their dates."""
        own = progress.kept.between(start_ms, end_ms)
        is_stated = stated_end_ms is not None and end_ms == stated_end_ms
        return concatenate([progress.healthy, own]) if is_stated else own

    step = advance(asset, progress.state, readings, until_ms, earlier)
    kept = _still_needed(step.state, concatenate([progress.kept, step.windows]))
    events = word_events(asset, step.changes, display)
    return AssetProgress(step.state, progress.healthy, kept), step.windows, events


def _still_needed(state: AssetState, windows: Windows) -> Windows:
    """The stated period stays, since a mode that it holds may not have come again yet."""
    times, (start_ms, end_ms) = windows.time_ms, state.learning.stated
    needed = times >= (state.until_ms or 0) - max(GROWTH.period_days, ONSET.most_days) * DAY_MS
    if end_ms is not None:
        needed |= (times >= (start_ms or -np.inf)) & (times < end_ms)
    for part in state.parts().values():
        if part.learning.until_ms is None and part.learning.first_ms:
            needed |= times >= part.learning.first_ms
    steady = np.flatnonzero(
        sum(v for n, v in windows.columns.items() if n.endswith("samples.steady"))
    )
    # A step may yet be looked for in these.
    needed[steady[-2 * CHANGES.far_history - LASTING.span :]] = True
    kept = {n: v[needed] for n, v in windows.columns.items() if not n.endswith(_BANDS)}
    return Windows(times[needed], kept)
