"""The points on offer in trend files or from a live source, in one form."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from connectors.files.unit_text import split_unit
from connectors.modes import resolve_words
from connectors.series import Series
from connectors.sources.candidates import OfferedPoint
from models.arrays import Array
from twin.onboarding.names import ParsedName

_MOST_VALUES = 5000


@dataclass(frozen=True, eq=False)
class Signal:
    address: str | None
    """Its `from`."""
    label: str
    """What to call it in comments."""
    names: tuple[str, ...]
    """Its full names, each with the machine and the quantity: a path, a description."""
    series: Series
    asset_keys: Mapping[str, Any] = field(default_factory=dict)
    point_keys: Mapping[str, Any] = field(default_factory=dict)
    owner: str | None = None
    """Where each machine has a file: what tells it from the others, such as "chiller 2"."""
    meanings: Sequence[ParsedName] | None = None
    """What its source's tags allow it to be, and whose. Its names are then not read."""
    machine_keys: Mapping[str, Any] = field(default_factory=dict)
    """The keys of its machine's table that the source states, such as `compressor`."""

    @cached_property
    def values(self) -> Array:
        """A bounded sample of the valid readings, in time order."""
        valid = self.series.values[np.isfinite(self.series.values)]
        return valid[:: len(valid) // _MOST_VALUES + 1]


def joined(parts: list[Series]) -> Series:
    time_ms, first = np.unique(np.concatenate([p.time_ms for p in parts]), return_index=True)
    unit = next((part.unit for part in parts if part.unit), None)
    values = np.concatenate([part.values for part in parts])[first]
    return Series(time_ms, resolve_words(values, is_state=True), unit)  # any may be a mode


def live_signal(candidate: OfferedPoint) -> Signal:
    bare, unit = split_unit(candidate.name)
    names = tuple(
        name if name.startswith(candidate.group) else f"{candidate.group}/{name}"
        for name in (bare, candidate.description)
        if name
    )
    time_ms, values = np.array(candidate.time_ms, np.int64), np.array(candidate.values, float)
    series = joined([Series(time_ms, values, candidate.unit or unit)])
    keys = candidate.asset_keys, candidate.point_keys
    return Signal(candidate.address, candidate.name, names, series, *keys)
