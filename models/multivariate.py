"""Distances, grids and correlations of points with several coordinates."""

import numpy as np

from models.arrays import Array
from models.regression import robust_sigma

_ROWS_AT_ONCE = 4096


def _cell_centroids(points: Array, size: float) -> Array:
    if not points.shape[1]:
        return points[:1]
    _, cell = np.unique(np.floor(points / size), axis=0, return_inverse=True)
    sums = np.array([np.bincount(cell.ravel(), axis) for axis in points.T]).T
    centroids: Array = sums / np.bincount(cell.ravel())[:, None]
    return centroids


def thinned(points: Array, cell_size: float, most: int) -> Array:
    """The centroid of the rows in each cell of a grid, which is coarsened until `most` will do."""
    while len(centroids := _cell_centroids(points, cell_size)) > most:
        cell_size *= 1.25
    return centroids


def nearest_distances(points: Array, others: Array) -> Array:
    """The Euclidean distance from each row of `points` to the nearest row of `others`."""
    nearest, centre = np.empty(len(points)), others.mean(axis=0)
    others = others - centre
    for start in range(0, len(points), _ROWS_AT_ONCE):
        part = points[start : start + _ROWS_AT_ONCE] - centre
        squares = ((others**2).sum(axis=1) - 2 * part @ others.T).min(axis=1)
        nearest[start : start + len(part)] = np.sqrt(np.maximum(squares + (part**2).sum(axis=1), 0))
    return nearest.round(6)


def shrunk_correlation(rows: Array, most_weight: float, samples_per_row: float) -> Array:
    """The rows' correlation about zero, clipped at three sigmas and shrunk towards the identity.

    The samples' weight tends to `most_weight`, and is half that at `samples_per_row` for each row.
    """
    sigmas = np.array([robust_sigma(row[np.isfinite(row)]) for row in rows])
    scores = np.clip(np.nan_to_num(rows / (sigmas[:, None] + 1e-12)), -3, 3)
    products, identity = scores @ scores.T + 1e-9 * np.eye(len(rows)), np.eye(len(rows))
    lengths = np.sqrt(np.diag(products))
    weight = most_weight * rows.shape[1] / (rows.shape[1] + samples_per_row * len(rows))
    return np.asarray(weight * products / np.outer(lengths, lengths) + (1 - weight) * identity)
