"""Recognise the columns of a weather table by name, and bring their values to metric."""

import re
from typing import NamedTuple

import numpy as np

from connectors.errors import InputError
from connectors.files.unit_text import is_unit, split_unit, unit_key
from connectors.series import Floats

NAMES = {
    "dry_bulb": "dry bulb",
    "dew_point": "dew point",
    "wet_bulb": "wet bulb",
    "humidity": "relative humidity",
    "pressure": "pressure",
    "load": "cooling load",
}
_PLACE, _TEMP = "(outdoor|outside|ambient|oa)?(air)?", "(t|temp|temperature)"
_SPELLINGS = {
    "dry_bulb": rf"{_PLACE}(t?drybulb{_TEMP}?|{_TEMP}(2m|air|out|db|amb|outdoor)?)|oat|dbt?",
    "dew_point": rf"{_PLACE}dew(point)?{_TEMP}?(2m)?|td|tdew|tdp|tempdew|t2mdew|dpt",
    "wet_bulb": rf"{_PLACE}t?wetbulb{_TEMP}?(2m)?|twb|wbt?",
    "humidity": rf"{_PLACE}(rh|(rel|relative)?hum(idity)?)(2m)?",
    "pressure": r"(atmospheric|barometric)?(station|surface|air)?pres(s|sure)?|sp|ps",
    "load": r"(cooling)?load",
    "month": "month|mo",
    "day": "day|dy",
    "hour": "hours?|hr|hourofyear|hoy",
    "stamp": "(local)?(date|time|datetime|timestamp)(utc|local)?",
}
_KPA = {"pa": 1e-3, "hpa": 0.1, "mbar": 0.1, "kpa": 1.0, "bar": 100.0, "inhg": 3.38639}
_KPA |= {"mmhg": 0.133322, "psi": 6.89476, "psia": 6.89476}
_KW = {"kw": 1.0, "w": 1e-3, "mw": 1e3, "ton": 3.51685, "tons": 3.51685}
_DEGREES = {"c": (0.0, 1.0), "f": (32.0, 5 / 9), "k": (273.15, 1.0)}
_DEGREES |= {"celsius": _DEGREES["c"], "fahrenheit": _DEGREES["f"], "kelvin": _DEGREES["k"]}
_AIR_C = (-90.0, 65.0)
_RANGES = {"humidity": (0.0, 110.0), "pressure": (50.0, 110.0), "load": (0.0, 1e7)}
_MISSING_MARKS = (99.9, 999, 999.9, 9999, 9999.9, 999999, -99, -99.9, -999, -999.9, -9900, -9999)


class WeatherColumn(NamedTuple):
    header: str
    unit: str | None


def recognise(header: str) -> tuple[str, WeatherColumn] | None:
    """The quantity and unit that a header such as "dry_bulb_c" or "Dew point (°F)" names."""
    name, unit = split_unit(header[:200].strip())
    readings = [(name, unit)]
    suffix = re.fullmatch(r"(.+?)[\s_.-]+((?:deg[\s_]?)?[^\s_.-]+)", name)
    if unit is None and suffix and is_unit(suffix[2]):
        readings.insert(0, (suffix[1], suffix[2]))
    for name, unit in readings:
        for quantity, pattern in _SPELLINGS.items():
            if re.fullmatch(pattern, re.sub(r"[\W_]", "", name.casefold())):
                return quantity, WeatherColumn(header, unit)
    return None


def recognise_all(headers: list[str]) -> dict[str, tuple[int, WeatherColumn]]:
    found: dict[str, tuple[int, WeatherColumn]] = {}
    for index, header in enumerate(headers):
        if match := recognise(header):
            quantity, column = match
            if quantity in found and quantity in NAMES:
                raise InputError(
                    f'both "{found[quantity][1].header}" and "{header}" may be the '
                    f"{NAMES[quantity]}. Rename or remove one."
                )
            found[quantity] = index, column
    return found


def to_metric(quantity: str, column: WeatherColumn, values: Floats, notes: list[str]) -> Floats:
    """In °C, %, kPa or kW. NaN for missing-value codes, and for isolated impossible values."""
    given = values
    if quantity != "load":
        # 99.9 °F and 999 hPa are real weather: a mark counts only where it is impossible.
        typical = values[np.isfinite(values) & ~np.isin(values, _MISSING_MARKS)]
        if not len(typical):
            return np.full_like(values, np.nan)
        values = _converted(quantity, column, values, typical)
    else:
        values = values * _scale(column, _KW, "kW")
    low, high = _RANGES.get(quantity, _AIR_C)
    possible = (values >= low) & (values <= high)
    impossible = np.isfinite(given) & ~possible & ~np.isin(given, _MISSING_MARKS)
    if impossible.mean() > 0.002:
        unit_missing = column.unit is None and quantity not in _RANGES
        advice = (
            f'Name its unit, as in "{column.header} (°F)"' if unit_missing else "Check its unit"
        )
        held = f'"{column.header}" holds {given[impossible][0]:g}'
        raise InputError(f"{held}, which cannot be a {NAMES[quantity]}. {advice}.")
    if impossible.any():
        notes.append(f'left out {impossible.sum()} impossible values of "{column.header}"')
    return np.where(possible, values, np.nan)


def _converted(quantity: str, column: WeatherColumn, values: Floats, typical: Floats) -> Floats:
    if quantity == "humidity":
        return values * (100 if typical.max() <= 1.1 else 1)
    if quantity == "pressure":
        middle = float(np.median(typical))
        fitting = [scale for scale in _KPA.values() if 60 < middle * scale < 110]
        # Only one unit makes a pressure that of the atmosphere, whatever the header says.
        return values * (fitting[0] if fitting else 1.0)
    zero, scale = _DEGREES.get(unit_key(column.unit or "c"), (np.nan, np.nan))
    return (values - zero) * scale


def _scale(column: WeatherColumn, scales: dict[str, float], example: str) -> float:
    scale = scales.get(unit_key(column.unit or ""))
    if scale is None:
        raise InputError(f'"{column.header}" needs a unit such as {example} in its name.')
    return scale
