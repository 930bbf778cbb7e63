"""Making a baseline of healthy windows, or refusing to."""

import math

import numpy as np

from models.arrays import Array, Mask
from twin.core.display import moment
from twin.core.results import BaselineSummary
from twin.core.windows import HOUR_MS, WINDOW_MS, Windows
from twin.equipment.physics import AnyPhysics, Columns
from twin.pipeline import reference
from twin.pipeline.accuracy import accuracy, error_sums
from twin.pipeline.draft import (
    FEWEST_WINDOWS,
    Draft,
    draft_reference,
    held_out_expectations,
)
from twin.pipeline.observe import means_of
from twin.pipeline.state import Baseline, Table
from twin.pipeline.uncertainty import (
    excess_scatter,
    healthy_covariance,
    healthy_tilts,
    sensor_biases,
)

_MOST_WINDOWS = 20_000
_MOST_SEEN = 128
_SEEN_CELL = 0.35
"""Conditions within this much novelty of each other are remembered as one."""
_EXAMPLE_PAIRS = 8


class ThinBaseline(Exception):
    """There is too little to calibrate on. The text says what there was."""


def _rows(columns: Columns, keep: Mask) -> Columns:
    return {name: values[keep] for name, values in columns.items()}


def _examples(physics: AnyPhysics, steady: Windows, columns: Columns, draft: Draft) -> Table:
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


def _cells(points: Array, size: float) -> Array:
    """The centre of gravity of the points in each occupied cell of a grid."""
    if not points.shape[1]:
        return points[:1]
    _, cell = np.unique(np.floor(points / size), axis=0, return_inverse=True)
    sums = np.array([np.bincount(cell.ravel(), axis) for axis in points.T]).T
    centres: Array = sums / np.bincount(cell.ravel())[:, None]
    return centres


def _seen(points: Array) -> Array:
    size = _SEEN_CELL
    while len(seen := _cells(points, size)) > _MOST_SEEN:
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


def _summary(
    physics: AnyPhysics, steady: Windows, columns: Columns, form: str, draft: Draft
) -> BaselineSummary:
    unseen = held_out_expectations(physics, columns, draft)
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
    draft = draft_reference(physics, _rows(columns, keep), form)
    targets = physics.targets(columns, form, draft.typical)
    expected = reference.expect(physics, columns, targets, draft.fits)
    for mask in physics.excuses(columns, expected, form).values():
        keep &= ~mask
    _require(keep.sum(), windows, " in normal operation")
    steady, columns = steady.select(keep), _rows(columns, keep)
    draft = draft_reference(physics, columns, form)
    diagnostic = [name for name, target in draft.targets.items() if target.diagnostic]
    if not diagnostic:
        raise ThinBaseline(physics.nothing_to_compare)

    scales = {
        name: scale * (abs(draft.typical[name]) if physics.asset.quantities[name].relative else 1)
        for name, (_, scale) in physics.conditions(columns, form).items()
    }
    biases, faked_excess = sensor_biases(
        physics, means_of(physics, steady), form, draft, diagnostic
    )
    return Baseline(
        summary=_summary(physics, steady, columns, form, draft),
        form=form,
        typical=draft.typical,
        scales=scales,
        seen=_seen(reference.positions(physics, columns, form, scales, len(steady))),
        fits=draft.fits,
        diagnostic=diagnostic,
        covariance=healthy_covariance(draft, diagnostic, biases),
        excess_sigma=math.hypot(excess_scatter(physics, columns, form, draft), faked_excess),
        biases=biases,
        examples=_examples(physics, steady, columns, draft),
        tilts=healthy_tilts(physics, columns, draft, diagnostic),
    )
