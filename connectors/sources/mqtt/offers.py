"""From the readings heard on a broker to points that a site file can name."""

import math
import re
from collections import Counter, defaultdict
from dataclasses import dataclass, field

from connectors.sources.candidates import OfferedPoint
from connectors.sources.companions import Annotation
from connectors.sources.mqtt.frames import SEPARATOR, SeriesId, dotted
from connectors.sources.mqtt.series import MEASUREMENT, all_tags, format_tags
from connectors.sources.mqtt.topics import SPARKPLUG, check_topic, with_message_type

_GENERIC_LEVELS = ("state", "value", "presentvalue", "present_value", "val")
_TEMPERATURE_NAME = re.compile(r"temp|dew|(^|[^a-z])t$", re.IGNORECASE)


@dataclass(slots=True)
class HeardReading:
    """One name of one series on one topic."""

    topic: str
    name: str
    series: SeriesId
    alias: str
    """Its most telling other name, if it has any."""
    annotation: Annotation = field(default_factory=Annotation)
    samples: list[tuple[int, float]] = field(default_factory=list)
    """Times in ms, and values."""


def offered_points(heard: list[HeardReading]) -> tuple[list[OfferedPoint], int]:
    """The points, and the count of names that are left out because they held no number."""
    by_topic, left_out = defaultdict(list), set()
    for one in heard:
        if any(math.isfinite(value) for _, value in one.samples):
            by_topic[one.topic].append(one)
        else:
            left_out.add((one.topic, one.name))
    points = [point for topic, some in by_topic.items() for point in _points_of(topic, some)]
    return list(filter(_is_mappable, points)), len(left_out)


def _points_of(topic: str, heard: list[HeardReading]) -> list[OfferedPoint]:
    by_name = _by_name(heard)
    keys = _telling_keys(list(by_name.values()))
    points: dict[tuple[str, str], OfferedPoint] = {}
    for name, variants in by_name.items():
        for one in variants:
            tags = all_tags(one.series)
            chosen = {key: tags[key] for key in keys if key in tags}
            place = name, format_tags(chosen)
            if place not in points:
                points[place] = _offer(topic, name, chosen, tags.get(MEASUREMENT, ""))
            point, (unit, temperature_unit, _) = points[place], one.annotation
            if _TEMPERATURE_NAME.search(dotted(name)):
                unit = unit or temperature_unit
            point.unit = unit or point.unit
            point.time_ms += [time_ms for time_ms, _ in one.samples]
            point.values += [value for _, value in one.samples]
    if not topic.startswith(SPARKPLUG):
        _split_gateway(points)
    return list(points.values())


def _by_name(heard: list[HeardReading]) -> dict[str, list[HeardReading]]:
    """{"id": "sat", "value": 14} goes by its topic or key, or by its id if those have several."""
    aliases = defaultdict(set)
    for one in heard:
        if _is_a_bare_value(one):
            aliases[one.name].add(one.alias)
    by_name = defaultdict(list)
    for one in heard:
        named = _is_a_bare_value(one) and (len(aliases[one.name]) > 1 or one.series.tags)
        by_name[one.alias if named else one.name].append(one)
    return by_name


def _is_a_bare_value(one: HeardReading) -> bool:
    """Whether its alias is a name of its own, and not its name after a measurement's."""
    return bool(one.alias) and not (one.name and one.alias.endswith(SEPARATOR + one.name))


def _telling_keys(groups: list[list[HeardReading]]) -> list[str]:
    """Few tags that tell apart the series in each group, which share a name."""
    heard = [one for group in groups for one in group]
    values = defaultdict(set)
    for one in heard:
        for key, value in all_tags(one.series).items():
            values[key].add(value)
    # An "id" that never returns may count the messages.
    if all(len(one.samples) == 1 and "id" not in dict(one.series.tags) for one in heard):
        values.pop("id", None)
    series = [[all_tags(one.series) for one in group] for group in groups if len(group) > 1]

    def distinct(keys: list[str]) -> int:
        return sum(len({tuple(map(tags.get, keys)) for tags in group}) for group in series)

    chosen: list[str] = []
    while values:
        # Of equals, a tag with few values is a machine's and not a point's, and words beat numbers.
        best = max(
            values,
            key=lambda key: (
                distinct([*chosen, key]),
                -len(values[key]),
                not all(map(str.isdigit, values[key])),
            ),
        )
        if distinct([*chosen, best]) == distinct(chosen):
            break
        chosen.append(best)
    return sorted(chosen)


def _offer(topic: str, name: str, tags: dict[str, str], measurement: str) -> OfferedPoint:
    if topic.startswith(SPARKPLUG):
        levels, address = topic.split("/"), name.replace(SEPARATOR, "/")
        data = with_message_type(topic, "DDATA" if len(levels) == 5 else "NDATA")
        return OfferedPoint(address, "/".join(levels[3:]), address, {"topic": data})
    keys = {"topic": topic} | ({"tags": format_tags(tags)} if tags else {})
    group, levels = topic, topic.split("/")
    if not name:
        if len(levels) > 1 and levels[-1].lower() in _GENERIC_LEVELS:
            levels.pop()
        group = "/".join(levels[:-1]) or topic
    if measurement and measurement not in [*levels, *tags.values(), *name.split(SEPARATOR)]:
        group += f"/{measurement}"
    group = "/".join([group, *tags.values()])
    if name:
        return OfferedPoint(dotted(name), group, dotted(name), keys)
    return OfferedPoint(levels[-1], group, None, {}, keys)


def _split_gateway(points: dict[tuple[str, str], OfferedPoint]) -> None:
    """Where one topic has the same names under several keys, each of those is a machine."""
    nested = [
        (point, name.partition(SEPARATOR)[0], name.partition(SEPARATOR)[2])
        for (name, tags), point in points.items()
        if SEPARATOR in name and not tags
    ]
    repeats = Counter(rest for _, _, rest in nested)
    if 2 * sum(repeats[rest] > 1 for _, _, rest in nested) > len(nested):
        for point, device, rest in nested:
            point.group = point.asset_keys["device"] = device
            point.name = point.address = dotted(rest)


def _is_mappable(point: OfferedPoint) -> bool:
    keys = point.asset_keys | point.point_keys
    try:
        check_topic(keys["topic"])
    except ValueError:
        return False
    return point.name.isprintable() and keys.get("tags", "").isprintable()
