"""Making a baseline of healthy windows, or refusing to."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Literal

import numpy as np

from models.arrays import Array, Mask
from models.multivariate import thinned
from twin.core.display import moment
from twin.core.results import AVAILABLE_CAPACITY, BaselineSummary
from twin.core.windows import HOUR_MS, WINDOW_MS, Windows
from twin.equipment.physics import Columns, Physics
from twin.pipeline.baseline import uncertainty
from twin.pipeline.baseline.accuracy import accuracy, error_sums
from twin.pipeline.baseline.compare import band_columns
from twin.pipeline.baseline.expectation import expect, positions
from twin.pipeline.baseline.fitting import FittedReference, fit_reference
from twin.pipeline.baseline.settings import CALIBRATION, LEARNING
from twin.pipeline.ingest.observe import derived, means_of
from twin.pipeline.peak import follow_peak
from twin.pipeline.record import Shortage
from twin.pipeline.state import Baseline
from twin.pipeline.stored import StoredRows


class ThinBaseline(Exception):
    """There is too little to calibrate on."""

    def __init__(self, shortage: Shortage) -> None:
        self.shortage = shortage


class NoSweep(Exception):
    """The conditions did not vary as they do in commissioning."""


def _is_swept(conditions: Array) -> bool:
    """Of a row for each window, in units of extrapolation distance."""
    seen = thinned(conditions, CALIBRATION.cell_size, CALIBRATION.most_cells)
    seen = seen - seen.mean(axis=0)
    axes = np.linalg.eigvalsh(seen.T @ seen / len(seen)) > LEARNING.sweep_spread**2
    return bool(axes.sum() >= LEARNING.sweep_axes)


def calibrate(physics: Physics, windows: Windows, as_a_sweep: bool = False) -> Baseline:
    """Raises ThinBaseline rather than fit on too little.

    With `as_a_sweep`, it raises NoSweep, before any fit, unless the conditions varied widely.
    """
    steady = windows.select(windows["samples.steady"] > 0)
    stride = len(steady) // CALIBRATION.most_windows + 1
    steady = steady.select(slice(None, None, stride))
    keep = np.ones(len(steady), bool)

    def leave_out(
        masks: Iterable[Mask], lacking: Literal["steady", "possible", "complete", "normal"]
    ) -> None:
        for mask in masks:
            keep[mask] = False
        if keep.sum() < CALIBRATION.fewest_windows:
            totals = {name: int(values.sum()) for name, values in _rejected(windows).items()}
            read, left = int(windows["samples.read"].sum()), int(keep.sum())
            raise ThinBaseline(
                Shortage(lacking=lacking, windows=left, samples=read, rejected=totals)
            )

    def kept() -> Columns:
        return {name: values[keep] for name, values in columns.items()}

    leave_out((), "steady")
    # A point that gave nothing in the period, or was mapped after it, is treated as unmapped.
    asset = physics.asset.with_only(
        [n for n in physics.asset.points if np.isfinite(steady[n]).any()]
    )
    physics = physics if asset is physics.asset else asset.physics()
    columns = derived(physics, steady)
    leave_out(physics.deriver.impossible(columns).values(), "possible")
    load_variable = physics.deriver.load_variable(kept())
    conditions = physics.reference(load_variable, {}).conditions
    conditions = {name: scale for name, scale in conditions.items() if name in columns}
    leave_out((~np.isfinite(columns[name]) for name in conditions), "complete")

    def scales_at(medians: Mapping[str, float]) -> dict[str, float]:
        return {
            name: scale * (abs(medians[name]) if asset.quantities[name].relative else 1)
            for name, scale in conditions.items()
        }

    if as_a_sweep:
        middles = {name: float(np.median(columns[name][keep])) for name in conditions}
        if not _is_swept(positions(kept(), scales_at(middles), int(keep.sum()))):
            raise NoSweep

    # A first fit shows which windows are harmless departures, and no part of the norm.
    first = fit_reference(physics, kept(), load_variable)
    expected = expect(asset, columns, first.reference.targets(columns), first.fits)
    leave_out(first.reference.exclusions(columns, expected).values(), "normal")
    steady, columns = steady.select(keep), kept()
    fitted = fit_reference(physics, columns, load_variable)
    if not fitted.diagnostic:
        raise ThinBaseline(Shortage(lacking="targets"))

    fitted = _characterised(physics, fitted, columns)
    medians = dict(fitted.reference.medians) | _peak(fitted, windows, steady, columns)
    scales = scales_at(medians)
    seen = positions(columns, scales, len(steady))
    biases, excess_by_drift = uncertainty.sensor_biases(physics, means_of(physics, steady), fitted)
    return Baseline(
        summary=_summary(steady, columns, conditions, fitted, stride),
        points=list(asset.points),
        load_variable=load_variable,
        medians=medians,
        scales=scales,
        seen=thinned(seen, CALIBRATION.cell_size, CALIBRATION.most_cells),
        fits=fitted.fits,
        first_fits=None,
        limits=None,
        diagnostic=fitted.diagnostic,
        covariance=uncertainty.healthy_covariance(fitted, biases),
        excess_sigma=math.hypot(uncertainty.excess_scatter(columns, fitted), excess_by_drift),
        biases=biases,
        examples=_examples(physics, steady, columns, fitted),
        load_slopes=uncertainty.healthy_slopes(columns, fitted),
    )


def _characterised(physics: Physics, fitted: FittedReference, columns: Columns) -> FittedReference:
    reference = fitted.reference
    constants = reference.characterise(columns)
    if not constants:
        return fitted
    medians = {**reference.medians, **constants}
    return replace(fitted, reference=physics.reference(reference.load_variable, medians))


def _peak(
    fitted: FittedReference, windows: Windows, steady: Windows, columns: Columns
) -> dict[str, float]:
    """The greatest load of the period. `columns` are those of the steady windows that were kept."""
    band = fitted.reference.available_capacity(columns, {}) if "capacity" in columns else None
    if band is None:
        return {}
    known = band_columns({AVAILABLE_CAPACITY: band}, np.ones(len(steady), bool))
    rows, every = np.searchsorted(windows.time_ms, steady.time_ms), dict[str, Array]()
    for name, values in (known | {"capacity": columns["capacity"]}).items():
        every[name] = np.full(len(windows), np.nan)
        every[name][rows] = values
    return follow_peak({}, Windows(windows.time_ms, every | {"run_hours": windows["run_hours"]}))


def _rejected(windows: Windows) -> Columns:
    return {
        name.removeprefix("rejected."): values
        for name, values in windows.columns.items()
        if name.startswith("rejected.") and values.any()
    }


def _summary(
    steady: Windows,
    columns: Columns,
    conditions: Iterable[str],
    fitted: FittedReference,
    stride: int,
) -> BaselineSummary:
    asset, medians = fitted.reference.asset, fitted.reference.medians
    unseen = fitted.held_out_expectations(columns)
    unseen |= fitted.reference.expected_performance(columns, unseen)
    sums = {
        name: error_sums(columns[name], unseen[name], steady["samples.steady"])
        for name in unseen
        if name in columns
    }
    return BaselineSummary(
        start=moment(int(steady.time_ms.min())),
        end=moment(int(steady.time_ms.max()) + WINDOW_MS),
        steady_hours=stride * len(steady) * WINDOW_MS / HOUR_MS,
        accuracy=accuracy(asset, sums),
        conditions={n: (float(columns[n].min()), float(columns[n].max())) for n in conditions},
        constants={n: medians[n] for n in asset.constants if np.isfinite(medians.get(n, np.nan))},
    )


def _examples(
    physics: Physics, steady: Windows, columns: Columns, fitted: FittedReference
) -> StoredRows:
    """Complete windows from all through the baseline, by turns of lower and of higher load."""
    load = np.broadcast_to(fitted.reference.relative_load(columns), len(steady))
    rows = np.flatnonzero(np.isfinite(sum(fitted.held_out.values(), load)))
    if not len(rows):
        return StoredRows()
    middle, pairs = np.percentile(load[rows], [2, 98]).mean(), CALIBRATION.example_pairs
    halves = [rows[load[rows] <= middle], rows[load[rows] >= middle]]
    places = (np.arange(pairs)[:, None] + [0.25, 0.75]) / pairs
    picks = [half[(len(half) * places[:, i]).astype(int)] for i, half in enumerate(halves)]
    chosen = steady.select(np.column_stack(picks).ravel())
    return StoredRows.of(Windows(chosen.time_ms, means_of(physics, chosen)))
