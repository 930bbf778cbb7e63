"""Weighing causes against each other on a vector of residuals.

A cause of size m moves the residuals by m times its pattern, give or take m times the pattern's
spread, on top of the healthy machine's own errors. The size is unknown, so it is summed over.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import combinations, product

import numpy as np

from models.arrays import Array, IntArray

HEALTHY = 0
"""The column of "nothing is wrong" in the probabilities."""

_SIZES = 2.0 ** np.arange(-1.5, 3.01, 0.5)
_PAIR_SIZES = 2.0 ** np.arange(-1.0, 2.6, 0.85)
_SECOND_FAULT_ODDS = 0.02
"""Of a particular second fault, given a first."""


@dataclass(frozen=True, slots=True)
class Signature:
    """One way in which a cause shows. A cause may have several, such as early and late."""

    cause: str
    effects: Mapping[str, tuple[float, float]]
    """By quantity: the shift and its spread, at a size that is just worth reporting."""
    prior: float = 1.0
    """Relative to a common fault's."""
    pairs: bool = True
    """Whether it is also tried together with each other signature that pairs."""
    sizes: Sequence[float] = field(default_factory=lambda: tuple(_SIZES))
    rarity: float = 0.0
    """A size's prior falls as the size to this power."""


@dataclass(frozen=True, slots=True)
class Explanations:
    """Gaussian alternatives, each with the set of causes that it stands for."""

    causes: tuple[tuple[str, ...], ...]
    """Entry 0 is the empty set."""
    starts: IntArray
    """Where each set's alternatives begin."""
    shifts: Array
    variances: Array
    log_priors: Array


def explanations(
    signatures: Sequence[Signature], quantities: Sequence[str], fault_odds: float
) -> Explanations:
    """All single causes and pairs. `fault_odds` is a common fault's prior against health."""
    patterns = np.array(
        [[s.effects.get(name, (0.0, 0.0)) for name in quantities] for s in signatures]
    ).reshape(len(signatures), len(quantities), 2)
    # Each alternative is a row of sizes, one for each signature.
    groups: dict[tuple[str, ...], list[tuple[Array, Array]]] = {
        (): [(np.zeros((1, len(signatures))), np.ones(1))]
    }

    def add(members: Sequence[int], sizes: Array, prior: float, rarity: float) -> None:
        rows = np.zeros((len(sizes), len(signatures)))
        rows[:, members] = sizes
        causes = tuple(sorted(signatures[member].cause for member in members))
        weights = sizes.prod(axis=1) ** -rarity
        groups.setdefault(causes, []).append((rows, prior * weights / weights.sum()))

    for index, signature in enumerate(signatures):
        sizes = np.array(signature.sizes)[:, None]
        add([index], sizes, fault_odds * signature.prior, signature.rarity)
    grid = np.array(list(product(_PAIR_SIZES, repeat=2)))
    pairing = [i for i, s in enumerate(signatures) if s.pairs and patterns[i, :, 0].any()]
    for first, second in combinations(pairing, 2):
        if signatures[first].cause != signatures[second].cause:
            prior = signatures[first].prior * signatures[second].prior
            add([first, second], grid, fault_odds * _SECOND_FAULT_ODDS * prior, 0.0)

    parts = [part for group in groups.values() for part in group]
    sizes = np.concatenate([rows for rows, _ in parts])
    counts = [sum(len(rows) for rows, _ in group) for group in groups.values()]
    return Explanations(
        causes=tuple(groups),
        starts=np.cumsum([0, *counts[:-1]]),
        shifts=sizes @ patterns[:, :, 0],
        variances=sizes**2 @ patterns[:, :, 1] ** 2,
        log_priors=np.log(np.concatenate([priors for _, priors in parts])),
    )


def posterior(options: Explanations, residuals: Array, covariance: Array) -> Array:
    """The probability of each set of causes, for each row of residuals."""
    count = len(covariance)
    scale = np.sqrt(np.diag(covariance))
    totals = np.repeat((covariance / np.outer(scale, scale))[None], len(options.shifts), axis=0)
    totals[:, range(count), range(count)] += options.variances / scale**2
    shifts = options.shifts / scale
    precisions = np.linalg.inv(totals)
    pulls = np.einsum("aij,aj->ai", precisions, shifts)
    constants = options.log_priors - 0.5 * (
        np.linalg.slogdet(totals)[1] + np.einsum("ai,ai->a", pulls, shifts)
    )
    # Every log-likelihood is linear in the residuals and their products: one matrix product.
    rows, columns = np.triu_indices(count)
    weights = np.hstack([pulls, precisions[:, rows, columns] * np.where(rows == columns, -0.5, -1)])
    result = np.empty((len(residuals), len(options.causes)))
    for start in range(0, len(residuals), 256):
        z = residuals[start : start + 256] / scale
        scores = np.hstack([z, z[:, rows] * z[:, columns]]) @ weights.T + constants
        scores -= scores.max(axis=1, keepdims=True)
        odds = np.add.reduceat(np.exp(np.maximum(scores, -80), dtype=np.float32), options.starts, 1)
        result[start : start + 256] = odds / odds.sum(axis=1, keepdims=True)
    return result
