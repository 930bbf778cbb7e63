"""The points on offer in trend files or from a live source, in one form."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from connectors.files.options import FileOptions
from connectors.files.trends import iter_trends
from connectors.files.unit_text import split_unit
from connectors.series import Series
from connectors.sources.candidates import OfferedPoint
from models.arrays import Array
from twin.core.windows import HOUR_MS

_WHOLE_BYTES = 32 * 2**20
_STRETCH_MS = 6 * HOUR_MS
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

    @cached_property
    def values(self) -> Array:
        """A bounded sample of the valid readings, in time order."""
        valid = self.series.values[np.isfinite(self.series.values)]
        return valid[:: len(valid) // _MOST_VALUES + 1]


def file_signals(paths: Sequence[Path], options: FileOptions) -> tuple[list[Signal], list[str]]:
    """The points that have readings, and the reader's notes."""
    # Of long files, every nth stretch of time is kept: n is odd, so as to cover all times of day.
    every = sum(path.stat().st_size for path in paths if path.is_file()) // _WHOLE_BYTES | 1
    pieces: dict[str, list[Series]] = {}
    full_names: dict[str, str] = {}
    notes: list[str] = []
    for path in paths:
        for trends in iter_trends(path, None, options):
            # Bad cells matter only in the points that get mapped, and `check` tells of those.
            notes += [note for note in trends.notes if "set aside cells" not in note]
            full_names |= trends.full_names
            for name, series in trends.series.items():
                kept = series.time_ms // _STRETCH_MS % every == 0
                if not kept.any():
                    kept[:100] = True
                piece = Series(series.time_ms[kept], series.values[kept], series.unit)
                pieces.setdefault(name, []).append(piece)
    signals = [
        Signal(name, name, (split_unit(full_names[name])[0],), _joined(parts))
        for name, parts in pieces.items()
    ]
    return [signal for signal in signals if len(signal.values)], notes


def _joined(parts: list[Series]) -> Series:
    time_ms, first = np.unique(np.concatenate([p.time_ms for p in parts]), return_index=True)
    unit = next((part.unit for part in parts if part.unit), None)
    return Series(time_ms, np.concatenate([part.values for part in parts])[first], unit)


def live_signal(candidate: OfferedPoint) -> Signal:
    bare, unit = split_unit(candidate.name)
    names = tuple(
        name if name.startswith(candidate.group) else f"{candidate.group}/{name}"
        for name in (bare, candidate.description)
        if name
    )
    time_ms, values = np.array(candidate.time_ms, np.int64), np.array(candidate.values, float)
    series = _joined([Series(time_ms, values, candidate.unit or unit)])
    keys = candidate.asset_keys, candidate.point_keys
    return Signal(candidate.address, candidate.name, names, series, *keys)
