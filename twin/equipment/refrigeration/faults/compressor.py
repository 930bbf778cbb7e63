"""Faults of the compressor."""

from collections.abc import Iterator

from models.signature import Signature
from twin.equipment.refrigeration.faults.response import CircuitFault, Healthy, signature


def _wear(healthy: Healthy) -> Iterator[Signature]:
    """Gas leaks back inside it: less is pumped, and it leaves hotter."""
    yield signature(
        healthy,
        0.5,
        pumping=(-0.06, 0.02),
        losses=(0.0, 0.025),
        discharge_excess=(3.0, 1.5),
        evaporator=(0.0, 0.1) if healthy.meets_load else (-0.5, 0.3),
        subcooling=(-0.1, 0.3),
        liquid=(-0.1, 0.2),
        superheat=(0.0, 0.2 + 1.5 * healthy.capillary),
        oil_temp=(0.5, 1.0),
    )


WEAR = CircuitFault(
    name="compressor_wear",
    title="Compressor wear",
    check="Compare current, pressures and discharge temperature with the maker's data. Rule out a "
    "passing hot-gas or reversing valve, then test the oil and the compressor's pump-down.",
    urgency="critical",
    needs=(("evaporating_temp", "condensing_temp", "discharge_temp"),),
    signatures=_wear,
    levels=(0.05, 0.45),
    action="inspect_compressor",
    action_title="Inspect the compressor",
)


def _excess_oil(healthy: Healthy) -> Iterator[Signature]:
    """The gears churn the extra oil, which warms it."""
    if "oil_temp" in healthy.asset.points:
        yield signature(
            healthy, oil_temp=(3.0, 0.2), losses=(0.012, 0.01), discharge_excess=(0.3, 0.7)
        )


EXCESS_OIL = CircuitFault(
    name="excess_oil",
    title="Excess oil",
    check="Read the oil level in the sight glass while running, and drain to the mark. If the "
    "level is right, check the oil cooler and that the sump heater switches off.",
    applies=lambda machine: "oil_temp" in machine.point_names,
    needs=(("oil_temp",),),
    signatures=_excess_oil,
    levels=(0.15, 1.0),
    prevalence=0.5,
    # A machine that logs no oil temperature most likely has sealed compressors.
    prevalence_unassessed=0.01,
    action="correct_oil_level",
    action_title="Correct the oil level",
)
