"""Where `import` finds history: in trend files, or in InfluxDB."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np

from connectors.history.influxdb import InfluxHistory, Selection
from connectors.series import Series, Trends
from connectors.sinks.influxdb import InfluxSettings
from twin.analysis.chunks import Chunk, Progress, TrendFiles
from twin.config.feeds import own_feeds, unit_conflict
from twin.config.site import Site
from twin.core.errors import InputError
from twin.equipment.base import Asset
from twin.pipeline.timeline import between
from twin.service.cursors import window_start
from twin.service.importing import AssetChunk
from twin.store.readings import own_columns
from twin.store.windows import EARLIEST_MS, LATEST_MS

Period = tuple[int | None, int | None]
PLACEHOLDER = "{asset}"


def _refuse_same_addresses(assets: Sequence[Asset], advice: str) -> None:
    """Machines that differ by MQTT topic alone would otherwise be given the same history."""
    seen: dict[frozenset[str], str] = {}
    for asset in assets:
        other = seen.setdefault(frozenset(c.address for c in own_columns(asset)), asset.id)
        if other != asset.id:
            raise InputError(
                f'"{other}" and "{asset.id}" have the same `from` names, so there is no telling '
                f"whose readings these are. {advice}"
            )


def from_files(
    site: Site,
    assets: Sequence[Asset],
    paths: Sequence[Path],
    period: Period,
    notes: list[str],
    progress: Progress | None = None,
) -> Iterator[AssetChunk]:
    files, checked = TrendFiles(site, assets, paths, progress), 0
    for chunk in files:
        there = [a for a in assets if any(c.address in chunk.series for c in own_columns(a))]
        if len(there) != checked:
            _refuse_same_addresses(there, "Name one with --asset.")
            checked = len(there)
        series = between(chunk.series, period[0] or EARLIEST_MS, period[1] or LATEST_MS)
        yield [asset.id for asset in there], Chunk(series, chunk.until_ms)
    notes += files.notes


def from_influxdb(
    settings: InfluxSettings,
    assets: Sequence[Asset],
    measurement: str | None,
    tags: Mapping[str, str],
    period: Period,
    notes: list[str],
) -> Iterator[AssetChunk]:
    if not any(PLACEHOLDER in text for text in (measurement or "", *tags.values())):
        _refuse_same_addresses(assets, f"Name one with --asset, or write --tag NAME={PLACEHOLDER}.")
    with InfluxHistory(settings) as history:
        for asset in assets:
            selection = Selection(
                measurement=measurement and measurement.replace(PLACEHOLDER, asset.id),
                tags={name: text.replace(PLACEHOLDER, asset.id) for name, text in tags.items()},
            )
            addresses = [column.address for column in own_columns(asset)]
            remarks: list[str] = []
            for chunk in on_edges(
                _in_their_units(asset, history.read(addresses, selection, *period)), remarks
            ):
                yield [asset.id], chunk
            notes += [f"{asset.id}: {remark}" for remark in remarks]


def _in_their_units(asset: Asset, parts: Iterable[Trends]) -> Iterator[Trends]:
    """Raises InputError where the server states another unit than the site file."""
    feeds = own_feeds(asset)
    for trends in parts:
        for feed in feeds:
            series = trends.series.get(feed.point.address)
            if series and series.unit and (problem := unit_conflict(asset, feed, series.unit)):
                place = f"assets.{asset.id}.points.{feed.point_name}"
                raise InputError(f'{place}: "{feed.point.address}": {problem}.')
        yield trends


def on_edges(parts: Iterable[Trends], notes: list[str]) -> Iterator[Chunk]:
    """Cut the readings into chunks that end on window edges, as the pipeline needs."""
    waiting: dict[str, Series] = {}
    for trends in parts:
        notes += trends.notes
        for name, series in trends.series.items():
            before = waiting.get(name)
            if len(series.time_ms):
                waiting[name] = series if before is None else _joined(before, series)
        if waiting:
            edge_ms = window_start(max(int(series.time_ms[-1]) for series in waiting.values()))
            yield Chunk(between(waiting, EARLIEST_MS, edge_ms), edge_ms)
            waiting = between(waiting, edge_ms, LATEST_MS)
    yield Chunk(waiting, LATEST_MS)


def _joined(first: Series, second: Series) -> Series:
    return Series(
        np.concatenate([first.time_ms, second.time_ms]),
        np.concatenate([first.values, second.values]),
    )
