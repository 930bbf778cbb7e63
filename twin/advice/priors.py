"""The prior growth model of each fault, chosen by its declared `growth`."""

from dataclasses import dataclass, replace
from functools import lru_cache

from models import upkeep
from models.forecast import Prior
from models.fouling.air_filter import Filter, filter_growth
from models.fouling.coil import COILS, Coil, coil_growth
from models.fouling.dust import Dust, named_dust
from models.growth import Growth
from models.leak import CRITICAL_LOSS, TYPICAL_ANNUAL_LEAK
from twin.core.costs import Maintenance
from twin.equipment.base import Asset
from twin.equipment.fault import Fault

EXCESS_AT_LIMIT = 0.05
"""Extra energy at the fouling limit, where nothing better is known (Bory 2008, table 17)."""


@dataclass(frozen=True)
class FoulingModel:
    """A prior whose levels are the share of extra energy, with its limit and basis in words."""

    prior: Prior
    limit: str
    basis: str


def site_dust(maintenance: Maintenance) -> Dust:
    return named_dust(maintenance.dust or "lestari", maintenance.dust_ug_per_m3)


def site_coil(preset: str, maintenance: Maintenance) -> Coil:
    coil = COILS[preset]
    if maintenance.face_velocity_m_per_s:
        coil = replace(coil, face_velocity=maintenance.face_velocity_m_per_s)
    if maintenance.fin_pitch_mm:
        coil = replace(coil, fin_pitch_m=maintenance.fin_pitch_mm / 1000)
    return coil


@lru_cache(maxsize=256)
def dust_growth(part: Coil | Filter, dust: Dust) -> Growth:
    return coil_growth(part, dust) if isinstance(part, Coil) else filter_growth(part, dust)


_DUST_WORDS = {"lestari": "urban", "sae": "coarse", "whitby": "fine"}


def dust_in_words(maintenance: Maintenance) -> str:
    concentration = site_dust(maintenance).ug_per_m3
    return f"{_DUST_WORDS[maintenance.dust or 'lestari']} dust at {concentration:g} µg/m³"


def fouling_model(
    asset: Asset,
    fault: Fault,
    hours_since_new: float | None,
    excess_per_air_flow_lost: float | None = None,
) -> FoulingModel | None:
    """None for a fault that is not fouling, and so does not return after a repair."""
    if asset.circuit and fault.growth in ("coil_dust", "filter_dust"):
        part: Coil | Filter = site_coil(asset.circuit.preset, asset.maintenance)
        limit, author = "a doubled pressure drop over the coil", "Siegel"
        if fault.growth == "filter_dust":
            part, limit, author = Filter(), "250 Pa over the filter", "Thomas"
        growth = dust_growth(part, site_dust(asset.maintenance))
        excess = growth.limit * (excess_per_air_flow_lost or 0) or EXCESS_AT_LIMIT
        return FoulingModel(
            upkeep.air_side_prior(growth.scaled_to(excess), hours_since_new),
            f"{limit} ({excess:.1%} more energy)",
            f"{author}'s model with {dust_in_words(asset.maintenance)}, which reaches the limit in "
            f"{growth.hours_to_limit:,.0f} run hours",
        )
    if fault.growth == "tube_scale":
        return FoulingModel(
            upkeep.water_side_prior(EXCESS_AT_LIMIT, hours_since_new),
            f"{EXCESS_AT_LIMIT:.0%} more energy",
            "tube fouling that levels off, assumed to reach the limit in about 4,000 run hours",
        )
    return None


def leak_model(asset: Asset) -> Prior:
    """A prior whose levels are the share of the charge lost."""
    annual = TYPICAL_ANNUAL_LEAK[asset.circuit.preset if asset.circuit else "chiller"]
    return upkeep.leak_prior(annual, asset.maintenance.critical_charge_loss or CRITICAL_LOSS)
