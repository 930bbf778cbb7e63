"""`analyze`: the pipeline run over trend files."""

from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from twin.analysis.assets import Outcome, Passage, gather_baseline, judge
from twin.analysis.chunks import Progress, TrendFiles
from twin.analysis.unit_doubts import UnitDoubts
from twin.config.site import Site
from twin.kinds.base import Asset, BaselinePeriod
from twin.pipeline.report import report
from twin.pipeline.state import AssetState
from twin.results import AssetReport, FindingEvent
from twin.windows import HOUR_MS, Windows, concatenate

_MOST_FINE_WINDOWS = 100_000
"""In all. Past it, the history that plots and forecasts use is kept by the hour."""
_BEFORE_ANY_READING = datetime(1000, 1, 1, tzinfo=UTC)


@dataclass(frozen=True, slots=True)
class AssetAnalysis:
    report: AssetReport
    state: AssetState
    windows: Windows
    """Of the files judged, the part that went into the baseline included."""
    events: list[FindingEvent]


@dataclass(frozen=True, slots=True)
class Analysis:
    assets: dict[str, AssetAnalysis]
    notes: list[str] = field(default_factory=list)
    """What was skipped or inferred in reading the files."""


def _each(
    executor: Executor | None, step: Callable[..., Outcome], calls: dict[str, tuple[Any, ...]]
) -> Iterable[tuple[str, Outcome]]:
    if executor is None:
        return ((name, step(*arguments)) for name, arguments in calls.items())
    futures = {name: executor.submit(step, *arguments) for name, arguments in calls.items()}
    return ((name, future.result()) for name, future in futures.items())


def _with_period(asset: Asset, until: datetime | None) -> Asset:
    if until is None:
        return asset
    return asset.model_copy(update={"baseline": BaselinePeriod(until=until)})


def analyze(
    site: Site,
    files: Sequence[Path | str],
    baseline_files: Sequence[Path | str] = (),
    baseline_until: datetime | None = None,
    *,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Analysis:
    """Judge each asset on `files`.

    Its baseline is made of `baseline_files` and of what `files` hold before `baseline_until`.
    Without either, the site file's period applies, or else the twin learns until it has enough.
    """
    if baseline_files and baseline_until is None:
        baseline_until = _BEFORE_ANY_READING
    assets = [_with_period(asset, baseline_until) for asset in site.assets.values()]
    passages = {asset.id: Passage() for asset in assets}
    notes: list[str] = []

    def chunks(paths: Sequence[Path | str]) -> Iterable[tuple[int, list[tuple[Asset, Any]]]]:
        trends = TrendFiles(site, assets, [Path(path) for path in paths], progress)
        doubts = UnitDoubts(site.origin)
        for chunk in trends:
            work = [(asset, readings) for asset in assets if (readings := chunk.readings(asset))]
            for asset, readings in work:
                doubts.look(asset, readings)
            yield chunk.until_ms, work
        doubts.settle()
        notes.extend(trends.notes)

    for _, work in chunks(baseline_files) if baseline_files else ():
        calls: dict[str, tuple[Any, ...]] = {a.id: (a, passages[a.id], r) for a, r in work}
        passages |= {name: outcome[0] for name, outcome in _each(executor, gather_baseline, calls)}
    passages = {name: Passage(healthy=passage.healthy) for name, passage in passages.items()}

    history: dict[str, list[Windows]] = {name: [] for name in passages}
    events: dict[str, list[FindingEvent]] = {name: [] for name in passages}
    kept = 0
    for until_ms, work in chunks(files):
        calls = {a.id: (a, passages[a.id], r, until_ms, site.display) for a, r in work}
        for name, (passages[name], windows, news) in _each(executor, judge, calls):
            kept += len(windows)
            history[name].append(
                windows if kept <= _MOST_FINE_WINDOWS else windows.roll_up(HOUR_MS)
            )
            events[name] += news

    results = {}
    for asset in assets:
        windows, state = concatenate(history.pop(asset.id)), passages[asset.id].state
        if kept > _MOST_FINE_WINDOWS:
            windows = windows.roll_up(HOUR_MS)
        standing = report(asset, state, site.display)
        results[asset.id] = AssetAnalysis(standing, state, windows, events[asset.id])
    return Analysis(results, notes)
