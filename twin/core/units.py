"""Units at the edge: the trade's spellings in, one metric system inside.

Common spellings are tabled, because importing pint costs half a second and pulls in numpy.
Anything else goes to pint, and the tests hold the table to it.
"""

import math
import re
from dataclasses import dataclass
from difflib import get_close_matches
from enum import StrEnum
from functools import cache, lru_cache
from typing import Any, Literal

STANDARD_ATMOSPHERE_KPA = 101.325
KW_PER_TON = 3.5168528
KPA_PER_PSI = 6.8947573
_GALLON_L = 3.785411784
_BTU_KWH = 0.00029307107


class Dimension(StrEnum):
    """What a quantity measures. The value is how messages name it."""

    TEMPERATURE = "temperature"
    DIFFERENCE = "temperature difference"
    POWER = "power"
    CURRENT = "current"
    VOLTAGE = "voltage"
    PRESSURE = "pressure"
    WATER_FLOW = "water flow"
    AIR_FLOW = "air flow"
    PERCENT = "percentage"
    ENERGY = "energy"
    MASS = "mass"
    VOLUME = "volume"
    LENGTH = "length"
    HOURS = "duration"
    LOSS_RATE = "rate of loss"
    NUMBER = "plain number"


METRIC = {
    Dimension.TEMPERATURE: "°C",
    Dimension.DIFFERENCE: "K",
    Dimension.POWER: "kW",
    Dimension.CURRENT: "A",
    Dimension.VOLTAGE: "V",
    Dimension.PRESSURE: "kPa",
    Dimension.WATER_FLOW: "L/s",
    Dimension.AIR_FLOW: "m³/s",
    Dimension.PERCENT: "%",
    Dimension.ENERGY: "kWh",
    Dimension.MASS: "kg",
    Dimension.VOLUME: "L",
    Dimension.LENGTH: "m",
    Dimension.HOURS: "h",
    Dimension.LOSS_RATE: "%/h",
    Dimension.NUMBER: "",
}
"""The units inside. Pressures are absolute."""

Metering = Literal["instant", "interval", "total"]


@dataclass(frozen=True, slots=True)
class Conversion:
    """metric = reading × scale + offset."""

    scale: float = 1.0
    offset: float = 0.0
    metering: Metering = "instant"
    """A power may be logged as kWh in each interval, or as a running total of kWh."""

    def __call__(self, reading: Any) -> Any:
        return reading * self.scale + self.offset


class UnitError(ValueError):
    """A unit is unknown, ambiguous or of the wrong dimension."""


_FLOW_LPS = {
    "L/s": 1.0,
    "L/min": 1 / 60,
    "L/h": 1 / 3600,
    "m3/s": 1000.0,
    "m3/min": 1000 / 60,
    "m3/h": 1 / 3.6,
    "gpm": _GALLON_L / 60,
    "gph": _GALLON_L / 3600,
    "igpm": 4.54609 / 60,
    "cfm": 0.47194745,
}
SCALES: dict[Dimension, dict[str, float]] = {
    Dimension.TEMPERATURE: {"degC": 1.0, "degF": 5 / 9, "K": 1.0},
    Dimension.DIFFERENCE: {"K": 1.0, "degC": 1.0, "degF": 5 / 9},
    Dimension.POWER: {
        "kW": 1.0,
        "W": 0.001,
        "MW": 1000.0,
        "ton": KW_PER_TON,
        "Btu/h": _BTU_KWH,
        "MBH": 1000 * _BTU_KWH,
        "hp": 0.74569987,
    },
    Dimension.CURRENT: {"A": 1.0},
    Dimension.VOLTAGE: {"V": 1.0, "kV": 1000.0},
    Dimension.PRESSURE: {
        "kPa": 1.0,
        "bar": 100.0,
        "psi": KPA_PER_PSI,
        "MPa": 1000.0,
        "mbar": 0.1,
        "Pa": 0.001,
    },
    # A kilogram of water is taken as a litre.
    Dimension.WATER_FLOW: {**_FLOW_LPS, "kg/s": 1.0, "kg/h": 1 / 3600},
    Dimension.AIR_FLOW: {unit: scale / 1000 for unit, scale in _FLOW_LPS.items()},
    Dimension.PERCENT: {"%": 1.0, "fraction": 100.0},
    Dimension.ENERGY: {"kWh": 1.0, "Wh": 0.001, "MWh": 1000.0, "Btu": _BTU_KWH},
    Dimension.MASS: {"kg": 1.0, "g": 0.001, "lb": 0.45359237, "oz": 0.028349523},
    Dimension.VOLUME: {"L": 1.0, "m3": 1000.0, "gal": _GALLON_L},
    Dimension.LENGTH: {"m": 1.0, "mm": 0.001, "ft": 0.3048},
    Dimension.HOURS: {"h": 1.0},
    Dimension.LOSS_RATE: {"%/h": 1.0},
    Dimension.NUMBER: {"": 1.0},
}
_ZERO_C = {"degC": 0.0, "degF": -160 / 9, "K": -273.15}
_ALSO_WRITTEN = {
    "degC": "c °c cel celsius degreesc degreescelsius deltadegc ℃",
    "degF": "f °f fahrenheit degreesf degreesfahrenheit deltadegf deltadegreesfahrenheit ℉",
    "K": "kelvin degk degreeskelvin deltadegreeskelvin",
    "kW": "kilowatt kilowatts",
    "W": "watt watts",
    "ton": "tons tr rt tonr tonref tonsrefrigeration",
    "Btu/h": "btu/hr btuh btusperhour",
    "MBH": "kbtu/h kbtu/hr kbtuh",
    "A": "amp amps ampere amperes",
    "V": "volt volts vac",
    "kPa": "kilopascals",
    "bar": "bars",
    "mbar": "millibar millibars hpa hectopascal hectopascals",
    "psi": "poundsforcepersquareinch",
    "L/s": "lps l/sec literspersecond",
    "L/min": "lpm litersperminute",
    "m3/h": "m3/hr cmh cubicmetersperhour",
    "m3/s": "cubicmeterspersecond",
    "gpm": "gal/min usgpm usgallonsperminute",
    "igpm": "impgpm ukgpm imperialgallonsperminute",
    "cfm": "ft3/min cubicfeetperminute",
    "%": "percent pct %rh %rla %fla rh percentrelativehumidity",
    "kWh": "kilowatthours",
    "Wh": "watthours",
    "lb": "lbs",
    "": "1 none nounits bool state",
}
_SPELLINGS = {
    **{unit.lower(): unit for table in SCALES.values() for unit in table},
    **{other: unit for unit, others in _ALSO_WRITTEN.items() for other in others.split()},
}
_BY_TABLE_ONLY = (Dimension.TEMPERATURE, Dimension.PERCENT, Dimension.NUMBER)
_IN_PINT = {
    "in": "inch",
    "ft": "foot",
    "gal": "gallon",
    "hr": "hour",
    "sec": "second",
    "inwc": "inH2O",
    "inwg": "inH2O",
    "inh2o": "inH2O",
    "inhg": "inHg",
    "fth2o": "ftH2O",
    "mmhg": "mmHg",
    "mmh2o": "mmH2O",
    "kg/cm2": "at",
    "kgf/cm2": "at",
    "cfh": "ft**3/hour",
    "us-gallons": "gallon",
    "pounds-mass": "pound",
    "btus": "Btu",
    "kilo-btus": "kBtu",
    "mega-btus": "MBtu",
    "kilohms": "kiloohm",
    "megohms": "megaohm",
    "luxes": "lux",
    "inches-of-water": "inH2O",
    "inches-of-mercury": "inHg",
    "ton-hours": "ton_hour",
    "millimeters-of-water": "mmH2O",
    "centimeters-of-water": "cmH2O",
    "tons": "tonne",
    "millimeters-of-mercury": "mmHg",
    "centimeters-of-mercury": "cmHg",
    "cubic-feet": "ft**3",
    "cubic-meters": "m**3",
    "m3": "m**3",
    "ft3": "ft**3",
}
"""Pint's names for rare units, as the trade and BACnet (ASHRAE 135) spell them."""
_PRESSURE = re.compile(r"(.+?)\(?(g|gauge|gage|a|abs|absolute)\)?", re.IGNORECASE)
_METERED = re.compile(r"(.+?)\s*[/ ]\s*(interval|total)", re.IGNORECASE)


def _tabled(text: str) -> str | None:
    if text.strip() == "mW":  # not MW
        return None
    plain = text.lower().replace("³", "3").replace("º", "°")
    return _SPELLINGS.get(re.sub(r"degree(?!s)", "degrees", re.sub(r"[\s_^.-]", "", plain)))


@cache
def _pint() -> Any:
    import pint

    return pint.UnitRegistry()


def _scale(text: str, dimension: Dimension) -> float:
    table = SCALES[dimension]
    unit = _tabled(text)
    if unit in table:
        return table[unit]
    choices = ", ".join(f'"{name}"' for name in list(table)[:7])
    advice = "Leave the unit out." if dimension is Dimension.NUMBER else f"Use one of {choices}."
    if dimension is Dimension.PRESSURE:
        advice = 'Use one of "psig", "psia", "barg", "bara", "kPag", "kPaa".'
    # pint evaluates arithmetic, so it is given nothing but a name or a quotient of two.
    if unit is None and dimension not in _BY_TABLE_ONLY and re.fullmatch(r"\w+(/\w+)?", text[:60]):
        try:
            return float(_pint().Quantity(1.0, text).to(METRIC[dimension]).magnitude)
        except (AttributeError, TypeError, ValueError, ArithmeticError):
            close = get_close_matches(text, table, n=1)
            advice = f'Did you mean "{close[0]}"?' if close else advice
    raise UnitError(f'"{text}" is not a unit of {dimension}. {advice}')


def _pressure(text: str, atmosphere_kpa: float) -> Conversion:
    marked = None if _tabled(text) else _PRESSURE.fullmatch(text)
    if marked is None:
        _scale(text, Dimension.PRESSURE)
        raise UnitError(f'"{text}" is ambiguous. Write "{text}g" or "{text}a".')
    gauge = marked[2].lower().startswith("g")
    scale = _scale(marked[1].strip(" _"), Dimension.PRESSURE)
    return Conversion(scale, atmosphere_kpa if gauge else 0.0)


def conversion(
    unit: str, dimension: Dimension, atmosphere_kpa: float = STANDARD_ATMOSPHERE_KPA
) -> Conversion:
    """How to turn readings in `unit` into the metric unit of `dimension`."""
    text = unit.strip()
    if dimension is Dimension.PRESSURE:
        return _pressure(text, atmosphere_kpa)
    if dimension is Dimension.POWER:
        if metered := _METERED.fullmatch(text):
            metering: Metering = "interval" if metered[2].lower() == "interval" else "total"
            return Conversion(_scale(metered[1], Dimension.ENERGY), metering=metering)
        if _tabled(text) in SCALES[Dimension.ENERGY]:
            raise UnitError(
                f'"{text}" is an energy, not a power. Write "{text}/interval" for the energy of '
                f'each logging interval, or "{text} total" for a meter that counts up.'
            )
    scale = _scale(text, dimension)
    if dimension is Dimension.TEMPERATURE:
        return Conversion(scale, _ZERO_C[_tabled(text) or ""])
    return Conversion(scale)


@lru_cache(maxsize=1024)
def _rare_scale(stated: str, dimension: Dimension) -> float | None:
    """The scale of a unit that is not tabled: NaN if it measures something else, None if unknown.

    A short word is too easily something else, so only a unit that is spelt out can give NaN.
    """
    text = re.sub(r"[ _]", "-", stated.strip()).replace("³", "3").replace("²", "2")
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9/-]{0,59}", text):
        return None
    parts = [text] if text.lower() in _IN_PINT else re.split("-per-|/", text)
    names = [_IN_PINT.get(part.lower(), part.replace("-", "_")) for part in parts]
    spelt_out = len(text) > 3 and text.islower()
    if not all(name[:1].isalpha() for name in names) or (
        dimension in _BY_TABLE_ONLY and not spelt_out
    ):
        return None
    try:
        one = _pint().Quantity(1.0, "/".join(names))
        if dimension is Dimension.WATER_FLOW and one.is_compatible_with("kg/s"):
            return float(one.to("kg/s").magnitude)
        if dimension not in _BY_TABLE_ONLY and one.is_compatible_with(METRIC[dimension]):
            return float(one.to(METRIC[dimension]).magnitude)
        # A speed in hertz or rpm may stand in for a percentage.
        is_other = spelt_out and dimension is not Dimension.PERCENT and not one.dimensionless
        return math.nan if is_other and not one.is_compatible_with("K") else None
    except (AttributeError, TypeError, ValueError, ArithmeticError, AssertionError):
        return None


def conflict(declared: str, stated: str, dimension: Dimension) -> str | None:
    """How the unit that a file or device states contradicts the site file's, if it does.

    A stated unit that means nothing here contradicts nothing.
    """
    ours = conversion(declared, dimension)
    known = _tabled(stated)
    if known == "" or dimension is Dimension.NUMBER:
        return None
    if known is None:
        try:
            theirs = conversion(stated, dimension)
        except UnitError:
            scale = _rare_scale(
                stated, dimension if ours.metering == "instant" else Dimension.ENERGY
            )
            if scale is None:
                return None
            theirs = Conversion(scale, ours.offset)  # a pressure that says neither g nor a
        agree = math.isclose(ours.scale, theirs.scale, rel_tol=1e-3)
        agree &= math.isclose(ours.offset, theirs.offset, abs_tol=1e-3)
    else:
        table = SCALES[dimension if ours.metering == "instant" else Dimension.ENERGY]
        agree = math.isclose(ours.scale, table.get(known, math.nan), rel_tol=1e-3)
        if agree and dimension is Dimension.TEMPERATURE:
            agree = ours.offset == _ZERO_C[known]
    return None if agree else f'its values are in "{stated}", but the site file says "{declared}"'


def parse_amount(text: object, dimension: Dimension) -> float:
    """The metric value of a number written with its unit, such as "90 ton"."""
    pattern = r"\s*(-?\d+(?:\.\d+)?(?:[eE][-+]?\d+)?)\s*([^\d\s,.].*)"
    match = re.fullmatch(pattern, text) if isinstance(text, str) else None
    if match is None:
        example = f"12 {next(iter(SCALES[dimension]))}"
        raise UnitError(f'write a number and its unit as text, such as "{example}"')
    return float(conversion(match[2], dimension)(float(match[1])))
