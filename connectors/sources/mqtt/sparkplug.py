"""Sparkplug B: births name the metrics, data refer to them, and a death makes them unknown."""

import math
from collections.abc import Iterator
from typing import Any

from connectors.sources.companions import Annotation
from connectors.sources.mqtt.births import Births, Metric
from connectors.sources.mqtt.frames import MAX_DEPTH, SEPARATOR, Frame, PayloadError, joined
from connectors.sources.mqtt.protobuf import decode, scalar, text
from connectors.sources.mqtt.topics import with_message_type
from connectors.sources.problems import Problems, quoted
from connectors.sources.quality import GoodCodes, objection_to
from connectors.sources.values import read_value

_SIGNED_BITS = {1: 8, 2: 16, 3: 32, 4: 64}  # by data type: Int8 to Int64
_SESSION_NUMBER = b"bdSeq"
_NEEDS_BIRTH = (
    "its metrics are not those of any birth that the twin has seen. Request a rebirth from "
    "your SCADA host, or restart the edge node"
)


def _properties(metric: Any) -> dict[bytes, Any]:
    if not metric.HasField("properties"):
        return {}
    pairs = zip(metric.properties.keys, metric.properties.values, strict=False)
    return {key.lower(): scalar(value) for key, value in pairs}


def _name(metric: Any, prefix: str) -> str:
    return joined(prefix, text(metric.name).replace("/", SEPARATOR))


def _announced(metrics: Any, prefix: str = "", depth: int = 0) -> Iterator[Metric]:
    if depth > MAX_DEPTH:
        raise PayloadError(f"its templates are nested more than {MAX_DEPTH} levels deep")
    for metric in metrics:
        if not metric.template.is_definition:
            name, unit = _name(metric, prefix), _properties(metric).get(b"engunit")
            alias = metric.alias if metric.HasField("alias") else None
            yield Metric(name, alias, metric.datatype, unit if isinstance(unit, str) else "")
            yield from _announced(metric.template.metrics, name, depth + 1)


def _number(metric: Any, datatype: int) -> float:
    value = scalar(metric)
    if type(value) is int and (bits := _SIGNED_BITS.get(datatype)):
        # Encoders differ in how many bits of a negative number they fill.
        value &= (1 << bits) - 1
        value -= (value >> (bits - 1)) << bits
    return read_value(value)[0]


class SparkplugReader:
    def __init__(self, births: Births, problems: Problems, good_quality: GoodCodes = None) -> None:
        self._births = births
        self._problems = problems
        self._good_quality = good_quality
        self._sessions: dict[str, int | None] = {}
        self._latest: dict[str, dict[str, float | None]] = {}
        """By node, the newest time stamp of each of its senders that are online."""

    def read(self, topic: str, content: bytes) -> list[tuple[str, list[Frame]]]:
        """Frames by sender: the topic with "+" for its message type. Raises PayloadError."""
        levels = topic.split("/")
        kind = levels[2] if len(levels) in (4, 5) else ""
        if kind not in ("NBIRTH", "DBIRTH", "NDATA", "DDATA", "NDEATH", "DDEATH"):
            return []  # commands and host states
        sender = with_message_type(topic, "+")
        node = with_message_type("/".join(levels[:4]), "+")
        payload = decode(content)
        if kind.endswith("DEATH"):
            return self._death(node, sender, payload)
        if kind == "NBIRTH":
            self._sessions[node] = _session(payload)
        born = kind.endswith("BIRTH")
        if born:
            self._births.record(sender, list(_announced(payload.metrics)))
            self._problems.clear((sender, "birth"))
        frames: dict[float | None, Frame] = {}
        for metric, known, stamp in self._metrics(sender, payload.metrics, "", 0, 0):
            # In a birth, a metric's own stamp says when it last changed, perhaps weeks ago.
            first, second = (payload.timestamp, stamp) if born else (stamp, payload.timestamp)
            when = float(first or second) or None
            if when not in frames:
                frames[when] = Frame(when, {}, {}, {})
            properties = _properties(metric)
            bad = objection_to("quality", "Quality", properties.get(b"quality"), self._good_quality)
            frames[when].values[known.name] = math.nan if bad else _number(metric, known.datatype)
            unit = properties.get(b"engunit")
            unit = unit if isinstance(unit, str) else known.unit
            if unit or bad:
                frames[when].annotations[known.name] = Annotation(unit, objection=bad)
        if not frames:
            return []
        latest = self._latest.setdefault(node, {})
        latest[sender] = max(filter(None, [latest.get(sender), *frames]), default=None)
        self._problems.clear((sender, "death"))
        return [(sender, list(frames.values()))]

    def _metrics(
        self, sender: str, metrics: Any, prefix: str, stamp: int, depth: int
    ) -> Iterator[tuple[Any, Metric, int]]:
        if depth > MAX_DEPTH:
            raise PayloadError(f"its templates are nested more than {MAX_DEPTH} levels deep")
        birth = self._births.of(sender)
        for metric in metrics:
            if metric.template.is_definition:
                continue
            if metric.name:
                name = _name(metric, prefix)
                known = birth.by_name.get(name)
                if known is None or metric.datatype not in (0, known.datatype):
                    # Without a type, a whole number may be signed or not.
                    typed = metric.datatype or type(scalar(metric)) is not int
                    known = Metric(name, None, metric.datatype, "") if typed else None
            else:
                known = birth.by_alias.get(metric.alias) if metric.HasField("alias") else None
            if known is None or metric.datatype not in (0, known.datatype):
                self._problems.report((sender, "birth"), f"{quoted(sender)}: {_NEEDS_BIRTH}")
                raise PayloadError(_NEEDS_BIRTH)
            when = metric.timestamp or stamp
            if metric.HasField("template"):
                yield from self._metrics(
                    sender, metric.template.metrics, known.name, when, depth + 1
                )
            else:
                yield metric, known, when

    def _death(self, node: str, sender: str, payload: Any) -> list[tuple[str, list[Frame]]]:
        sessions = {self._sessions.get(node), _session(payload)} - {None}
        if sender == node and len(sessions) > 1:
            return []  # the last-will message of an earlier connection, delivered late
        online = self._latest.get(node, {})
        ended = []
        for dead in [one for one in online if sender in (node, one)]:
            last = online.pop(dead)
            self._problems.report((dead, "death"), f"{quoted(dead)} is offline")
            # Values are reported on change, so without this they would be held as current.
            if unknown := dict.fromkeys(self._births.of(dead).by_name, math.nan):
                ended.append((dead, [Frame(last + 1 if last else None, unknown, {}, {})]))
        return ended


def _session(payload: Any) -> int | None:
    numbers = (scalar(metric) for metric in payload.metrics if metric.name == _SESSION_NUMBER)
    return next((number for number in numbers if isinstance(number, int)), None)
