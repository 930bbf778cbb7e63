"""Faults of the charge and of the liquid line."""

import math
from collections.abc import Iterator, Mapping

from models.signature import Signature
from twin.equipment.refrigeration.faults.response import (
    COOLANT,
    CircuitFault,
    Healthy,
    condenser_kelvin,
    signature,
)
from twin.equipment.refrigeration.faults.settings import SENSITIVITY

_OF_A_STARVED_COIL = ("evaporator_fouling", "filter_fouling", "compressor_wear", "excess_oil")
"""What a cold evaporator and a hot compressor also suggest."""


def _may_be_flooded(healthy: Healthy) -> bool:
    """A starved flooded evaporator gains no superheat: its top tubes run dry. The cycle model has
    direct expansion only, which needs more than about 3 K of superheat to work."""
    shells = not healthy.asset.cools_air and healthy.asset.water_cooled
    return shells and not healthy.medians.get("superheat", 0.0) > 3.0


def _leak(healthy: Healthy) -> Iterator[Signature]:
    k = 1.0 if healthy.asset.water_cooled else 2.0
    if valve := 1 - healthy.capillary:
        # A valve opens to make up for lost charge, until there is no subcooling left. The load at
        # which that shows first depends on where the machine keeps its charge.
        yield signature(
            healthy,
            valve,
            subcooling=(-k, 0.1 * k),
            liquid=(0.5 * k, 0.2 * k),
            with_load=(0.0, 1.5),
        )
    if _may_be_flooded(healthy):
        yield signature(
            healthy, 0.5, subcooling=(-k, 0.2 * k), liquid=(0.3 * k, 0.3 * k), evaporator=(0.8, 0.5)
        )
    yield signature(
        healthy,
        subcooling=(-k, 0.4 * k),
        liquid=(0.2 * k, 0.4 * k),
        evaporator=(1.0, 0.6),
        superheat=(3.0, 1.5),
        with_load=(0.5, 1.5),
    )


def _was_short_of_charge(healthy: Healthy) -> bool:
    """Less subcooling than sound machines have, in K. Our estimate."""
    return healthy.medians.get("subcooling", math.inf) < (
        1.0 if healthy.asset.water_cooled else 2.0
    )


def _has_enough_charge(healthy: Healthy, residuals: Mapping[str, float]) -> bool:
    """A valve still gets liquid with this much subcooling, in K. Our estimate."""
    least = 1.5 if healthy.asset.water_cooled else 3.0
    return healthy.medians.get("subcooling", 0.0) + residuals.get("subcooling", 0.0) >= least


def _is_not_starved(healthy: Healthy, residuals: Mapping[str, float]) -> bool:
    """Its superheat is within 2 K (our estimate). Shells can hide a large loss from both signs."""
    fed = residuals.get("superheat", math.nan) < 2.0
    return fed and not healthy.asset.water_cooled and _has_enough_charge(healthy, residuals)


LEAK = CircuitFault(
    name="refrigerant_leak",
    title="Refrigerant leak",
    check="Confirm the low subcooling with gauges. Search joints, valves and coils with a leak "
    "detector, repair, and weigh the charge back in. Do not just top up.",
    urgency="critical",
    needs=(("subcooling",),),
    signatures=_leak,
    in_baseline=_was_short_of_charge,
    undoes="refrigerant_overcharge",
    still_normal=_has_enough_charge,
    surely_harmless=_is_not_starved,
    imitates=(*_OF_A_STARVED_COIL, "valve_clogging"),
    levels=(0.05, 0.5),
    prevalence=1.5,
    action="repair_leak",
    action_title="Find and repair the leak, then recharge",
    hours=(2, 5),  # Bory 2008, annexes 7 and 8
    growth="leak",
)


def _overcharge(healthy: Healthy) -> Iterator[Signature]:
    """Extra charge floods the condenser, and cools the liquid further."""
    k = condenser_kelvin(healthy)
    yield signature(healthy, 0.5, subcooling=(1.5 * k, 0.1 * k), liquid=(-0.35 * k, 0.15 * k))


OVERCHARGE = CircuitFault(
    name="refrigerant_overcharge",
    title="Refrigerant overcharge",
    check="Look in the service log for a recent top-up. Confirm the high subcooling with gauges, "
    "and recover refrigerant down to the nameplate charge.",
    needs=(("condensing_temp", "subcooling", COOLANT),),
    signatures=_overcharge,
    undoes=LEAK.name,
    takes_a_visit=True,
    repair_odds=0.001,  # that looks like a sudden leak, which is too serious to be taken for it
    levels=(0.06, 0.45),
    prevalence=0.5,
    action="correct_charge",
    action_title="Recover the excess refrigerant",
)


def _gas(healthy: Healthy) -> Iterator[Signature]:
    """Gas adds its partial pressure at any load, and leaves the liquid's temperature alone."""
    k = condenser_kelvin(healthy)
    if healthy.asset.by_thermistors:  # which read the refrigerant's own saturation
        losses = SENSITIVITY.power_per_condensing_k * 1.5 * k
        yield signature(
            healthy, 0.5, losses=(losses, 0.2 * losses), discharge_excess=(2 * k, 0.6 * k)
        )
        return
    yield signature(
        healthy, 0.5, subcooling=(1.5 * k, 0.1 * k), liquid=(0, 0.04 * k), with_load=(0.0, 0.25)
    )


NON_CONDENSABLES = CircuitFault(
    name="non_condensables",
    title="Non-condensable gas",
    check="Stop the machine and let the condenser settle to its coolant's temperature: a pressure "
    "above saturation confirms gas. Purge, or recover and evacuate, and find how it got in.",
    needs=OVERCHARGE.needs,
    needs_gauge=True,
    imitates=("compressor_wear",),
    by_panel="condenser_approach",  # fouling widens it with the load, and gas at any load
    signatures=_gas,
    levels=(0.025, 0.28),
    prevalence=0.5,
    action="purge_non_condensables",
    action_title="Purge the non-condensable gas",
)


def _restriction(healthy: Healthy) -> Iterator[Signature]:
    """The evaporator is starved, and liquid backs up in the condenser."""
    if _may_be_flooded(healthy):
        yield signature(
            healthy,
            0.5,
            subcooling=(0.6, 0.4),
            liquid=(-0.2, 0.3),
            evaporator=(1.0, 0.4),
            with_load=(1.0, 0.6),
        )
    yield signature(
        healthy,
        subcooling=(0.4, 0.4),
        liquid=(-0.6, 0.5),
        evaporator=(1.5, 0.4),
        superheat=(3.0, 1.2),
        with_load=(1.5, 0.6),
    )


VALVE_CLOGGING = CircuitFault(
    name="valve_clogging",
    title="Clogged expansion valve or liquid line",
    check="Feel for a temperature drop across the filter-drier, and check the expansion valve's "
    "inlet screen, bulb and stroke. Do not add refrigerant.",
    needs=(("evaporating_temp", "superheat"),),
    signatures=_restriction,
    imitates=(*_OF_A_STARVED_COIL, "refrigerant_overcharge"),
    above_a_load=True,
    levels=(0.12, 0.75),
    action="clear_restriction",
    action_title="Clear the restriction",
)
