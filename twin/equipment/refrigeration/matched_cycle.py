"""A cycle model that runs as a machine did in its baseline."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from models.cycle import envelope
from models.cycle.compressor import CompressorType
from models.cycle.machine import KW_PER_K, Expansion, Medium, Nameplate
from models.cycle.machine import Machine as Cycle
from models.cycle.sizing import size
from models.errors import ModelError
from twin.equipment.physics import Columns
from twin.equipment.refrigeration.machine import Machine
from twin.refrigerant_cache import load_refrigerant

CAPILLARY = "capillary"
"""In `medians`: the chance that a capillary or an orifice, not a valve, meters the refrigerant."""

_CAPACITY_KW = 100.0
"""Any size will do: only temperatures and ratios are read from the model."""
_USUAL_REFRIGERANT = {"split": "R410A", "chiller": "R134a"}
_VALVE_OPENING = 0.6
_SURE, _UNSURE = 0.95, 0.4
_FEWEST_WINDOWS, _TELLING_RANGE_K, _VALVE_SLOPE = 24, 4.0, -0.2


def capillary_probability(asset: Machine, columns: Columns) -> float:
    """A valve holds the superheat. Behind a capillary it falls as the head pressure rises."""
    if asset.expansion or not asset.cools_air:
        return float(asset.expansion == "capillary")
    if not {"superheat", asset.coolant} <= columns.keys():
        return _UNSURE
    known = np.isfinite(columns["superheat"] + columns[asset.coolant])
    coolant, superheat = columns[asset.coolant][known], columns["superheat"][known]
    if known.sum() < _FEWEST_WINDOWS or np.ptp(np.percentile(coolant, [10, 90])) < _TELLING_RANGE_K:
        return _UNSURE
    return _SURE if np.polyfit(coolant, superheat, 1)[0] < _VALVE_SLOPE else 1 - _SURE


def media(asset: Machine) -> tuple[Medium, Medium]:
    """Of the condenser and the evaporator."""
    return "water" if asset.water_cooled else "air", "air" if asset.cools_air else "water"


def matched_cycle(
    asset: Machine,
    medians: Mapping[str, float],
    speed: float,
    expansion: Expansion,
    compressor: CompressorType,
) -> Cycle:
    """Sized at the baseline's medians, which are taken to be at this share of full speed.

    What was not measured, or cannot be so, is as is usual in the trade.
    """
    fluid = load_refrigerant(asset.refrigerant or _USUAL_REFRIGERANT[asset.preset])
    condenser, evaporator = media(asset)
    rules = Nameplate(
        capacity_kw=_CAPACITY_KW,
        condenser=condenser,
        evaporator=evaporator,
        expansion=expansion,
        compressor=compressor,
        speed=speed,
        valve_opening=_VALVE_OPENING * math.sqrt(speed),
    )
    try:
        return size(fluid, _as_measured(asset, rules, medians))
    except ModelError:
        return size(fluid, rules)


def _as_measured(asset: Machine, rules: Nameplate, medians: Mapping[str, float]) -> Nameplate:
    def median(name: str, otherwise: float, least: float, most: float) -> float:
        value = medians.get(name, math.nan)
        return min(max(value if math.isfinite(value) else otherwise, least), most)

    air_cooled, cools_air, share = not asset.water_cooled, asset.cools_air, rules.speed**0.7
    coolant = median(asset.coolant, 27.0, *envelope.COOLANT_C[rules.condenser])
    chilled = median(
        asset.chilled, 25.0 if cools_air else 7.0, *envelope.CHILLED_C[rules.evaporator]
    )
    usual_hot, usual_cold = share * (15 if air_cooled else 8), share * (18 if cools_air else 3.5)
    hot_k = median("condensing_temp", coolant + usual_hot, coolant + 2, coolant + 35) - coolant
    cold_k = chilled - median("evaporating_temp", chilled - usual_cold, chilled - 30, chilled - 1)
    drop_k = 0.0 if cools_air else median("evaporator_drop", 5 * rules.speed, 1.0, 12.0)
    rise_k = median("condenser_rise", 0.6 * hot_k, 0.2 * hot_k, 0.75 * hot_k)
    return replace(
        rules,
        coolant_c=coolant,
        chilled_c=chilled,
        humidity=median("return_air_rh", 50.0, 10.0, 90.0),
        condensing_c=coolant + hot_k,
        evaporating_c=chilled - cold_k,
        subcooling_k=median("subcooling", 0.45 * hot_k, 0.1 * hot_k, 0.75 * hot_k),
        superheat_k=median("superheat", 5.0, 1.0, 0.8 * (cold_k + drop_k)),
        condenser_flow=None if air_cooled else 1.2 * _CAPACITY_KW / (KW_PER_K["water"] * rise_k),
        evaporator_flow=None if cools_air else _CAPACITY_KW / (KW_PER_K["water"] * drop_k),
    )
