"""The keys of a record that describe its readings: their quality and their unit."""

from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

from connectors.files.unit_text import is_unit, unit_key
from connectors.sources.quality import (
    FLAG_READERS,
    GoodCodes,
    Objection,
    normal_key,
    objection_to,
)

VALUE_KEYS = ("value", "presentvalue", "val", "curval")
UNIT_KEYS = (
    *("unit", "units", "unitofmeasurement", "unitofmeasurementstr", "uom"),
    *("engunit", "engunits", "engineeringunits"),
)

_FLAG_ENDINGS = ("quality", "statuscode", "statusflags", "status", "reliability", "valid")
# Beside several readings, a "status" or a "fault" is the machine's and not the readings'.
_RECORD_FLAGS = ("quality", "dataquality", "statuscode", "statusflags", "reliability", "valid")
_OPC_UA_DATA_SET = frozenset(["datasetwriterid", "datasetwritername", "messagetype"])
_TEMPERATURE_SCALES = ("c", "f", "k", "celsius", "fahrenheit", "kelvin")
_LEAST_OPC_UA_CODE = 0x1_0000
_MOST_CACHED_KEYS = 200
_BACNET_UNITS = {
    2: "mA",
    3: "A",
    5: "V",
    18: "Wh",
    19: "kWh",
    29: "%RH",
    47: "W",
    48: "kW",
    49: "MW",
    50: "Btu/h",
    51: "hp",
    52: "ton",
    53: "Pa",
    54: "kPa",
    55: "bar",
    56: "psi",
    62: "degC",
    63: "K",
    64: "degF",
    84: "cfm",
    85: "m3/s",
    86: "igpm",
    87: "L/s",
    88: "L/min",
    89: "gpm",
    98: "%",
    120: "degF",
    121: "K",
    133: "hPa",
    134: "mbar",
    135: "m3/h",
    136: "L/h",
    146: "MWh",
    157: "MBH",
    165: "m3/min",
}
"""ASHRAE 135's numbers for the engineering units that a point can have."""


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
                or (kind in _RECORD_FLAGS and not _may_be_a_reading(kind, flag, record, good))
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
            if objection and (objection.understood or kind != "status"):
                return objection
        for kind, key in self.flags:
            by_name = record.get(key)
            if isinstance(by_name, dict) and kind in _RECORD_FLAGS and name in by_name:
                return objection_to(kind, f"{key}.{name}", by_name[name], good)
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
    """A unit as text, from text, OPC UA's EUInformation or, if `bacnet`, its number."""
    if isinstance(unit, dict):
        name = next((unit[key] for key in unit if normal_key(key) == "displayname"), None)
        unit = name.get("Text") or name.get("text") if isinstance(name, dict) else name
    if bacnet and isinstance(unit, float) and unit.is_integer():
        return _BACNET_UNITS.get(int(unit), "")
    return unit.strip()[:60] if isinstance(unit, str) else ""


@lru_cache(maxsize=1024)
def _companions(keys: tuple[str, ...]) -> Companions:
    normal = {normal_key(key).replace(" ", "").replace(".", ""): key for key in keys}
    own_flags: dict[str, tuple[tuple[str, str], ...]] = {}
    named_units = []
    for name, key in normal.items():
        if name.endswith(_FLAG_ENDINGS):
            kind = next(ending for ending in _FLAG_ENDINGS if name.endswith(ending))
            if name != kind and (subject := normal.get(name.removesuffix(kind))):
                own_flags[subject] = (*own_flags.get(subject, ()), (kind, key))
        elif name.endswith(("unit", "units")) and name not in UNIT_KEYS:
            subject = name.removesuffix("s").removesuffix("unit")
            named_units.append((normal_key(normal.get(subject, subject)), key))
    return Companions(
        tuple((name, key) for name, key in normal.items() if name in FLAG_READERS),
        own_flags,
        next((normal[name] for name in UNIT_KEYS if name in normal), None),
        tuple(named_units[:_MOST_CACHED_KEYS]),
        not _OPC_UA_DATA_SET.isdisjoint(normal),
    )


def companions(keys: tuple[str, ...]) -> Companions:
    small = len(keys) <= _MOST_CACHED_KEYS and sum(map(len, keys)) <= 40 * _MOST_CACHED_KEYS
    return _companions(keys) if small else _companions.__wrapped__(keys)
