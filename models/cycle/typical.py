"""Defaults for what a nameplate omits, from the rating standards and the trade's rules of thumb."""

import math
from typing import NamedTuple

from models.cycle import envelope
from models.cycle.machine import KW_PER_K, Medium, Nameplate, Rating, Surface
from models.errors import ModelError
from models.refrigerants import Refrigerant


class ExchangerDefaults(NamedTuple):
    rated_c: float
    """EN 14511: 35 °C air or 30 °C water into the condenser; 27 °C air in or 7 °C water out."""
    approach_k: float
    """From that temperature to the refrigerant's saturation."""
    outlet_k: float
    """Subcooling or superheat."""
    change: float
    """How far the stream's temperature moves: a share of the approach, or K for chilled water.
    For a wet coil it counts the latent heat too."""
    fan_share: float
    """The fan's share of the rated power."""
    surface: Surface


CONDENSERS: dict[Medium, ExchangerDefaults] = {
    "air": ExchangerDefaults(35.0, 15.0, 7.0, 0.6, 0.08, Surface(0.7, 0.6, 0.4, 0.55)),
    "water": ExchangerDefaults(30.0, 8.0, 4.0, 0.62, 0.0, Surface(0.45, 0.8, 0.1, 0.35)),
}
EVAPORATORS: dict[Medium, ExchangerDefaults] = {
    "air": ExchangerDefaults(27.0, 18.0, 6.0, 0.9, 0.05, Surface(0.7, 0.6, 0.4, 0.33)),
    "water": ExchangerDefaults(7.0, 3.5, 5.0, 5.0, 0.0, Surface(0.35, 0.8, 0.4, 0.3)),
}

_EFFICIENCY, _BEST_EFFICIENCY = 0.62, 0.72
"""Isentropic power over total power, fans included: the default, and the highest plausible. A COP
that implies more is explained by smaller approaches. Our estimates."""
_FLOODED_SUPERHEAT_K = 1.0


def rating_point(fluid: Refrigerant, plate: Nameplate) -> Rating:
    _check(plate)
    power = plate.power_kw or (plate.capacity_kw / plate.cop if plate.cop else None)
    for approach_scale in (1.0, 0.85, 0.7, 0.55):
        rating, ideal_kw = _point(fluid, plate, approach_scale, power)
        if ideal_kw <= _BEST_EFFICIENCY * rating.power_kw:
            break
    return rating


def _check(plate: Nameplate) -> None:
    amounts = ("capacity_kw", "power_kw", "cop", "charge_kg", "condenser_flow", "evaporator_flow")
    for name in (*amounts, "subcooling_k", "superheat_k", "valve_band_k"):
        value = getattr(plate, name)
        if value is not None and not 0 < value < math.inf:
            raise ModelError(f"A nameplate's {name} must be more than zero, not {value:g}.")
    least, most = envelope.SPEED
    speeds = list(plate.stages)
    if not speeds or speeds != sorted(set(speeds)) or speeds[0] < least or speeds[-1] > most:
        raise ModelError(f"A nameplate's stages must rise, between {least} and {most}.")
    if not 0 < plate.valve_opening <= 1:
        raise ModelError("A nameplate's valve_opening must be over 0 and at most 1.")


def _point(
    fluid: Refrigerant, plate: Nameplate, approach_scale: float, power_kw: float | None
) -> tuple[Rating, float]:
    """The rating with the typical approaches times `approach_scale`, and its ideal power."""
    hot, cold = CONDENSERS[plate.condenser], EVAPORATORS[plate.evaporator]
    coolant = hot.rated_c if plate.coolant_c is None else plate.coolant_c
    chilled = cold.rated_c if plate.chilled_c is None else plate.chilled_c
    condensing, evaporating = plate.condensing_c, plate.evaporating_c
    if condensing is None:
        condensing = coolant + hot.approach_k * approach_scale
        if plate.condenser_flow:
            rejected = plate.capacity_kw + (power_kw or plate.capacity_kw / 3)
            rise = rejected / (KW_PER_K[plate.condenser] * plate.condenser_flow)
            condensing = max(condensing, coolant + rise / 0.72)
    if evaporating is None:
        evaporating = chilled - cold.approach_k * math.sqrt(approach_scale)
    subcooling = plate.subcooling_k or hot.outlet_k / hot.approach_k * (condensing - coolant)
    flooded = plate.compressor == "centrifugal"
    superheat = plate.superheat_k or (_FLOODED_SUPERHEAT_K if flooded else cold.outlet_k)

    low, high = fluid.dew_pressure(evaporating), fluid.bubble_pressure(condensing)
    suction_h = fluid.vapour_enthalpy(low, evaporating + superheat)
    liquid_h = fluid.liquid_enthalpy(condensing - subcooling)
    mass_flow = float(plate.capacity_kw / (suction_h - liquid_h))
    ideal_h = fluid.isentropic_enthalpy(low, evaporating + superheat, high)
    ideal_kw = mass_flow * float(ideal_h - suction_h)
    if not (ideal_kw > 0 and 0 < subcooling < condensing - coolant):
        raise ModelError(
            f"{fluid.name} cannot evaporate at {evaporating:.3g} °C and condense at "
            f"{condensing:.3g} °C with {subcooling:.3g} K of subcooling against {coolant:.3g} °C."
        )
    rating = Rating(
        coolant_c=coolant,
        chilled_c=chilled,
        condensing_c=condensing,
        evaporating_c=evaporating,
        subcooling_k=subcooling,
        superheat_k=superheat,
        power_kw=power_kw or ideal_kw / _EFFICIENCY,
        mass_flow_kg_s=mass_flow,
        discharge_kpa=float(high),
        liquid_kw_k=mass_flow * float(fluid.liquid_enthalpy(condensing) - liquid_h) / subcooling,
        vapour_kw_k=mass_flow * float(suction_h - fluid.dew_enthalpy(evaporating)) / superheat,
    )
    return rating, ideal_kw
