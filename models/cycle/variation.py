"""A randomly varied machine, so that a simulation does not share the diagnosis's parameters."""

from dataclasses import astuple, replace

import numpy as np

from models.constants import WATER_HEAT
from models.cycle.compressor import Traits
from models.cycle.machine import ChargeShares, Machine, Surface
from models.cycle.sizing import size

_LARGEST_DRAW = 2.0


def varied(machine: Machine, seed: int, spread: float = 1.0) -> Machine:
    """The same type and roughly the same rating, built differently.

    At `spread` 1, the standard deviations are 3 % in capacity and power, 10 % in approaches and
    valve opening, 15 % in subcooling, superheat and the make-up of the exchangers, and 20 % in
    where the charge sits and in the compressor's traits. `spread` may be up to 1.5.
    """
    random = np.random.default_rng(seed)
    plate, rating = machine.plate, machine.rating

    def draw(deviation: float) -> float:
        normal = np.clip(random.standard_normal(), -_LARGEST_DRAW, _LARGEST_DRAW)
        return float(np.exp(spread * deviation * normal))

    def surface(old: Surface) -> Surface:
        return Surface(*(min(value * draw(0.15), 0.85) for value in astuple(old)))

    larger, hot, cold = draw(0.03), draw(0.1), draw(0.1 if plate.evaporator == "water" else 0.06)
    hot_k = hot * (rating.condensing_c - rating.coolant_c)
    cold_k = cold * (rating.chilled_c - rating.evaporating_c)
    lift = (rating.coolant_c + hot_k - rating.chilled_c + cold_k) / (
        rating.condensing_c - rating.evaporating_c
    )
    # The vapour cannot leave warmer than the stream enters.
    drop_k = (
        plate.capacity_kw / (WATER_HEAT * machine.evaporator.flow)
        if plate.evaporator == "water"
        else 0
    )
    shares = plate.inventory if isinstance(plate.inventory, ChargeShares) else ChargeShares()
    weights = np.array([share * draw(0.2) for share in astuple(shares)])
    changed = replace(
        plate,
        capacity_kw=larger * plate.capacity_kw,
        power_kw=larger * rating.power_kw * lift * draw(0.03),
        condensing_c=rating.coolant_c + hot_k,
        evaporating_c=rating.chilled_c - cold_k,
        subcooling_k=min(hot * rating.subcooling_k * draw(0.15), 0.8 * hot_k),
        superheat_k=min(rating.superheat_k * draw(0.15), 0.87 * (cold_k + drop_k)),
        condenser_flow=larger * machine.condenser.flow / hot,
        evaporator_flow=larger * machine.evaporator.flow / (1 if drop_k else cold**2),
        valve_opening=min(plate.valve_opening * draw(0.1), 0.9),
        traits=Traits(*(min(value * draw(0.2), 1.0) for value in machine.compressor.traits)),
        condenser_surface=surface(machine.condenser.surface),
        evaporator_surface=surface(machine.evaporator.surface),
        inventory=ChargeShares(*(weights * sum(astuple(shares)) / weights.sum()).tolist()),
    )
    return size(machine.fluid, changed)
