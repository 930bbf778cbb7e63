"""Windows beside the reference: expected values, intervals and extra energy."""

import numpy as np

from models.arrays import Array, Mask
from twin.core.windows import Windows
from twin.equipment.physics import AnyPhysics, Columns
from twin.pipeline import reference
from twin.pipeline.observe import means_of
from twin.pipeline.state import Baseline

_FARTHEST_NOVELTY = 4.0
"""About 20 K, or a whole load, from anything in the baseline."""


def _band_columns(bands: dict[str, tuple[Array, Array, Array]], used: Mask) -> Columns:
    return {
        f"{name}.{part}": np.where(used, values, np.nan)
        for name, band in bands.items()
        for part, values in zip(("expected", "low", "high"), band, strict=True)
    }


def _reject(result: Columns, reasons: list[tuple[str, Mask]]) -> Mask:
    """Count the steady samples of each window under its first reason, or as used."""
    steady = result["samples.steady"]
    used: Mask = steady > 0
    for reason, mask in reasons:
        if (hit := used & mask).any():
            result[f"rejected.{reason}"] = hit * steady + result.get(f"rejected.{reason}", 0.0)
            used = used & ~hit
    result["samples.used"] = used * steady
    return used


def _novelty(baseline: Baseline, errors: Columns, distance: Array) -> Array:
    """The distance from the baseline, stretched where its terms are poorly known."""
    stretched = [
        np.fmax(errors[name] / baseline.fits[name].drift, distance)
        for name in baseline.diagnostic
        if name in errors and baseline.fits[name].drift
    ]
    return np.median(stretched, axis=0) if stretched else distance


def describe(physics: AnyPhysics, windows: Windows) -> Windows:
    """Windows from before the baseline, with what the nameplate alone would expect."""
    columns = physics.derive(means_of(physics, windows))
    result = {**windows.columns, **columns}
    used = _reject(result, list(physics.impossible(columns).items()))
    return Windows(windows.time_ms, result | _band_columns(dict(physics.nameplate(columns)), used))


def compare(
    physics: AnyPhysics, baseline: Baseline, windows: Windows, last_excess: float
) -> tuple[Windows, float]:
    """Also returns the last excess known, which prices the transients that follow it."""
    columns = physics.derive(means_of(physics, windows))
    form, typical = baseline.form, baseline.typical
    targets = physics.targets(columns, form, typical)
    expected = reference.expect(physics, columns, targets, baseline.fits)
    columns |= physics.gauge(columns, expected, form, typical)
    points = reference.positions(physics, columns, form, baseline.scales, len(windows))
    distance = reference.novelty(baseline, points)
    result = {**windows.columns, **columns}
    reasons = [
        *physics.impossible(columns).items(),
        *physics.excuses(columns, expected, form).items(),
        ("incomplete", np.isnan(distance)),
        ("outside_baseline", distance > _FARTHEST_NOVELTY),
    ]
    used = _reject(result, reasons)
    if "rejected.idle" in result:
        for name in {"run_hours", "energy_kwh"} & result.keys():
            result[name] = np.where(result["rejected.idle"] > 0, 0.0, result[name])
    errors = reference.extrapolation_errors(targets, baseline, distance)
    result["novelty"] = np.where(used, _novelty(baseline, errors, distance), np.nan)
    result |= _band_columns(reference.intervals(physics, baseline, columns, expected, errors), used)

    excess = physics.excess(columns, expected, form, typical)
    if excess is not None:
        result["excess"] = np.where(used, np.clip(excess, -0.9, 9.0), np.nan)
        held = np.concatenate([[last_excess], result["excess"]])
        held = held[np.maximum.accumulate(np.where(np.isnan(held), 0, np.arange(len(held))))][1:]
        result["extra_kwh"] = result.get("energy_kwh", 0.0) * held / (1 + held)
        last_excess = float(held[-1])
    return Windows(windows.time_ms, result), last_excess
