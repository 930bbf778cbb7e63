"""The options that the studies of a machine share: the machine, its duty and its faults."""

import sys
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from models.cycle import envelope
from twin.cli.amounts import Units, metric, temperature
from twin.core.display import Display
from twin.core.errors import InputError
from twin.core.units import Dimension

if TYPE_CHECKING:
    from connectors.files.weather import Weather
    from models.arrays import Array
    from models.cycle.inputs import Conditions
    from models.cycle.machine import Machine
    from twin.studies.subject import Subject

MachineArgument = Annotated[str, typer.Argument(help="split, chiller, or a site file.")]
AssetOption = Annotated[
    str | None, typer.Option(help="The asset's id, if the site file has several.")
]
IndoorOption = Annotated[
    str | None, typer.Option(metavar="C", help="Air entering a split's evaporator; 27 by default.")
]
HumidityOption = Annotated[
    float | None, typer.Option(help="Of that air, in %; about 48 by default.")
]
LeavingWaterOption = Annotated[
    str | None, typer.Option(metavar="C", help="Water leaving a chiller; 7 by default.")
]
FaultOption = Annotated[
    list[str] | None,
    typer.Option(
        "--fault",
        metavar="NAME=LEVEL",
        help=f"A fraction, as in refrigerant_leak=0.2. Repeatable: {', '.join(envelope.FAULTS)}.",
    ),
]
SiteUnitsOption = Annotated[
    Units | None, typer.Option(help="Of what is printed; by default the site's. JSON is metric.")
]


class Schedule(StrEnum):
    always = "always"
    office = "office"


WeatherFile = Annotated[
    Path, typer.Option(metavar="FILE", help="A year of weather: EPW, or an hourly table.")
]
DesignLoad = Annotated[
    str | None,
    typer.Option(metavar="KW", help="On a design day; by default the capacity over 1.15."),
]
BalancePoint = Annotated[
    str | None, typer.Option(metavar="C", help="Outdoor temperature at which cooling starts: 16.")
]
ScheduleOption = Annotated[Schedule, typer.Option(help="office is 8:00 to 19:00 on weekdays.")]


def subject(text: str, asset_id: str | None, units: Units | None) -> "Subject":
    from twin.studies.subject import load_subject

    return load_subject(text, asset_id, units.value if units else None)


def weather_year(path: Path, display: Display) -> "Weather":
    """Read a weather file, and print what had to be filled in."""
    from connectors.files.weather import read_weather

    year = read_weather(path, display.timezone)
    for note in year.notes:
        print(note, file=sys.stderr)
    return year


def indoors(
    machine: "Machine", indoor: str | None, humidity: float | None, leaving_water: str | None
) -> "Conditions":
    from models.cycle.inputs import Conditions

    if machine.plate.evaporator == "air":
        if leaving_water is not None:
            raise InputError("--leaving-water is for a chiller. For a split, give --indoor.")
        return Conditions(chilled_c=temperature("--indoor", indoor), humidity=humidity)
    if indoor is not None or humidity is not None:
        raise InputError("--indoor and --humidity are for a split. Give --leaving-water.")
    return Conditions(chilled_c=temperature("--leaving-water", leaving_water))


def hourly_load(
    machine: "Machine",
    count: int,
    year: "Weather",
    design: str | None,
    balance: str | None,
    schedule: Schedule,
) -> "Array":
    """The cooling load that --design-load, --balance-point and --schedule describe."""
    from twin.studies import season

    if year.load_kw is not None and (design is not None or balance is not None):
        raise InputError("The file has a load: leave out --design-load and --balance-point.")
    design_kw = None if design is None else metric("--design-load", design, Dimension.POWER)
    if design_kw is not None and not 0 < design_kw <= 1e7:
        raise InputError("--design-load must be more than zero, and at most 10,000 MW.")
    balance_c = temperature("--balance-point", balance)
    if balance_c is not None and not -20 <= balance_c <= 35:
        raise InputError(f"--balance-point is {balance_c:g} °C: give -20 to 35 °C.")
    office = schedule is Schedule.office
    return season.hourly_load(machine, count, year, design_kw, balance_c, office)


def fault_levels(entries: list[str] | None) -> dict[str, float]:
    from twin.core.tables import suggestion

    levels: dict[str, float] = {}
    for entry in entries or []:
        name, equals, text = (part.strip() for part in entry.partition("="))
        if name not in envelope.FAULTS:
            raise InputError(
                f'--fault: the cycle has no fault "{name}". {suggestion(name, envelope.FAULTS)}'
            )
        if not equals:
            raise InputError(f"--fault {name} needs a level, as in {name}=0.2.")
        if name in levels:
            raise InputError(f"--fault: {name} is given twice.")
        level = metric(f"--fault {name}", text.removesuffix("%"), Dimension.NUMBER)
        levels[name] = level / 100 if text.endswith("%") else level
        most = envelope.FAULTS[name].most
        if not 0 <= levels[name] <= most:
            raise InputError(
                f"--fault {entry}: the level is a fraction, and the cycle model's range is 0 to "
                f"{most:g}. For 20 %, write 0.2."
            )
    return levels
