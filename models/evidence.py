"""Weighing causes against each other on a vector of residuals.

A cause is a mixture of Gaussian alternatives, such as its sizes, on top of the healthy machine's
own errors.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations, product

import numpy as np

from models.arrays import Array, IntArray, Mask
from models.signature import Signature

HEALTHY = 0
"""The column of "nothing is wrong" in the probabilities."""


@dataclass(frozen=True)
class EvidenceSettings:
    """Our estimates. Sizes are multiples of a signature's effects."""

    second_fault_odds: float = 0.05
    """Of a particular second fault, given a first. Higher odds take more odd faults for pairs."""
    rarity_exponent: float = 2.5
    """Beyond a signature's usual size, the prior falls as the size to this power."""
    smallest_pair_size: float = 0.5
    pair_size_octaves: float = 0.85
    pair_sizes: int = 5
    """Each fault of a pair is tried at so many sizes, this far apart. More are slower."""
    size_spread: float = 0.14
    pair_size_spread: float = 0.24
    """A size's relative standard deviation, which closes the gap to the next."""


EVIDENCE = EvidenceSettings()


@dataclass(frozen=True, slots=True)
class Alternatives:
    """Gaussians, a row each."""

    causes: Sequence[tuple[str, ...]]
    priors: Array
    shifts: Array
    covariances: Array


@dataclass(frozen=True, slots=True, eq=False)
class Explanations:
    """Alternatives, grouped by the set of causes that they stand for."""

    causes: tuple[tuple[str, ...], ...]
    """Entry 0 is the empty set."""
    starts: IntArray
    """Where each set's alternatives begin."""
    shifts: Array
    covariances: Array
    log_priors: Array


def from_signatures(
    signatures: Sequence[Signature], quantities: Sequence[str]
) -> Iterator[Alternatives]:
    """Each alone at each of its sizes, and the pairs."""
    patterns = np.array(
        [[s.effects.get(name, (0.0, 0.0)) for name in quantities] for s in signatures]
    ).reshape(len(signatures), len(quantities), 2)

    def sized(members: list[int], sizes: Array, weights: Array, between: float) -> Alternatives:
        shifts, spreads = patterns[members, :, 0], patterns[members, :, 1]
        units = between**2 * shifts[:, :, None] * shifts[:, None, :]
        units += spreads[:, :, None] ** 2 * np.eye(len(quantities))
        causes = tuple(signatures[member].cause for member in members)
        priors = weights * np.prod([signatures[member].prior for member in members])
        return Alternatives(
            [causes] * len(sizes), priors, sizes @ shifts, np.tensordot(sizes**2, units, 1)
        )

    for index, signature in enumerate(signatures):
        sizes = np.array(signature.sizes)
        weights = 1 / (1 + (sizes / signature.usual) ** EVIDENCE.rarity_exponent)
        yield sized([index], sizes[:, None], weights / len(sizes), EVIDENCE.size_spread)
    octaves = EVIDENCE.pair_size_octaves * np.arange(EVIDENCE.pair_sizes)
    grid = np.array(list(product(EVIDENCE.smallest_pair_size * 2.0**octaves, repeat=2)))
    weights = np.full(len(grid), EVIDENCE.second_fault_odds / len(grid))
    pairing = [i for i, s in enumerate(signatures) if s.pairs and patterns[i, :, 0].any()]
    for first, second in combinations(pairing, 2):
        if signatures[first].cause != signatures[second].cause:
            yield sized([first, second], grid, weights, EVIDENCE.pair_size_spread)


def from_samples(causes: Sequence[tuple[str, ...]], priors: Array, samples: Array) -> Alternatives:
    """`samples` is by alternative, sample and quantity. One with few finite samples is dropped."""
    known = np.isfinite(samples).all(axis=2, keepdims=True)
    count = np.maximum(known.sum(axis=1), 2)
    shifts = np.where(known, samples, 0.0).sum(axis=1) / count
    centred = np.where(known, samples - shifts[:, None], 0.0)
    covariances = centred.transpose(0, 2, 1) @ centred / (count[:, :, None] - 1)
    kept = np.flatnonzero(2 * count[:, 0] >= samples.shape[1]).tolist()
    return Alternatives([causes[i] for i in kept], priors[kept], shifts[kept], covariances[kept])


def reversed_as(
    part: Alternatives, names: Mapping[str, str], odds: float, error: float
) -> Alternatives:
    """The single causes among `names`, undone: renamed, with the opposite shifts and `odds` times
    the prior. Each shift gets the further relative `error`."""
    kept = [
        row for row, causes in enumerate(part.causes) if len(causes) == 1 and causes[0] in names
    ]
    shifts = part.shifts[kept]
    errors = (error * shifts)[:, :, None] ** 2 * np.eye(shifts.shape[1])
    causes = [(names[part.causes[row][0]],) for row in kept]
    return Alternatives(causes, odds * part.priors[kept], -shifts, part.covariances[kept] + errors)


def health(quantities: int, prior: float) -> Alternatives:
    shifts = np.zeros((1, quantities))
    return Alternatives([()], np.array([prior]), shifts, np.zeros((1, quantities, quantities)))


def explanations(parts: Sequence[Alternatives]) -> Explanations:
    """The first of the parts is `health`."""
    causes = [tuple(sorted(group)) for part in parts for group in part.causes]
    numbers = {group: number for number, group in enumerate(dict.fromkeys(causes))}
    groups = np.array([numbers[group] for group in causes])
    order = np.argsort(groups, kind="stable")
    return Explanations(
        causes=tuple(numbers),
        starts=np.searchsorted(groups[order], range(len(numbers))),
        shifts=np.concatenate([part.shifts for part in parts])[order],
        covariances=np.concatenate([part.covariances for part in parts])[order],
        log_priors=np.log(np.concatenate([part.priors for part in parts]))[order],
    )


class Classifier:
    """Gives the probability of each set of causes, from the `known` quantities' residuals.

    An alternative gets none where the residuals point away from its shift: its size would then be
    negative, which only its spread had made possible.
    """

    def __init__(self, options: Explanations, known: Mask, covariance: Array) -> None:
        self._options = options
        self._scale = scale = np.sqrt(np.diag(covariance))
        totals = (options.covariances[:, known][:, :, known] + covariance) / np.outer(scale, scale)
        shifts = options.shifts[:, known] / scale
        precisions = np.linalg.inv(totals)
        pulls = np.einsum("aij,aj->ai", precisions, shifts)
        self._constants = options.log_priors - 0.5 * (
            np.linalg.slogdet(totals)[1] + np.einsum("ai,ai->a", pulls, shifts)
        )
        # Every log-likelihood is linear in the residuals and their products: one matrix product.
        self._pairs = rows, columns = np.triu_indices(len(covariance))
        products = precisions[:, rows, columns] * np.where(rows == columns, -0.5, -1)
        self._weights = np.hstack([pulls, products])
        self._directions = np.linalg.solve(covariance / np.outer(scale, scale), shifts.T)

    def __call__(self, residuals: Array) -> Array:
        """A row of probabilities for each row of residuals."""
        (rows, columns), starts = self._pairs, self._options.starts
        result = np.empty((len(residuals), len(starts)))
        for start in range(0, len(residuals), 256):
            z = residuals[start : start + 256] / self._scale
            scores = np.hstack([z, z[:, rows] * z[:, columns]]) @ self._weights.T + self._constants
            scores[z @ self._directions < 0] = -np.inf
            scores -= scores.max(axis=1, keepdims=True)
            odds = np.add.reduceat(np.exp(np.maximum(scores, -80), dtype=np.float32), starts, 1)
            result[start : start + 256] = odds / odds.sum(axis=1, keepdims=True)
        return result


def posterior(options: Explanations, known: Mask, residuals: Array, covariance: Array) -> Array:
    """For one use of a `Classifier`."""
    return Classifier(options, known, covariance)(residuals)
