"""A tower's windows, as Merkel's model takes them."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace

import numpy as np

from models.arrays import Array, Mask, Values
from models.errors import ModelError
from models.tower import characteristic, merkel
from models.tower.characteristic import Tower
from models.tower.water import water_use
from twin.equipment.physics import Columns
from twin.equipment.tower.asset import CoolingTower

_FITTED = ("coefficient", "air_flow_kg_s", "exponent", "fan_exponent")
_MOST_FITTED_WINDOWS = 600


@dataclass(frozen=True)
class Duty:
    """Of one cell. Results are NaN in the windows that the model cannot take."""

    hot: Array
    cold: Array
    wet: Array
    water: Array
    """L/s, or in an unknown unit where there is neither a meter nor a design flow."""
    fan: Array

    @classmethod
    def of(cls, asset: CoolingTower, columns: Columns, full_fan_kw: float = np.nan) -> "Duty":
        cold = columns["water_leaving_temp"]
        cells = cells_in_use(columns)
        water = (asset.design_flow_lps or 1.0) * np.ones(len(cold))
        if "water_flow" in columns:
            water = columns["water_flow"] / cells
        elif "pump_speed" in columns:
            water = water * columns["pump_speed"] / 100 / cells
        fan = columns.get("fan_speed", np.full(len(cold), 100.0))
        if "fan_speed" not in columns and "power" in columns and full_fan_kw > 0:
            fan = 100 * np.cbrt(columns["power"] / cells / full_fan_kw)
        return cls(cold + columns["cooling_range"], cold, columns["entering_wet_bulb"], water, fan)

    def _possible(self) -> Mask:
        impossible = merkel.impossible(self.hot, self.cold, self.wet).values()
        possible: Mask = ~np.any(list(impossible), axis=0) & (self.water > 0) & (self.fan > 0)
        return possible

    def _predictable(self) -> Mask:
        """The windows that the model can take, whatever the measured cold water is."""
        return replace(self, cold=(self.hot + self.wet) / 2)._possible()

    def without_offset(self, offset_k: Array) -> "Duty":
        """With the sensors' steady error taken off the cold water."""
        return replace(self, cold=self.cold - offset_k)

    def _rows(self, rows: Mask | slice) -> "Duty":
        return Duty(*(getattr(self, field.name)[rows] for field in fields(self)))

    def _with_gaps(self, possible: Mask, values: Array) -> Array:
        result = np.full(len(possible), np.nan)
        result[possible] = values
        return result

    def cold_water(self, tower: Tower) -> Array:
        duty = self._rows(possible := self._predictable())
        return self._with_gaps(possible, tower.cold_water(duty.hot, duty.wet, duty.water, duty.fan))

    def capability(self, tower: Tower) -> Array:
        d = self._rows(possible := self._possible())
        return self._with_gaps(possible, tower.capability(d.hot, d.cold, d.wet, d.water, d.fan))

    def make_up(self, tower: Tower, dry_bulb: Array | None, cycles: float) -> Array:
        d = self._rows(possible := self._predictable())
        dry = None if dry_bulb is None else np.fmax(dry_bulb[possible], d.wet)
        air, number = tower.air_flow(d.fan), tower.operating_point(d.water, d.fan)[1]
        use = water_use(
            d.hot - d.cold, d.wet, d.water, air, dry, cycles, tower.pressure_kpa, number
        )
        return self._with_gaps(possible, use.makeup)

    def response(
        self, tower: Tower, hot_k: float = 0.0, wet_k: float = 0.0, water: Values = 1.0
    ) -> Array:
        """The cold water with warmer hot water or air, or with a multiple of the water."""
        moved = replace(self, hot=self.hot + hot_k, wet=self.wet + wet_k, water=self.water * water)
        return moved.cold_water(tower)

    def fit(self, asset: CoolingTower) -> dict[str, float]:
        """The tower's constants: NaN if there are too few windows."""
        d = self._rows(self._predictable())
        d = d._rows(slice(None, None, len(d.hot) // _MOST_FITTED_WINDOWS + 1))
        if len(d.hot) < characteristic.FEWEST_ROWS:
            return dict.fromkeys(_FITTED, np.nan)
        tower = characteristic.fit(
            d.hot, d.cold, d.wet, d.water, d.fan, asset.flow, asset.atmosphere_kpa
        )
        return {name: getattr(tower, name) for name in _FITTED}


def cells_in_use(columns: Columns) -> Values:
    return np.maximum(columns["cells"], 1.0) if "cells" in columns else 1.0


def fitted_tower(asset: CoolingTower, medians: Mapping[str, float]) -> Tower:
    coefficient, air, exponent, fan_exponent = (medians[name] for name in _FITTED)
    return Tower(coefficient, air, exponent, fan_exponent, asset.flow, asset.atmosphere_kpa)


def design_tower(asset: CoolingTower) -> Tower | None:
    """At the usual L/G, or at a lower one if the design point needs more air than that."""
    hot, cold, wet = asset.design_hot_c, asset.design_cold_c, asset.design_wet_bulb_c
    if not (hot and cold and wet and asset.design_flow_lps):
        return None
    most = merkel.steepest_ratio(hot, cold, wet, asset.atmosphere_kpa)
    try:
        return characteristic.from_design_point(
            hot,
            cold,
            wet,
            asset.design_flow_lps,
            min(characteristic.TYPICAL_RATIO, 0.7 * float(most)),
            flow=asset.flow,
            pressure_kpa=asset.atmosphere_kpa,
        )
    except ModelError as error:
        raise ModelError(f"assets.{asset.id}: {error}") from None
