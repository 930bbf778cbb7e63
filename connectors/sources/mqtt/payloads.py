"""Decode a payload that is plain text, JSON or line protocol."""

import codecs
import json
import math
from functools import lru_cache
from typing import Any

from pydantic_core import from_json

from connectors.sources.companions import companions
from connectors.sources.mqtt.frames import MAX_VALUES, Frame, PayloadError
from connectors.sources.mqtt.line_protocol import is_line_protocol, read_lines
from connectors.sources.mqtt.shapes import TIME_KEYS, TOO_DEEP, Walk, are_plain_names
from connectors.sources.quality import GoodCodes, normal_key

_LONGEST_FLAT_BYTES = 8000
_LEAST_BAD_STATUS = 1e9
"""Numbers whose sum is smaller hold no OPC UA code for bad data."""
_FLOATS, _NUMBERS = {float}, {float, int}
_decode_json = json.JSONDecoder(parse_int=float, strict=False).decode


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
        raise PayloadError(TOO_DEEP) from None


@lru_cache(maxsize=1024)
def _flat_time_key(keys: tuple[str, ...], time_keys: tuple[str, ...]) -> str | None:
    """The key of the time stamp, if all the other keys are nothing but the names of readings."""
    stamps = [key for key in keys if normal_key(key) in time_keys]
    if len(stamps) == 1 and are_plain_names(tuple(key for key in keys if key != stamps[0])):
        return stamps[0]
    return None


class PayloadReader:
    def __init__(self, time_key: str | None = None, good_quality: GoodCodes = None) -> None:
        self._time_keys = (normal_key(time_key),) if time_key else TIME_KEYS
        self._good_quality = good_quality

    def read(self, payload: bytes) -> list[Frame]:
        """Raises PayloadError, which holds the frames of any lines that could be read."""
        if frame := self._flat(payload):
            return [frame]
        document, problem = _document(payload), None
        if isinstance(document, str) and is_line_protocol(document):
            document, problem = read_lines(document)
        walk = Walk(self._time_keys, self._good_quality)
        if document != "":
            walk.visit(document)
        if problem:
            raise PayloadError(problem, walk.frames)
        return walk.frames

    def _flat(self, payload: bytes) -> Frame | None:
        """The usual message, a time stamp and numbers, needs no walk and takes a faster parser."""
        if len(payload) > _LONGEST_FLAT_BYTES or payload[:1] != b"{":
            return None
        try:
            values: dict[str, Any] = from_json(payload)
            time_key = _flat_time_key(tuple(values), self._time_keys)
            if time_key is None:
                return None
            stamp = values.pop(time_key)
            if type(stamp) is not str:
                if type(stamp) not in _NUMBERS:
                    return None
                stamp = float(stamp)
            types = set(map(type, values.values()))
            if types != _FLOATS:
                if not types or not types <= _NUMBERS:
                    return None
                values = dict(zip(values, map(float, values.values()), strict=True))
        except (ValueError, OverflowError):
            return None
        total = sum(values.values())
        is_plain = abs(total) < _LEAST_BAD_STATUS or (
            math.isfinite(total) and not companions(values).flags
        )
        return Frame(stamp, values, {}, {}) if is_plain else None
