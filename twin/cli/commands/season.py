"""`hvac-twin season`."""

import json
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from twin.cli import cycle_options as options
from twin.cli.amounts import JsonOption
from twin.cli.cycle_options import Schedule
from twin.core.errors import InputError

if TYPE_CHECKING:
    from connectors.files.weather import Weather
    from models.arrays import Array
    from models.cycle.machine import Machine

_CIRCUITS_OF_PRESET_CHILLER = 2


def season(
    machine: options.MachineArgument,
    weather: Annotated[
        Path, typer.Option(metavar="FILE", help="A year of weather: EPW, or an hourly table.")
    ],
    asset: options.AssetOption = None,
    count: Annotated[
        int | None,
        typer.Option(
            min=1, max=1000, help="Machines in cascade: 1, or the reference chiller's 2 circuits."
        ),
    ] = None,
    design_load: Annotated[
        str | None,
        typer.Option(metavar="KW", help="On a design day; by default the capacity over 1.15."),
    ] = None,
    balance_point: Annotated[
        str | None,
        typer.Option(metavar="C", help="Outdoor temperature at which cooling starts: 16."),
    ] = None,
    schedule: Annotated[
        Schedule, typer.Option(help="office is 8:00 to 19:00 on weekdays.")
    ] = Schedule.always,
    indoor: options.IndoorOption = None,
    humidity: options.HumidityOption = None,
    leaving_water: options.LeavingWaterOption = None,
    faults: options.FaultOption = None,
    units: options.UnitsOption = None,
    as_json: JsonOption = False,
) -> None:
    """Energy, run hours and unmet hours over a weather year, healthy and with faults."""
    levels = options.fault_levels(faults)
    subject = options.subject(machine, asset, units)
    indoors = options.indoors(subject.machine, indoor, humidity, leaving_water)
    count = count or (_CIRCUITS_OF_PRESET_CHILLER if machine == "chiller" else 1)

    from connectors.files.weather import read_weather
    from models.cycle.season import OVERSIZE, office_hours, run_season
    from twin.cli.season_result import SeasonResult

    year = read_weather(weather, subject.display.timezone)
    for note in year.notes:
        print(note, file=sys.stderr)
    plate = subject.machine.plate
    load = options.hourly_load(
        year, design_load, balance_point, count * plate.capacity_kw / plate.speed / OVERSIZE
    )
    if schedule is Schedule.office:
        load = load * office_hours(len(load))
    coolant = _coolant(subject.machine, year, weather)
    healthy = run_season(subject.machine, coolant, load, indoors, count=count)
    faulty = (
        run_season(subject.machine, coolant, load, indoors, levels, count) if levels else healthy
    )
    result = SeasonResult(subject, weather.name, count, levels, healthy, faulty)
    print(json.dumps(result.as_json()) if as_json else result.as_text())


def _coolant(machine: "Machine", year: "Weather", path: Path) -> "Array":
    from models import moist_air
    from models.cycle.season import tower_water

    if machine.plate.condenser == "air":
        return year.temp_c
    if not year.has_humidity:
        raise InputError(f"{path}: a water-cooled machine needs a dew point, wet bulb or humidity.")
    ratio = moist_air.humidity_ratio(year.temp_c, year.rh_percent, year.pressure_kpa)
    return tower_water(moist_air.wet_bulb(year.temp_c, ratio, year.pressure_kpa))


def register(app: typer.Typer) -> None:
    app.command()(season)
