"""Which model stands behind each fault of an asset, before anything is measured."""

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
from twin.equipment.refrigeration.machine import Machine

CONDENSER_FOULING = "condenser_fouling"
FILTER_FOULING = "filter_fouling"
LEAK = "refrigerant_leak"
WASTED_WATER = "wasted_water"
EXCESS_AT_LIMIT = 0.05
"""Extra energy at the fouling limit, where nothing better is known (Bory 2008, table 17)."""


@dataclass(frozen=True)
class FoulingModel:
    """Its levels are the share of extra energy."""

    prior: Prior
    limit: str
    basis: str


def site_dust(maintenance: Maintenance) -> Dust:
    return named_dust(maintenance.dust or "lestari", maintenance.dust_ug_per_m3)


def site_coil(kind: str, maintenance: Maintenance) -> Coil:
    coil = COILS.get(kind, COILS["chiller"])
    if maintenance.face_velocity_m_per_s:
        coil = replace(coil, face_velocity=maintenance.face_velocity_m_per_s)
    if maintenance.fin_pitch_mm:
        coil = replace(coil, fin_pitch_m=maintenance.fin_pitch_mm / 1000)
    return coil


@lru_cache(maxsize=256)
def dust_growth(part: Coil | Filter, dust: Dust) -> Growth:
    return coil_growth(part, dust) if isinstance(part, Coil) else filter_growth(part, dust)


def dust_in_words(maintenance: Maintenance) -> str:
    concentration = site_dust(maintenance).ug_per_m3
    return f"{maintenance.dust or 'lestari'} dust at {concentration:g} µg/m³"


def fouling_model(
    asset: Asset,
    fault: str,
    hours_since_new: float | None,
    excess_per_air_flow_lost: float | None = None,
) -> FoulingModel | None:
    """None for a fault that does not come back by itself once it is mended."""
    if not isinstance(asset, Machine):
        return None
    if fault == FILTER_FOULING or (fault == CONDENSER_FOULING and not asset.water_cooled):
        part: Coil | Filter = site_coil(asset.kind, asset.maintenance)
        limit, author = "a doubled pressure drop over the coil", "Siegel"
        if fault == FILTER_FOULING:
            part, limit, author = Filter(), "250 Pa over the filter", "Thomas"
        growth = dust_growth(part, site_dust(asset.maintenance))
        excess = growth.limit * (excess_per_air_flow_lost or 0) or EXCESS_AT_LIMIT
        return FoulingModel(
            upkeep.air_side_prior(growth.scaled_to(excess), hours_since_new),
            f"{limit} ({excess:.1%} more energy)",
            f"{author}'s model with {dust_in_words(asset.maintenance)}, which reaches the limit in "
            f"{growth.hours_to_limit:,.0f} run hours",
        )
    if fault == CONDENSER_FOULING or (fault == "evaporator_fouling" and asset.kind == "chiller"):
        return FoulingModel(
            upkeep.water_side_prior(EXCESS_AT_LIMIT, hours_since_new),
            f"{EXCESS_AT_LIMIT:.0%} more energy",
            "tube fouling that levels off, assumed to reach the limit in about 4,000 run hours",
        )
    return None


def leak_model(asset: Asset) -> Prior:
    """Its levels are the share of the charge lost."""
    annual = TYPICAL_ANNUAL_LEAK.get(asset.kind, TYPICAL_ANNUAL_LEAK["chiller"])
    return upkeep.leak_prior(annual, asset.maintenance.critical_charge_loss or CRITICAL_LOSS)
