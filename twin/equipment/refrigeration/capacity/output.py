"""How a machine's output is measured, and how large the site file says that it is."""

from typing import Literal

from twin.equipment.refrigeration.heating.asset import HeatPump
from twin.equipment.refrigeration.machine import RefrigerationUnit
from twin.equipment.refrigeration.split import Split


def output_measure(asset: RefrigerationUnit) -> Literal["metered", "balance", "sensible", "other"]:
    """By a heat or water meter; the compressor's heat balance; or the drop of a flow of air."""
    if asset.has("capacity") or asset.has("chw_flow"):
        return "metered"
    if isinstance(asset, HeatPump):
        return "other" if asset.has(asset.condenser_flow, *asset.condenser_ends) else "balance"
    if isinstance(asset, Split) and asset.capacity_from_circuit:
        return "balance"
    return "sensible" if asset.has("supply_air_flow") and asset.has_drop else "other"


def rated_cooling_kw(asset: RefrigerationUnit) -> float | None:
    return asset.rated_cooling_kw if isinstance(asset, HeatPump) else asset.rated_capacity_kw
