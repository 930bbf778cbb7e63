"""`hvac-twin retrofit`."""

import sys
from collections.abc import Callable
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from twin.cli import cycle_options as options
from twin.cli import retrofit_options as shared
from twin.cli.amounts import JsonOption, Units, metric, pairs
from twin.cli.cycle_options import Schedule, hourly_load
from twin.core.display import Display
from twin.core.errors import InputError
from twin.core.units import Dimension

if TYPE_CHECKING:
    from connectors.files.weather import Weather
    from twin.studies.retrofit.condenser import Case
    from twin.studies.retrofit.savings import Study

WeatherFile = Annotated[
    Path, typer.Option(metavar="FILE", help="A year of weather: EPW, or an hourly table.")
]
Count = Annotated[int, typer.Option(min=1, max=1000, help="Machines in cascade.")]
DesignLoad = Annotated[
    str | None,
    typer.Option(metavar="KW", help="On a design day; by default the capacity over 1.15."),
]
BalancePoint = Annotated[
    str | None, typer.Option(metavar="C", help="Outdoor temperature at which cooling starts: 16.")
]
Hours = Annotated[Schedule, typer.Option(help="office is 8:00 to 19:00 on weekdays.")]
Cost = Annotated[float | None, typer.Option(help="Installed, for all the machines.")]

_MAINS_ABOVE_AIR_K = 3.3


class Fuel(StrEnum):
    electric = "electric"
    gas = "gas"
    oil = "oil"


def register(app: typer.Typer) -> None:
    group = typer.Typer(no_args_is_help=True, help="What a change to the plant would save a year.")
    for command in (precooler, water_cooling, water_heater):
        group.command()(command)
    app.add_typer(group, name="retrofit")


def _weather(path: Path, display: Display) -> "Weather":
    from connectors.files.weather import read_weather

    year = read_weather(path, display.timezone)
    for note in year.notes:
        print(note, file=sys.stderr)
    return year


def _study_condenser(context: typer.Context, study: "Callable[[Case], Study]") -> None:
    """With the options that `precooler` and `water_cooling` share."""
    from models.cycle.season import OVERSIZE, office_hours
    from twin.config.loader import load_site
    from twin.studies.retrofit.condenser import Case

    given = context.params
    subject = options.subject(
        given["machine"], given["asset"], given["units"] and Units(given["units"])
    )
    configured = None if given["machine"] in ("split", "chiller") else load_site(given["machine"])
    costs = shared.prices(
        configured,
        electricity_per_kwh=given["price"],
        water_per_m3=given["water_price"],
        demand_per_kw_month=given["demand_price"],
    )
    year = _weather(Path(given["weather"]), subject.display)
    if not year.has_humidity:
        raise InputError(f"{given['weather']}: this study needs a dew point, wet bulb or humidity.")
    machine, count = subject.machine, given["count"]
    usual_kw = count * machine.plate.capacity_kw / machine.plate.speed / OVERSIZE
    load = hourly_load(year, given["design_load"], given["balance_point"], usual_kw)
    if given["schedule"] == Schedule.office:
        load = load * office_hours(len(load))
    indoors = options.indoors(machine, given["indoor"], None, given["leaving_water"])
    case = Case(machine, count, year, load, indoors, costs, shared.money("--cost", given["cost"]))
    shared.show(subject.title, study(case), subject.display, given["as_json"])


def precooler(
    context: typer.Context,
    machine: options.MachineArgument,
    weather: WeatherFile,
    effectiveness: Annotated[
        float, typer.Option(help="The share of the wet-bulb depression that it achieves.")
    ] = 0.6,
    water_use_effectiveness: Annotated[
        float, typer.Option(help="The share of its water that evaporates.")
    ] = 0.5,
    switch_on: Annotated[str, typer.Option(metavar="C", help="It sprays above this.")] = "21.1",
    asset: options.AssetOption = None,
    count: Count = 1,
    design_load: DesignLoad = None,
    balance_point: BalancePoint = None,
    schedule: Hours = Schedule.always,
    indoor: options.IndoorOption = None,
    leaving_water: options.LeavingWaterOption = None,
    price: shared.Price = None,
    demand_price: shared.DemandPrice = None,
    water_price: shared.WaterPrice = None,
    cost: Cost = None,
    units: options.UnitsOption = None,
    as_json: JsonOption = False,
) -> None:
    """An evaporative pre-cooler on an air-cooled machine."""
    from twin.studies.retrofit.condenser import study_precooler

    switch_on_c = metric("--switch-on", switch_on, Dimension.TEMPERATURE)
    if not 0 <= switch_on_c <= 50:
        raise InputError(f'--switch-on is {switch_on_c:g} °C: give 0 to 50 °C, or as "70 degF".')
    _study_condenser(
        context,
        lambda case: study_precooler(case, effectiveness, water_use_effectiveness, switch_on_c),
    )


def water_cooling(
    context: typer.Context,
    machine: options.MachineArgument,
    weather: WeatherFile,
    cycles: Annotated[float, typer.Option(help="Cycles of concentration.")] = 4.0,
    pad_degradation: Annotated[
        float, typer.Option(help="The share of a split's pad that no longer works.")
    ] = 0.0,
    asset: options.AssetOption = None,
    count: Count = 1,
    design_load: DesignLoad = None,
    balance_point: BalancePoint = None,
    schedule: Hours = Schedule.always,
    indoor: options.IndoorOption = None,
    leaving_water: options.LeavingWaterOption = None,
    price: shared.Price = None,
    demand_price: shared.DemandPrice = None,
    water_price: shared.WaterPrice = None,
    cost: Cost = None,
    units: options.UnitsOption = None,
    as_json: JsonOption = False,
) -> None:
    """A water-cooled condenser and a tower in place of an air-cooled condenser."""
    from twin.studies.retrofit.condenser import study_water_cooling

    _study_condenser(context, lambda case: study_water_cooling(case, cycles, pad_degradation))


def water_heater(
    fuel: Annotated[Fuel, typer.Argument(help="What heats it.")],
    volume: Annotated[str | None, typer.Option(help='Litres, or as "40 gal".')] = None,
    rated_input: Annotated[str | None, typer.Option(help='kW, or as "40000 Btu/h".')] = None,
    recovery_efficiency: Annotated[float | None, typer.Option(help="In %.")] = None,
    standby_loss: Annotated[float | None, typer.Option(help="In % an hour.")] = None,
    daily_use: Annotated[str, typer.Option(help="Litres of hot water a day.")] = "243",
    stored: Annotated[str, typer.Option(metavar="C", help="The thermostat's setting.")] = "63",
    inlet: Annotated[str | None, typer.Option(metavar="C", help="Mains water: 13.")] = None,
    room: Annotated[str, typer.Option(metavar="C", help="Around the tank.")] = "13",
    weather: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A year of weather, to estimate --inlet.")
    ] = None,
    setback: Annotated[str, typer.Option(metavar="K", help="To lower the thermostat by.")] = "10",
    site: Annotated[Path | None, typer.Option(help="A site file, for its prices.")] = None,
    price: shared.Price = None,
    cost: Annotated[
        list[str] | None, typer.Option(metavar="NAME=MONEY", help="Installed. Repeatable.")
    ] = None,
    units: options.UnitsOption = None,
    as_json: JsonOption = False,
) -> None:
    """Insulation, dampers, ignition and a lower thermostat, alone and together.

    What is not given is as on one of the heaters that Palla tested.
    """
    from dataclasses import replace

    from models.water_heater import energy, modifications
    from twin.config.loader import load_site
    from twin.studies.retrofit.water_heater import study_water_heater

    configured = load_site(site) if site else None
    display = configured.display if configured else Display()
    display = replace(display, system=units.value) if units else display
    paid = "electricity" if fuel is Fuel.electric else fuel.value
    costs = shared.prices(configured, **{f"{paid}_per_kwh": price})
    usual = energy.TESTED[{"electric": "E2", "gas": "G2", "oil": "O2"}[fuel.value]]
    if recovery_efficiency is not None and not 10 <= recovery_efficiency <= 100:
        raise InputError("--recovery-efficiency is in %, from 10 to 100.")
    if standby_loss is not None and not 0 < standby_loss <= 50:
        raise InputError("--standby-loss is in % an hour, over 0 and up to 50.")
    heater = energy.Heater(
        usual.fuel,
        metric("--volume", volume, Dimension.VOLUME) if volume else usual.volume_l,
        metric("--rated-input", rated_input, Dimension.POWER) if rated_input else usual.input_kw,
        recovery_efficiency / 100 if recovery_efficiency else usual.recovery_efficiency,
        standby_loss or usual.standby_percent_h,
    )
    if weather and inlet:
        raise InputError("Give --inlet or --weather, not both.")
    inlet_c = metric("--inlet", inlet or "13", Dimension.TEMPERATURE)
    if weather:  # the energy is linear in the mains' temperature, so the year's mean will do
        inlet_c = max(float(_weather(weather, display).temp_c.mean()) + _MAINS_ABOVE_AIR_K, 1.0)
    use = energy.Use(
        metric("--daily-use", daily_use, Dimension.VOLUME),
        metric("--stored", stored, Dimension.TEMPERATURE),
        inlet_c,
        metric("--room", room, Dimension.TEMPERATURE),
    )
    setback_k = metric("--setback", setback, Dimension.DIFFERENCE)
    if not setback_k > 0:
        raise InputError("--setback must be more than zero.")
    installed = {
        name: shared.money(f"--cost {name}", metric("--cost", text, Dimension.NUMBER)) or 0.0
        for name, text in pairs("--cost", cost, modifications.available(heater.fuel)).items()
    }
    title = (
        f"{fuel.value.capitalize()} heater of {display.amount(heater.volume_l, Dimension.VOLUME)} "
        f"and {heater.input_kw:.3g} kW, with {heater.recovery_efficiency:.0%} recovery efficiency "
        f"and {heater.standby_percent_h:g} %/h standby loss"
    )
    shared.show(
        title, study_water_heater(heater, use, setback_k, costs, installed), display, as_json
    )
