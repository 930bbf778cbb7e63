"""Accuracy, kept as sums so that it can be added up a window at a time."""

import math
from collections.abc import Mapping
from typing import TypeAlias

import numpy as np

from models.arrays import Array
from models.constants import ZERO_CELSIUS_K
from twin.core.results import Accuracy
from twin.core.units import Dimension
from twin.equipment.base import Asset

ErrorSums: TypeAlias = tuple[float, float, float, float]
"""The count, and the sums of the residual, its square and the measured value."""


def error_sums(measured: Array, expected: Array, samples: Array) -> ErrorSums:
    """Each window counts for as many samples as it holds."""
    known = np.isfinite(measured - expected)
    errors, weights = (measured - expected)[known], samples[known]
    return (
        float(weights.sum()),
        float(weights @ errors),
        float(weights @ errors**2),
        float(weights @ measured[known]),
    )


def accuracy(asset: Asset, sums: Mapping[str, ErrorSums]) -> dict[str, Accuracy]:
    """A temperature has no true zero, so its CV(RMSE) is taken on the kelvin scale."""
    result = {}
    for name, (count, errors, squares, measured) in sums.items():
        if count and name in asset.quantities:
            absolute = asset.quantities[name].dimension is Dimension.TEMPERATURE
            mean = abs(measured / count + (ZERO_CELSIUS_K if absolute else 0.0))
            rmse = math.sqrt(squares / count)
            result[name] = Accuracy(
                rmse=rmse, cv_rmse=rmse / mean if mean else None, bias=errors / count
            )
    return result
