"""Fitting a baseline to healthy windows, and measuring how far it can be trusted."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from models import regression
from models.arrays import Array, Mask
from twin.display import moment
from twin.kinds.physics import AnyPhysics, Columns, Target
from twin.pipeline import reference
from twin.pipeline.accuracy import accuracy, error_sums
from twin.pipeline.observe import means_of
from twin.pipeline.state import Baseline, Table, TargetFit
from twin.pipeline.tilts import recent_tilts
from twin.pipeline.verdicts import EVIDENCE_WINDOWS, VERDICT_WINDOWS
from twin.results import BaselineSummary
from twin.windows import HOUR_MS, WINDOW_MS, Windows

FEWEST_WINDOWS = 12
_MOST_WINDOWS = 20_000
_MOST_SEEN = 128
_SEEN_CELL = 0.35
"""Conditions within this much novelty of each other are remembered as one."""
_INDEPENDENT_IN_A_VERDICT = 4
"""Neighbouring windows share their errors, so averaging helps less than their number suggests."""
_EXCESS_FLOOR = 0.015
_EXAMPLE_PAIRS = 8
_TILT_FLOOR = 0.5
"""Of a target's floor: the part of its wandering that is a gain, not an offset."""


class ThinBaseline(Exception):
    """There is too little to calibrate on. The text says what there was."""


@dataclass(frozen=True, slots=True)
class _Draft:
    typical: dict[str, float]
    targets: dict[str, Target]
    fits: dict[str, TargetFit]
    held_out: Columns


def _rows(columns: Columns, keep: Mask) -> Columns:
    return {name: values[keep] for name, values in columns.items()}


def _draft(physics: AnyPhysics, columns: Columns, form: str) -> _Draft:
    known = {name: values[np.isfinite(values)] for name, values in columns.items()}
    typical = {name: float(np.median(v)) if len(v) else np.nan for name, v in known.items()}
    typical |= physics.learn(columns)
    targets, fits, held_out = physics.targets(columns, form, typical), {}, {}
    for name, target in targets.items():
        values = reference.to_fitted(physics, name, columns[name]) - target.offset
        usable = np.isfinite(sum((term.values for term in target.terms.values()), values))
        if usable.sum() < FEWEST_WINDOWS:
            continue
        terms = [
            regression.Term(t.values[usable], t.prior, t.spread) for t in target.terms.values()
        ]
        fit = regression.fit(terms, values[usable], noise=target.floor / 3)
        held_out[name] = np.full(len(values), np.nan)
        held_out[name][usable] = fit.held_out
        fits[name] = TargetFit(
            constant=fit.constant,
            coefficients=dict(zip(target.terms, fit.coefficients.tolist(), strict=True)),
            sigma=float(np.hypot(regression.robust_sigma(fit.held_out), target.floor)),
            verdict_sigma=float(np.hypot(_averaged_scatter(fit.held_out), target.floor)),
            drift=target.drift,
            doubt=fit.doubt,
        )
    return _Draft(typical, {name: targets[name] for name in fits}, fits, held_out)


def _averaged_scatter(residuals: Array) -> float:
    """The scatter left after a verdict's averaging: as seen, where the baseline is long enough."""
    assumed = regression.robust_sigma(residuals) / np.sqrt(_INDEPENDENT_IN_A_VERDICT)
    stretches = len(residuals) // EVIDENCE_WINDOWS
    if stretches < 4:
        return float(assumed)
    middles = np.median(residuals[: stretches * EVIDENCE_WINDOWS].reshape(stretches, -1), axis=1)
    return float(max(assumed, np.sqrt(np.mean(middles**2))))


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


def _biases(
    physics: AnyPhysics, means: Columns, form: str, draft: _Draft, diagnostic: list[str]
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
    expected = reference.expect(physics, columns, form, draft.typical, draft.fits)
    excess = physics.excess(columns, expected, form, draft.typical)
    rows = [reference.residual(physics, name, columns[name], expected[name]) for name in diagnostic]
    rows.append(np.zeros(len(rows[0])) if excess is None else excess)
    residuals = np.array(rows).reshape(len(rows), len(copies), len(picks))
    moved = residuals - residuals[:, :1]
    shifts = np.nansum(moved, axis=2) / np.maximum(np.isfinite(moved).sum(axis=2), 1)
    biases = {name: shifts.T[[point == name for point, _ in copies]] for name in sensors}
    faked = float(np.linalg.norm([ways[0, -1] for ways in biases.values()]))
    return {name: ways[:, :-1] for name, ways in biases.items() if ways[:, :-1].any()}, faked


def _tilts(
    physics: AnyPhysics, columns: Columns, draft: _Draft, diagnostic: list[str]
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


def _examples(physics: AnyPhysics, steady: Windows, columns: Columns, draft: _Draft) -> Table:
    """Complete windows from all through the baseline, for faults to be rehearsed on."""
    exposure = np.broadcast_to(physics.exposure(columns, draft.typical), len(steady))
    rows = np.flatnonzero(np.isfinite(sum(draft.held_out.values(), exposure)))
    if not len(rows):
        return Table()
    middle = np.percentile(exposure[rows], [2, 98]).mean()
    halves = [rows[exposure[rows] <= middle], rows[exposure[rows] >= middle]]
    places = (np.arange(_EXAMPLE_PAIRS)[:, None] + [0.25, 0.75]) / _EXAMPLE_PAIRS
    picks = [half[(len(half) * places[:, i]).astype(int)] for i, half in enumerate(halves)]
    chosen = steady.select(np.column_stack(picks).ravel())
    means = means_of(physics, chosen)
    return Table(
        time_ms=chosen.time_ms.tolist(), names=list(means), values=np.array(list(means.values()))
    )


def _covariance(draft: _Draft, diagnostic: list[str], biases: Mapping[str, Array]) -> Array:
    floors = np.array([draft.targets[name].floor for name in diagnostic])
    totals = np.array([draft.fits[name].verdict_sigma for name in diagnostic])
    scatter = np.sqrt(np.maximum(totals**2 - floors**2, 0.0))
    correlation = _correlation(np.array([draft.held_out[name] for name in diagnostic]))
    sensors = sum(np.outer(rows[0], rows[0]) for rows in biases.values())
    covariance: Array = correlation * np.outer(scatter, scatter) + np.diag(floors**2) + sensors
    return covariance


def cells(points: Array, size: float) -> Array:
    """The centre of gravity of the points in each occupied cell of a grid."""
    if not points.shape[1]:
        return points[:1]
    _, cell = np.unique(np.floor(points / size), axis=0, return_inverse=True)
    sums = np.array([np.bincount(cell.ravel(), axis) for axis in points.T]).T
    centres: Array = sums / np.bincount(cell.ravel())[:, None]
    return centres


def _seen(points: Array) -> Array:
    size = _SEEN_CELL
    while len(seen := cells(points, size)) > _MOST_SEEN:
        size *= 1.25
    return seen


def _require(count: int, windows: Windows, cause: str = "") -> None:
    if count >= FEWEST_WINDOWS:
        return
    rejected = {
        name.removeprefix("rejected."): int(values.sum())
        for name, values in windows.columns.items()
        if name.startswith("rejected.") and values.any()
    }
    reasons = ", ".join(f"{number:,} {reason}" for reason, number in rejected.items())
    raise ThinBaseline(
        f"The baseline is too thin: it has {count} quarter-hours of steady running{cause}, and "
        f"needs {FEWEST_WINDOWS}. It held {int(windows['samples.read'].sum()):,} samples"
        + (f" (rejected: {reasons})." if reasons else ".")
        + (" If it did run, check its power's unit." if set(rejected) == {"off"} else "")
    )


def _unseen(physics: AnyPhysics, columns: Columns, draft: _Draft) -> Columns:
    """What cross-validation expected of each window."""
    return {
        name: reference.from_fitted(
            physics, name, reference.to_fitted(physics, name, columns[name]) - residuals
        )
        for name, residuals in draft.held_out.items()
    }


def _excess_sigma(physics: AnyPhysics, columns: Columns, form: str, draft: _Draft) -> float:
    excess = physics.excess(columns, _unseen(physics, columns, draft), form, draft.typical)
    if excess is None or not np.isfinite(excess).any():
        return np.inf
    return float(np.hypot(_averaged_scatter(excess[np.isfinite(excess)]), _EXCESS_FLOOR))


def _summary(
    physics: AnyPhysics, steady: Windows, columns: Columns, form: str, draft: _Draft
) -> BaselineSummary:
    unseen = _unseen(physics, columns, draft)
    unseen |= physics.complete(columns, unseen, draft.typical)
    sums = {
        name: error_sums(columns[name], unseen[name], steady["samples.steady"])
        for name in unseen
        if name in columns
    }
    return BaselineSummary(
        start=moment(int(steady.time_ms.min())),
        end=moment(int(steady.time_ms.max()) + WINDOW_MS),
        steady_hours=len(steady) * WINDOW_MS / HOUR_MS,
        accuracy=accuracy(physics.asset, sums),
        conditions={
            name: (float(values.min()), float(values.max()))
            for name, (values, _) in physics.conditions(columns, form).items()
        },
        constants={
            name: draft.typical[name]
            for name in physics.asset.constants
            if np.isfinite(draft.typical.get(name, np.nan))
        },
        warnings=physics.doubts(draft.typical),
    )


def calibrate(physics: AnyPhysics, windows: Windows) -> Baseline:
    """Raises ThinBaseline rather than fit on too little."""
    steady = windows.select(windows["samples.steady"] > 0)
    steady = steady.select(slice(None, None, len(steady) // _MOST_WINDOWS + 1))
    _require(len(steady), windows)
    columns = physics.derive(means_of(physics, steady))
    keep = np.ones(len(steady), bool)
    for mask in physics.impossible(columns).values():
        keep &= ~mask
    _require(keep.sum(), windows, " with possible readings")
    form = next(
        f for f in physics.forms if f == physics.forms[-1] or physics.suits(f, _rows(columns, keep))
    )
    for values, _ in physics.conditions(columns, form).values():
        keep &= np.isfinite(values)
    _require(keep.sum(), windows, " with all of its conditions known")

    # A first fit shows which windows are harmless departures, and no part of the norm.
    draft = _draft(physics, _rows(columns, keep), form)
    expected = reference.expect(physics, columns, form, draft.typical, draft.fits)
    for mask in physics.excuses(columns, expected, form).values():
        keep &= ~mask
    _require(keep.sum(), windows, " in normal operation")
    steady, columns = steady.select(keep), _rows(columns, keep)
    draft = _draft(physics, columns, form)
    diagnostic = [name for name, target in draft.targets.items() if target.diagnostic]
    if not diagnostic:
        raise ThinBaseline(physics.nothing_to_compare)

    scales = {
        name: scale * (abs(draft.typical[name]) if physics.asset.quantities[name].relative else 1)
        for name, (_, scale) in physics.conditions(columns, form).items()
    }
    biases, faked_excess = _biases(physics, means_of(physics, steady), form, draft, diagnostic)
    return Baseline(
        summary=_summary(physics, steady, columns, form, draft),
        form=form,
        typical=draft.typical,
        scales=scales,
        seen=_seen(reference.positions(physics, columns, form, scales, len(steady))),
        fits=draft.fits,
        diagnostic=diagnostic,
        covariance=_covariance(draft, diagnostic, biases),
        excess_sigma=math.hypot(_excess_sigma(physics, columns, form, draft), faked_excess),
        biases=biases,
        examples=_examples(physics, steady, columns, draft),
        tilts=_tilts(physics, columns, draft, diagnostic),
    )
