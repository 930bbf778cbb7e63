"""How bad a fault is: the level at which the cycle moves the way the machine has moved.

The cycle is first sized to do what the baseline expects at the present conditions, so only
changes are compared, and a sensor's fixed offset cancels.
"""

import logging
import math
from collections.abc import Sequence
from dataclasses import replace

from models.constants import Z_80
from models.cycle import envelope, inversion
from models.cycle.inversion import LevelEstimate, Observation, Shift
from models.errors import ModelError
from twin.core.results import Severity
from twin.equipment.physics import RecentMeans
from twin.equipment.refrigeration.capacity.output import output_measure
from twin.equipment.refrigeration.reference import CircuitReference
from twin.equipment.refrigeration.settings import SEVERITY, SIMULATED
from twin.equipment.refrigeration.simulated_signatures import hidden_share
from twin.equipment.refrigeration.sizing import capacity_control, observed_machine

_log = logging.getLogger(__name__)


def _shift(healthy: CircuitReference, means: RecentMeans, name: str) -> Shift | None:
    """A difference, or the logarithm of a ratio. None if it is missing or absurd."""
    now, expected = means.measured.get(name, math.nan), means.expected.get(name, math.nan)
    if healthy.asset.quantities[name].relative:
        plausible = 0 < expected / SEVERITY.absurd_ratio < now < SEVERITY.absurd_ratio * expected
        change = math.log(now / expected) if plausible else math.nan
        sigma = means.sigma.get(name, SEVERITY.relative_sigma)
    else:
        change, sigma = now - expected, means.sigma.get(name, math.nan)
    return Shift(name, change, sigma) if math.isfinite(change + sigma) and sigma > 0 else None


def severities(
    healthy: CircuitReference, faults: Sequence[str], means: RecentMeans
) -> dict[str, Severity]:
    """For up to two faults at once. Empty where the points or the cycle cannot tell.

    Where the expansion device is not known, the interval covers both kinds, and the value leans to
    the one that fits the readings better.
    """
    likelier = healthy.capillary > 0.5
    found, evidence = _for_one_device(healthy, faults, means, likelier)
    prior = min(healthy.capillary, 1 - healthy.capillary)
    if prior < SIMULATED.least_expansion_probability:
        return found
    others, other_evidence = _for_one_device(healthy, faults, means, not likelier)
    log_odds = math.log(prior / (1 - prior)) + SEVERITY.device_trust * (other_evidence - evidence)
    weight = (1 + math.tanh(log_odds / 2)) / 2 if found else 1.0
    for fault, other in others.items():
        first = found.setdefault(fault, other)
        spanned = {
            "value": round(first.value ** (1 - weight) * other.value**weight, 4),
            "low": min(first.low, other.low),
            "high": max(first.high, other.high),
        }
        found[fault] = first.model_copy(update=spanned)
    return found


def _for_one_device(
    healthy: CircuitReference, faults: Sequence[str], means: RecentMeans, capillary: bool
) -> tuple[dict[str, Severity], float]:
    """With the logarithm of the marginal likelihood."""
    asset, load_variable, meets_load = healthy.asset, healthy.load_variable, healthy.meets_load
    known = asset.cycle_faults()
    named = tuple(fault for fault in faults if fault in known)[:2]
    # Where power stands in for the speed, these say nothing of a change at a given speed.
    unusable = inversion.RELATIVE if load_variable == asset.input_point else ()
    usable = [name for name in inversion.INDICATORS if name not in unusable]
    shifts = {name: shift for name in usable if (shift := _shift(healthy, means, name))}
    flows = {f: _shift(healthy, means, meter) for f in named if (meter := known[f].meter)}
    metered = {f: _metered(flow) for f, flow in flows.items() if flow and flow.change < 0}
    if not named or not (shifts or len(metered) == len(named)):
        return {}, 0.0
    # The balance rests on the other indicators and on assumptions, so it is no further evidence.
    inferred = ("capacity",) if output_measure(asset) == "balance" and len(shifts) > 1 else ()
    modulating = meets_load or (load_variable != "fixed" and capacity_control(asset) == "variable")
    point = {**means.measured, **means.expected}
    try:
        observation = Observation(
            observed_machine(asset, point, capillary, modulating),
            tuple(known[fault].in_cycle for fault in named),
            tuple(shift for name, shift in shifts.items() if name not in inferred),
            tuple((known[fault].in_cycle, level.value) for fault, level in metered.items()),
            meets_load,
            load_is_apparent=not {"chw_flow", "capacity"} & asset.points.keys(),
        )
        found, evidence = inversion.estimate(observation)
        levels = {fault: metered.get(fault) or found[known[fault].in_cycle] for fault in named}
        effects = inversion.effects(observation, tuple(levels[fault].value for fault in named))
    except ModelError as error:
        _log.warning("%s: the cycle gives no severity for %s. %s", asset.id, named[0], error)
        return {}, 0.0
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
    rated = {
        fault: Severity(
            measure=envelope.measure(known[fault].in_cycle, asset.water_cooled),
            value=round(levels[fault].value, 4),
            low=round(levels[fault].low, 4),
            high=round(min(levels[fault].high + hidden_share(asset, fault), 1.0), 4),
            at_least=bool(hidden_share(asset, fault)),
            power_change=round(effect.power, 4),
            capacity_change=round(effect.capacity, 4),
        )
        for fault, effect in zip(named, effects, strict=True)
    }
    return rated, evidence


def _misreads_load(observation: Observation) -> bool:
    return observation.load_is_apparent and "low_evaporator_flow" in observation.faults


def _metered(shift: Shift) -> LevelEstimate:
    """The share of a flow that is lost, by its meter."""
    error = Z_80 * shift.sigma
    value, low, high = (max(-math.expm1(shift.change + e), 0.0) for e in (0, error, -error))
    return LevelEstimate(value, low, high)


def _weighed(modelled: float, seen: Shift | None) -> float:
    """The modelled and the measured effect, weighted by precision: a large one is measured."""
    if seen is None:
        return modelled
    gap = math.expm1(seen.change) - modelled
    variance = (SEVERITY.effect_error * modelled) ** 2 + max(gap**2 - seen.sigma**2, 0)
    return modelled + gap * variance / (variance + seen.sigma**2)
