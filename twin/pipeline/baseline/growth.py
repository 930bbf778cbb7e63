"""A baseline grows into conditions that it has not seen, while those that it has seen still fit.

Only the difference between the new and the seen conditions of one period is learnt. Whatever has
crept in since the baseline, such as slow fouling, shows in both, and so is never learnt as normal.
"""

from collections.abc import Iterator

import numpy as np

from models import regression
from models.arrays import Array, Mask
from models.multivariate import nearest_distances, thinned
from twin.core.windows import DAY_MS, DISTANCE, Windows
from twin.equipment.physics import Physics
from twin.pipeline.baseline import expectation
from twin.pipeline.baseline.settings import CALIBRATION, GROWTH
from twin.pipeline.ingest.observe import derived
from twin.pipeline.state import Baseline


def period_ends(after_ms: int, until_ms: int) -> Iterator[tuple[int, int]]:
    """The start and the end of each period that ends after the first time and by the second."""
    length = GROWTH.period_days * DAY_MS
    for end_ms in range((after_ms // length + 1) * length, until_ms + 1, length):
        yield end_ms - length, end_ms


def _median(values: Array, rows: Mask) -> float:
    known = values[rows & np.isfinite(values)]
    return float(np.median(known)) if len(known) else np.nan


def grow(
    physics: Physics, baseline: Baseline, windows: Windows, check: bool = True
) -> Baseline | None:
    """From one period's compared windows. None if they teach nothing, or may not be healthy.

    A rebuild repeats past growth without the `check`.
    """
    if check and np.count_nonzero(windows[DISTANCE] > GROWTH.seen_distance) < GROWTH.fewest_new:
        return None
    asset, windows = physics.asset, windows.select(windows["samples.used"] > 0)
    columns = derived(physics, windows)
    places = expectation.positions(columns, baseline.scales, len(windows))
    distance = nearest_distances(places, baseline.seen)
    seen, new = distance <= GROWTH.seen_distance, distance > GROWTH.seen_distance
    fewest_seen, fewest_new = (GROWTH.fewest_seen, GROWTH.fewest_new) if check else (1, 1)
    if seen.sum() < fewest_seen or new.sum() < fewest_new:
        return None

    targets = physics.reference(baseline.load_variable, baseline.medians).targets(columns)
    expected = expectation.expect(asset, columns, targets, baseline.fits)
    errors = expectation.extrapolation_errors(targets, baseline, distance)
    sigmas = dict(zip(baseline.diagnostic, baseline.sigmas(), strict=True))
    fits = dict(baseline.fits)
    for name, fit in baseline.fits.items():
        if name in physics.sampler.off_cycle_pairs:
            continue
        residuals = expectation.residual(asset, name, columns[name], expected[name])
        crept, usable = _median(residuals, seen), new & np.isfinite(residuals)
        if np.isnan(crept) or not usable.any():
            return None  # the new conditions would count as seen for this target too
        sigma = sigmas.get(name, fit.sigma)
        further = _median((residuals - crept) / np.hypot(sigma, errors[name]), usable)
        if check and (
            abs(crept) > GROWTH.most_sigmas * sigma or abs(further) > GROWTH.most_new_sigmas
        ):
            return None
        design = np.array([np.ones(len(new)), *(t.values for t in targets[name].terms.values())]).T
        values, factor = regression.update(
            np.array([fit.constant, *fit.coefficients.values()]),
            fit.covariance_factor,
            design[usable],
            residuals[usable] - crept,
            fit.sigma,
            GROWTH.independent_windows,
        )
        coefficients = dict(zip(fit.coefficients, values[1:].tolist(), strict=True))
        fits[name] = fit.but(
            constant=float(values[0]), coefficients=coefficients, covariance_factor=factor
        )
        # Conditions that the reference still misses stay unseen, and keep their wide intervals.
        left = residuals - crept - design @ (values - [fit.constant, *fit.coefficients.values()])
        new = new & ~(np.abs(left) > GROWTH.most_sigmas * np.hypot(fit.sigma, sigma))
    if not new.any():
        return None
    conditions = {
        name: (
            min(low, float(columns[name][new].min())),
            max(high, float(columns[name][new].max())),
        )
        for name, (low, high) in baseline.summary.conditions.items()
    }
    return baseline.but(
        summary=baseline.summary.model_copy(update={"conditions": conditions}),
        fits=fits,
        first_fits=baseline.first_fits or baseline.fits,
        seen=thinned(
            np.vstack([baseline.seen, places[new]]), CALIBRATION.cell_size, GROWTH.most_cells
        ),
    )
