"""The units that a point may be in, going by what its source states and by its values."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from connectors.files.unit_text import is_unit, unit_key
from models.arrays import Array
from twin.core.units import SCALES, Dimension, UnitError, conflict, conversion
from twin.equipment.recognition import Recognition
from twin.onboarding.mistakes import PRESSURE_UNITS

SPEED_UNITS = ("Hz", "rpm")
_UNSTATED = {
    Dimension.TEMPERATURE: ("degC", "degF", "K"),
    Dimension.DIFFERENCE: ("K", "degF"),
    Dimension.POWER: ("kW", "W"),
    Dimension.CURRENT: ("A",),
    Dimension.PRESSURE: PRESSURE_UNITS,
    Dimension.WATER_FLOW: ("L/s", "m3/h", "gpm", "L/min", "m3/s"),
    Dimension.AIR_FLOW: ("m3/h", "cfm", "L/s", "m3/s"),
    Dimension.PERCENT: ("%", "fraction"),
    Dimension.NUMBER: ("",),
}
_TAGS = {
    Dimension.TEMPERATURE: "temp",
    Dimension.PRESSURE: "pressure",
    Dimension.WATER_FLOW: "flow",
    Dimension.POWER: "power",
    Dimension.ENERGY: "energy",
    Dimension.PERCENT: "percent",
}
US_UNITS = frozenset(["degF", "psig", "psia", "gpm", "cfm", "ton"])
_LEAST_PLAUSIBLE_SHARE = 0.25


class StatedUnit(NamedTuple):
    """A unit as the site file spells it, or nearly: "psi" and "kWh" still need completing."""

    unit: str
    tag: str


@lru_cache(maxsize=1024)
def parse_unit(text: str) -> StatedUnit | None:
    """None for text that says nothing. A unit that the twin has no point for is tagged "other"."""
    key = unit_key(text)
    if key in ("hz", "hertz", "rpm", "revolutionsperminute"):
        return StatedUnit("Hz" if key[0] == "h" else "rpm", "speed")
    if key in ("a", "amp", "amps", "ampere", "amperes"):
        return StatedUnit("A", "current")
    if key in ("acfm", "scfm"):
        return StatedUnit("cfm", "flow")
    for dimension, tag in _TAGS.items():
        for unit in SCALES[dimension]:
            if dimension is Dimension.PRESSURE:
                marked = [unit + end for end in "ga" if _spells(text, unit + end, dimension)]
                if marked:
                    return StatedUnit(marked[0] if len(marked) == 1 else unit, tag)
            elif _spells(text, unit, dimension):
                return StatedUnit(unit, "capacity" if unit in ("ton", "Btu/h", "MBH") else tag)
    return StatedUnit(text, "other") if is_unit(text) else None


def _spells(text: str, unit: str, dimension: Dimension) -> bool:
    """Whether the text names this unit: it agrees with it, and conflicts with another."""
    other = "Paa" if dimension is Dimension.PRESSURE else next(reversed(SCALES[dimension]))
    if other in (unit, unit[:-1] + "a"):
        other = "psia" if dimension is Dimension.PRESSURE else next(iter(SCALES[dimension]))
    return not conflict(unit, text, dimension) and bool(conflict(other, text, dimension))


def unit_choices(
    recognition: Recognition, point: str, stated: StatedUnit | None, energy: bool, values: Array
) -> tuple[str, ...]:
    """The units in which the values are plausible. With none, the signal is not this point."""
    quantity = recognition.asset.quantities[point]
    dimension = quantity.dimension
    if dimension is Dimension.NUMBER:
        most = 2 if point == "running" else quantity.high
        least = quantity.low if point == "mode" else 0
        whole = bool(np.all((values >= least) & (values <= most))) and _mostly_whole(values)
        return ("",) if whole and not stated else ()
    if energy:
        rising = len(values) > 2 and np.mean(np.diff(values) >= 0) > 0.98 and values.min() > 0
        ending = " total" if rising or len(values) <= 2 else "/interval"
        meters = (stated.unit,) if stated else ("kWh", "Wh")
        return tuple(unit + ending for unit in meters if unit in SCALES[Dimension.ENERGY])
    if stated and stated.unit in SPEED_UNITS:
        return (stated.unit,) if point.endswith("speed") else ()
    if stated is None:
        units = _UNSTATED[dimension] + (("ton",) if point == "capacity" else ())
    elif stated.tag == "pressure" and stated.unit in SCALES[Dimension.PRESSURE]:
        units = (stated.unit + "g", stated.unit + "a")
    else:
        units = (stated.unit,)
    # Zero is what a flow or a power reads at rest, whatever its unit.
    moving = values[values != 0]
    expected = recognition.expectation(point)
    low, high = expected.possible if expected else (quantity.low, quantity.high)
    if quantity.in_heating and (heating := recognition.in_heating.expectation(point)):
        low, high = min(low, heating.possible[0]), max(high, heating.possible[1])
    if point == "power":
        low = 0.0
    if point == "load_percent" and not stated and len(values) and np.quantile(values, 0.98) > high:
        return ()  # a load in tons or kW
    return tuple(unit for unit in units if _fits(moving, unit, dimension, low, high))


def _mostly_whole(values: Array) -> bool:
    return not len(values) or bool(np.mean(values == np.round(values)) > 0.5)


def _fits(values: Array, unit: str, dimension: Dimension, low: float, high: float) -> bool:
    try:
        metric = conversion(unit, dimension)(values)
    except UnitError:
        return False
    inside = (metric >= low) & (metric <= high)
    # Few sources use kelvins, so more of the values must fit.
    least = 0.9 if unit == "K" and dimension is Dimension.TEMPERATURE else _LEAST_PLAUSIBLE_SHARE
    return not len(values) or bool(np.mean(inside) >= least)
