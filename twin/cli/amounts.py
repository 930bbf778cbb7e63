"""Options that take a metric number, or a number with its unit."""

from enum import StrEnum
from typing import Annotated

import typer

from twin.core.errors import InputError
from twin.core.units import Dimension, UnitError, parse_amount


class Units(StrEnum):
    metric = "metric"
    us = "us"


UnitsOption = Annotated[Units, typer.Option(help="Of what is printed. JSON is always metric.")]
ElevationOption = Annotated[str, typer.Option(help='Metres, or as "5280 ft".')]
JsonOption = Annotated[bool, typer.Option("--json", help="Print JSON.")]


def metric(option: str, text: str, dimension: Dimension) -> float:
    """The value of `35` or of `95 degF`, in the unit used inside."""
    try:
        value = float(text)
    except ValueError:
        if dimension is Dimension.NUMBER:
            raise InputError(f'{option}: "{text}" is not a number.') from None
        try:
            value = parse_amount(text, dimension)
        except UnitError as error:
            raise InputError(f"{option}: {str(error).rstrip('.')}.") from None
    if not abs(value) < 1e15:
        raise InputError(f'{option}: "{text}" is not a usable number.')
    return value


def pairs(option: str, entries: list[str] | None, names: list[str]) -> dict[str, str]:
    """Repeated `NAME=VALUE` options."""
    found: dict[str, str] = {}
    for entry in entries or []:
        name, equals, value = (part.strip() for part in entry.partition("="))
        if not equals or name not in names:
            raise InputError(
                f'{option} "{entry}": write NAME=VALUE, with one of {", ".join(names)}.'
            )
        if name in found:
            raise InputError(f"{option}: {name} is given twice.")
        found[name] = value
    return found


def temperature(option: str, text: str | None) -> float | None:
    return None if text is None else metric(option, text, Dimension.TEMPERATURE)


def atmosphere_kpa(elevation: str) -> float:
    """The standard atmosphere at the height that --elevation gives."""
    from models.moist_air import pressure_at_altitude

    height_m = metric("--elevation", elevation, Dimension.LENGTH)
    if not -500 <= height_m <= 5000:
        raise InputError(f'--elevation is {height_m:g} m: give -500 to 5,000 m, or as "5280 ft".')
    return float(pressure_at_altitude(height_m))
