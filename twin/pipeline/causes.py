"""The causes that a verdict weighs, each as the residuals that it would give on this machine."""

from collections import OrderedDict
from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from threading import Lock

import numpy as np

from models import evidence
from models.arrays import Array
from models.evidence import Alternatives, Explanations, Signature
from twin.equipment.base import SENSOR_FAULT, Asset
from twin.equipment.physics import TILT, AnyPhysics, Columns, Rehearsal
from twin.pipeline import reference
from twin.pipeline.state import Baseline

UNKNOWN = "unknown"
"""The cause of a pattern that fits no signature."""

_FAULT_ODDS = 3e-4
"""A common fault against health. Low, since the question is put again every running hour."""
_SENSOR_PRIOR = 0.55
"""Before large errors are thinned out, which leaves a fifth of a common fault's."""
_SENSOR_SIZES = tuple(2.0 ** np.arange(2.0, 7.6, 0.5))
_BEND, _CONDITION_BEND, _RATIO_BEND, _SENSOR_TILT = 0.04, 0.12, 0.3, 0.15
_UNKNOWN_PRIOR, _UNKNOWN_SIGMAS = 0.3, 4.0
_UPSET_ODDS, _UPSET_SIGMAS = 0.03, 7.0
_SIDE_EFFECTS = 0.05
"""A fault of n sigmas also moves what its signature leaves out, by this times n sigmas."""
_MODEL_ERROR, _MODEL_SIDE_EFFECTS = 0.12, 0.045
"""The same for a rehearsal, whose own effects are doubted by the first share."""

_MOST_REMEMBERED = 32
_remembered: OrderedDict[bytes, Explanations] = OrderedDict()
_lock = Lock()


def sensor_cause(point: str) -> str:
    return f"{SENSOR_FAULT.name}:{point}"


def tilt_variances(baseline: Baseline, leverage: float, novelty: float) -> Array:
    return np.array(
        [
            scatter**2 / leverage + floor**2 + (baseline.fits[name].drift * novelty) ** 2
            for name, (scatter, floor) in baseline.tilts.items()
        ]
    )


def _sensor_signatures(asset: Asset, baseline: Baseline) -> Iterator[Signature]:
    # A large error bends a ratio, such as that of a small temperature drop, but not a difference.
    bends = np.array([_RATIO_BEND * asset.quantities[n].relative for n in baseline.diagnostic])
    for (point, rows), sign in product(baseline.biases.items(), (-1, 1)):
        # A condition acts through fitted terms, which are only roughly right.
        shape = np.maximum(bends, _CONDITION_BEND if point in baseline.scales else _BEND)
        for row in rows if asset.quantities[point].mishap else ():
            pairs = zip(sign * row, shape * np.abs(row), strict=True)
            effects = dict(zip(baseline.diagnostic, pairs, strict=True))
            effects |= {n + TILT: (0.0, _SENSOR_TILT * abs(effects[n][0])) for n in baseline.tilts}
            prior = _SENSOR_PRIOR / 2 / len(rows)
            yield Signature(
                sensor_cause(point),
                effects,
                prior,
                False,
                _SENSOR_SIZES,
                asset.quantities[point].mishap,
            )


def _loosened(signature: Signature, sigmas: dict[str, float]) -> Signature:
    shifts = [signature.effects.get(name, (0, 0))[0] / sigma for name, sigma in sigmas.items()]
    slack = _SIDE_EFFECTS * float(np.linalg.norm(shifts))
    others = {name: (0.0, slack * sigma) for name, sigma in sigmas.items()}
    return replace(signature, effects={**others, **signature.effects})


def _rehearsed(
    physics: AnyPhysics, baseline: Baseline, rehearsal: Rehearsal, exposure: Array, sigmas: Array
) -> Alternatives:
    """The rehearsed readings go through the very reference that real ones do."""
    means = {
        name: np.vstack([baseline.examples.column(name), rehearsal.readings[name]]).ravel()
        for name in baseline.examples.names
    }
    residuals = reference.residuals(
        physics, physics.derive(means), baseline.form, baseline.typical, baseline.fits
    )
    moved = {n: r.reshape(-1, len(exposure)) for n, r in residuals.items()}
    moved = {name: rows[1:] - rows[0] for name, rows in moved.items()}
    low, high = exposure[::2], exposure[1::2]
    swing = np.maximum(2 * (high - low) / (high + low), 0.1)
    tilts = [
        np.repeat((moved[n][:, 1::2] - moved[n][:, ::2]) / swing, 2, 1) for n in baseline.tilts
    ]
    samples = np.stack([*(moved[name] for name in baseline.diagnostic), *tilts], axis=2)
    found = evidence.from_samples(rehearsal.causes, rehearsal.priors, samples)
    strength = np.linalg.norm(found.shifts / sigmas, axis=1, keepdims=True)
    doubt = (_MODEL_ERROR * found.shifts) ** 2 + (_MODEL_SIDE_EFFECTS * strength * sigmas) ** 2
    return replace(found, covariances=found.covariances + doubt[:, :, None] * np.eye(len(sigmas)))


def _upset(part: Alternatives, widening: Array) -> Alternatives:
    """The same single causes, when sun or a heater makes nonsense of the readings at rest."""
    kept = [row for row, causes in enumerate(part.causes) if len(causes) < 2]
    return Alternatives(
        [part.causes[row] for row in kept],
        _UPSET_ODDS * part.priors[kept],
        part.shifts[kept],
        part.covariances[kept] + widening,
    )


def _work_out(physics: AnyPhysics, baseline: Baseline) -> Explanations:
    names = [*baseline.diagnostic, *(name + TILT for name in baseline.tilts)]
    spreads = np.sqrt([*np.diag(baseline.covariance), *tilt_variances(baseline, 1.0, 0.0)])
    sigmas = dict(zip(names, spreads.tolist(), strict=True))
    anything = {name: (0.0, _UNKNOWN_SIGMAS * sigma) for name, sigma in sigmas.items()}
    signatures = [
        *(_loosened(s, sigmas) for s in physics.signatures(baseline.form, baseline.typical)),
        *_sensor_signatures(physics.asset, baseline),
        Signature(UNKNOWN, anything, _UNKNOWN_PRIOR, pairs=False),
    ]
    parts = [
        evidence.health(len(names), 1 / _FAULT_ODDS),
        *evidence.from_signatures(signatures, names),
    ]
    if count := len(baseline.examples.time_ms):
        examples: Columns = physics.derive(baseline.examples.columns())
        exposure = np.broadcast_to(physics.exposure(examples, baseline.typical), count)
        for rehearsal in physics.rehearse(examples, exposure, baseline.typical):
            parts.append(_rehearsed(physics, baseline, rehearsal, exposure, spreads))
    resting = np.array([name in physics.rests for name in names])
    if resting.any():
        parts += [_upset(part, np.diag(resting * (_UPSET_SIGMAS * spreads) ** 2)) for part in parts]
    return evidence.explanations(parts)


def explanations(physics: AnyPhysics, baseline: Baseline) -> Explanations:
    """Rehearsals take a while, so those of the machines that were asked about last are kept."""
    key = repr(physics.asset).encode() + baseline.covariance.tobytes()
    with _lock:
        found = _remembered.pop(key, None)
    found = found or _work_out(physics, baseline)
    with _lock:
        _remembered[key] = found
        if len(_remembered) > _MOST_REMEMBERED:
            _remembered.popitem(last=False)
    return found
