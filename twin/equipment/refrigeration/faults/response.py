"""How a refrigerant circuit responds to a fault: from its direct effects to a whole signature."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeAlias

from models.signature import LOAD_SLOPE, Effect, Signature
from twin.equipment.fault import Fault
from twin.equipment.refrigeration.faults.settings import SENSITIVITY

if TYPE_CHECKING:
    from twin.equipment.refrigeration.reference import CircuitReference

Healthy: TypeAlias = "CircuitReference"
"""What a signature is written against: the asset, its load variable and its baseline medians."""

COOLANT, CHILLED = "coolant", "chilled"
"""In a fault's `needs`: whichever point the condenser, or the evaporator, works against."""
LOAD_SLOPES = ("subcooling", "liquid_approach", "condenser_approach", "evaporator_approach")
_NONE: Effect = (0.0, 0.0)


@dataclass(frozen=True, kw_only=True)
class CircuitFault(Fault):
    levels: tuple[float, float] | None = None
    """For a fault of the cycle model: from just worth reporting to the most that it runs with."""
    prevalence: float = 1.0
    """Prior odds of its simulated signatures, relative to a common fault's. Our estimate."""
    prevalence_unassessed: float | None = None
    """The same on a machine that lacks its points, where that differs."""
    by_panel: str | None = None
    """An approach that is enough to assess it, if a water-cooled machine's panel logs that."""
    needs_gauge: bool = False
    """Whether it shows in the condenser's pressure, but not in a thermistor on its coil."""
    meter: str | None = None
    """A flow meter that reads its level directly."""

    def shows_condition(self, asset: Any) -> bool:
        """A flow meter speaks of the pump or the fan, not of the circuit."""
        return super().shows_condition(asset) and self.meter not in asset.points


def _sum(*parts: tuple[float, Effect]) -> Effect:
    """A weighted sum of effects, whose weights are themselves uncertain."""
    means = [weight * mean for weight, (mean, _) in parts]
    spreads = [weight * spread for weight, (_, spread) in parts]
    return sum(means), math.hypot(*spreads, *(SENSITIVITY.weight_error * mean for mean in means))


def signature(
    healthy: Healthy,
    prior: float = 1.0,
    *,
    subcooling: Effect = _NONE,
    liquid: Effect = _NONE,
    rise: Effect = _NONE,
    evaporator: Effect = _NONE,
    superheat: Effect = _NONE,
    pumping: Effect = _NONE,
    losses: Effect = _NONE,
    flow: Effect = _NONE,
    with_load: Effect | None = None,
    **others: Effect,
) -> Signature:
    """A fault's direct effects, with what they do in turn to power and capacity.

    `liquid` and `evaporator` are approaches. `pumping` is the change in cooling, and `losses` that
    in power, at the same pressures and speed. `rise` belongs to the condenser's water, and `flow`
    to the evaporator's air or water. `with_load` is the share of the temperature effects that is
    in proportion to the load. `others` are effects on targets, by name.
    """
    s, with_load = SENSITIVITY, with_load or SENSITIVITY.with_load
    condensing = (subcooling[0] + liquid[0], math.hypot(subcooling[1], liquid[1]))
    cooling = _sum(
        (1, pumping),
        (s.cooling_per_condensing_k, condensing),
        (s.cooling_per_liquid_k, liquid),
        (s.cooling_per_evaporator_k, evaporator),
    )
    power = _sum((1, losses), (s.power_per_condensing_k, condensing))
    if healthy.asset.heats:
        power = _sum((1, power), (s.power_per_outdoor_coil_k, evaporator))
    compression = losses
    if healthy.meets_load:
        extra = (s.power_per_cooling, pumping), (s.compression_per_liquid_k, liquid)
        compression = _sum((1, losses), *extra)
        power, cooling = _sum((1, power), (s.power_per_cooling, cooling)), _NONE
    elif healthy.load_variable == healthy.asset.input_point:
        cooling = _sum((1, cooling), (s.cooling_per_power, power))
    usual_k = s.usual_rise_k if healthy.asset.condenser_approach_to_leaving else 0.0
    leaving_k = healthy.medians.get("condenser_rise", usual_k) * rise[0]
    drop_per_flow = s.drop_per_flow.of(not healthy.asset.cools_air)
    heat = (0.0, s.compressor_spread * math.hypot(*condensing, *evaporator, *superheat))
    effects = {
        "subcooling": subcooling,
        "liquid_approach": liquid,
        "condenser_approach": (condensing[0] - leaving_k, condensing[1]),
        "condenser_rise": _sum((1, rise), (s.rise_per_cooling, cooling), (s.rise_per_power, power)),
        "evaporator_approach": evaporator,
        "superheat": superheat,
        "capacity": cooling,
        "evaporator_drop": _sum((s.drop_per_cooling, cooling), (drop_per_flow, flow)),
        "chw_flow": flow,
        "supply_air_flow": flow,
        "power": power,
        "compression_power": compression,
        "discharge_excess": heat,
        "oil_temp": heat,
    }
    for name in LOAD_SLOPES:
        mean, spread = effects[name]
        effects[name + LOAD_SLOPE] = (with_load[0] * mean, math.hypot(spread, with_load[1] * mean))
    effects |= others
    if healthy.asset.heats:  # the building's air or water then passes the condenser
        effects |= dict.fromkeys(("chw_flow", "supply_air_flow"), others.get("cw_flow", _NONE))
        effects["capacity"] = _sum((s.rise_per_cooling, cooling), (s.rise_per_power, power))
    effects["bearing_temp"] = effects["oil_temp"]
    effects["discharge_temp"] = _sum((1, effects["discharge_excess"]), (1, superheat))
    if healthy.asset.input_point != "power":
        effects[healthy.asset.input_point] = _sum((s.current_per_power, effects.pop("power")))
    moved = {name: effect for name, effect in effects.items() if effect != _NONE}
    return Signature(moved, prior, pairs=False)


def condenser_kelvin(healthy: Healthy) -> float:
    """The change of a condenser's temperatures that is just worth reporting, in K."""
    return SENSITIVITY.reportable_condenser_k.of(healthy.asset.water_cooled)
