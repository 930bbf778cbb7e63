"""`hvac-twin whatif`."""

import json
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from twin.cli import cycle_options as options
from twin.cli.amounts import JsonOption, metric, temperature
from twin.cli.output import check_output, write_output
from twin.core.errors import InputError
from twin.core.units import Dimension

if TYPE_CHECKING:
    from models.cycle.inputs import Conditions
    from models.cycle.machine import Nameplate


def whatif(
    machine: options.MachineArgument,
    asset: options.AssetOption = None,
    outdoor: Annotated[
        str | None, typer.Option(metavar="C", help="Air entering the condenser; 35 by default.")
    ] = None,
    condenser_water: Annotated[
        str | None,
        typer.Option(metavar="C", help="Water entering a water-cooled one; 30 by default."),
    ] = None,
    indoor: options.IndoorOption = None,
    humidity: options.HumidityOption = None,
    leaving_water: options.LeavingWaterOption = None,
    stage: Annotated[
        int | None, typer.Option(help="Of a staged machine, from 1; the highest by default.")
    ] = None,
    load: Annotated[
        str | None, typer.Option(metavar="KW", help="The cooling that a variable machine meets.")
    ] = None,
    faults: options.FaultOption = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="OUT.html", help="Write a pressure-enthalpy plot.")
    ] = None,
    units: options.SiteUnitsOption = None,
    as_json: JsonOption = False,
) -> None:
    """What a machine does at given temperatures, healthy and with faults."""
    levels = options.fault_levels(faults)
    if plot and plot.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"--plot writes a web page: name it {plot.stem}.html.")
    if plot:
        check_output("--plot", plot, [Path(machine)])
    subject = options.subject(machine, asset, units)
    plate = subject.machine.plate
    conditions = replace(
        options.indoors(subject.machine, indoor, humidity, leaving_water),
        coolant_c=_coolant(plate, outdoor, condenser_water),
    )
    from twin.studies.whatif import WhatIf

    result = WhatIf.of(subject, _with_duty(plate, conditions, stage, load), levels)
    if plot:
        from twin.reporting.plots.pressure_enthalpy import pressure_enthalpy, standalone_page

        cycles = {"Healthy": result.healthy} | ({"With faults": result.faulty} if levels else {})
        caption = ". ".join(result.heading()) + "."
        figure = pressure_enthalpy(subject.machine.fluid, cycles, caption, subject.display)
        write_output("--plot", plot, standalone_page(figure).encode())
    print(json.dumps(result.as_json()) if as_json else result.as_text())


def _coolant(plate: "Nameplate", outdoor: str | None, water: str | None) -> float | None:
    if plate.condenser == "air":
        if water is not None:
            raise InputError("This machine is air-cooled: give --outdoor, not --condenser-water.")
        return temperature("--outdoor", outdoor)
    if outdoor is not None:
        raise InputError("This machine is water-cooled: give --condenser-water, not --outdoor.")
    return temperature("--condenser-water", water)


def _with_duty(
    plate: "Nameplate", conditions: "Conditions", stage: int | None, load: str | None
) -> "Conditions":
    if plate.variable and stage is not None:
        raise InputError("This machine modulates: give --load, not --stage.")
    if load is not None:
        if not plate.variable:
            raise InputError("--load is for a machine that modulates. This one has --stage.")
        return replace(conditions, load_kw=metric("--load", load, Dimension.POWER))
    if stage is not None and not 1 <= stage <= len(plate.stages):
        raise InputError(f"--stage {stage}: this machine's go from 1 to {len(plate.stages)}.")
    return replace(conditions, speed=plate.stages[(stage or 0) - 1])
