"""The run hours until a clean condenser or air filter reaches its fouling limit."""

from typing import Any

from models.fouling.air_filter import Filter
from models.fouling.water_side import water_side_growth
from twin.advice.priors import dust_growth, dust_in_words, site_coil, site_dust
from twin.core.costs import Maintenance
from twin.core.errors import InputError
from twin.studies.subject import site_machine


def time_to_limit(
    machine: str, asset_id: str | None, air_filter: bool, dust: dict[str, Any]
) -> tuple[dict[str, Any], float | None]:
    """The result by its JSON keys, and the machine's run hours a year if they are known.

    `dust` overrides keys of the asset's `maintenance` table.
    """
    name, preset, maintenance = machine, machine, Maintenance()
    cools_air, water_cooled = preset == "split", False
    if (found := site_machine(machine, asset_id)) and (circuit := found[1].circuit):
        name, preset, maintenance = found[1].kind, circuit.preset, found[1].maintenance
        cools_air, water_cooled = circuit.cools_air, circuit.water_cooled
    maintenance = maintenance.model_copy(update=dust)
    if air_filter and not cools_air:
        raise InputError("--filter is for a split: a chiller has no air filter.")
    result: dict[str, Any] = {"machine": name, "part": "filter" if air_filter else "condenser"}
    if water_cooled and not air_filter:
        if dust:
            raise InputError("Dust does not foul a water-cooled condenser: leave its options out.")
        growth = water_side_growth()
        limit = "twice the fouling allowance of its rating"
        basis = "typical cooling water, which is an assumption"
    else:
        airborne = site_dust(maintenance)
        growth = dust_growth(Filter() if air_filter else site_coil(preset, maintenance), airborne)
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
    return {"hours": hours, "years": years, **result, "limit": limit, "basis": basis}, hours_a_year
