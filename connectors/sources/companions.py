"""The keys of a record that describe its readings: their quality and their unit."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from connectors.files.unit_text import is_unit, unit_key
from connectors.sources.key_cache import MOST_CACHED_KEYS, cached_by_keys
from connectors.sources.quality import (
    GoodCodes,
    Objection,
    flag_kind,
    is_of_the_data,
    normal_key,
    objection_to,
)
from connectors.sources.unit_codes import BACNET_UNITS, OPC_UA_UNITS, UNECE_UNITS

VALUE_KEYS = ("value", "presentvalue", "val", "curval")
UNIT_KEYS = (
    *("unit", "units", "unitofmeasurement", "unitofmeasurementstr", "uom"),
    *("engunit", "engunits", "engineeringunits", "engineeringunit"),
    *("unitsymbol", "unitname", "unitcode", "unitsabbreviation"),
)
RECORD_FLAGS = ("quality", "dataquality", "statuscode", "statusflags", "reliability", "valid")
"""Beside several readings, other flags, such as a "status" or a "fault", may be the machine's."""
HEADER_KEYS = ("headers", "header", "meta", "metadata")

_DETAIL_KEYS = (*HEADER_KEYS, "properties", "attributes")
_OWN_FLAGS = "quality|statuscode|statusflags|status|reliability|valid|stale|outofservice"
_SEPARATORS = re.compile(r"[ ./:]")
_FLAG_AFTER_NAME = re.compile(rf"(?P<subject>.+?)(?P<kind>{_OWN_FLAGS}|q)")
_FLAG_BEFORE_NAME = re.compile(r"(?P<kind>quality)(?P<subject>.+)")
_UNIT_AFTER_NAME = re.compile(r"(.+?)(?:units?|uom)|(temp|temperature)scale")
_QUALITIES = ("q", "qual", "qualitycode")
_FLAGS_BY_NAME = (*RECORD_FLAGS, *_QUALITIES, "status")
_SHOWS_A_UNIT = ("displayname", "symbol", "text", "name", "value", "unitid")
_OPC_UA_DATA_SET = frozenset(["datasetwriterid", "datasetwritername", "messagetype"])
_TEMPERATURE_SCALES = ("c", "f", "k", "celsius", "fahrenheit", "kelvin")
_LEAST_OPC_UA_CODE = 0x1_0000


class Annotation(NamedTuple):
    """What a source says of a reading, beside its value."""

    unit: str = ""
    temperature_unit: str = ""
    """Stated for a whole message, so it holds if the reading is a temperature."""
    objection: Objection | None = None


class Companions(NamedTuple):
    """The roles of a record's keys. A flag is given as (kind, key)."""

    flags: tuple[tuple[str, str], ...]
    """Those that name no reading, such as "quality"."""
    own_flags: dict[str, tuple[tuple[str, str], ...]]
    """By reading: those that name it, such as "sat_quality"."""
    unit: str | None
    """The key of a unit that names no reading."""
    named_units: tuple[tuple[str, str], ...]
    """What each other unit is for, and its key: ("temp", "TempUnit")."""
    is_data_set: bool
    """Whether this is an OPC UA DataSetMessage, whose "Status" is that of all its readings."""
    details: tuple[str, ...]
    """Keys such as "meta", under which more of the above may stand."""

    def __bool__(self) -> bool:
        return bool(self.flags or self.own_flags or self.unit or self.named_units)

    def objection(
        self, record: Mapping[str, object], good: GoodCodes, *, single: bool
    ) -> Objection | None:
        """What the flags have against the whole record. `single` if it has one value."""
        for kind, key in self.flags:
            flag = record.get(key)
            applies = (
                single
                or (kind == "status" and self.is_data_set)
                or (kind in RECORD_FLAGS and not _may_be_a_reading(kind, flag, record, good))
                or _condemns_all(kind, flag)
            )
            if applies and (objection := objection_to(kind, key, flag, good)):
                return objection
        return None

    def own_objection(
        self, record: Mapping[str, object], name: str, good: GoodCodes
    ) -> Objection | None:
        """From "sat_quality", or from "quality": {"sat": ...}."""
        for kind, key in self.own_flags.get(name, ()):
            objection = objection_to(kind, key, record.get(key), good)
            # "pump_status" may well be the pump's own state, in any words or numbers.
            if objection and (objection.understood or kind not in ("status", "q")):
                return objection
        for kind, key in self.flags:
            by_name = record.get(key)
            if isinstance(by_name, dict) and kind in _FLAGS_BY_NAME and name in by_name:
                # "status": {"pump": 1} is the pump's own state.
                read_as = "state" if kind == "status" else kind
                return objection_to(read_as, f"{key}.{name}", by_name[name], good)
        return None

    def own_unit(self, record: Mapping[str, object], name: str) -> str:
        """From "sat_unit", from "flow_unit" for "chw_flow", or from "units": {"sat": ...}."""
        normal = normal_key(name)
        fitting = [
            (len(subject), key)
            for subject, key in self.named_units
            if normal == subject or (len(subject) > 3 and normal.endswith(subject))
        ]
        if fitting:
            return stated_unit(record.get(max(fitting)[1]))
        by_name = record.get(self.unit or "")
        return stated_unit(by_name.get(name)) if isinstance(by_name, dict) else ""

    def temperature_unit(self, record: Mapping[str, object]) -> str:
        """A scale stated for all temperatures, such as Tasmota's "TempUnit"."""
        keys = [key for subject, key in self.named_units if subject in ("temp", "temperature")]
        units = (stated_unit(record.get(key)) for key in [*keys, self.unit or ""])
        return next((unit for unit in units if unit_key(unit) in _TEMPERATURE_SCALES), "")

    def lone_unit(self, record: Mapping[str, object]) -> str:
        """The unit beside a record's only number. A "unit" of "A" or "CH1" names a machine."""
        unit = stated_unit(record.get(self.unit or ""))
        return unit if is_unit(unit) and (len(unit) > 1 or unit in "CFKW%") else ""


def _condemns_all(kind: str, flag: object) -> bool:
    """Whether a flag that may be the machine's, or a reading, plainly says that all is bad."""
    if kind in ("stale", "connected") or (kind in _QUALITIES and isinstance(flag, bool)):
        return isinstance(flag, bool)
    return kind in ("status", "error", *_QUALITIES) and is_of_the_data(flag)


def _may_be_a_reading(
    kind: str, flag: object, record: Mapping[str, object], good: GoodCodes
) -> bool:
    """Whether this may be the quality of the air or of a radio link, or holds flags by name."""
    if isinstance(flag, dict):
        return not flag.keys().isdisjoint(record)
    if kind != "quality" or good or isinstance(flag, bool):
        return False
    return isinstance(flag, int | float) and 0 < flag < _LEAST_OPC_UA_CODE


def stated_unit(unit: object, *, bacnet: bool = False) -> str:
    """A unit as text, from text, a UNECE code, an object such as OPC UA's EUInformation or, if
    `bacnet`, its number."""
    if isinstance(unit, dict):
        parts = {normal_key(key): part for key, part in unit.items()}
        shown = next((key for key in _SHOWS_A_UNIT if parts.get(key)), "")
        unit = parts.get(shown)
        if isinstance(unit, dict):
            unit = unit.get("Text") or unit.get("text")
        elif shown == "unitid" and isinstance(unit, float) and unit.is_integer():
            return OPC_UA_UNITS.get(int(unit), "")
    if bacnet and isinstance(unit, str) and unit.isdecimal():
        unit = float(unit)
    if bacnet and isinstance(unit, float) and unit.is_integer():
        return BACNET_UNITS.get(int(unit), "")
    if not isinstance(unit, str):
        return ""
    # A code with a digit, such as "P1", may as well name a machine.
    return UNECE_UNITS.get(unit, unit[:60]) if unit.isalpha() else unit.strip()[:60]


def with_details(record: dict[str, object]) -> tuple[dict[str, object], Companions]:
    """The record and the roles of its keys, with the flags and units that its "meta" holds."""
    roles = companions(record)
    for key in roles.details:
        if isinstance(details := record.get(key), dict) and companions(details):
            record = details | record
            roles = companions(record)
    return record, roles


@cached_by_keys
def companions(keys: tuple[str, ...]) -> Companions:
    normal = {_SEPARATORS.sub("", normal_key(key)): key for key in keys}
    own_flags: dict[str, tuple[tuple[str, str], ...]] = {}
    flags, named_units = [], []
    for name, key in normal.items():
        own = _FLAG_AFTER_NAME.fullmatch(name) or _FLAG_BEFORE_NAME.fullmatch(name)
        subject = normal.get(own["subject"]) if own else None
        # "Iq" is no quality of "I", but "sat_q" is that of "sat".
        if own and subject and (own["kind"] != "q" or not key[-2].isalnum()):
            own_flags[subject] = (*own_flags.get(subject, ()), (own["kind"], key))
            if own["subject"] not in VALUE_KEYS:
                continue
        if kind := flag_kind(name):
            flags.append((kind, key))
        elif name in UNIT_KEYS:
            continue
        elif unit := _UNIT_AFTER_NAME.fullmatch(name):
            measured = unit[1] or unit[2]
            named_units.append((normal_key(normal.get(measured, measured)), key))
        elif name.startswith("unit") and (subject := normal.get(name.removeprefix("unit"))):
            named_units.append((normal_key(subject), key))
    # Beside other readings, "U" is a voltage.
    unit_keys = UNIT_KEYS if normal.keys().isdisjoint(VALUE_KEYS) else (*UNIT_KEYS, "u", "eu")
    return Companions(
        tuple(flags),
        own_flags,
        next((normal[name] for name in unit_keys if name in normal), None),
        tuple(named_units[:MOST_CACHED_KEYS]),
        not _OPC_UA_DATA_SET.isdisjoint(normal),
        tuple(normal[name] for name in _DETAIL_KEYS if name in normal),
    )
