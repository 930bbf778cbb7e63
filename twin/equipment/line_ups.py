"""What the rest of the twin may know of machines that can stand in for each other."""

from collections.abc import Mapping

import numpy as np

from models.arrays import Array
from twin.core.circuits import qualified
from twin.equipment.base import Asset
from twin.equipment.refrigeration import circuits
from twin.equipment.refrigeration.machine import RefrigerationUnit
from twin.equipment.refrigeration.points import DUTY, LINE_UP


def members(asset: Asset) -> tuple[str, ...]:
    """What to call the chillers of a plant: circuits that only tell when they run, or that have a
    meter each. Empty for any other asset."""
    if not isinstance(asset, RefrigerationUnit) or len(asset.circuits) < 2:
        return ()
    metered = all(asset.has(qualified(name, "power")) for name in asset.circuits)
    if asset.cools_air or not (metered or circuits.is_plant(asset)):
        return ()
    return tuple(f"circuit {n}" if n.isdigit() or len(n) == 1 else n for n in asset.circuits)


def rating_kw(asset: Asset, code: int) -> float | None:
    """The cooling capacity of a plant's line-up, if each of its members has a rating."""
    keys = asset.circuits.values() if isinstance(asset, RefrigerationUnit) else ()
    ratings = [each.rated_capacity_kw for place, each in enumerate(keys) if code >> place & 1]
    return sum(filter(None, ratings)) if ratings and all(ratings) else None


def chills_water_alone(asset: Asset) -> bool:
    """Whether it is one chiller, whose meter and water sensors measure no other."""
    if not isinstance(asset, RefrigerationUnit):
        return False
    return not (asset.cools_air or asset.siblings or circuits.is_plant(asset))


def line_up_columns(asset: Asset) -> list[str]:
    """Those of its windows that `line_up_codes` reads."""
    return [LINE_UP, *(f"{DUTY}{place}" for place in range(len(members(asset))))]


def line_up_codes(asset: Asset, columns: Mapping[str, Array]) -> Array:
    """For each window of a plant: the sum of 2 ** place over the members that ran."""
    codes, *duties = (columns[name] for name in line_up_columns(asset))
    by_duty = 2.0 ** np.arange(len(duties)) @ np.ceil(np.minimum(duties, 1.0))
    return np.where(np.isnan(codes), by_duty, codes)
