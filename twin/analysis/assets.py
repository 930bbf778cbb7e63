"""One asset's way through the files. Each step is a pure function, fit for any executor."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

from connectors.series import Series
from twin.core.display import Display
from twin.core.results import FindingEvent
from twin.core.windows import Windows, concatenate
from twin.equipment.base import Asset
from twin.pipeline.advance import advance
from twin.pipeline.observe import observe
from twin.pipeline.state import AssetState


@dataclass(frozen=True, slots=True)
class Passage:
    """Where an asset has got to."""

    state: AssetState = field(default_factory=AssetState)
    healthy: Windows = field(default_factory=Windows)
    """Those that a baseline may yet be made of."""
    failure: str | None = None
    """Why its analysis stopped."""


Outcome = tuple[Passage, Windows, list[FindingEvent]]


def guarded(step: Callable[..., Outcome], asset: Asset, passage: Passage, *rest: object) -> Outcome:
    """One machine's failure must not stop a fleet's analysis."""
    if passage.failure is None:
        try:
            return step(asset, passage, *rest)
        except MemoryError:
            raise
        except Exception as error:
            passage = replace(passage, failure=f"{type(error).__name__}: {error}")
    return passage, Windows(), []


def gather_baseline(asset: Asset, passage: Passage, readings: Mapping[str, Series]) -> Outcome:
    """Take in a chunk of the files that are named as healthy."""
    windows, observer, _ = observe(asset.physics(), passage.state.observer, readings)
    return (
        Passage(AssetState(observer=observer), concatenate([passage.healthy, windows])),
        Windows(),
        [],
    )


def judge(
    asset: Asset, passage: Passage, readings: Mapping[str, Series], until_ms: int, display: Display
) -> Outcome:
    """Take in a chunk of the files to be judged."""
    step = advance(asset, passage.state, readings, until_ms, lambda *_: passage.healthy, display)
    healthy = Windows()
    if step.state.baseline is None:
        period = step.state.learning
        learning = step.windows.between(period.start_ms, period.until_ms)
        healthy = concatenate([passage.healthy, learning])
    return Passage(step.state, healthy), step.windows, step.events
