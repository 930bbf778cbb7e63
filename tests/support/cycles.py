"""Machines of every build, and random points across the cycle's envelope."""

from functools import cache

import numpy as np

from models.cycle import envelope
from models.cycle.inputs import Conditions
from models.cycle.machine import Nameplate
from models.cycle.sizing import size
from twin.refrigerant_cache import load_refrigerant
from twin.studies.presets import preset

_MODULATING = {"variable": True, "stages": (0.2, 1.0)}
_PLATES = {
    "rooftop": ("R410A", Nameplate(capacity_kw=22, cop=3.3, fan_control_c=28)),
    "water-cooled split": (
        "R22",
        Nameplate(
            capacity_kw=3.5, cop=3.45, condenser="water", expansion="capillary", compressor="rotary"
        ),
    ),
    "inverter split": (
        "R410A",
        Nameplate(
            capacity_kw=5, cop=4.0, expansion="electronic", compressor="rotary", **_MODULATING
        ),
    ),
    "centrifugal chiller": (
        "R134a",
        Nameplate(
            capacity_kw=1000,
            cop=5.8,
            condenser="water",
            evaporator="water",
            compressor="centrifugal",
            **_MODULATING,
        ),
    ),
}
MACHINES = ("reference split", "reference chiller", *_PLATES)


@cache
def machine(name):
    if name not in _PLATES:
        return preset(name.removeprefix("reference "))
    refrigerant, plate = _PLATES[name]
    return size(load_refrigerant(refrigerant), plate)


def random_points(subject, count, seed=0, fault_chance=0.2):
    """Conditions and fault levels, each uniform over its whole range."""
    random, plate = np.random.default_rng(seed), subject.plate
    conditions = Conditions(
        random.uniform(*envelope.COOLANT_C[plate.condenser], count),
        random.uniform(*envelope.CHILLED_C[plate.evaporator], count),
        random.uniform(*envelope.HUMIDITY, count),
        speed=None if plate.variable else random.choice(plate.stages, count),
        load_kw=random.uniform(0, 1.3 * plate.capacity_kw, count) if plate.variable else None,
    )
    faults = {
        name: random.uniform(0, level.most, count) * (random.random(count) < fault_chance)
        for name, level in envelope.FAULTS.items()
        if name != "filter_fouling" or plate.evaporator == "air"
    }
    return conditions, faults
