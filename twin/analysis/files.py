"""`analyze`: the pipeline run over trend files."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from itertools import starmap
from pathlib import Path
from typing import Any

from connectors.series import Series
from twin.analysis.assets import AssetProgress, ChunkResult, gather_baseline, guarded, judge
from twin.analysis.chunks import Progress, TrendFiles
from twin.analysis.review import DatedReview
from twin.config.site import Site
from twin.core.display import moment
from twin.core.results import AssetReport, FindingEvent
from twin.core.windows import HOUR_MS, WINDOW_MS, Windows, concatenate
from twin.equipment.base import FOREVER_MS, Asset, BaselinePeriod
from twin.pipeline.state import AssetState
from twin.pipeline.timeline import as_judged, between, last_retrofits
from twin.wording.findings import worded_in
from twin.wording.report import report

_MOST_FINE_WINDOWS = 100_000
"""In all. Past it, the history that plots and forecasts use is kept by the hour."""
_BEFORE_ANY_READING = datetime(1000, 1, 1, tzinfo=UTC)

Work = list[tuple[Asset, dict[str, Series]]]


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


def _with_period(asset: Asset, until: datetime | None) -> Asset:
    if until is None:
        return asset
    return asset.model_copy(update={"baseline": BaselinePeriod(until=until)})


class _Run:
    def __init__(
        self, site: Site, assets: list[Asset], executor: Executor | None, progress: Progress | None
    ) -> None:
        self._site, self._assets, self._executor, self._progress = site, assets, executor, progress
        self._reached = {asset.id: AssetProgress() for asset in assets}
        self._history: dict[str, list[Windows]] = {asset.id: [] for asset in assets}
        self._events: dict[str, list[FindingEvent]] = {asset.id: [] for asset in assets}
        self._windows = self._until_ms = 0
        self._review = DatedReview(site)
        self._notes: list[str] = []

    def _chunks(self, paths: Sequence[Path | str]) -> Iterator[tuple[int, Work]]:
        trends = TrendFiles(self._site, self._assets, list(map(Path, paths)), self._progress)
        for chunk in trends:
            yield chunk.until_ms, [(a, found) for a in self._assets if (found := chunk.readings(a))]
        self._notes += trends.notes

    def _each(
        self, step: Callable[..., ChunkResult], work: Work, *rest: object
    ) -> Iterator[ChunkResult]:
        calls: list[tuple[Any, ...]] = [
            (step, a, self._reached[a.id], readings, *rest) for a, readings in work
        ]
        if self._executor is None:
            return starmap(guarded, calls)
        futures = [self._executor.submit(guarded, *call) for call in calls]
        return (future.result() for future in futures)

    def gather_baselines(self, paths: Sequence[Path | str]) -> None:
        for _, work in self._chunks(paths):
            for (asset, readings), outcome in zip(
                work, self._each(gather_baseline, work), strict=True
            ):
                self._reached[asset.id] = outcome[0]
                self._review.add_readings(asset, readings)
        self._reached = {n: replace(p, state=AssetState()) for n, p in self._reached.items()}
        self._assets = [self._since_retrofit(asset) for asset in self._assets]

    def _since_retrofit(self, asset: Asset) -> Asset:
        """Baseline files that were logged after a retrofit stand for the new refrigerant only."""
        progress = self._reached[asset.id]
        if not len(healthy := progress.healthy):
            return asset
        since_ms = last_retrofits(asset.at(int(healthy.time_ms[-1]))).get(None)
        if since_ms is None:
            return asset
        self._reached[asset.id] = replace(progress, healthy=healthy.between(since_ms, None))
        self._notes.append(
            f"{asset.id}: its baseline files count from {self._site.display.time(moment(since_ms))}"
            ", when its refrigerant changed. Earlier readings are not judged."
        )
        until = max(asset.baseline.until or _BEFORE_ANY_READING, moment(since_ms + WINDOW_MS))
        period = BaselinePeriod.model_validate({"from": moment(since_ms), "until": until})
        return asset.model_copy(update={"baseline": period})

    def judge(self, paths: Sequence[Path | str]) -> None:
        for until_ms, work in self._chunks(paths):
            self._until_ms = until_ms if work else self._until_ms
            outcomes = self._each(judge, work, until_ms, self._site.display)
            for (asset, readings), (reached, windows, events) in zip(work, outcomes, strict=True):
                self._reached[asset.id] = reached
                self._events[asset.id] += events
                self._windows += len(windows)
                coarse = self._windows > _MOST_FINE_WINDOWS
                self._history[asset.id].append(windows.roll_up(HOUR_MS) if coarse else windows)
                # What turns impossible after the baseline is a sensor's fault, not the site file's.
                ends = (
                    p.learning.until_ms or 0 for p in reached.state.parts().values() if p.baseline
                )
                end_ms = min(ends, default=None) or until_ms
                start_ms = last_retrofits(asset.at(until_ms - 1)).get(None, -FOREVER_MS)
                self._review.add_readings(asset, between(readings, start_ms, end_ms))

    def results(self) -> Analysis:
        mistakes = self._review.certain_mistakes()
        return Analysis(
            {a.id: self._result(a, mistakes.get(a.id)) for a in self._assets}, self._notes
        )

    def _result(self, asset: Asset, mistakes: list[str] | None) -> AssetAnalysis:
        reached, display = self._reached[asset.id], self._site.display
        if mistakes or reached.failure:
            reason = " ".join(mistakes or [f"Its analysis failed: {reached.failure}"])
            result = report(asset, AssetState(), display).model_copy(update={"reason": reason})
            return AssetAnalysis(result, AssetState(), Windows(), [])
        windows = concatenate(self._history.pop(asset.id))
        if self._windows > _MOST_FINE_WINDOWS:
            windows = windows.roll_up(HOUR_MS)
        events, asset = self._events[asset.id], as_judged(asset, reached.state)
        result = report(asset, reached.state, display, worded_in(events), now_ms=self._until_ms)
        return AssetAnalysis(result, reached.state, windows, events)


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
    run = _Run(site, assets, executor, progress)
    if baseline_files:
        run.gather_baselines(baseline_files)
    run.judge(files)
    return run.results()
