"""Listen to a broker for a while, and list the points that pass."""

import secrets
import threading
import time
from collections.abc import Callable
from datetime import UTC
from zoneinfo import ZoneInfo

from connectors.errors import InputError
from connectors.sources.candidates import MOST_CANDIDATES, OfferedPoint
from connectors.sources.mqtt.client import Dialler
from connectors.sources.mqtt.connection import Connection, Publication
from connectors.sources.mqtt.frames import MAX_NAME_LENGTH, Frame, PayloadError, SeriesId
from connectors.sources.mqtt.messages import MessageReader
from connectors.sources.mqtt.offers import HeardReading, offered_points
from connectors.sources.mqtt.settings import MqttSettings
from connectors.sources.mqtt.source import client_id
from connectors.sources.mqtt.stamps import read_stamp
from connectors.sources.mqtt.topics import SPARKPLUG, with_message_type
from connectors.sources.problems import Problems, quoted

_MOST_SAMPLES = 2_000_000
_MOST_NOTES = 10


class _CandidateCollector:
    def __init__(self, settings: MqttSettings) -> None:
        self._reader = MessageReader(settings, Problems(), None, "")
        self._zone = ZoneInfo(settings.timezone) if settings.timezone else UTC
        self._device_clock = settings.clock == "device"
        self._samples = 0
        self.lock = threading.Lock()
        self.heard: dict[tuple[str, str, SeriesId], HeardReading] = {}
        """By topic, name and series."""
        self.errors: dict[str, str] = {}
        """For each error, the first topic on which it occurred."""

    def receive(self, messages: list[Publication], acknowledge: Callable[[], None]) -> None:
        with self.lock:
            for topic, payload, _ in messages:
                try:
                    senders = self._reader.read(topic, payload)
                except PayloadError as error:
                    senders = [(topic, error.frames)]
                    self._note_error(topic, str(error))
                for sender, frames in senders:
                    for frame in frames:
                        self._note(sender, frame)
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
            key = sender, name, frame.series
            if key not in self.heard:
                if len(self.heard) >= MOST_CANDIDATES:
                    self._note_error(sender, f"over {MOST_CANDIDATES:,} points: narrow the topic")
                    continue
                if len(name) > MAX_NAME_LENGTH:
                    continue
                self.heard[key] = HeardReading(*key, frame.aliases.get(name, ("",))[0])
            heard = self.heard[key]
            if annotation := frame.annotations.get(name):
                heard.annotation = annotation
                if annotation.objection and not annotation.objection.understood:
                    self._note_error(sender, annotation.objection.reason)
            if self._samples < _MOST_SAMPLES or not heard.samples:
                self._samples += 1
                heard.samples.append((time_ms, value))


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
        points, non_numeric = offered_points(list(collector.heard.values()))
        notes = [f"{quoted(where)}: {reason}." for reason, where in collector.errors.items()]
        if non_numeric:
            notes.append(f"{non_numeric:,} more names held no number, and are left out.")
    if connection.failure:
        notes.append(f"Some messages may have been missed: {connection.failure}.")
    if not points:
        nothing = f"No reading came on {quoted(topic)} in {seconds:g} s."
        advice = "Listen for longer, or check the topic and what this user may read."
        raise InputError("\n".join([f"{settings.url}: {nothing} {advice}", *notes]))
    return points, notes
