"""`hvac-twin water-cooled-split`."""

import json
from typing import Annotated

import typer

from twin.cli.amounts import JsonOption, Units, UnitsOption, metric
from twin.core.display import Display, columns
from twin.core.errors import InputError
from twin.core.units import Dimension


def water_cooled_split(
    wet_bulb: Annotated[str, typer.Option(help='Outdoors: °C, or as "80 degF".')] = "27",
    degradation: Annotated[
        float, typer.Option(help="The share of the pad that no longer works.")
    ] = 0.0,
    air_velocity: Annotated[float, typer.Option(help="Through the pad, m/s.")] = 1.7,
    units: UnitsOption = Units.metric,
    as_json: JsonOption = False,
) -> None:
    """A 3.5 kW split with a cellulose-pad tower, at one wet bulb."""
    from models.tower import water_cooling
    from twin.studies.presets import pad_tower_split

    wet_bulb_c = metric("--wet-bulb", wet_bulb, Dimension.TEMPERATURE)
    if not 0 <= wet_bulb_c <= 36:
        raise InputError(f'--wet-bulb is {wet_bulb_c:g} °C: give 0 to 36 °C, or as "80 degF".')
    if not 0.3 <= air_velocity <= 4:
        raise InputError("--air-velocity must be from 0.3 to 4 m/s.")
    plant = pad_tower_split(air_velocity, degradation)
    now = water_cooling.operate(plant, wet_bulb_c)
    temperature, power = Dimension.TEMPERATURE, Dimension.POWER
    figures = {
        "cold_water_c": ("Cold water", float(now.cold_water_c), temperature),
        "hot_water_c": ("Hot water", float(now.cycle.coolant_leaving_c), temperature),
        "condensing_c": ("Condensing", float(now.cycle.condensing_c), temperature),
        "capacity_kw": ("Cooling", float(now.cycle.capacity_kw), power),
        "compressor_kw": ("Compressor", float(now.cycle.compressor_kw), power),
        "fan_and_pump_kw": ("Fan and pump", plant.fan_and_pump_kw, power),
        "cop": ("COP with fan and pump", float(now.cop), Dimension.NUMBER),
    }
    if as_json:
        print(json.dumps({key: value for key, (_, value, _) in figures.items()}, indent=2))
        return
    display = Display(units.value)
    rows = [[label, display.amount(x, unit, key)] for key, (label, x, unit) in figures.items()]
    print(columns(rows))
