"""A condenser that takes its air through an evaporative pre-cooler.

Where no thermometer stands behind the pre-cooler, the air is estimated from the wet-bulb
depression, and the baseline learns how much of it this pre-cooler achieves.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from models.constants import POWER_PER_KELVIN
from models.regression import Term
from twin.core.windows import Windows
from twin.equipment import precooled_air
from twin.equipment.fault import ELSEWHERE, SENSOR_FAULT
from twin.equipment.outdoor_air import wet_bulb_depression
from twin.equipment.physics import Columns, Target
from twin.equipment.refrigeration.machine import RefrigerationUnit
from twin.equipment.refrigeration.settings import ATTRIBUTION
from twin.equipment.settings import PRECOOLED_AIR

_PER_KELVIN = {"condenser_approach": 1.0, "liquid_approach": 1.0, "power": POWER_PER_KELVIN}
"""How the targets that measure the condenser, best first, follow the air that enters it."""
_LIKE_WARM_AIR = ("condenser_fouling", "non_condensables", "refrigerant_overcharge")


def spraying(samples: Columns) -> Columns:
    status, flow = samples.get("precooler_running"), samples.get("precooler_water_flow")
    return {"spraying": precooled_air.spraying(status, flow)}


def add_condenser_air(machine: RefrigerationUnit, columns: Columns) -> None:
    if "precooler_air_temp" in columns:
        columns["condenser_air_temp"] = columns["precooler_air_temp"]
    elif "outdoor_temp" in columns:
        share = columns["spraying"]
        precooling = share * wet_bulb_depression(columns, machine.atmosphere_kpa)
        columns["precooling"] = np.where(share == 0, 0.0, precooling)
        cooled = PRECOOLED_AIR.effectiveness * columns["precooling"]
        columns["condenser_air_temp"] = columns["outdoor_temp"] - cooled


def allow_for_precooling(
    machine: RefrigerationUnit, targets: dict[str, Target], columns: Columns
) -> dict[str, Target]:
    """Each target with a term for what the usual effectiveness gets wrong."""
    if "precooling" not in columns:
        return targets

    def term(name: str) -> Term:
        relative = machine.quantities[name].relative
        other = ATTRIBUTION.fraction_per_k if relative else ATTRIBUTION.kelvin_per_k
        spread = ATTRIBUTION.effectiveness_spread * _PER_KELVIN.get(name, other)
        return Term(columns["precooling"], 0.0, spread)

    return {
        name: replace(target, terms={**target.terms, "precooling": term(name)})
        for name, target in targets.items()
    }


def attribute(posteriors: Mapping[str, float], history: Windows) -> Mapping[str, float]:
    """Lower the posteriors of the condenser and its sensors by what the pre-cooler explains."""
    name = next((n for n in _PER_KELVIN if np.isfinite(history[f"{n}.residual"]).any()), None)
    if name is None or not (history["precooling"] > 0).any():
        return posteriors
    spray, machine, both = precooled_air.likelihoods(
        history[f"{name}.residual"] / _PER_KELVIN[name],
        history["precooling"],
        history["relative_load"],
    )
    attribution = spray / (spray + machine + both)
    return {
        cause: p * (1 - attribution * cause.startswith((*_LIKE_WARM_AIR, SENSOR_FAULT.name)))
        for cause, p in posteriors.items()
    } | {ELSEWHERE: float(attribution > ATTRIBUTION.least_share)}
