"""The meaning of a Haystack point's tags: its value, status, unit and time zone."""

import math
from functools import cache
from zoneinfo import ZoneInfo, available_timezones

from phable import Number

from connectors.sources.haystack.api import Entity
from connectors.sources.problems import quoted
from connectors.sources.servers import ServerPoint
from connectors.sources.values import read_value

# Servers may write a unit's name in place of its symbol. These are the ones that site files
# spell otherwise.
_SYMBOLS = {
    "degree_Fahrenheit": "°F",
    "degree_Celsius": "°C",
    "pound_force_per_square_inch": "psi",
    "refrigeration_ton": "ton",
    "fahrenheit_degrees": "°F",
    "celsius_degrees": "°C",
    "kelvin_degrees": "K",
    "megawatt": "MW",
    "kilowatt_hour": "kWh",
    "watt_hour": "Wh",
    "megawatt_hour": "MWh",
    "kilobtus_per_hour": "MBH",
    "pounds_per_square_inch": "psi",
    "kilopascal": "kPa",
    "pascal": "Pa",
    "gallons_per_minute": "gpm",
    "liters_per_hour": "L/h",
}


def unit_symbol(unit: object) -> str | None:
    return _SYMBOLS.get(unit, unit.removeprefix("Δ")) if isinstance(unit, str) and unit else None


def number_of(value: object) -> tuple[float, str | None, str | None]:
    """A value as a number, its unit, and why it is none."""
    plain = value.val if isinstance(value, Number) else value
    number, suffix = read_value(plain)
    if math.isnan(number) or suffix:
        text = isinstance(plain, str)
        return math.nan, None, f"{quoted(plain)} is not a number" if text else "it has no value"
    return number, unit_symbol(value.unit) if isinstance(value, Number) else None, None


def point_state(entity: Entity | None) -> ServerPoint:
    if entity is None:
        return ServerPoint(math.nan, "the server has no point with this id", exists=False)
    value, unit, problem = number_of(entity.get("curVal"))
    if (status := entity.get("curStatus", "ok")) != "ok":
        cause = f": {quoted(entity['curErr'])}" if "curErr" in entity else ""
        value, problem = math.nan, f"its status is {quoted(status)}{cause}"
    history_only = "his" in entity and entity.keys().isdisjoint(("cur", "curVal", "curStatus"))
    return ServerPoint(
        value,
        None if history_only else problem,
        unit or unit_symbol(entity.get("unit")),
        has_history="his" in entity,
        history_only=history_only,
    )


@cache
def _zones() -> dict[str, str]:
    # Of two names for a city, the one under a continent is the current one.
    names = sorted(available_timezones(), key=lambda name: (name.count("/") == 1, name))
    return {name.rpartition("/")[2]: name for name in names} | {"UTC": "UTC"}


def zone_of(entity: Entity) -> ZoneInfo | None:
    """Haystack names a zone by its city alone."""
    name = _zones().get(str(entity["tz"])) if "tz" in entity else None
    return ZoneInfo(name) if name else None
