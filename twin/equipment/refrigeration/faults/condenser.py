"""Faults of the condenser."""

from collections.abc import Iterator
from dataclasses import replace

from models.signature import Signature
from twin.equipment.refrigeration.faults.response import (
    COOLANT,
    CircuitFault,
    Healthy,
    condenser_kelvin,
    signature,
)
from twin.equipment.refrigeration.faults.settings import SENSITIVITY


def _fouling(healthy: Healthy) -> Iterator[Signature]:
    """Lost heat transfer leaves the liquid warm."""
    k, capillary = condenser_kelvin(healthy), healthy.capillary
    yield signature(
        healthy,
        liquid=(k, 0.1 * k),
        subcooling=(0.0, 0.2 * k),
        evaporator=(-0.05 * k, 0.08 * k),
        superheat=(-0.1 * k * capillary, 0.1 * k + 0.5 * k * capillary),
        condenser_fan_power=(0.0, 0.03),
        cw_flow=(-0.01, 0.02),
        rise=(0.01, 0.02),
    )


FOULED_COIL = CircuitFault(
    name="condenser_fouling",
    title="Condenser fouling",
    check="Check that every condenser fan runs and that nothing blocks or recirculates the air. "
    "Then wash the coil against the air flow.",
    applies=lambda machine: not machine.water_cooled,
    needs=(("condensing_temp", COOLANT), ("liquid_temp", COOLANT)),
    signatures=_fouling,
    imitates=("non_condensables", "compressor_wear"),
    levels=(0.12, 0.68),
    prevalence=3.0,
    action="clean_condenser",
    action_title="Clean the condenser",
    hours=(1, 4),
    growth="coil_dust",
    approach="condenser_approach",
)
FOULED_TUBES = replace(
    FOULED_COIL,
    check="Open the condenser's water boxes and look for scale, slime or plugged tubes. Brush or "
    "descale the tubes, and review the water treatment.",
    applies=lambda machine: machine.water_cooled,
    growth="tube_scale",
)


def _low_flow(healthy: Healthy) -> Iterator[Signature]:
    rise_k = 0.12 * healthy.medians.get("condenser_rise", SENSITIVITY.usual_rise_k)
    yield signature(
        healthy,
        cw_flow=(-0.12, 0.01),
        rise=(0.12, 0.0),
        subcooling=(0.6 * rise_k, 0.4 * rise_k),
        liquid=(0.5 * rise_k, 0.4 * rise_k),
    )


LOW_FLOW = CircuitFault(
    name="low_condenser_flow",
    title="Low condenser water flow",
    check="Check the condenser water strainer, valve positions and pump, and look for air in the "
    "loop.",
    applies=lambda machine: machine.water_cooled,
    needs=(("cw_flow", COOLANT), ("cw_entering_temp", "cw_leaving_temp")),
    signatures=_low_flow,
    levels=(0.08, 0.65),
    meter="cw_flow",
    of_unit=True,
    action="restore_condenser_flow",
    action_title="Restore the condenser water flow",
)
