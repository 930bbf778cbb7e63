"""Running totals of an asset's windows, from which its report is made."""

import math

import numpy as np

from twin.core.results import AVAILABLE_CAPACITY, Estimate
from twin.core.windows import Windows, is_sum
from twin.equipment.base import Asset
from twin.pipeline.baseline.accuracy import error_sums
from twin.pipeline.peak import follow_peak
from twin.pipeline.record import Totals


def add_up(asset: Asset, totals: Totals, windows: Windows) -> Totals:
    if not len(windows):
        return totals
    if not totals.sums:
        totals = totals.but(first_ms=int(windows.time_ms[0]))
    if load := follow_peak(totals.load, windows):
        totals = totals.but(load=totals.load | load)
    sums, errors = dict(totals.sums), dict(totals.errors)
    for name, values in windows.columns.items():
        if is_sum(name) and (total := float(np.nansum(values))):
            sums[name] = sums.get(name, 0.0) + total
    expected = [name for name in asset.quantities if f"{name}.expected" in windows.columns]
    for name in (name for name in expected if name != AVAILABLE_CAPACITY):
        new = error_sums(windows[name], windows[f"{name}.expected"], windows["samples.used"])
        count, error, square, measured = np.add(errors.get(name, 0.0), new).tolist()
        errors[name] = (count, error, square, measured)
    used = np.flatnonzero(windows["samples.used"])
    if not len(used):
        return totals.but(sums=sums, errors=errors)
    latest = {}
    for name in expected:
        value, middle, low, high = (
            float(windows[name + part][used[-1]]) for part in ("", ".expected", ".low", ".high")
        )
        if math.isfinite(middle + low + high):
            known = value if math.isfinite(value) else None
            latest[name] = Estimate(measured=known, expected=middle, low=low, high=high)
    return totals.but(
        sums=sums, errors=errors, latest_ms=int(windows.time_ms[used[-1]]), latest=latest
    )
