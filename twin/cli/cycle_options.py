"""What `whatif` and `season` share: the machine, its indoor conditions and its faults."""

from dataclasses import dataclass, replace
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from models.cycle import envelope
from twin.cli.amounts import Units, metric
from twin.core.display import Display
from twin.core.errors import InputError, ModelError
from twin.core.units import Dimension

if TYPE_CHECKING:
    from connectors.files.weather import Weather
    from models.arrays import Array
    from models.cycle.inputs import Conditions
    from models.cycle.machine import Machine
    from twin.config.site import Site
    from twin.equipment.refrigeration.machine import Machine as MachineAsset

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
UnitsOption = Annotated[
    Units | None, typer.Option(help="Of what is printed; by default the site's. JSON is metric.")
]

_PRESETS = {
    "split": "The reference split (R22, capillary, 8.7 kW)",
    "chiller": "The reference chiller (R407C, air-cooled; one circuit of 75 kW, without fans)",
}


class Schedule(StrEnum):
    always = "always"
    office = "office"


@dataclass(frozen=True)
class Subject:
    name: str
    title: str
    machine: "Machine"
    display: Display
    price_per_kwh: float | None = None
    currency: str = ""


def subject(text: str, asset_id: str | None, units: Units | None) -> Subject:
    """A preset, or an asset of a site file sized to its nameplate."""
    if text in _PRESETS:
        if asset_id is not None:
            raise InputError(f"--asset needs a site file, not the preset {text}.")
        from twin.studies.presets import preset

        display = Display("us" if units is Units.us else "metric")
        return Subject(text, _PRESETS[text], preset(text), display)
    if not Path(text).is_file():
        raise InputError(f'"{text}" is neither split, chiller nor a site file.')
    return _configured(text, asset_id, units)


def site_machine(path: str, asset_id: str | None) -> tuple["Site", "MachineAsset"]:
    """The chiller or split that --asset names, or the site's only one."""
    from twin.config.loader import load_site
    from twin.equipment.refrigeration.machine import Machine

    site = load_site(path)
    machines = [each.id for each in site.assets.values() if isinstance(each, Machine)]
    if asset_id is None and len(machines) != 1:
        choices = ", ".join(machines[:10]) or "it has none"
        raise InputError(f"{site.origin}: name a chiller or split with --asset ({choices}).")
    asset = site.asset(machines[0] if asset_id is None else asset_id)
    if not isinstance(asset, Machine):
        raise InputError(f'"{asset.id}" is a {asset.kind}, which has no refrigerant circuit.')
    return site, asset


def _configured(path: str, asset_id: str | None, units: Units | None) -> Subject:
    from twin.advice.tariff import mean_price
    from twin.equipment.refrigeration.sizing import capacity_control, rated_machine

    site, asset = site_machine(path, asset_id)
    try:
        machine = rated_machine(asset)
    except ModelError as error:
        raise InputError(f"{site.origin}: assets.{asset.id} cannot be sized: {error}") from None
    plate = machine.plate
    build = {
        machine.fluid.name: asset.refrigerant,
        f"{plate.compressor} compressor": asset.compressor,
        f"{plate.expansion} expansion": asset.expansion,
        f"{capacity_control(asset)} capacity": asset.capacity_control,
        f"a COP of {plate.capacity_kw / machine.rating.power_kw:.2f}": plate.power_kw,
    }
    assumed = ", ".join(words for words, stated in build.items() if not stated)
    title = f"{asset.id}, {plate.condenser}-cooled, sized to its nameplate"
    title += f" (assuming {assumed})" if assumed else ""
    display = site.display
    if units:
        display = replace(display, system="us" if units is Units.us else "metric")
    price = mean_price(site.costs, asset.fuel())
    return Subject(asset.id, title, machine, display, price, site.costs.currency or "")


def temperature(option: str, text: str | None) -> float | None:
    return None if text is None else metric(option, text, Dimension.TEMPERATURE)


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
    year: "Weather", design: str | None, balance: str | None, default_kw: float
) -> "Array":
    """The file's own load, or else a building's that follows the outdoor temperature."""
    from models.cycle.season import BALANCE_C, building_load

    if year.load_kw is not None:
        if design is not None or balance is not None:
            raise InputError("The file has a load: leave out --design-load and --balance-point.")
        return year.load_kw
    design_kw = default_kw if design is None else metric("--design-load", design, Dimension.POWER)
    if not 0 < design_kw <= 1e7:
        raise InputError("--design-load must be more than zero, and at most 10,000 MW.")
    balance_c = temperature("--balance-point", balance)
    if balance_c is not None and not -20 <= balance_c <= 35:
        raise InputError(f"--balance-point is {balance_c:g} °C: give -20 to 35 °C.")
    return building_load(year.temp_c, design_kw, BALANCE_C if balance_c is None else balance_c)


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


def faults_in_words(machine: "Machine", levels: dict[str, float]) -> list[str]:
    water_cooled = machine.plate.condenser == "water"
    return [
        f"{name}: {100 * level:g} % {envelope.measure(name, water_cooled)}"
        for name, level in levels.items()
    ]


def change(before: float, after: float) -> str:
    return f"{100 * (after / before - 1):+z.1f} %" if before else ""
