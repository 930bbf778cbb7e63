"""The causes that an evaluation weighs, each as the residuals that it gives on this machine."""

from collections import OrderedDict
from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from threading import Lock

import numpy as np

from models import evidence
from models.arrays import Array
from models.evidence import Alternatives, Explanations
from models.signature import LOAD_SLOPE, Signature
from twin.equipment.base import Asset
from twin.equipment.fault import BASELINE_SHIFT
from twin.equipment.physics import Physics, SimulatedReadings
from twin.pipeline.baseline.expectation import expect, residual
from twin.pipeline.causes import METERS, REPAIR, UNKNOWN, is_equipment, sensor_cause
from twin.pipeline.diagnosis.settings import CHANGES, HYPOTHESES
from twin.pipeline.diagnosis.steps import is_meter
from twin.pipeline.state import Baseline

_MOST_CACHED = 32
_cached: OrderedDict[bytes, Explanations] = OrderedDict()
_lock = Lock()


def slope_variances(baseline: Baseline, leverage: float, distance: float) -> Array:
    """Of a healthy machine's load slopes."""
    return np.array(
        [
            scatter**2 / leverage + floor**2 + (baseline.fits[name].drift * distance) ** 2
            for name, (scatter, floor) in baseline.load_slopes.items()
        ]
    )


def _sensor_signatures(asset: Asset, baseline: Baseline) -> Iterator[Signature]:
    """Each sensor that can be biased, reading too low and too high."""
    ratios = HYPOTHESES.ratio_error * np.array(
        [asset.quantities[name].relative for name in baseline.diagnostic]
    )
    for (point, rows), sign in product(baseline.biases.items(), (-1, 1)):
        error = HYPOTHESES.condition_error if point in baseline.scales else HYPOTHESES.sensor_error
        usual = asset.quantities[point].fault_size
        for row in rows if usual else ():
            pairs = zip(sign * row, np.maximum(ratios, error) * np.abs(row), strict=True)
            effects = dict(zip(baseline.diagnostic, pairs, strict=True))
            for name in baseline.load_slopes:
                effects[name + LOAD_SLOPE] = (0.0, HYPOTHESES.sensor_slope * abs(effects[name][0]))
            prior = HYPOTHESES.sensor_prior / 2 / len(rows)
            yield Signature(
                effects, prior, False, HYPOTHESES.sensor_sizes, usual, sensor_cause(point)
            )


def _with_side_effects(signature: Signature, sigmas: dict[str, float]) -> Signature:
    shifts = [signature.effects.get(name, (0, 0))[0] / sigma for name, sigma in sigmas.items()]
    share = HYPOTHESES.side_effects * float(np.linalg.norm(shifts))
    others = {name: (0.0, share * sigma) for name, sigma in sigmas.items()}
    return replace(signature, effects={**others, **signature.effects})


def _from_simulation(
    physics: Physics, baseline: Baseline, simulated: SimulatedReadings, load: Array, sigmas: Array
) -> Alternatives:
    """Simulated readings go through the same reference as measured ones."""
    means = {
        name: np.vstack([healthy, simulated.readings[name]]).ravel()
        for name, healthy in baseline.examples.columns().items()
    }
    columns = physics.deriver.derive(means)
    targets = physics.reference(baseline.load_variable, baseline.medians).targets(columns)
    moved = {}
    for name, expected in expect(
        physics.asset, columns, targets, baseline.first_fits or baseline.fits
    ).items():
        rows = residual(physics.asset, name, columns[name], expected).reshape(-1, len(load))
        moved[name] = rows[1:] - rows[0]
    low, high = load[::2], load[1::2]
    load_range = np.maximum(2 * (high - low) / (high + low), HYPOTHESES.least_load_range)
    slopes = [
        np.repeat((moved[name][:, 1::2] - moved[name][:, ::2]) / load_range, 2, 1)
        for name in baseline.load_slopes
    ]
    samples = np.stack([*(moved[name] for name in baseline.diagnostic), *slopes], axis=2)
    found = evidence.from_samples(simulated.causes, simulated.priors, samples)
    strength = np.linalg.norm(found.shifts / sigmas, axis=1, keepdims=True)
    variances = (HYPOTHESES.model_error * found.shifts) ** 2
    variances += (HYPOTHESES.model_side_effects * strength * sigmas) ** 2
    model_errors = variances[:, :, None] * np.eye(len(sigmas))
    return replace(found, covariances=found.covariances + model_errors)


def _rescaled_meters(asset: Asset, baseline: Baseline, width: int) -> Iterator[Alternatives]:
    """Any factor on each of two or more meters, as after work on the panel that they share."""
    meters = [point for point in baseline.biases if is_meter(asset, point)]
    if len(meters) > 1 and len(baseline.diagnostic) >= CHANGES.meter_targets:
        moves = np.zeros((len(meters), width))
        for row, point in zip(moves, meters, strict=True):
            size = CHANGES.meters_spread / asset.quantities[point].repeatability
            row[: len(baseline.diagnostic)] = size * baseline.biases[point][0]
        covariance = moves.T @ moves
        covariance += np.diag(HYPOTHESES.condition_error**2 * np.diag(covariance))
        odds = np.array([CHANGES.meters_odds])
        yield Alternatives([(METERS,)], odds, np.zeros((1, width)), covariance[None])


def _disturbed(part: Alternatives, widening: Array) -> Alternatives:
    """The same single causes, when sun or a heater disturbs the off-cycle offsets."""
    kept = [row for row, causes in enumerate(part.causes) if len(causes) < 2]
    return Alternatives(
        [part.causes[row] for row in kept],
        HYPOTHESES.disturbed_odds * part.priors[kept],
        part.shifts[kept],
        part.covariances[kept] + widening,
    )


def alternatives(
    physics: Physics, baseline: Baseline
) -> tuple[list[Alternatives], list[tuple[SimulatedReadings, Alternatives]]]:
    """All hypotheses, with health first; and the simulations among them."""
    diagnoser = physics.diagnoser(baseline.load_variable, baseline.medians)
    names = [*baseline.diagnostic, *(name + LOAD_SLOPE for name in baseline.load_slopes)]
    spreads = np.sqrt([*np.diag(baseline.covariance), *slope_variances(baseline, 1.0, 0.0)])
    sigmas = dict(zip(names, spreads.tolist(), strict=True))
    anything = {name: (0.0, HYPOTHESES.unknown_sigmas * sigma) for name, sigma in sigmas.items()}
    signatures = [
        *(_with_side_effects(signature, sigmas) for signature in diagnoser.signatures()),
        *_sensor_signatures(physics.asset, baseline),
        Signature(anything, HYPOTHESES.unknown_prior, pairs=False, cause=UNKNOWN),
    ]
    parts = [
        evidence.health(len(names), 1 / HYPOTHESES.fault_odds),
        *evidence.from_signatures(signatures, names),
    ]
    simulations = []
    if count := len(baseline.examples.time_ms):
        examples = physics.deriver.derive(baseline.examples.columns())
        load = np.broadcast_to(diagnoser.reference.relative_load(examples), count)
        for simulated in diagnoser.simulate(examples, load):
            parts.append(_from_simulation(physics, baseline, simulated, load, spreads))
            simulations.append((simulated, parts[-1]))
    if BASELINE_SHIFT in physics.asset.all_faults:
        repairs = {f.name: REPAIR + f.name for f in physics.asset.faults() if is_equipment(f.name)}
        odds, error = CHANGES.repair_odds, CHANGES.repair_error
        parts += [evidence.reversed_as(part, repairs, odds, error) for part in parts]
        parts += _rescaled_meters(physics.asset, baseline, len(names))
    off_cycle = np.array([name in physics.sampler.off_cycle_pairs for name in names])
    if off_cycle.any():
        widening = np.diag(off_cycle * (HYPOTHESES.disturbed_sigmas * spreads) ** 2)
        parts += [_disturbed(part, widening) for part in parts]
    return parts, simulations


def explanations(physics: Physics, baseline: Baseline) -> Explanations:
    """Simulating the faults takes a while, so the results for the last few machines are cached."""
    faults = [fault.name for fault in physics.asset.all_faults]
    key = repr((physics.asset, faults)).encode() + baseline.covariance.tobytes()
    with _lock:
        found = _cached.pop(key, None)
    found = found or evidence.explanations(alternatives(physics, baseline)[0])
    with _lock:
        _cached[key] = found
        if len(_cached) > _MOST_CACHED:
            _cached.popitem(last=False)
    return found
