"""The history that a site file's Haystack or OPC UA server keeps of its machines."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field

from connectors.history.servers import as_series, read_pages
from connectors.series import Trends
from connectors.sources.servers import ServerPoint, ServerSession, ServerSettings
from twin.config.feeds import Feed, own_feeds, unit_conflict
from twin.config.site import Site
from twin.core.errors import InputError
from twin.core.tables import suggestion
from twin.equipment.base import FOREVER_MS, Asset
from twin.service.history import on_edges
from twin.service.importing import AssetChunk

_MOST_NAMED = 20


@dataclass
class ServerHistory:
    site: Site
    source: str
    assets: Sequence[Asset]
    start_ms: int
    end_ms: int
    partial: bool = False
    """Whether to go on without a point whose history the server refuses."""
    notes: list[str] = field(default_factory=list)
    answered: int = 0
    """How many points the server has a good current value of."""

    def __iter__(self) -> Iterator[AssetChunk]:
        """Raises InputError if a point is missing, or in another unit than the site file's."""
        settings = self._settings()
        assets = [asset for asset in self.assets if asset.source == self.source]
        if not assets:
            raise InputError(f'None of these assets has source = "{self.source}".')
        with closing(settings.connect()) as session:
            addresses = {feed.point.address: None for asset in assets for feed in self._own(asset)}
            points = session.describe(list(addresses))
            mistakes = [line for asset in assets for line in self._mistakes(asset, points)]
            if mistakes:
                raise InputError("\n".join(mistakes[:_MOST_NAMED]))
            self.answered = sum(not p.problem and not p.history_only for p in points.values())
            for asset in assets:
                for chunk in on_edges(self._pages(session, asset, points), self.notes):
                    yield [asset.id], chunk

    def _settings(self) -> ServerSettings:
        settings = self.site.sources.get(self.source)
        if settings is None:
            advice = suggestion(self.source, self.site.sources) if self.site.sources else ""
            raise InputError(f"--source: there is no [sources.{self.source}] table. {advice}")
        if not isinstance(settings, ServerSettings):
            raise InputError(
                f'--source: "{self.source}" is of kind "{settings.kind}". Only Haystack and OPC UA '
                "servers keep history that can be read. Give trend files instead."
            )
        return settings

    def _own(self, asset: Asset) -> list[Feed]:
        return own_feeds(asset, self.start_ms, self.end_ms)

    def _message(self, asset: Asset, feed: Feed, problem: str) -> str:
        place = f"{self.site.origin}: assets.{asset.id}.points.{feed.point_name}"
        return f'{place}: "{feed.point.address}": {problem}.'

    def _mistakes(self, asset: Asset, points: Mapping[str, ServerPoint]) -> Iterator[str]:
        for feed in self._own(asset):
            name, point = feed.point_name, points[feed.point.address]
            # The server's present unit says nothing against one that the point has since left.
            present = feed.spans[-1].end_ms == FOREVER_MS
            conflict = unit_conflict(asset, feed, point.unit) if point.unit and present else None
            if not point.exists and feed.name != name:
                self.notes.append(self._message(asset, feed, "it is gone, and so is its history"))
            elif problem := (conflict if point.exists else point.problem):
                yield self._message(asset, feed, problem)
            elif point.problem:
                self.notes.append(f"{asset.id}.{name} is not usable now: {point.problem}.")

    def _pages(
        self, session: ServerSession, asset: Asset, points: Mapping[str, ServerPoint]
    ) -> Iterator[Trends]:
        feeds, refusals = self._own(asset), dict[str, str]()
        own = [(feed.point_name, feed.point.address) for feed in feeds]
        starts = {address: self.start_ms for _, address in own if points[address].has_history}
        seen: set[str] = set()
        bad = 0
        for page in read_pages(session, starts, self.end_ms, refusals):
            units = {(value.address, value.unit) for value in page if value.unit}
            for feed in feeds:
                if (address := feed.point.address) in refusals and not self.partial:
                    raise InputError(self._message(asset, feed, refusals[address]))
                for unit in (unit for other, unit in units if other == address):
                    if problem := unit_conflict(asset, feed, unit):
                        raise InputError(self._message(asset, feed, f"in its history, {problem}"))
            bad += sum(value.problem is not None for value in page)
            series = as_series(page)
            seen.update(series)
            yield Trends(series)
        self.notes += [f"{asset.id}.{n}: {refusals[a]}." for n, a in own if a in refusals]
        if empty := [name for name, address in own if address not in seen]:
            which = ", ".join(empty) if seen else "any point"
            self.notes.append(f"{asset.id}: the server has no history of {which} in this period.")
        if bad:
            self.notes.append(f"{asset.id}: {bad:,} values are marked as bad, and are not used.")
