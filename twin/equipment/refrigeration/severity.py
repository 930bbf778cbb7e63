"""How bad a fault is: the level at which the cycle moves the way the machine has moved.

The cycle is first sized to do what the baseline expects at the present conditions, so only
changes are compared, and a sensor's fixed offset cancels.
"""

import logging
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from models.constants import Z_80
from models.cycle import envelope, inversion
from models.cycle.inversion import Estimate, Observation, Shift
from models.errors import ModelError
from twin.core.results import Severity
from twin.equipment.refrigeration.likeness import CAPILLARY
from twin.equipment.refrigeration.machine import Machine
from twin.equipment.refrigeration.sizing import capacity_control, observed_machine
from twin.equipment.refrigeration.targets import LOAD_FORMS

_METERS = {
    "low_condenser_flow": "cw_flow",
    "low_evaporator_flow": "chw_flow",
    "filter_fouling": "supply_air_flow",
}
_RELATIVE_SIGMA = 0.02
"""Of a power, capacity or flow whose scatter the baseline does not give."""
_EFFECT_ERROR = 0.4
"""The cycle's effect on power or capacity is known to this share of itself."""

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Readings:
    """Recent means, what the baseline expects of them, and the scatter of the difference."""

    measured: Mapping[str, float]
    expected: Mapping[str, float]
    sigma: Mapping[str, float]

    def shift(self, name: str) -> Shift | None:
        """A difference, or the logarithm of a ratio. None if it is missing or absurd."""
        now, healthy = self.measured.get(name, math.nan), self.expected.get(name, math.nan)
        if name in inversion.RELATIVE or name in _METERS.values():
            change = math.log(now / healthy) if 0 < healthy / 20 < now < 20 * healthy else math.nan
            sigma = self.sigma.get(name, _RELATIVE_SIGMA)
        else:
            change, sigma = now - healthy, self.sigma.get(name, math.nan)
        return Shift(name, change, sigma) if math.isfinite(change + sigma) and sigma > 0 else None


def severities(
    asset: Machine,
    faults: Sequence[str],
    readings: Readings,
    form: str,
    typical: Mapping[str, float],
) -> dict[str, Severity]:
    """For up to two faults at once. Empty where the points or the cycle cannot tell."""
    named = tuple(fault for fault in faults if fault in envelope.FAULTS)[:2]
    # Where power stands in for the speed, these say nothing of a change at a given speed.
    unusable = inversion.RELATIVE if form == "power" else ()
    shifts = {n: s for n in inversion.INDICATORS if n not in unusable and (s := readings.shift(n))}
    metered = {f: level for f in named if (level := _metered(f, readings))}
    if not named or not (shifts or len(metered) == len(named)):
        return {}
    meets_load = form in LOAD_FORMS
    modulating = meets_load or (form != "fixed" and capacity_control(asset) == "variable")
    healthy = {**readings.measured, **readings.expected}
    try:
        observation = Observation(
            observed_machine(asset, healthy, typical.get(CAPILLARY, 0.0) > 0.5, modulating),
            named,
            tuple(shifts.values()),
            tuple((fault, level.value) for fault, level in metered.items()),
            meets_load,
            load_is_apparent=not {"chw_flow", "capacity"} & asset.points.keys(),
        )
        levels = inversion.estimate(observation) | metered
        effects = inversion.effects(observation, tuple(levels[fault].value for fault in named))
    except ModelError as error:
        _log.warning("%s: the cycle gives no severity for %s. %s", asset.id, named[0], error)
        return {}
    if len(faults) == 1:
        (modelled,) = effects
        capacity = None if meets_load else shifts.get("capacity")
        power = None if meets_load and _misreads_load(observation) else shifts.get("power")
        effects = (
            replace(
                modelled,
                power=_weighed(modelled.power, power),
                capacity=_weighed(modelled.capacity, capacity),
            ),
        )
    return {
        fault: Severity(
            measure=envelope.measure(fault, asset.water_cooled),
            value=round(levels[fault].value, 4),
            low=round(levels[fault].low, 4),
            high=round(levels[fault].high, 4),
            power_change=round(effect.power, 4),
            capacity_change=round(effect.capacity, 4),
        )
        for fault, effect in zip(named, effects, strict=True)
    }


def _misreads_load(observation: Observation) -> bool:
    return observation.load_is_apparent and "low_evaporator_flow" in observation.faults


def _metered(fault: str, readings: Readings) -> Estimate | None:
    shift = readings.shift(_METERS[fault]) if fault in _METERS else None
    if shift is None or shift.change >= 0:
        return None
    error = Z_80 * shift.sigma
    value, low, high = (max(-math.expm1(shift.change + e), 0.0) for e in (0, error, -error))
    return Estimate(value, low, high)


def _weighed(modelled: float, seen: Shift | None) -> float:
    """A large effect is better measured, and a small one is better modelled."""
    if seen is None:
        return modelled
    gap = math.expm1(seen.change) - modelled
    doubt = (_EFFECT_ERROR * modelled) ** 2 + max(gap**2 - seen.sigma**2, 0)
    return modelled + gap * doubt / (doubt + seen.sigma**2)
