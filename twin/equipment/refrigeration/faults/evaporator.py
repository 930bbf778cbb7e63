"""Faults of the evaporator, and of the air or water that it cools."""

from collections.abc import Iterator
from dataclasses import replace

from models.signature import Effect, Signature
from twin.equipment.refrigeration.faults.response import CHILLED, CircuitFault, Healthy, signature

_COMPRESSOR_SIGNS = (
    *("power", "current", "load_percent", "running", "stage", "compressor_speed"),
    *("suction_pressure", "evaporating_temp"),
)


def _less_heat(healthy: Healthy, prior: float, evaporator: Effect, flow: Effect) -> Signature:
    """With less heat to boil it, a capillary floods the evaporator, which a valve prevents."""
    return signature(
        healthy,
        prior,
        evaporator=evaporator,
        flow=flow,
        superheat=(-1.5 * healthy.capillary, 0.3 + 2.0 * healthy.capillary),
        subcooling=(-0.1, 0.25),
        liquid=(-0.1, 0.15),
    )


FOULED_COIL = CircuitFault(
    name="evaporator_fouling",
    title="Evaporator fouling",
    check="Inspect the evaporator's coil or tubes for dirt, ice or scale, and clean them.",
    applies=lambda machine: machine.cools_air,
    needs=(("evaporating_temp", CHILLED),),
    signatures=lambda healthy: [_less_heat(healthy, 0.5, evaporator=(1.2, 0.1), flow=(0, 0))],
    same_visit=("filter_fouling",),
    levels=(0.15, 0.68),
    prevalence=0.5,
    action="clean_evaporator",
    action_title="Clean the evaporator",
    hours=(2, 6),
    approach="evaporator_approach",
)
FOULED_TUBES = replace(
    FOULED_COIL, applies=lambda machine: not machine.cools_air, growth="tube_scale"
)
CLOGGED_FILTER = CircuitFault(
    name="filter_fouling",
    title="Clogged air filter",
    check="Look at the filter first. If it is clean, check the fan's belt and speed, the dampers, "
    "and the return air's sensors.",
    applies=lambda machine: machine.cools_air,
    # Without a sign of the compressor, the air's drop may be an economiser's.
    needs=(
        *(("supply_air_temp", "return_air_temp", sign) for sign in _COMPRESSOR_SIGNS),
        ("supply_air_flow",),
    ),
    signatures=lambda healthy: [_less_heat(healthy, 1, evaporator=(1.2, 0.5), flow=(-0.15, 0.01))],
    same_visit=("evaporator_fouling",),
    levels=(0.12, 0.68),
    prevalence=4.0,
    meter="supply_air_flow",
    of_unit=True,
    action="replace_filter",
    action_title="Replace the air filter",
    hours=(0.5, 0.5),
    growth="filter_dust",
)


def _low_flow(healthy: Healthy) -> Iterator[Signature]:
    if {"chw_flow", "capacity"} & healthy.asset.points.keys() or not healthy.meets_load:
        yield signature(healthy, flow=(-0.12, 0.01), evaporator=(0.0, 0.2))
        return

    # Without a meter, less flow reads as more load, which no other point confirms.
    def share(name: str, part: float) -> Effect:
        level = healthy.medians.get(name, 0.0) * part * 0.12
        return -level, 0.5 * abs(level)

    yield signature(
        healthy,
        losses=(-0.085, 0.025),
        rise=(-0.11, 0.0),
        subcooling=share("subcooling", 0.8),
        liquid=share("liquid_approach", 0.8),
        evaporator=share("evaporator_approach", 0.7),
        discharge_excess=(0.5, 1.5),
        oil_temp=(0.0, 0.5),
    )


LOW_FLOW = CircuitFault(
    name="low_evaporator_flow",
    title="Low chilled water flow",
    check="Check the chilled water strainer, valve positions and pump, and look for air in the "
    "loop.",
    applies=lambda machine: not machine.cools_air,
    needs=(("chw_flow",), ("chw_entering_temp", "chw_leaving_temp", "condenser_rise", "power")),
    signatures=_low_flow,
    levels=(0.08, 0.65),
    meter="chw_flow",
    of_unit=True,
    action="restore_evaporator_flow",
    action_title="Restore the chilled water flow",
)
