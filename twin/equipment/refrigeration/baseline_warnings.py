"""Signs that the period taken as healthy was not."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from models.errors import ModelError
from twin.equipment.refrigeration.machine import RefrigerationUnit
from twin.equipment.refrigeration.nameplate import day_one
from twin.equipment.refrigeration.settings import EXCLUSION, WARNING
from twin.equipment.refrigeration.sizing import rated_machine

_CONSEQUENCE = "If so, the fault has been learnt as normal: repair it, then recalibrate."


def baseline_warnings(asset: RefrigerationUnit, medians: Mapping[str, float]) -> list[str]:
    """Warnings from the baseline's medians."""
    known = {name: value for name, value in medians.items() if math.isfinite(value)}
    signs = [*_condenser(asset, known), *_evaporator(asset, known)]
    signs += _against_nameplate(asset, known)
    return [
        *(f"In the baseline, {sign}. {_CONSEQUENCE}" for sign in signs),
        *_impossible(asset, known),
    ]


def _kelvin(difference: float) -> str:
    return f"{difference:.1f} K ({1.8 * difference:.0f} °F)"


def _condenser(asset: RefrigerationUnit, known: Mapping[str, float]) -> Iterator[str]:
    subcooling, superheat = known.get("subcooling", math.nan), known.get("superheat", math.nan)
    water, starved = asset.water_cooled, superheat > WARNING.starved_superheat_k
    low = WARNING.impossible_k < subcooling < WARNING.least_subcooling_k
    if low and (starved or asset.cools_air):
        yield f"subcooling is only {_kelvin(max(subcooling, 0))}: the charge may be low"
    if not water and known.get(asset.coolant, math.nan) < EXCLUSION.low_ambient_c:
        return  # the fans may hold the head pressure up, so any approach may be normal
    liquid, approach = known.get("liquid_approach", 0.0), known.get("condenser_approach", 0.0)
    to_leaving = "condenser_rise" in known or asset.condenser_approach_to_leaving
    rise = WARNING.unmeasured_rise_k if water and not to_leaving else 0.0
    if subcooling > WARNING.most_subcooling_k.of(water):
        yield f"subcooling is {_kelvin(subcooling)}: there may be too much charge, or gas"
    elif liquid > WARNING.most_liquid_approach_k.of(water):
        yield f"the liquid is {_kelvin(liquid)} above the coolant: the condenser may be fouled"
    elif approach > WARNING.most_condenser_approach_k.of(water) + rise:
        yield (
            f"the condenser's approach is {_kelvin(approach)}: it may be fouled or hold gas, or "
            "there may be too much charge"
        )


def _evaporator(asset: RefrigerationUnit, known: Mapping[str, float]) -> Iterator[str]:
    chiller = not asset.cools_air
    superheat, approach = known.get("superheat", 0.0), known.get("evaporator_approach", 0.0)
    # A capillary starves its coil on any mild day.
    valve = asset.expansion != "capillary" and (chiller or asset.expansion is not None)
    if superheat > (
        WARNING.most_valve_superheat_k if valve else WARNING.most_capillary_superheat_k
    ):
        yield f"superheat is {_kelvin(superheat)}: the charge may be low, or the valve clogged"
    elif approach > WARNING.most_evaporator_approach_k.of(chiller):
        yield (
            f"the evaporator's approach is {_kelvin(approach)}: it may be fouled, or short of "
            f"{'water' if chiller else 'air'} or of refrigerant"
        )


def _against_nameplate(asset: RefrigerationUnit, known: Mapping[str, float]) -> list[str]:
    bands = day_one(asset, {name: np.array([v]) for name, v in known.items()})
    if not (asset.rated_power_kw or asset.catalogue):
        bands.pop("power", None)
    margin = WARNING.nameplate_margin
    for name, bound, side in (("power", 2, 1), ("capacity", 1, -1)):
        if name in bands and side * (known[name] / bands[name][bound][0] - 1) > margin:
            gap = abs(known[name] / bands[name][0][0] - 1)
            return [
                f"{name} is {100 * gap:.0f} % {'above' if side > 0 else 'below'} what the "
                "nameplate suggests: unless that or a meter is wrong, the machine may be faulty"
            ]
    return []


def _impossible(asset: RefrigerationUnit, known: Mapping[str, float]) -> Iterator[str]:
    for name in ("subcooling", "superheat"):
        if known.get(name, 0.0) <= WARNING.impossible_k:
            yield (
                f"In the baseline, {name} is {_kelvin(known[name])}, which cannot be. Check the "
                "sensors, the refrigerant, and whether the pressures are gauge or absolute."
            )
    if asset.rated_capacity_kw or asset.catalogue:
        try:
            rated_machine(asset)
        except ModelError as error:
            yield f"The nameplate was not used. {error}"
