"""A point whose readings make sense only in another unit is a mistake in the site file."""

from collections.abc import Mapping

import numpy as np

from connectors.series import Series
from twin.errors import InputError
from twin.kinds.base import Asset
from twin.units import Dimension, conversion

_OTHER_UNITS = {
    Dimension.TEMPERATURE: ("degC", "degF", "K"),
    Dimension.PRESSURE: ("psig", "kPag", "barg"),
    Dimension.POWER: ("W",),
}
_LOOKED_AT = 2000
_FEWEST_DISTINCT = 5
"""A dead sensor's constant value is a sensor fault, whatever unit would make it plausible."""


class UnitDoubts:
    def __init__(self, origin: str) -> None:
        self._origin = origin
        self._doubts: dict[tuple[str, str], str] = {}
        self._cleared: set[tuple[str, str]] = set()

    def look(self, asset: Asset, readings: Mapping[str, Series]) -> None:
        for name, series in readings.items():
            key, point, quantity = (asset.id, name), asset.points[name], asset.quantities[name]
            if key in self._cleared or point.lender or point.conversion.metering != "instant":
                continue
            values = series.values[:: len(series.values) // _LOOKED_AT + 1]
            values = values[np.isfinite(values)]
            if len(np.unique(values)) < _FEWEST_DISTINCT:
                continue
            if np.mean((values >= quantity.low) & (values <= quantity.high)) > 0.1:
                self._cleared.add(key)
                continue
            written = (values - point.conversion.offset) / point.conversion.scale
            for unit in _OTHER_UNITS.get(quantity.dimension, ()):
                metric = conversion(unit, quantity.dimension)(written)
                if np.mean((metric >= quantity.low) & (metric <= quantity.high)) > 0.9:
                    self._doubts[key] = (
                        f'"{point.address}" is typically {np.median(written):.4g}, which is '
                        f'impossible for the {quantity.label} in "{point.unit}". Is it in "{unit}"?'
                    )
                    break

    def settle(self) -> None:
        problems = [
            f"{self._origin}: assets.{asset}.points.{point}: {doubt}"
            for (asset, point), doubt in self._doubts.items()
            if (asset, point) not in self._cleared
        ]
        if problems:
            raise InputError("\n".join(problems[:20]))
