"""What is read for an asset: each `from` that one of its points has had."""

import re
from functools import partial
from typing import NamedTuple

from connectors.files.unit_text import usual_spelling
from connectors.sources.base import PointRequest, Subscription
from twin.core.circuits import circuit_and_name
from twin.core.units import conflict, conversion
from twin.equipment.base import FOREVER_MS, Asset, Point, PointSpan

_SUFFIX = re.compile(r"@-?\d+$")


class Feed(NamedTuple):
    """One address of a point."""

    name: str
    """The point's name if it is the latest, and otherwise POINT@TIME. Stores keep these names."""
    point_name: str
    spans: list[PointSpan]
    """In which the point is read from it."""

    @property
    def point(self) -> Point:
        return self.spans[-1].point


def point_of(feed_name: str) -> str:
    return _SUFFIX.sub("", feed_name)


def feeds_of(name: str, point: Point) -> list[Feed]:
    """The latest comes first."""
    found = [Feed(name, name, [])]
    for span in point.spans():
        wanted = span.point.address, span.point.keys
        firsts = [point, *(feed.point for feed in found[1:])]
        places = [(each.address, each.keys) for each in firsts]
        if wanted in places:
            found[places.index(wanted)].spans.append(span)
        else:
            found.append(Feed(f"{name}@{max(span.start_ms, 0)}", name, [span]))
    return found


def own_feeds(asset: Asset, start_ms: int = -FOREVER_MS, end_ms: int = FOREVER_MS) -> list[Feed]:
    """Those that are in use during a period, each with its spans of that period."""
    found = []
    for name, point in asset.points.items():
        for feed in feeds_of(name, point) if point.lender is None else ():
            if spans := [s for s in feed.spans if s.start_ms < end_ms and s.end_ms > start_ms]:
                found.append(feed._replace(spans=spans))
    return found


def unit_conflict(asset: Asset, feed: Feed, stated: str) -> str | None:
    """How the unit that a file or device states contradicts that of every span of a feed."""
    dimension, problem = asset.quantities[feed.point_name].dimension, None
    for *_, point in feed.spans:
        if point.conversion.scale != conversion(point.unit, dimension).scale:
            return None  # the point's own `scale` may be there to bridge the two
        if (problem := conflict(point.unit, usual_spelling(stated), dimension)) is None:
            return None
    return problem


def is_state(point_name: str) -> bool:
    """Whether it is a mode or a run status, of a unit or of a circuit."""
    return circuit_and_name(point_name)[1] in ("mode", "running")


def _takes_words(feed: Feed) -> bool:
    """Whether it is a state to whose numbers the site file gives no meaning."""
    explained = (point.codes or point.offset or point.scale != 1 for *_, point in feed.spans)
    return is_state(feed.point_name) and not any(explained)


def subscription(asset: Asset, start_ms: int = FOREVER_MS - 1) -> Subscription:
    """What an asset asks of its live source, for readings from a time on.

    By default that is after all its changes.
    """
    requests = tuple(
        PointRequest(
            feed.name,
            feed.point.address,
            feed.point.keys,
            partial(unit_conflict, asset, feed),
            _takes_words(feed),
        )
        for feed in own_feeds(asset, start_ms)
    )
    return Subscription(asset.id, asset.source_keys, requests)
