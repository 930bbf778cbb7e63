"""`hvac-twin fouling-time`."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from twin.cli.amounts import JsonOption
from twin.cli.cycle_options import site_machine
from twin.core.errors import InputError

if TYPE_CHECKING:
    from twin.core.costs import Maintenance

_PRESETS = ("split", "chiller")


def fouling_time(
    machine: Annotated[str, typer.Argument(help="split, chiller, or a site file.")],
    asset: Annotated[
        str | None, typer.Option(help="The asset's id, if the site file has several.")
    ] = None,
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
    from models.fouling.air_filter import Filter
    from models.fouling.water_side import water_side_growth
    from twin.advice.priors import dust_growth, dust_in_words, site_coil, site_dust

    kind, maintenance, water_cooled = _machine(machine, asset)
    chosen = {"dust": dust and dust.lower(), "dust_ug_per_m3": concentration}
    chosen = {key: value for key, value in chosen.items() if value is not None}
    maintenance = maintenance.model_copy(update=chosen)
    if air_filter and kind != "split":
        raise InputError("--filter is for a split: a chiller has no air filter.")
    result: dict[str, object] = {"machine": kind, "part": "filter" if air_filter else "condenser"}
    if water_cooled and not air_filter:
        if chosen:
            raise InputError("Dust does not foul a water-cooled condenser: leave its options out.")
        growth = water_side_growth()
        limit = "twice the fouling allowance of its rating"
        basis = "typical cooling water, which is an assumption"
    else:
        airborne = site_dust(maintenance)
        growth = dust_growth(Filter() if air_filter else site_coil(kind, maintenance), airborne)
        drop = "250 Pa" if air_filter else "twice its clean pressure drop"
        limit = f"{drop} at rated flow, having lost {growth.limit:.0%} of its air flow"
        basis = dust_in_words(maintenance)
        result |= {
            "dust": maintenance.dust or "lestari",
            "dust_ug_per_m3": airborne.ug_per_m3,
            "air_flow_lost": growth.limit,
        }
    hours, hours_a_year = growth.hours_to_limit, maintenance.run_hours_per_year
    years = hours / hours_a_year if hours_a_year else None
    if as_json:
        print(
            json.dumps({"hours": hours, "years": years, **result, "limit": limit, "basis": basis})
        )
        return
    print(f"{hours:,.0f} run hours until the {result['part']} reaches {limit}.")
    if years:
        print(f"That is {years:.1f} years at {hours_a_year:,.0f} run hours a year.")
    print(f"A model's figure, for {basis}. A real site may be several times faster or slower.")


def _machine(machine: str, asset_id: str | None) -> tuple[str, "Maintenance", bool]:
    """The kind, its upkeep, and whether it is water-cooled."""
    from twin.core.costs import Maintenance

    if machine in _PRESETS:
        if asset_id is not None:
            raise InputError(f"--asset needs a site file, not the preset {machine}.")
        return machine, Maintenance(), False
    if not Path(machine).exists():
        raise InputError(f'"{machine}" is neither split, chiller nor a site file.')
    _, asset = site_machine(machine, asset_id)
    return asset.kind, asset.maintenance, asset.water_cooled


def register(app: typer.Typer) -> None:
    app.command("fouling-time")(fouling_time)
