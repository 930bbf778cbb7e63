"""`hvac-twin season`."""

import json
from typing import Annotated

import typer

from twin.cli import cycle_options as options
from twin.cli.amounts import JsonOption
from twin.cli.cycle_options import Schedule

_CIRCUITS_OF_PRESET_CHILLER = 2


def season(
    machine: options.MachineArgument,
    weather: options.WeatherFile,
    asset: options.AssetOption = None,
    count: Annotated[
        int | None,
        typer.Option(
            min=1, max=1000, help="Machines in cascade: 1, or the reference chiller's 2 circuits."
        ),
    ] = None,
    design_load: options.DesignLoad = None,
    balance_point: options.BalancePoint = None,
    schedule: options.ScheduleOption = Schedule.always,
    indoor: options.IndoorOption = None,
    humidity: options.HumidityOption = None,
    leaving_water: options.LeavingWaterOption = None,
    faults: options.FaultOption = None,
    units: options.SiteUnitsOption = None,
    as_json: JsonOption = False,
) -> None:
    """Energy, run hours and unmet hours over a weather year, healthy and with faults."""
    levels = options.fault_levels(faults)
    subject = options.subject(machine, asset, units)
    indoors = options.indoors(subject.machine, indoor, humidity, leaving_water)
    count = count or (_CIRCUITS_OF_PRESET_CHILLER if machine == "chiller" else 1)

    from twin.studies.season import AnnualDuty, SeasonResult

    year = options.weather_year(weather, subject.display)
    load = options.hourly_load(subject.machine, count, year, design_load, balance_point, schedule)
    duty = AnnualDuty(subject.machine, count, indoors, year, load)
    result = SeasonResult.of(subject, duty, weather, levels)
    print(json.dumps(result.as_json()) if as_json else result.as_text())
