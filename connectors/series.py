"""The history of one point, as files and databases deliver it."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


@dataclass(frozen=True, slots=True)
class Series:
    """Readings in time order, one for each time. Points read together share one time array."""

    time_ms: NDArray[np.int64]
    """Milliseconds since 1970, UTC."""
    values: Floats
    """NaN where the source had a reading that is unreadable or flagged as bad."""
    unit: str | None = None
    """The unit as the source wrote it, where it did."""


@dataclass(frozen=True, slots=True)
class Trends:
    """What a file or a query held."""

    series: dict[str, Series]
    """By the name that was asked for."""
    available: tuple[str, ...] = ()
    """Every name on offer, for suggestions."""
    notes: list[str] = field(default_factory=list)
    """What was skipped or inferred, in words for the user."""
    full_names: dict[str, str] = field(default_factory=dict)
    """For each series, its name with the device, group or sheet that it belongs to."""
