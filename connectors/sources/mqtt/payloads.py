"""Plain and JSON payloads. Their shape is recognised from the conventions that gateways share."""

import codecs
import json
import math
from collections.abc import Collection
from functools import lru_cache
from typing import Any

from connectors.sources.mqtt.frames import MAX_DEPTH, MAX_VALUES, Frame, PayloadError, joined
from connectors.sources.values import QUALITY_KEYS, is_bad_quality, is_flagged, read_value

# Keys are compared in lower case, without "_", "-" and "@". Earlier ones win.
_TIME_KEYS = ("sourcetimestamp", "timestamp", "ts", "time", "datetime", "servertimestamp")
_VALUE_KEYS = ("value", "presentvalue", "val")
_NAME_KEYS = ("name", "tag", "tagname", "point", "key", "id")
_UNIT_KEYS = ("unit", "units", "unitofmeasurement", "uom")
_DEVICE_KEYS = ("device", "devicename", "deviceid", "node")
_HEADER_KEYS = ("headers", "header", "meta", "metadata")
_WRAPPER_KEYS = ("values", "points", "data", "payload", "message", "metrics", "tags", "fields")
STRUCTURAL_KEYS = frozenset([*_VALUE_KEYS, *_WRAPPER_KEYS])
"""Keys that only structure a payload, and are left out of a reading's name."""

_SPECIAL_KEYS = frozenset(
    [*STRUCTURAL_KEYS, *_TIME_KEYS, *_DEVICE_KEYS, *_HEADER_KEYS, "quality", "errors", "v"]
)
_TOO_DEEP = f"the JSON is nested more than {MAX_DEPTH} levels deep"
_decode_json = json.JSONDecoder(parse_int=float, strict=False).decode

RawStamp = float | str | None


@lru_cache(maxsize=4096)
def _short_normal_key(key: str) -> str:
    return key.lower().replace("_", "").replace("-", "").lstrip("@")


def normal_key(key: str) -> str:
    return _short_normal_key(key) if len(key) < 100 else key


def _text(payload: bytes) -> str:
    if payload.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return payload.decode("utf-16", errors="replace")
    try:
        return payload.decode().removeprefix("\ufeff")
    except UnicodeDecodeError:
        return payload.decode("cp1252", errors="replace")  # the degree sign of older gateways


def _document(payload: bytes) -> object:
    text = _text(payload).strip(" \t\r\n\0")
    if not text.startswith(("{", "[", '"')):
        return text
    if text.count(",") > MAX_VALUES:
        raise PayloadError(f"it holds more than {MAX_VALUES:,} values")
    try:
        document = _decode_json(text)
        if isinstance(document, str) and document.startswith(("{", "[")):
            return _decode_json(document)  # encoded twice, as flow tools easily do
        return document
    except json.JSONDecodeError as error:
        cause = error.msg.removesuffix(" at")
        raise PayloadError(f"not valid JSON: {cause} at character {error.pos + 1}") from None
    except RecursionError:
        raise PayloadError(_TOO_DEEP) from None


def _first(keys: dict[str, str], wanted: Collection[str]) -> str | None:
    for one in wanted:
        if one in keys:
            return keys[one]
    return None


def _label(node: dict[str, Any], keys: dict[str, str], wanted: Collection[str]) -> str:
    label = node.get(_first(keys, wanted) or "")
    if isinstance(label, float) and label.is_integer():
        return str(int(label))
    return label if isinstance(label, str) else ""


def _is_description(node: object) -> bool:
    """Whether this says what a value is, such as {"units": "degF", "type": "float"}."""
    if not isinstance(node, dict):
        return False
    normal_keys = set(map(normal_key, node))
    return normal_keys.isdisjoint(_VALUE_KEYS) and not normal_keys.isdisjoint(
        (*_UNIT_KEYS, "tz", "type")
    )


class _Walk:
    """Collects the readings of one document."""

    def __init__(self, time_keys: Collection[str], good_quality: Collection[int] | None) -> None:
        self._time_keys = time_keys
        self._good_quality = good_quality
        self.frames: dict[RawStamp, Frame] = {}

    def _add(self, name: str, value: object, stamp: RawStamp, bad: bool, unit: str = "") -> None:
        if stamp not in self.frames:
            self.frames[stamp] = Frame(stamp, {}, {})
        _, values, units = self.frames[stamp]
        number, written = read_value(None if bad else value)
        # Two values under one name and time belong to things that cannot be told apart.
        values[name] = number if values.get(name, number) == number else math.nan
        if written or unit:
            units[name] = written or unit

    def visit(self, node: object, name: str, stamp: RawStamp, bad: bool, depth: int) -> None:
        if not isinstance(node, dict | list):
            self._add(name, node, stamp, bad)
        elif depth >= MAX_DEPTH:
            raise PayloadError(_TOO_DEEP)
        elif isinstance(node, dict):
            self._object(node, name, stamp, bad, depth + 1, listed=False)
        elif not self._described(node, name, stamp, bad):
            for index, item in enumerate(node):
                if isinstance(item, dict):
                    self._object(item, name, stamp, bad, depth + 2, listed=True)
                else:
                    self.visit(item, joined(name, str(index)), stamp, bad, depth + 1)

    def _described(self, pair: list[Any], name: str, stamp: RawStamp, bad: bool) -> bool:
        """VOLTTRON's [values, descriptions] and [value, description]."""
        if len(pair) != 2 or not isinstance(pair[1], dict):
            return False
        values, about = pair if isinstance(pair[0], dict) else ({"": pair[0]}, {"": pair[1]})
        if not about or not all(map(_is_description, about.values())):
            return False
        if time_key := _first({normal_key(key): key for key in values}, self._time_keys):
            stamp = _stamp(values.pop(time_key))
        for key, value in values.items():
            description = about.get(key, {})
            unit = _label(description, {normal_key(k): k for k in description}, _UNIT_KEYS)
            self._add(joined(name, key), value, stamp, bad, unit)
        return True

    def _object(
        self, node: dict[str, Any], name: str, stamp: RawStamp, bad: bool, depth: int, listed: bool
    ) -> None:
        if len(node) == 1:
            ((key, value),) = node.items()
            if type(value) is float and normal_key(key) in _VALUE_KEYS:
                self._add(name, value, stamp, bad)
                return
        keys = {normal_key(key): key for key in node}
        stamp = self._take_stamp(node, keys, stamp)
        value_key = _first(keys, _VALUE_KEYS)
        if value_key is None and "v" in node and not {"q", "t", "ts"}.isdisjoint(keys):
            value_key = "v"
            stamp = _stamp(node.pop("t")) if "t" in node else stamp
        if value_key is not None:
            flags = {flag: node.pop(keys[flag]) for flag in QUALITY_KEYS & keys.keys()}
            bad = bad or is_flagged(flags, self._good_quality)
        elif "quality" in keys:
            bad = bad or self._marks_all_bad(node[keys["quality"]])
        device = _label(node, keys, (*_DEVICE_KEYS, "name") if listed else _DEVICE_KEYS)
        if value_key is not None and not isinstance(node[value_key], dict | list):
            value, unit = node.pop(value_key), _label(node, keys, _UNIT_KEYS)
            label = _label(node, keys, _NAME_KEYS) if listed or not name else ""
            if label:
                owner = name if device == label else joined(name, device)
                self._add(joined(owner, label), value, stamp, bad, unit)
            if not (label and listed):
                self._add(name, value, stamp, bad, unit)
            node = {key: rest for key, rest in node.items() if not isinstance(rest, str)}
            name = joined(name, label) if listed else name
        else:
            name = joined(name, device)
        self._members(node, name, stamp, bad, depth)

    def _members(
        self, node: dict[str, Any], name: str, stamp: RawStamp, bad: bool, depth: int
    ) -> None:
        for key, member in node.items():
            if not isinstance(member, dict | list):
                self._add(joined(name, key), member, stamp, bad)
            elif key == "errors" and isinstance(member, dict):
                for failed in member:
                    self._add(joined(name, failed), None, stamp, bad)
            else:
                inner = name if normal_key(key) in STRUCTURAL_KEYS else joined(name, key)
                self.visit(member, inner, stamp, bad, depth)

    def _take_stamp(self, node: dict[str, Any], keys: dict[str, str], stamp: RawStamp) -> RawStamp:
        if key := _first(keys, self._time_keys):
            return _stamp(node.pop(key))
        header = node.get(_first(keys, _HEADER_KEYS) or "")
        if isinstance(header, dict) and (
            key := _first({normal_key(k): k for k in header}, self._time_keys)
        ):
            return _stamp(header.pop(key))
        return stamp

    def _marks_all_bad(self, quality: object) -> bool:
        """Whether a "quality" beside several values flags them. A number may be air quality."""
        if isinstance(quality, float) and quality and not self._good_quality:
            return False
        return is_bad_quality(quality, self._good_quality)


def _stamp(written: object) -> RawStamp:
    return written if isinstance(written, float | str) else json.dumps(written)[:40]


class PayloadReader:
    def __init__(self, time_key: str | None = None, good_quality: list[int] | None = None) -> None:
        self._time_key = time_key or "timestamp"
        self._time_keys = (normal_key(time_key),) if time_key else _TIME_KEYS
        self._good_quality = good_quality
        self._ordinary_keys: set[str] = set()

    def read(self, payload: bytes) -> list[Frame]:
        """Raises PayloadError."""
        document = _document(payload)
        if isinstance(document, dict) and (frame := self._flat(document)):
            return [frame]
        walk = _Walk(self._time_keys, self._good_quality)
        if document != "":
            walk.visit(document, "", None, False, 0)
        return list(walk.frames.values())

    def _flat(self, document: dict[str, Any]) -> Frame | None:
        """The usual message, a time stamp and numbers, needs no walk."""
        values = document.copy()
        if self._time_key not in values:
            return None
        stamp = _stamp(values.pop(self._time_key))
        if set(map(type, values.values())) != {float} or not math.isfinite(sum(values.values())):
            return None
        if not self._ordinary_keys.issuperset(values):
            if any(len(key) > 100 or normal_key(key) in _SPECIAL_KEYS for key in values):
                return None
            if len(self._ordinary_keys) < 100_000:
                self._ordinary_keys.update(values)
        return Frame(stamp, values, {})
