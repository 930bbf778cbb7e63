"""A reference fitted to some windows, with its cross-validated errors."""

from dataclasses import dataclass

import numpy as np

from models import regression
from models.arrays import Array
from twin.equipment.physics import AnyPhysics, Columns, Target
from twin.pipeline import reference
from twin.pipeline.state import TargetFit
from twin.pipeline.verdicts import EVIDENCE_WINDOWS

FEWEST_WINDOWS = 12
_INDEPENDENT_IN_A_VERDICT = 4
"""Neighbouring windows share their errors, so averaging helps less than their number suggests."""


@dataclass(frozen=True, slots=True)
class Draft:
    typical: dict[str, float]
    targets: dict[str, Target]
    fits: dict[str, TargetFit]
    held_out: Columns


def draft_reference(physics: AnyPhysics, columns: Columns, form: str) -> Draft:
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
            verdict_sigma=float(np.hypot(averaged_scatter(fit.held_out), target.floor)),
            drift=target.drift,
            doubt=fit.doubt,
        )
    return Draft(typical, {name: targets[name] for name in fits}, fits, held_out)


def averaged_scatter(residuals: Array) -> float:
    """The scatter left after a verdict's averaging: as seen, where the baseline is long enough."""
    assumed = regression.robust_sigma(residuals) / np.sqrt(_INDEPENDENT_IN_A_VERDICT)
    stretches = len(residuals) // EVIDENCE_WINDOWS
    if stretches < 4:
        return float(assumed)
    middles = np.median(residuals[: stretches * EVIDENCE_WINDOWS].reshape(stretches, -1), axis=1)
    return float(max(assumed, np.sqrt(np.mean(middles**2))))


def held_out_expectations(physics: AnyPhysics, columns: Columns, draft: Draft) -> Columns:
    """What cross-validation expected of each window."""
    return {
        name: reference.from_fitted(
            physics, name, reference.to_fitted(physics, name, columns[name]) - residuals
        )
        for name, residuals in draft.held_out.items()
    }
