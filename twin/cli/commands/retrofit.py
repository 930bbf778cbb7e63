"""`hvac-twin retrofit`."""

from collections.abc import Callable
from datetime import datetime
from enum import StrEnum
from inspect import Signature, signature
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from twin.cli import cycle_options as options
from twin.cli import retrofit_options as shared
from twin.cli.amounts import JsonOption, metric, pairs
from twin.cli.analysis import read_site
from twin.cli.cycle_options import Schedule
from twin.core.display import Display
from twin.core.errors import InputError
from twin.core.units import Dimension

if TYPE_CHECKING:
    from twin.studies.retrofit.condenser import Case
    from twin.studies.retrofit.savings import Study

group = typer.Typer(
    name="retrofit", no_args_is_help=True, help="What a change to the plant would save a year."
)


class HeaterFuel(StrEnum):
    electric = "electric"
    gas = "gas"
    oil = "oil"


def _study_condenser(
    study: "Callable[[Case], Study]",
    machine: options.MachineArgument,
    weather: options.WeatherFile,
    asset: options.AssetOption = None,
    count: Annotated[int, typer.Option(min=1, max=1000, help="Machines in cascade.")] = 1,
    design_load: options.DesignLoad = None,
    balance_point: options.BalancePoint = None,
    schedule: options.ScheduleOption = Schedule.always,
    indoor: options.IndoorOption = None,
    leaving_water: options.LeavingWaterOption = None,
    price: shared.Price = None,
    demand_price: Annotated[
        float | None, typer.Option(help="Of a kW of peak demand, each month.")
    ] = None,
    water_price: Annotated[float | None, typer.Option(help="Of a m³ of water.")] = None,
    cost: Annotated[float | None, typer.Option(help="Installed, for all the machines.")] = None,
    units: options.SiteUnitsOption = None,
    as_json: JsonOption = False,
) -> None:
    """Run and print a study, given the options that every condenser retrofit has."""
    from twin.studies.retrofit.condenser import Case

    subject = options.subject(machine, asset, units)
    costs = shared.prices(
        subject.costs,
        electricity_per_kwh=price,
        water_per_m3=water_price,
        demand_per_kw_month=demand_price,
    )
    year = options.weather_year(weather, subject.display)
    if not year.has_humidity:
        raise InputError(f"{weather}: this study needs a dew point, wet bulb or humidity.")
    load = options.hourly_load(subject.machine, count, year, design_load, balance_point, schedule)
    indoors = options.indoors(subject.machine, indoor, None, leaving_water)
    case = Case(subject.machine, count, indoors, year, load, costs, shared.money("--cost", cost))
    shared.show(subject.title, study(case), subject.display, as_json)


def _condenser_command(choose: "Callable[..., Callable[[Case], Study]]") -> Callable[..., None]:
    """A command with the options of `choose`, which returns a study, and of `_study_condenser`."""
    own = signature(choose).parameters
    _, machine, weather, *others = signature(_study_condenser).parameters.values()

    def command(**given: Any) -> None:
        study = choose(**{name: given.pop(name) for name in own})
        _study_condenser(study, **given)

    # Typer reads a command's name, help and options from these attributes.
    command.__name__, command.__doc__ = choose.__name__, choose.__doc__
    vars(command)["__signature__"] = Signature([machine, weather, *own.values(), *others])
    return command


@group.command()
@_condenser_command
def precooler(
    effectiveness: Annotated[
        float, typer.Option(help="The share of the wet-bulb depression that it achieves.")
    ] = 0.6,
    water_use_effectiveness: Annotated[
        float, typer.Option(help="The share of its water that evaporates.")
    ] = 0.5,
    switch_on: Annotated[str, typer.Option(metavar="C", help="It sprays above this.")] = "21.1",
) -> "Callable[[Case], Study]":
    """An evaporative pre-cooler on an air-cooled machine."""
    from twin.studies.retrofit.condenser import study_precooler

    switch_on_c = metric("--switch-on", switch_on, Dimension.TEMPERATURE)
    if not 0 <= switch_on_c <= 50:
        raise InputError(f'--switch-on is {switch_on_c:g} °C: give 0 to 50 °C, or as "70 degF".')
    return lambda case: study_precooler(case, effectiveness, water_use_effectiveness, switch_on_c)


@group.command()
@_condenser_command
def water_cooling(
    cycles: Annotated[float, typer.Option(help="Cycles of concentration.")] = 4.0,
    pad_degradation: Annotated[
        float, typer.Option(help="The share of a split's pad that no longer works.")
    ] = 0.0,
) -> "Callable[[Case], Study]":
    """A water-cooled condenser and a tower in place of an air-cooled condenser."""
    from twin.studies.retrofit.condenser import study_water_cooling

    return lambda case: study_water_cooling(case, cycles, pad_degradation)


@group.command()
def water_heater(
    fuel: Annotated[HeaterFuel, typer.Argument(help="What heats it.")],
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
    units: options.SiteUnitsOption = None,
    as_json: JsonOption = False,
) -> None:
    """Insulation, dampers, ignition and a lower thermostat, alone and together.

    What is not given is as on one of the heaters that Palla tested.
    """
    from dataclasses import replace

    from models.water_heater import energy, modifications
    from twin.core.costs import Costs
    from twin.studies.retrofit.water_heater import (
        USUAL_HEATERS,
        mains_temperature,
        study_water_heater,
    )

    configured = read_site(site) if site else None
    display = configured.display if configured else Display()
    display = replace(display, system=units.value) if units else display
    paid = "electricity" if fuel is HeaterFuel.electric else fuel.value
    tariff = configured.costs.on(datetime.now(display.timezone).date()) if configured else Costs()
    costs = shared.prices(tariff, **{f"{paid}_per_kwh": price})
    usual = USUAL_HEATERS[fuel.value]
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
    if weather:
        inlet_c = mains_temperature(options.weather_year(weather, display).temp_c)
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
