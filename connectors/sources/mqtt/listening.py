"""Listen to a broker for a while, and list the points that pass."""

import math
import secrets
import threading
import time
from collections import Counter, defaultdict
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC
from zoneinfo import ZoneInfo

from connectors.errors import InputError
from connectors.sources.candidates import MOST_CANDIDATES, OfferedPoint
from connectors.sources.mqtt.client import Dialler
from connectors.sources.mqtt.connection import Connection, Publication
from connectors.sources.mqtt.frames import MAX_NAME_LENGTH, SEPARATOR, Frame, PayloadError, dotted
from connectors.sources.mqtt.messages import MessageReader
from connectors.sources.mqtt.settings import MqttSettings
from connectors.sources.mqtt.source import client_id
from connectors.sources.mqtt.stamps import read_stamp
from connectors.sources.mqtt.topics import SPARKPLUG, check_topic, with_message_type
from connectors.sources.problems import Problems, quoted

_MOST_SAMPLES = 2_000_000
_MOST_NOTES = 10
_GENERIC_LEVELS = ("state", "value", "presentvalue", "present_value", "val")


class _CandidateCollector:
    def __init__(self, settings: MqttSettings) -> None:
        self._reader = MessageReader(settings, Problems(), None, "")
        self._zone = ZoneInfo(settings.timezone) if settings.timezone else UTC
        self._device_clock = settings.clock == "device"
        self._samples = 0
        self.lock = threading.Lock()
        self.points: dict[tuple[str, str], OfferedPoint] = {}
        self.errors: dict[str, str] = {}
        """For each error, the first topic on which it occurred."""

    def receive(self, messages: list[Publication], acknowledge: Callable[[], None]) -> None:
        with self.lock:
            for topic, payload, _, _ in messages:
                try:
                    for sender, frames in self._reader.read(topic, payload):
                        for frame in frames:
                            self._note(sender, frame)
                except PayloadError as error:
                    self._note_error(topic, str(error))
        acknowledge()

    def _note_error(self, topic: str, reason: str) -> None:
        if len(self.errors) < _MOST_NOTES and topic not in self.errors.values():
            self.errors.setdefault(reason, topic)

    def _note(self, sender: str, frame: Frame) -> None:
        time_ms = time.time_ns() // 1_000_000
        if frame.stamp is not None and self._device_clock:
            try:
                time_ms = read_stamp(frame.stamp, self._zone, time_ms)
            except PayloadError as error:
                self._note_error(sender, str(error))
        for name, value in frame.values.items():
            point = self.points.get((sender, name))
            if point is None:
                if len(self.points) >= MOST_CANDIDATES:
                    self._note_error(sender, f"over {MOST_CANDIDATES:,} points: narrow the topic")
                    continue
                if len(name) > MAX_NAME_LENGTH:
                    continue
                point = self.points[sender, name] = _candidate(sender, name)
            point.unit = frame.units.get(name, point.unit)
            if self._samples < _MOST_SAMPLES or not point.values:
                self._samples += 1
                point.time_ms.append(time_ms)
                point.values.append(value)


def _candidate(topic: str, name: str) -> OfferedPoint:
    if topic.startswith(SPARKPLUG):
        levels, address = topic.split("/"), name.replace(SEPARATOR, "/")
        data = with_message_type(topic, "DDATA" if len(levels) == 5 else "NDATA")
        return OfferedPoint(address, "/".join(levels[3:]), address, {"topic": data})
    if name:
        return OfferedPoint(dotted(name), topic, dotted(name), {"topic": topic})
    levels = topic.split("/")
    if len(levels) > 1 and levels[-1].lower() in _GENERIC_LEVELS:
        levels.pop()
    return OfferedPoint(levels[-1], "/".join(levels[:-1]) or topic, None, {}, {"topic": topic})


def _split_gateways(points: dict[tuple[str, str], OfferedPoint]) -> None:
    """Where one topic has the same names under several keys, each of those is a machine."""
    names = defaultdict(list)
    for topic, name in points:
        if SEPARATOR in name and not topic.startswith(SPARKPLUG):
            names[topic].append(name.split(SEPARATOR, 1))
    for topic, pairs in names.items():
        repeats = Counter(rest for _, rest in pairs)
        if 2 * sum(repeats[rest] > 1 for _, rest in pairs) > len(pairs):
            for device, rest in pairs:
                point = points[topic, device + SEPARATOR + rest]
                point.group = point.asset_keys["device"] = device
                point.name = point.address = dotted(rest)


def _mappable(points: dict[tuple[str, str], OfferedPoint]) -> dict[tuple[str, str], OfferedPoint]:
    """The candidates that held a number, on a topic that a site file can name."""
    kept = {}
    for key, point in points.items():
        with suppress(ValueError):
            check_topic((point.asset_keys | point.point_keys)["topic"])
            if point.name.isprintable() and any(map(math.isfinite, point.values)):
                kept[key] = point
    return kept


def _drop_duplicates(points: dict[tuple[str, str], OfferedPoint]) -> None:
    """List {"id": "sat", "value": 14} once: by its topic, or by its id if a topic has several."""
    named = defaultdict(list)
    for topic, name in points:
        if name and (topic, "") in points:
            named[topic].append(name)
    for topic, names in named.items():
        whole = points[topic, ""].values
        if all(len(points[topic, name].values) < len(whole) for name in names):
            del points[topic, ""]
        elif points[topic, names[0]].values == whole:
            del points[topic, names[0]]


def listen(
    settings: MqttSettings, topic: str, seconds: float
) -> tuple[list[OfferedPoint], list[str]]:
    if topic.startswith(SPARKPLUG) and topic.count("/") > 2:
        topic = with_message_type(topic, "+")
    collector = _CandidateCollector(settings)
    # Under the service's own id, this would throw it off the broker and wipe its queue.
    dialler = Dialler(settings, client_id(secrets.token_hex()), persistent=False)
    connection = Connection(dialler, [topic])
    connection.start(collector.receive)
    try:
        while not (health := connection.health()).connected and not connection.failure:
            time.sleep(0.02)
        if health.detail and (health.connected or connection.failure):
            raise InputError(f"{settings.url}: {connection.failure or health.detail}.")
        time.sleep(seconds)
    finally:
        connection.stop()
    with collector.lock:
        points = _mappable(collector.points)
        notes = [f"{quoted(where)}: {reason}." for reason, where in collector.errors.items()]
        if non_numeric := len(collector.points) - len(points):
            notes.append(f"{non_numeric:,} more names held no number, and are left out.")
    if connection.failure:
        notes.append(f"Some messages may have been missed: {connection.failure}.")
    if not points:
        nothing = f"No reading came on {quoted(topic)} in {seconds:g} s."
        advice = "Listen for longer, or check the topic and what this user may read."
        raise InputError("\n".join([f"{settings.url}: {nothing} {advice}", *notes]))
    _drop_duplicates(points)
    _split_gateways(points)
    return list(points.values()), notes
