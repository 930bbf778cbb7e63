"""Windows beside the reference: expected values, intervals and extra energy."""

from collections.abc import Iterable, Mapping

import numpy as np

from models.arrays import Array, Mask
from models.multivariate import nearest_distances
from models.sequences import forward_fill
from twin.core.results import AVAILABLE_CAPACITY
from twin.core.windows import DISTANCE, Windows
from twin.equipment.physics import Band, Columns, Physics
from twin.pipeline.baseline import expectation
from twin.pipeline.baseline.settings import UNCERTAINTY
from twin.pipeline.ingest.observe import derived
from twin.pipeline.state import Baseline, StaleFit


def band_columns(bands: Mapping[str, Band], used: Mask) -> Columns:
    return {
        f"{name}.{part}": np.where(used, values, np.nan)
        for name, band in bands.items()
        for part, values in zip(("expected", "low", "high"), band, strict=True)
    }


def _with_derived(physics: Physics, windows: Windows, columns: Columns) -> Columns:
    as_read = {name: windows[name] for name in physics.deriver.as_read if physics.asset.has(name)}
    return {**windows.columns, **columns, **as_read}


def _reject(result: Columns, reasons: Iterable[tuple[str, Mask]]) -> Mask:
    """Count the steady samples of each window under its first reason, or as used."""
    steady = result["samples.steady"]
    used: Mask = steady > 0
    for reason, mask in reasons:
        if (hit := used & mask).any():
            result[f"rejected.{reason}"] = hit * steady + result.get(f"rejected.{reason}", 0.0)
            used = used & ~hit
    result["samples.used"] = used * steady
    return used


def _effective_distance(baseline: Baseline, errors: Columns, distance: Array) -> Array:
    """The extrapolation distance, stretched where the coefficients are poorly known."""
    stretched = [
        np.fmax(errors[name] / baseline.fits[name].drift, distance)
        for name in baseline.diagnostic
        if baseline.fits[name].drift
    ]
    return np.median(stretched, axis=0) if stretched else distance


def residuals(physics: Physics, baseline: Baseline, compared: Windows) -> Columns:
    """By target, as it is fitted: measured less expected."""
    return {
        name: expectation.residual(
            physics.asset, name, compared[name], compared[f"{name}.expected"]
        )
        for name in baseline.fits
    }


def describe(physics: Physics, windows: Windows) -> Windows:
    """Windows from before the baseline, with what the nameplate alone would expect."""
    if not len(windows):
        return windows
    columns = derived(physics, windows)
    result = _with_derived(physics, windows, columns)
    used = _reject(result, physics.deriver.impossible(columns).items())
    return Windows(windows.time_ms, result | band_columns(physics.deriver.nameplate(columns), used))


def compare(physics: Physics, baseline: Baseline, windows: Windows, last_excess: float) -> Windows:
    """`last_excess` prices the first transients. Raises StaleFit for a baseline of other terms."""
    columns = derived(physics, windows)
    if unknown := baseline.scales.keys() - columns.keys():
        raise StaleFit(f"it was fitted on {sorted(unknown)}, which are not known now")
    reference = physics.reference(baseline.load_variable, baseline.medians)
    targets = reference.targets(columns)
    expected = expectation.expect(physics.asset, columns, targets, baseline.fits)
    columns |= reference.measured_performance(columns, expected)
    positions = expectation.positions(columns, baseline.scales, len(windows))
    distance = nearest_distances(positions, baseline.seen)
    result = _with_derived(physics, windows, columns)
    reasons = [
        *physics.deriver.impossible(columns).items(),
        *reference.exclusions(columns, expected).items(),
        ("incomplete", np.isnan(distance)),
        ("outside_baseline", distance > UNCERTAINTY.farthest_distance),
    ]
    used = _reject(result, reasons)
    if "rejected.idle" in result:
        for name in {"run_hours", "energy_kwh"} & result.keys():
            result[name] = np.where(result["rejected.idle"] > 0, 0.0, result[name])
    errors = expectation.extrapolation_errors(targets, baseline, distance)
    result[DISTANCE] = np.where(used, _effective_distance(baseline, errors, distance), np.nan)
    bands = expectation.intervals(reference, baseline, columns, expected, errors)
    if band := reference.available_capacity(columns, expected):
        bands[AVAILABLE_CAPACITY] = band
    result |= band_columns(bands, used)

    if (excess := reference.excess(columns, expected)) is not None:
        excess = np.clip(excess, UNCERTAINTY.least_excess, UNCERTAINTY.most_excess)
        result["excess"] = np.where(used, excess, np.nan)
        held = forward_fill(result["excess"], last_excess)
        result["extra_kwh"] = result.get("energy_kwh", 0.0) * held / (1 + held)
    return Windows(windows.time_ms, result)
