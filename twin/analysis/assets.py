"""The steps of one asset's analysis. Each is a pure function, fit for any executor."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

from connectors.series import Series
from twin.core.display import Display
from twin.core.results import FindingEvent
from twin.core.windows import DAY_MS, Windows, concatenate
from twin.equipment.base import Asset
from twin.pipeline.advance import advance
from twin.pipeline.baseline.settings import GROWTH
from twin.pipeline.ingest.observe import observe
from twin.pipeline.state import AssetState
from twin.wording.findings import word_events


@dataclass(frozen=True, slots=True)
class AssetProgress:
    """How far an asset's analysis has got."""

    state: AssetState = field(default_factory=AssetState)
    healthy: Windows = field(default_factory=Windows)
    """The windows that a baseline may yet be made of, or grow from."""
    failure: str | None = None
    """Why its analysis stopped."""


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
    windows, ingested, _ = observe(asset.physics(), progress.state.ingested, readings)
    healthy = concatenate([progress.healthy, windows])
    return AssetProgress(AssetState(ingested=ingested), healthy), Windows(), []


def judge(
    asset: Asset,
    progress: AssetProgress,
    readings: Mapping[str, Series],
    until_ms: int,
    display: Display,
) -> ChunkResult:
    """Take in a chunk of the files to be judged."""
    step = advance(asset, progress.state, readings, until_ms, lambda *_: progress.healthy)
    period = step.state.learning
    if step.state.baseline is None:
        healthy = concatenate(
            [progress.healthy, step.windows.between(period.start_ms, period.until_ms)]
        )
    else:
        judged = concatenate(
            [progress.healthy if progress.state.baseline else Windows(), step.windows]
        )
        healthy = judged.between(until_ms - GROWTH.period_days * DAY_MS, None)
    events = word_events(asset, step.changes, display)
    return AssetProgress(step.state, healthy), step.windows, events
