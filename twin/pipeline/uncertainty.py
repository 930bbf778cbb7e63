"""How far a healthy machine's residuals stray, by its own scatter and by its sensors' drift."""

from collections.abc import Mapping

import numpy as np

from models import regression
from models.arrays import Array
from twin.equipment.physics import AnyPhysics, Columns
from twin.pipeline import reference
from twin.pipeline.draft import Draft, averaged_scatter, held_out_expectations
from twin.pipeline.tilts import recent_tilts
from twin.pipeline.verdicts import VERDICT_WINDOWS

_EXCESS_FLOOR = 0.015
_TILT_FLOOR = 0.5
"""Of a target's floor: the part of its wandering that is a gain, not an offset."""


def _correlation(residuals: Array) -> Array:
    """Of the rows, with outliers clipped, and shrunk as far as the samples are few."""
    sigmas = np.array([regression.robust_sigma(row[np.isfinite(row)]) for row in residuals])
    scores = np.clip(np.nan_to_num(residuals / (sigmas[:, None] + 1e-12)), -3, 3)
    products = scores @ scores.T + 1e-9 * np.eye(len(scores))
    lengths = np.sqrt(np.diag(products))
    trust = 0.9 * scores.shape[1] / (scores.shape[1] + 3 * len(scores))
    shrunk: Array = trust * products / np.outer(lengths, lengths) + (1 - trust) * np.eye(
        len(scores)
    )
    return shrunk


def sensor_biases(
    physics: AnyPhysics, means: Columns, form: str, draft: Draft, diagnostic: list[str]
) -> tuple[dict[str, Array], float]:
    """Push each sensor's readings through the whole reference, and see what moves.

    Also returns the excess energy that the drift of all of them can fake.
    """
    length = len(next(iter(means.values())))
    picks = np.linspace(0, length - 1, min(length, 64)).astype(int)
    quantities = physics.asset.quantities
    sensors = [name for name in physics.asset.points if quantities[name].repeatability]
    sound = {name: values[picks] for name, values in means.items()}
    copies = [("", sound)]
    for name in sensors:
        error = quantities[name].repeatability
        misread = sound | {
            name: sound[name] + error * (sound[name] if quantities[name].relative else 1.0)
        }
        for gap, pair in physics.rests.items():
            misread[gap] = sound[gap] + error * ((name == pair[0]) - (name == pair[1]))
        if inherited := physics.inherited_errors(name, sound, misread):
            copies.append((name, misread | {n: sound[n] + e for n, e in inherited.items()}))
        copies.append((name, misread))
    columns = physics.derive({n: np.concatenate([copy[n] for _, copy in copies]) for n in sound})
    targets = physics.targets(columns, form, draft.typical)
    expected = reference.expect(physics, columns, targets, draft.fits)
    excess = physics.excess(columns, expected, form, draft.typical)
    rows = [reference.residual(physics, name, columns[name], expected[name]) for name in diagnostic]
    rows.append(np.zeros(len(rows[0])) if excess is None else excess)
    residuals = np.array(rows).reshape(len(rows), len(copies), len(picks))
    moved = residuals - residuals[:, :1]
    shifts = np.nansum(moved, axis=2) / np.maximum(np.isfinite(moved).sum(axis=2), 1)
    biases = {name: shifts.T[[point == name for point, _ in copies]] for name in sensors}
    faked = float(np.linalg.norm([ways[0, -1] for ways in biases.values()]))
    return {name: ways[:, :-1] for name, ways in biases.items() if ways[:, :-1].any()}, faked


def healthy_tilts(
    physics: AnyPhysics, columns: Columns, draft: Draft, diagnostic: list[str]
) -> dict[str, tuple[float, float]]:
    """Nothing if the load never swung enough to show what tilts a healthy machine has."""
    names = [name for name in physics.tilted if name in diagnostic]
    load = physics.exposure(columns, draft.typical)
    if not names or not isinstance(load, np.ndarray):
        return {}
    residuals = np.array([draft.held_out[name] for name in names])
    ends = np.arange(len(load) - 1, 0, -max(VERDICT_WINDOWS, len(load) // 500))
    seen = recent_tilts(residuals, load, ends, np.array([draft.fits[n].sigma for n in names]))
    known = seen.leverage > 0
    if not known.any():
        return {}
    scatters = np.sqrt(np.mean(seen.values[known] ** 2 * seen.leverage[known, None], axis=0))
    return {
        name: (
            max(float(scatter), regression.robust_sigma(row[np.isfinite(row)])),
            _TILT_FLOOR * draft.targets[name].floor,
        )
        for name, scatter, row in zip(names, scatters, residuals, strict=True)
    }


def healthy_covariance(draft: Draft, diagnostic: list[str], biases: Mapping[str, Array]) -> Array:
    floors = np.array([draft.targets[name].floor for name in diagnostic])
    totals = np.array([draft.fits[name].verdict_sigma for name in diagnostic])
    scatter = np.sqrt(np.maximum(totals**2 - floors**2, 0.0))
    correlation = _correlation(np.array([draft.held_out[name] for name in diagnostic]))
    sensors = sum(np.outer(rows[0], rows[0]) for rows in biases.values())
    covariance: Array = correlation * np.outer(scatter, scatter) + np.diag(floors**2) + sensors
    return covariance


def excess_scatter(physics: AnyPhysics, columns: Columns, form: str, draft: Draft) -> float:
    excess = physics.excess(
        columns, held_out_expectations(physics, columns, draft), form, draft.typical
    )
    if excess is None or not np.isfinite(excess).any():
        return np.inf
    return float(np.hypot(averaged_scatter(excess[np.isfinite(excess)]), _EXCESS_FLOOR))
