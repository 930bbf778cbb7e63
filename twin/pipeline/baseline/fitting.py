"""The reference fitted to some windows, with its cross-validated errors."""

from dataclasses import dataclass, replace

import numpy as np

from models import regression
from models.arrays import Array
from twin.equipment.physics import Columns, Physics, Target
from twin.pipeline.baseline.expectation import AnyReference, from_fitted, to_fitted
from twin.pipeline.baseline.settings import CALIBRATION, EVALUATION, UNCERTAINTY
from twin.pipeline.state import TargetFit


@dataclass(frozen=True, slots=True)
class FittedReference:
    reference: AnyReference
    targets: dict[str, Target]
    fits: dict[str, TargetFit]
    held_out: Columns
    """By target: each window's residual from a fit that did not see it."""

    @property
    def diagnostic(self) -> list[str]:
        return [name for name, target in self.targets.items() if target.diagnostic]

    def held_out_expectations(self, columns: Columns) -> Columns:
        asset = self.reference.asset
        return {
            name: from_fitted(asset, name, to_fitted(asset, name, columns[name]) - residuals)
            for name, residuals in self.held_out.items()
        }


def fit_reference(physics: Physics, columns: Columns, load_variable: str) -> FittedReference:
    """A target with too few known values is left out."""
    known = {name: values[np.isfinite(values)] for name, values in columns.items()}
    medians = {name: float(np.median(v)) if len(v) else np.nan for name, v in known.items()}
    medians |= physics.reference(load_variable, medians).learn(columns)
    reference = physics.reference(load_variable, medians)
    targets, fits, held_out = reference.targets(columns), {}, {}
    for name, target in targets.items():
        values = to_fitted(physics.asset, name, columns[name]) - target.offset
        usable = np.isfinite(sum((term.values for term in target.terms.values()), values))
        if usable.sum() < CALIBRATION.fewest_windows:
            continue
        terms = [replace(t, values=t.values[usable]) for t in target.terms.values()]
        fit = regression.fit(terms, values[usable], CALIBRATION.noise_share * target.floor)
        held_out[name] = np.full(len(values), np.nan)
        held_out[name][usable] = fit.held_out
        fits[name] = TargetFit(
            constant=fit.constant,
            coefficients=dict(zip(target.terms, fit.coefficients.tolist(), strict=True)),
            sigma=float(np.hypot(regression.robust_sigma(fit.held_out), target.floor)),
            mean_sigma=float(np.hypot(averaged_scatter(fit.held_out), target.floor)),
            drift=target.drift,
            unmeasured=target.unmeasured,
            covariance_factor=fit.covariance_factor,
        )
    return FittedReference(reference, {name: targets[name] for name in fits}, fits, held_out)


def averaged_scatter(residuals: Array) -> float:
    """The standard deviation left after an evaluation's averaging: assumed, or more if seen."""
    assumed = regression.robust_sigma(residuals) / np.sqrt(UNCERTAINTY.independent_windows)
    stretches = len(residuals) // EVALUATION.span
    if stretches < UNCERTAINTY.fewest_stretches:
        return float(assumed)
    middles = np.median(residuals[: stretches * EVALUATION.span].reshape(stretches, -1), axis=1)
    return float(max(assumed, np.sqrt(np.mean(middles**2))))
