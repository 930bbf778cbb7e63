"""A cycle model that runs as a machine did in its baseline."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from models.cycle.compressor import CompressorType
from models.cycle.machine import KW_PER_K, Expansion, Medium, Nameplate
from models.cycle.machine import Machine as Cycle
from models.cycle.sizing import size
from models.errors import ModelError
from twin.equipment.physics import Columns
from twin.equipment.refrigeration.heating.settings import HEAT
from twin.equipment.refrigeration.machine import RefrigerationUnit
from twin.equipment.refrigeration.settings import CONTROL, MATCHED, REFERENCE
from twin.refrigerant_cache import load_refrigerant

CAPILLARY = "capillary"
"""In `medians`: the probability of a capillary or an orifice, as against an expansion valve."""

_CAPACITY_KW = 100.0
"""Any size will do: only temperatures and ratios are read from the model."""
_USUAL_REFRIGERANT = {"split": "R410A", "chiller": "R134a"}


def capillary_probability(asset: RefrigerationUnit, columns: Columns) -> float:
    """A valve holds the superheat. Behind a capillary it falls as the head pressure rises."""
    if asset.expansion or not asset.cools_air:
        return float(asset.expansion == "capillary")
    if asset.heats or not {"superheat", asset.coolant} <= columns.keys():
        return CONTROL.capillary_prior
    known = np.isfinite(columns["superheat"] + columns[asset.coolant])
    coolant, superheat = columns[asset.coolant][known], columns["superheat"][known]
    too_few = known.sum() < CONTROL.fewest_windows
    if too_few or np.ptp(np.percentile(coolant, [10, 90])) < CONTROL.least_range_k:
        return CONTROL.capillary_prior
    falls = np.polyfit(coolant, superheat, 1)[0] < CONTROL.capillary_slope
    return CONTROL.capillary_certainty if falls else 1 - CONTROL.capillary_certainty


def media(asset: RefrigerationUnit) -> tuple[Medium, Medium]:
    """Of the condenser and the evaporator."""
    return "water" if asset.water_cooled else "air", "air" if asset.cools_air else "water"


def tower_k(asset: RefrigerationUnit) -> float:
    """How far the condenser's coolant is above the quantity that stands for it."""
    return REFERENCE.tower_approach_k if asset.by_wet_bulb else 0.0


def matched_cycle(
    asset: RefrigerationUnit,
    medians: Mapping[str, float],
    speed: float,
    expansion: Expansion,
    compressor: CompressorType,
) -> Cycle:
    """Sized at the baseline's medians, which are taken to be at this share of full speed.

    Usual values replace those that were not measured, and all of them if no cycle fits.
    """
    fluid = load_refrigerant(asset.refrigerant or _USUAL_REFRIGERANT[asset.preset])
    condenser, evaporator = media(asset)
    rules = Nameplate(
        capacity_kw=_CAPACITY_KW,
        condenser=condenser,
        evaporator=evaporator,
        heating=asset.heats,
        expansion=expansion,
        compressor=compressor,
        speed=speed,
        valve_opening=MATCHED.valve_opening * math.sqrt(speed),
    )
    try:
        return size(fluid, _as_measured(asset, rules, medians))
    except ModelError:
        return size(fluid, _as_measured(asset, rules, HEAT.rating_c) if asset.heats else rules)


def _as_measured(
    asset: RefrigerationUnit, rules: Nameplate, medians: Mapping[str, float]
) -> Nameplate:
    def median(name: str, otherwise: float, least: float, most: float) -> float:
        value = medians.get(name, math.nan)
        return min(max(value if math.isfinite(value) else otherwise, least), most)

    def gap(name: str, origin: float, side: int, usual: float, least: float, most: float) -> float:
        """How far a saturation temperature lies above (side 1) or below (side -1) `origin`."""
        measured = side * (medians.get(name, math.nan) - origin)
        usual *= rules.speed**MATCHED.speed_exponent
        return min(max(measured if math.isfinite(measured) else usual, least), most)

    m, water_cooled, chiller = MATCHED, asset.water_cooled, not asset.cools_air
    medians = {**medians, asset.coolant: medians.get(asset.coolant, math.nan) + tower_k(asset)}
    coolant = median(asset.coolant, m.coolant_c, *rules.coolant_range_c)
    chilled = median(asset.chilled, m.chilled_c.of(chiller), *rules.chilled_range_c)
    usual_hot, usual_cold = m.condensing_k.of(water_cooled), m.evaporating_k.of(chiller)
    humidity = median("return_air_rh", *m.humidity_percent)
    if asset.heats:
        usual_cold, humidity = HEAT.source_k, HEAT.source_humidity
    hot_k = gap("condensing_temp", coolant, 1, usual_hot, *m.condensing_range_k)
    cold_k = gap("evaporating_temp", chilled, -1, usual_cold, *m.evaporating_range_k)
    usual_drop = m.drop_k._replace(value=m.drop_k.value * rules.speed)
    drop_k = median("evaporator_drop", *usual_drop) if chiller else 0.0
    rise_k = median("condenser_rise", *(share * hot_k for share in m.rise_share))
    usual_superheat = m.superheat_k._replace(most=m.superheat_k.most * (cold_k + drop_k))
    rejected_kw = m.heat_rejection * _CAPACITY_KW
    return replace(
        rules,
        coolant_c=coolant,
        chilled_c=chilled,
        humidity=humidity,
        condensing_c=coolant + hot_k,
        evaporating_c=chilled - cold_k,
        subcooling_k=median("subcooling", *(share * hot_k for share in m.subcooling_share)),
        superheat_k=median("superheat", *usual_superheat),
        condenser_flow=rejected_kw / (KW_PER_K["water"] * rise_k) if water_cooled else None,
        evaporator_flow=_CAPACITY_KW / (KW_PER_K["water"] * drop_k) if chiller else None,
    )
