"""The keys of a JSON object that may say which machine, sensor or point it is from."""

import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from connectors.sources.companions import HEADER_KEYS
from connectors.sources.key_cache import cached_by_keys
from connectors.sources.quality import normal_key

NAME_KEYS = ("name", "tag", "tagname", "point", "key", "id")
OTHER_NAME_KEYS = ("pointname", "objectname", "displayname", "label", "metric", "variable")
"""These give a value a second name, and leave it the one that it has from its place."""

_THINGS = (
    "host|slave|unit|address|addr|channel|serial|sn|mac|deveui|ieee|uid|src|dev|plc|station|site"
    "|location|instance|asset|equip|equipment|machine|chiller|circuit|sensor|meter"
)
_ONLY_WITH_AN_ENDING = "device|node|modbus|client|object|source|datasetwriter|publisher"
_ENDINGS = "id|no|nr|num|number|name|index|instance|address|addr"
_LABEL = re.compile(
    rf"({_THINGS})({_ENDINGS})?|({_ONLY_WITH_AN_ENDING})({_ENDINGS})|{'|'.join(OTHER_NAME_KEYS)}"
)
_DESCRIBES_A_THING = re.compile(rf"(end)?({_THINGS}|device|node)(info|ids)?")


class LabelKeys(NamedTuple):
    own: tuple[str, ...]
    nested: tuple[tuple[str, bool], ...]
    """Keys of objects that may hold labels, and whether an "id" or a "name" there is a machine's:
    in a header it may be the message's."""


def is_label(key: str) -> bool:
    """Of a normal key."""
    return key in NAME_KEYS or (key != "unitname" and _LABEL.fullmatch(key) is not None)


@cached_by_keys
def _label_keys(keys: tuple[str, ...]) -> LabelKeys:
    own, nested = [], []
    for key in keys:
        normal = normal_key(key)
        if is_label(normal):
            own.append(key)
        is_thing = _DESCRIBES_A_THING.fullmatch(normal) is not None
        if is_thing or normal in (*HEADER_KEYS, "tags", "labels"):
            nested.append((key, is_thing))
    return LabelKeys(tuple(own), tuple(nested))


def labels_of(node: Mapping[str, object]) -> Iterator[tuple[str, object]]:
    """Each label with its value. One from a level below is named as in "device.id"."""
    own, nested = _label_keys(node)
    for key in own:
        yield key, node[key]
    for outer, is_thing in nested:
        if isinstance(inner := node[outer], dict):
            for key in _label_keys(inner).own:
                if is_thing or normal_key(key) not in NAME_KEYS:
                    yield f"{outer}.{key}", inner[key]
