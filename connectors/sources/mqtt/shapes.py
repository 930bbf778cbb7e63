"""Find the readings in a JSON document, by the conventions that gateways share."""

import json
import math
from collections.abc import Collection, Iterable
from functools import lru_cache
from typing import Any, NamedTuple

from connectors.files.unit_text import is_unit
from connectors.sources.companions import (
    HEADER_KEYS,
    RECORD_FLAGS,
    UNIT_KEYS,
    VALUE_KEYS,
    Annotation,
    Companions,
    companions,
    stated_unit,
    with_details,
)
from connectors.sources.key_cache import cached_by_keys
from connectors.sources.mqtt.frames import (
    MAX_DEPTH,
    NO_SERIES,
    SEPARATOR,
    Frame,
    PayloadError,
    SeriesId,
    Tags,
    joined,
)
from connectors.sources.mqtt.labels import NAME_KEYS, OTHER_NAME_KEYS, is_label, labels_of
from connectors.sources.mqtt.series import MEASUREMENT
from connectors.sources.quality import FLAG_READERS, GoodCodes, Objection, normal_key
from connectors.sources.values import read_text, read_value

# Keys are compared as `normal_key` gives them. Earlier ones win.
TIME_KEYS = ("sourcetimestamp", "timestamp", "ts", "time", "datetime", "servertimestamp")
_NAMING_TAGS = (*NAME_KEYS[:-1], "pointname", "entityid", "sensor", "id", "topic")
_DEVICE_KEYS = ("device", "devicename", "deviceid", "node")
_BACNET_KEYS = ("presentvalue", "objecttype", "objectidentifier", "objectid", "statusflags")
_WRAPPER_KEYS = ("values", "points", "data", "payload", "message", "metrics", "tags", "fields")
STRUCTURAL_KEYS = frozenset([*VALUE_KEYS, *_WRAPPER_KEYS])
"""Keys that only structure a payload, and are left out of a reading's name."""

_SPECIAL_KEYS = frozenset(
    [*STRUCTURAL_KEYS, *TIME_KEYS, *_DEVICE_KEYS, *HEADER_KEYS, "errors", "v"]
)
_ONLY_FLAGS = ("quality", "q", "status", "statuscode", "statusflags", "reliability")
"""Beside a value, these are no readings of their own."""
_IN_DATA_VALUE = frozenset(
    ["status", "statuscode", "uatype", "servertimestamp", "sourcepicoseconds", "serverpicoseconds"]
)
_is_short_unit = lru_cache(maxsize=256)(is_unit)
_MOST_TAGS, _LONGEST_TAG = 50, 200
_TWICE = Objection("it comes twice in one message, with different values", understood=False)
_LISTED_AS_ERROR = Objection('the source lists it under "errors"')
TOO_DEEP = f"the JSON is nested more than {MAX_DEPTH} levels deep"

RawStamp = float | str | None
JsonObject = dict[str, Any]


def are_plain_names(keys: tuple[str, ...]) -> bool:
    """Whether numbers under these keys are readings, and say nothing of each other."""
    roles = companions(keys)
    return not (
        any(key in _SPECIAL_KEYS or is_label(key) for key in map(normal_key, keys))
        or roles.own_flags
        or any(kind in RECORD_FLAGS for kind, _ in roles.flags)
        or roles.is_data_set
    )


def _first(keys: dict[str, str], wanted: Collection[str]) -> str | None:
    for one in wanted:
        if one in keys:
            return keys[one]
    return None


def _text(label: object) -> str:
    if isinstance(label, float) and label.is_integer():
        return str(int(label))
    return label if isinstance(label, str) else ""


def _label(node: JsonObject, keys: dict[str, str], wanted: Collection[str]) -> str:
    return _text(node.get(_first(keys, wanted) or ""))


@cached_by_keys
def _normal_keys(keys: tuple[str, ...]) -> dict[str, str]:
    return {normal_key(key): key for key in keys}


def _with_tags(tags: Tags, more: Iterable[tuple[str, object]]) -> Tags:
    added = {key[:_LONGEST_TAG]: text[:_LONGEST_TAG] for key, v in more if (text := _text(v))}
    return tuple(sorted((dict(tags) | added).items())[:_MOST_TAGS]) if added else tags


def _is_description(node: object) -> bool:
    """Whether this says what a value is, such as {"units": "degF", "type": "float"}."""
    if not isinstance(node, dict):
        return False
    normal_keys = set(map(normal_key, node))
    return normal_keys.isdisjoint(VALUE_KEYS) and not normal_keys.isdisjoint(
        (*UNIT_KEYS, "tz", "type")
    )


def _stamp(written: object) -> RawStamp:
    return written if isinstance(written, float | str) else json.dumps(written)[:40]


class _Scope(NamedTuple):
    """What an object passes on to all that it holds."""

    stamp: RawStamp = None
    series: SeriesId = NO_SERIES
    objection: Objection | None = None
    temperature_unit: str = ""
    unit: str = ""


_WHOLE_MESSAGE = _Scope()


class Walk:
    """Collects the readings of one document."""

    def __init__(self, time_keys: Collection[str], good_quality: GoodCodes) -> None:
        self._time_keys = time_keys
        self._good = good_quality
        self._frames: dict[tuple[RawStamp, SeriesId], Frame] = {}

    @property
    def frames(self) -> list[Frame]:
        return list(self._frames.values())

    def _add(self, name: str, value: object, scope: _Scope, aliases: tuple[str, ...] = ()) -> None:
        stamp, series, objection, temperature_unit, unit = scope
        frame = self._frames.get((stamp, series))
        if frame is None:
            frame = self._frames[stamp, series] = Frame(stamp, {}, {}, {}, series)
        if objection:
            number = math.nan
        elif isinstance(value, str):
            number, written, objection = read_text(value, self._good)
            unit = written or unit
        else:
            number = read_value(value)[0]
        earlier = frame.values.get(name, number)
        if earlier != number and name in frame.values:
            # They belong to things that cannot be told apart.
            both_are_numbers = not math.isnan(earlier + number)
            number, objection = math.nan, _TWICE if both_are_numbers else objection
        frame.values[name] = number
        if unit or temperature_unit or objection:
            frame.annotations[name] = Annotation(unit, temperature_unit, objection)
        if aliases:
            frame.aliases[name] = aliases

    def visit(
        self, node: object, name: str = "", scope: _Scope = _WHOLE_MESSAGE, depth: int = 0
    ) -> None:
        if not isinstance(node, dict | list):
            self._add(name, node, scope)
        elif depth >= MAX_DEPTH:
            raise PayloadError(TOO_DEEP)
        elif isinstance(node, dict):
            self._object(node, name, scope, depth + 1, listed=False)
        elif not self._described(node, name, scope):
            for index, item in enumerate(node):
                if isinstance(item, dict):
                    self._object(item, name, scope, depth + 2, listed=True)
                else:
                    self.visit(item, joined(name, str(index)), scope, depth + 1)

    def _described(self, pair: list[Any], name: str, scope: _Scope) -> bool:
        """VOLTTRON's [values, descriptions] and [value, description]."""
        if len(pair) != 2 or not isinstance(pair[1], dict):
            return False
        values, about = pair if isinstance(pair[0], dict) else ({"": pair[0]}, {"": pair[1]})
        if not about or not all(map(_is_description, about.values())) or "fields" in about:
            return False
        if time_key := _first(_normal_keys(values), self._time_keys):
            scope = scope._replace(stamp=_stamp(values.pop(time_key)))
        for key, value in values.items():
            description = about.get(key, {})
            roles = companions(description)
            own = scope._replace(
                unit=stated_unit(description.get(roles.unit)),
                objection=scope.objection or roles.objection(description, self._good, single=True),
            )
            self._add(joined(name, key), value, own)
        return True

    def _object(self, node: JsonObject, name: str, scope: _Scope, depth: int, listed: bool) -> None:
        if len(node) == 1:
            ((key, value),) = node.items()
            if type(value) is float and normal_key(key) in VALUE_KEYS:
                self._add(name, value, scope)
                return
        keys = _normal_keys(node)
        scope = self._take_stamp(node, keys, scope)
        value_key = _first(keys, VALUE_KEYS)
        if value_key is None and "v" in node and not {"q", "t", "ts"}.isdisjoint(keys):
            value_key = "v"
            scope = scope._replace(stamp=_stamp(node.pop("t"))) if "t" in node else scope
        if "fields" in keys and _is_flat(node[keys["fields"]]) and _has_flat_tags(node, keys):
            node["fields"], node["tags"] = node.pop(keys["fields"]), node.pop(keys["tags"])
            self._metric(node, joined(name, _label(node, keys, _DEVICE_KEYS)), scope, depth)
            return
        if isinstance(node.get("tags"), dict) and (value_key or "values" in node):
            tags = _with_tags(scope.series.tags, node["tags"].items())
            scope = scope._replace(series=scope.series._replace(tags=tags))
        if value_key is not None:
            self._record(node, keys, value_key, name, scope, depth, listed)
        elif (status := self._status_alone(node, keys)) and name:
            self._add(name, None, scope._replace(objection=status))
            self._members(node, name, scope, depth)
        else:
            device_key = _first(keys, (*_DEVICE_KEYS, "name") if listed else _DEVICE_KEYS)
            scope = _labelled(scope, node, device_key)
            self._members(node, joined(name, _text(node.get(device_key or ""))), scope, depth)

    def _status_alone(self, node: JsonObject, keys: dict[str, str]) -> Objection | None:
        """OPC UA leaves out a value that is null, as it is under a Bad status."""
        if len(node) > len(_IN_DATA_VALUE) or not _IN_DATA_VALUE.issuperset(map(normal_key, node)):
            return None
        flag = node.get(_first(keys, ("status", "statuscode")) or "")
        objection = companions(node).objection(node, self._good, single=True)
        return objection if objection and objection.understood and type(flag) is not str else None

    def _record(
        self,
        node: JsonObject,
        keys: dict[str, str],
        value_key: str,
        name: str,
        scope: _Scope,
        depth: int,
        listed: bool,
    ) -> None:
        """An object that holds one value, perhaps with its name, unit and quality."""
        record, roles = with_details(node)
        unit = ""
        if roles.unit:
            unit = stated_unit(record[roles.unit], bacnet=not keys.keys().isdisjoint(_BACNET_KEYS))
        if objection := roles.objection(record, self._good, single=True):
            scope = scope._replace(objection=scope.objection or objection)
        if roles.named_units and (temperature_unit := roles.temperature_unit(record)):
            scope = scope._replace(temperature_unit=temperature_unit)
        for kind, key in roles.flags:
            if kind in _ONLY_FLAGS:
                node.pop(key, None)
        device_key = _first(keys, (*_DEVICE_KEYS, "name") if listed else _DEVICE_KEYS)
        device, value = _text(node.get(device_key or "")), node[value_key]
        aliases: tuple[str, ...] = ()
        if isinstance(value, dict) and value.keys() <= {"Type", "Body"} and "Body" in value:
            value, aliases = value["Body"], (joined(name, "Body"),)  # an OPC UA Variant
        if isinstance(value, dict | list):
            self._members(node, joined(name, device), _labelled(scope, node, None), depth)
            return
        del node[value_key]
        label_key = _first(keys, NAME_KEYS)
        label = _text(node.get(label_key or ""))
        own_name = joined(name if device == label else joined(name, device), label)
        if label and listed:
            name = joined(name, label)
            scope = _labelled(scope, node, label_key)
        else:
            # Under its key alone, it may be another point with each message.
            scope = _labelled(scope, node, None, device_key)
            if label and label.casefold() != name.rpartition(SEPARATOR)[2].casefold():
                aliases = (own_name, *aliases)
            own_name = name
        other = _label(node, keys, OTHER_NAME_KEYS) if scope.series.labels and not label else ""
        if other and other.casefold() != name.rpartition(SEPARATOR)[2].casefold():
            aliases = (joined(name, other), *aliases)
        unit = unit or roles.own_unit(record, value_key)
        self._add(own_name, value, scope._replace(unit=unit) if unit else scope, aliases)
        for key, rest in node.items():
            if not isinstance(rest, str):
                self._member(key, rest, name, scope, depth)

    def _metric(self, node: JsonObject, name: str, scope: _Scope, depth: int) -> None:
        """Telegraf's {"name", "tags", "fields"}, which is also a line of line protocol."""
        fields, tags = node.pop("fields"), node.pop("tags")
        measurement = _text(node.pop("name", ""))
        identity = {k: v for k, v in tags.items() if normal_key(k) not in FLAG_READERS}
        # In a container, Telegraf's host changes at every start.
        labels = _with_tags(scope.series.labels, [("host", identity.pop("host", None))])
        pairs = [(MEASUREMENT, measurement), *identity.items()]
        scope = scope._replace(series=SeriesId(_with_tags(scope.series.tags, pairs), labels))
        keys = _normal_keys(fields)
        if scope.stamp is None:
            scope = self._take_stamp(fields, keys, scope)
        record = tags | fields
        value_key, roles = _first(keys, VALUE_KEYS), companions(record)
        scope = self._described_by(record, roles, scope, single=value_key is not None)
        tag_keys = _normal_keys(identity)
        device_key = _first(keys | tag_keys, _DEVICE_KEYS)
        if device_key and device_key in fields:
            scope = _labelled(scope, {device_key: fields[device_key]}, None, device_key)
        owners = [joined(name, measurement), joined(name, _text(record.get(device_key or "")))]
        lone_unit = roles.lone_unit(record) if value_key or _has_one_number(fields) else ""
        for key, value in fields.items():
            own = self._own_scope(record, roles, key, scope, lone_unit)
            aliases = [joined(owner, key) for owner in owners if owner != name]
            if key == value_key:
                # The name is then the measurement or a tag's value, as in a database.
                naming = _label(tags, tag_keys, _NAMING_TAGS)
                values = [naming, "", *map(_text, list(identity.values())[:_MOST_TAGS])]
                aliases = [joined(owners[0], text) for text in dict.fromkeys(values)]
                own = own._replace(unit=own.unit or _unit_in_name(measurement))
            self._add(name if key == value_key else joined(name, key), value, own, tuple(aliases))
        self._members(node, name, scope, depth)

    def _described_by(
        self, node: JsonObject, roles: Companions, scope: _Scope, *, single: bool
    ) -> _Scope:
        if not roles:
            return scope
        return scope._replace(
            objection=scope.objection or roles.objection(node, self._good, single=single),
            temperature_unit=roles.temperature_unit(node) or scope.temperature_unit,
        )

    def _own_scope(
        self, node: JsonObject, roles: Companions, key: str, scope: _Scope, unit: str
    ) -> _Scope:
        if not roles:
            return scope
        return scope._replace(
            objection=scope.objection or roles.own_objection(node, key, self._good),
            unit=roles.own_unit(node, key) or unit,
        )

    def _members(self, node: JsonObject, name: str, scope: _Scope, depth: int) -> None:
        described, roles = with_details(node)
        if roles:
            # Neuron's and ThingsBoard's readings stand one level below what describes them.
            wrapped = [v for k, v in node.items() if k in _WRAPPER_KEYS and isinstance(v, dict)]
            record = {key: v for inner in wrapped for key, v in inner.items()} | described
            scope = self._described_by(record, roles, scope, single=False)
            lone_unit = roles.lone_unit(node) if _has_one_number(node) else ""
        for key, member in node.items():
            if not roles:
                self._member(key, member, name, scope, depth)
            elif isinstance(member, dict) and key in _WRAPPER_KEYS and _by_name(record, roles):
                for inner_key, inner in member.items():
                    own = self._own_scope(record, roles, inner_key, scope, "")
                    self._member(inner_key, inner, name, own, depth + 1)
            else:
                own = self._own_scope(described, roles, key, scope, lone_unit)
                self._member(key, member, name, own, depth)

    def _member(self, key: str, member: object, name: str, scope: _Scope, depth: int) -> None:
        if not isinstance(member, dict | list):
            self._add(joined(name, key), member, scope)
        elif key in ("errors", "Errors") and all(isinstance(one, str) for one in member):
            for failed in member:
                self._add(joined(name, failed), None, scope._replace(objection=_LISTED_AS_ERROR))
        else:
            inner = name if normal_key(key) in STRUCTURAL_KEYS else joined(name, key)
            self.visit(member, inner, scope, depth)

    def _take_stamp(self, node: JsonObject, keys: dict[str, str], scope: _Scope) -> _Scope:
        if key := _first(keys, self._time_keys):
            return scope._replace(stamp=_stamp(node.pop(key)))
        header = node.get(_first(keys, HEADER_KEYS) or "")
        if isinstance(header, dict) and (key := _first(_normal_keys(header), self._time_keys)):
            return scope._replace(stamp=_stamp(header.pop(key)))
        return scope


def _by_name(node: JsonObject, roles: Companions) -> bool:
    """Whether the object gives units or flags by name, as in "units": {"sat": "degC"}."""
    keys = [roles.unit or "", *(key for _, key in roles.flags)]
    return any(isinstance(node.get(key), dict) for key in keys)


def _is_flat(node: object) -> bool:
    return isinstance(node, dict) and {dict, list}.isdisjoint(map(type, node.values()))


def _has_flat_tags(node: JsonObject, keys: dict[str, str]) -> bool:
    return "tags" in keys and _is_flat(node[keys["tags"]])


def _has_one_number(node: JsonObject) -> bool:
    return sum(type(value) is float for value in node.values()) == 1


def _unit_in_name(measurement: str) -> str:
    """Home Assistant names a measurement after its unit."""
    return measurement if len(measurement) > 1 and _is_unit(measurement) else ""


def _is_unit(label: object) -> bool:
    """Under the key "unit", anything else says which machine it is."""
    return isinstance(label, str) and label != "A" and _is_short_unit(label[:30])


def _labelled(
    scope: _Scope, node: JsonObject, naming: str | None, device_key: str | None = None
) -> _Scope:
    """The scope with the object's labels, less the key that is part of its readings' names."""
    pairs = [
        (key, value)
        for key, value in labels_of(node)
        if key != naming and (key != "unit" or not _is_unit(value))
    ]
    if device_key and device_key in node:
        pairs.append((device_key, node[device_key]))
    if not pairs:
        return scope
    labels = _with_tags(scope.series.labels, pairs)
    return _Scope(scope.stamp, SeriesId(scope.series.tags, labels), *scope[2:])
