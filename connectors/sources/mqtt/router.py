"""From a message to rows of readings."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import islice
from zoneinfo import ZoneInfo

from connectors.sources.base import Rejection, Row, SourceContext, Subscription
from connectors.sources.mqtt.binding import Binding, DirectMap, FilterPoints, MappedPoint
from connectors.sources.mqtt.frames import NO_SERIES, Frame, PayloadError, SeriesId, Tags, dotted
from connectors.sources.mqtt.messages import MessageReader, require_sparkplug
from connectors.sources.mqtt.screening import ReadingScreen, Reasons
from connectors.sources.mqtt.series import all_tags, format_tags, selects
from connectors.sources.mqtt.settings import MqttKeys, MqttSettings, topic_of
from connectors.sources.mqtt.shapes import RawStamp
from connectors.sources.mqtt.stamps import read_stamp
from connectors.sources.mqtt.topics import (
    SPARKPLUG,
    FilterTree,
    fewest_filters,
    wildcard_levels,
    with_message_type,
)
from connectors.sources.problems import Problems, quoted

KEPT_PAYLOAD_BYTES = 4096
_MOST_UNMAPPED_TOPICS = 20_000
_MOST_SERIES = 100
_MOST_REASONS = 20
_BURST_MS = 1000
_NOTHING: tuple[SeriesId, frozenset[str]] = (NO_SERIES, frozenset())

SamplesByStamp = dict[RawStamp, dict[str, dict[str, float]]]
"""For each time stamp and asset, the value of each point."""


@dataclass(slots=True)
class _Route:
    """What is known of one topic."""

    bindings: list[Binding]
    has_readings: bool = False
    reported: bool = False
    last_stamp_ms: int | None = None
    direct_map: DirectMap | None = None
    checked: tuple[SeriesId, frozenset[str]] = _NOTHING
    """The series and the names of the last message that was screened."""
    asset: str | None = None
    """The asset, if the filters that match this topic all belong to one."""
    _selected: dict[SeriesId, list[Binding]] = field(default_factory=dict)

    def selecting(self, series: SeriesId) -> list[Binding]:
        """The bindings whose `tags` this series has."""
        if series not in self._selected:
            if len(self._selected) > _MOST_SERIES + len(self.bindings):
                self._selected.clear()
            self._selected[series] = [b for b in self.bindings if selects(b.wanted.tags, series)]
        return self._selected[series]


class Router:
    def __init__(
        self, settings: MqttSettings, subscriptions: Sequence[Subscription], context: SourceContext
    ) -> None:
        self.problems = Problems()
        self._reader = MessageReader(settings, self.problems, context.folder, context.identity)
        self._screen = ReadingScreen(self.problems)
        self._device_clock = settings.clock == "device"
        self._time_key = settings.time_from
        self._zone = ZoneInfo(settings.timezone) if settings.timezone else context.timezone
        self._now_ms = context.now_ms
        self._routes: dict[str, _Route] = {}
        self._bursts: dict[str, tuple[int, set[str]]] = {}
        self._tree: FilterTree[FilterPoints] = FilterTree()
        wanted = _by_filter(subscriptions)
        self._most_routes = _MOST_UNMAPPED_TOPICS + sum(len(w.targets) for w in wanted)
        for points in wanted:
            self._tree.add(points.topic_filter, points)
        topics = [points.topic_filter for points in wanted]
        # A Sparkplug device dies with its node.
        nodes = ["/".join(topic.split("/")[:4]) for topic in topics if topic.startswith(SPARKPLUG)]
        if nodes:
            require_sparkplug()
        self.filters = fewest_filters([*topics, *nodes])

    def route(
        self, topic: str, payload: bytes, retained: bool, rows: list[Row], refused: list[Rejection]
    ) -> None:
        """Add what one message holds to `rows` and `refused`."""
        now_ms = self._now_ms()
        reasons: Reasons = {}
        try:
            senders = self._reader.read(topic, payload)
        except PayloadError as error:
            senders = [(topic, error.frames)] if error.frames else []
            route = self._route_of(topic)
            if route.bindings or topic.startswith(SPARKPLUG):
                reasons[str(error)] = route.asset
        for sender, frames in senders:
            route = self._routes.get(sender) or self._route_of(sender)
            # There are none for the topics of an earlier site file, which the broker remembers.
            if route.bindings:
                self._take(sender, route, frames, retained, now_ms, rows, reasons)
        if reasons:
            for reason, asset in islice(reasons.items(), _MOST_REASONS):
                refused.append(Rejection(topic, reason, payload[:KEPT_PAYLOAD_BYTES], asset))

    def _route_of(self, topic: str) -> _Route:
        if topic in self._routes:
            return self._routes[topic]
        if len(self._routes) >= self._most_routes:
            used = ((name, route) for name, route in self._routes.items() if route.has_readings)
            self._routes = dict(islice(used, self._most_routes - _MOST_UNMAPPED_TOPICS))
        matching = list(self._tree.matching(topic))
        # The points are grouped by asset, so the first and the last suffice.
        assets = {wanted.targets[end].asset for wanted in matching for end in (0, -1)}
        route = self._routes[topic] = _Route(
            [Binding(wanted, wildcard_levels(wanted.topic_filter, topic)) for wanted in matching],
            asset=assets.pop() if len(assets) == 1 else None,
        )
        return route

    def _take(
        self,
        topic: str,
        route: _Route,
        frames: list[Frame],
        retained: bool,
        now_ms: int,
        rows: list[Row],
        reasons: Reasons,
    ) -> None:
        samples = self._direct(route, frames) or self._samples(topic, route, frames, reasons)
        for stamp, readings in samples.items():
            route.has_readings = True
            try:
                time_ms = self._time(route, stamp, retained, now_ms)
            except PayloadError as error:
                reasons[str(error)] = route.asset
                continue
            for asset, values in readings.items():
                rows.append(Row(asset, time_ms or self._arrival(asset, values, now_ms), values))
        if not samples and not reasons and (reason := _why_nothing(topic, route, frames)):
            reasons[reason] = route.asset

    def _direct(self, route: _Route, frames: list[Frame]) -> SamplesByStamp | None:
        """The usual message, plain numbers under known names, needs only to be renamed."""
        if len(frames) != 1 or route.direct_map is None or route.asset is None:
            return None
        stamp, given, annotations, aliases, series = frames[0]
        names, points = route.direct_map
        if annotations or aliases or not names.issuperset(given):
            return None
        # More of the series that was just screened can show no mix.
        if series != NO_SERIES and not (
            series == route.checked[0]
            and route.checked[1].issuperset(given)
            and not self._screen.has_seen_a_mix(route.asset)
        ):
            return None
        values = {point: given[name] for name, point in points if name in given}
        if not values or self._screen.is_watching(route.asset):
            return None
        return {stamp: {route.asset: values}}

    def _samples(
        self, topic: str, route: _Route, frames: list[Frame], reasons: Reasons
    ) -> SamplesByStamp:
        chosen = [(frame.under_all_names(), route.selecting(frame.series)) for frame in frames]
        self._learn(topic, route, chosen)
        labelled = len(frames) == 1 and frames[0].series != NO_SERIES
        route.checked = (frames[0].series, frozenset(frames[0].values)) if labelled else _NOTHING
        samples: SamplesByStamp = {}
        message = object()
        for frame, bindings in chosen:
            for binding in bindings:
                for target, value in self._screen.readings(binding, frame, message, reasons):
                    readings = samples.setdefault(frame.stamp, {})
                    readings.setdefault(target.asset, {})[target.point.name] = value
        return samples

    def _learn(self, topic: str, route: _Route, chosen: list[tuple[Frame, list[Binding]]]) -> None:
        """Names are learnt for a whole message, so that a tie within it is seen as one."""
        fresh: dict[Binding, list[str]] = {}
        for frame, bindings in chosen:
            for binding in bindings:
                if not frame.values.keys() <= binding.targets.keys():
                    fresh[binding] = []
        for frame, bindings in chosen if fresh else ():
            for binding in bindings:
                if binding in fresh:
                    fresh[binding] += frame.values
        for binding, names in fresh.items():
            binding.learn(names)
            self._report_mixed_topics(topic, binding)
            route.direct_map = binding.direct_map() if len(route.bindings) == 1 else None

    def _time(self, route: _Route, stamp: RawStamp, retained: bool, now_ms: int) -> int | None:
        """The device's time, or None for the time of arrival."""
        if stamp is not None and self._device_clock:
            route.last_stamp_ms = read_stamp(stamp, self._zone, now_ms, route.last_stamp_ms)
            return route.last_stamp_ms
        if self._time_key:
            raise PayloadError(f"it has no time stamp {quoted(self._time_key)}: see time_from")
        if retained:
            raise PayloadError("a retained message without a time stamp may be of any age")
        if route.last_stamp_ms is not None:
            raise PayloadError("it has no time stamp, unlike the other messages on this topic")
        return None

    def _arrival(self, asset: str, values: dict[str, float], now_ms: int) -> int:
        """The time of arrival, shared by different points within a second to make one sample."""
        began_ms, seen = self._bursts.get(asset, (0, set()))
        if abs(now_ms - began_ms) >= _BURST_MS:
            began_ms, seen = now_ms, set()
        elif not seen.isdisjoint(values):
            began_ms, seen = max(now_ms, began_ms + 1), set()
        self._bursts[asset] = began_ms, seen | values.keys()
        return began_ms

    def _report_mixed_topics(self, topic: str, binding: Binding) -> None:
        for targets in binding.targets.values():
            for target in targets:
                binding.wanted.has_readings = True
                target.topic = target.topic or topic
                if target.topic != topic:
                    self.problems.report(
                        (target.asset, "topics"),
                        f"{target} comes on both {quoted(target.topic)} and {quoted(topic)}: "
                        "if these are two machines, narrow the topic",
                    )


def _by_filter(subscriptions: Sequence[Subscription]) -> list[FilterPoints]:
    wanted: dict[tuple[str, Tags], FilterPoints] = {}
    for subscription in subscriptions:
        assert isinstance(subscription.keys, MqttKeys)
        for point in subscription.points:
            assert isinstance(point.keys, MqttKeys)
            topic, own = topic_of(subscription, point), point.keys.topic is not None
            if topic.startswith(SPARKPLUG):
                topic = with_message_type(topic, "+")
            device = point.keys.device or (None if own else subscription.keys.device)
            address = f"{device}.{point.address}" if device else point.address
            shared = () if own else subscription.keys.tags or ()
            tags = tuple(sorted(dict(shared + (point.keys.tags or ())).items()))
            if (topic, tags) not in wanted:
                wanted[topic, tags] = FilterPoints(topic, tags)
            wanted[topic, tags].add(MappedPoint(subscription.asset, point, address, own))
    return list(wanted.values())


def _why_nothing(topic: str, route: _Route, frames: list[Frame]) -> str | None:
    """Why a message gave no reading. None where that is normal, as under a wildcard."""
    names = [name for frame in frames for name in frame.under_all_names().values if name]
    exact = any(binding.wanted.topic_filter == topic for binding in route.bindings)
    if not names and (route.has_readings or exact):
        return "not a JSON object" if frames else "it holds no reading"
    if route.has_readings or (
        not exact and (route.reported or all(b.wanted.has_readings for b in route.bindings))
    ):
        return None
    route.reported = True
    wanted = route.bindings[0].wanted
    if wanted.tags and not any(route.selecting(frame.series) for frame in frames):
        given = format_tags(all_tags(frames[0].series)) if frames else ""
        return (
            f"it has no mapped series, such as {quoted(format_tags(dict(wanted.tags)))}, but "
            f"{quoted(given, 200) if given else 'no tags'}"
        )
    example = wanted.targets[0]
    offered = ", ".join(quoted(dotted(name)) for name in names[:12]) or "one value"
    return f"it holds no mapped point, such as {quoted(example.address)}, but {offered}"
