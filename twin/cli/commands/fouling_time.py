"""`hvac-twin fouling-time`."""

import json
from typing import Annotated

import typer

from twin.cli.amounts import JsonOption
from twin.cli.cycle_options import AssetOption, MachineArgument


def fouling_time(
    machine: MachineArgument,
    asset: AssetOption = None,
    dust: Annotated[
        str | None,
        typer.Option(help="lestari (urban, the default), sae (coarse) or whitby (fine)."),
    ] = None,
    concentration: Annotated[
        float | None, typer.Option(help="Of airborne dust, in µg/m³; 100 by default.")
    ] = None,
    air_filter: Annotated[
        bool, typer.Option("--filter", help="A split's air filter instead of the condenser.")
    ] = False,
    as_json: JsonOption = False,
) -> None:
    """Run hours until a clean condenser or filter reaches its fouling limit."""
    from twin.studies.fouling_time import time_to_limit

    chosen = {"dust": dust and dust.lower(), "dust_ug_per_m3": concentration}
    chosen = {key: value for key, value in chosen.items() if value is not None}
    result, hours_a_year = time_to_limit(machine, asset, air_filter, chosen)
    if as_json:
        print(json.dumps(result))
        return
    hours, years, basis = result["hours"], result["years"], result["basis"]
    print(f"{hours:,.0f} run hours until the {result['part']} reaches {result['limit']}.")
    if years:
        print(f"That is {years:.1f} years at {hours_a_year:,.0f} run hours a year.")
    print(f"A model's figure, for {basis}. A real site may be several times faster or slower.")
