"""Low delta-T: the chilled water's drop stays far under its design, also at high loads.

At constant flow the drop is in proportion to the load, so a small one is no fault by itself. With
a rating, only hours of high load count, against the drop that the design flow would give. Without
one, only warm days count that are among the machine's busiest. Too much flow cannot then be told
from a machine that is far too large, and the finding says so.
"""

import math

import numpy as np

from models.arrays import Array, Mask
from twin.core.windows import Windows
from twin.equipment.operation import Check, Day, Failed, Passed, WindowFigures
from twin.equipment.refrigeration.chiller import Chiller
from twin.equipment.refrigeration.faults.operation import HEAT_IMBALANCE, LOW_DELTA_T
from twin.equipment.refrigeration.operation import duty
from twin.equipment.refrigeration.operation.settings import DELTA_T

_USUAL_DESIGN_K = 5.3  # between the 5 K of EN 14511 and the 10 °F of AHRI 550/590


class DeltaTCheck(Check[Chiller]):
    fault = LOW_DELTA_T
    persistence = DELTA_T.persistence
    points = Chiller.evaporator_ends
    explained_by = (HEAT_IMBALANCE.name,)

    @property
    def _design_k(self) -> float:
        asset = self.asset
        if asset.rated_capacity_kw and asset.design_flow_lps:
            return asset.rated_capacity_kw / (asset.design_flow_lps * asset.chw_heat_capacity)
        return _USUAL_DESIGN_K

    @property
    def _is_metered(self) -> bool:
        return self.asset.has("capacity") or self.asset.has("chw_flow")

    def _load(self, windows: Windows) -> tuple[Array, Mask] | None:
        """Its share of the rating, and where that is high. None if it cannot be known."""
        asset = self.asset
        if asset.rated_capacity_kw and self._is_metered:
            load, high = windows["capacity"] / asset.rated_capacity_kw, DELTA_T.high_load
        elif asset.has("load_percent"):
            load, high = windows["load_percent"] / 100, DELTA_T.high_draw
        elif asset.rated_power_kw and asset.has("power"):
            load, high = windows["power"] / asset.rated_power_kw, DELTA_T.high_draw
        else:
            return None
        return np.minimum(load, 1.0), load >= high

    def measure(self, windows: Windows) -> WindowFigures:
        drop = windows["evaporator_drop"]
        cooling = np.isfinite(drop) & ~duty.not_cooling(self.asset, windows)
        if known := self._load(windows):
            load, high = known
            return WindowFigures(
                duty.steady_hours(windows, cooling & high), {"drop": drop, "load": load}
            )
        size = "capacity" if self._is_metered else "power"
        figures = {
            "drop": drop,
            "fair": (drop >= DELTA_T.fair_k).astype(np.float64),
            "size": duty.positive(windows[size]) if size in windows.columns else drop,
            "coolant": windows[self.asset.coolant],
        }
        return WindowFigures(duty.steady_hours(windows, cooling), figures)

    def judge(self, day: Day, memory: dict[str, float]) -> Failed | Passed | None:
        drop = day.means["drop"]
        if "load" in day.means:
            expected = self._design_k * day.means["load"]
            if drop >= DELTA_T.least_share * expected * duty.margin(day):
                return Passed()
            figures = {"drop": drop, "expected_drop": expected, "load": day.means["load"]}
            return Failed("high_load", figures)

        size, coolant = day.means["size"], day.means["coolant"]
        measure = "capacity" if self._is_metered else "power" if self.asset.has("power") else "drop"
        busy = math.isfinite(size) and duty.is_near_peak(size, measure, memory)
        blind = math.isnan(coolant)
        least_k = (DELTA_T.blind_mean_k if blind else DELTA_T.warm_mean_k) * duty.margin(day)
        least_k *= min(self._design_k / _USUAL_DESIGN_K, 1.0)
        if drop >= least_k or (day.means["fair"] >= DELTA_T.fair_share and not day.is_open):
            return Passed()
        if not busy or duty.is_mild(self.asset, coolant):
            return None
        figures = {"drop": drop, "expected_drop": self._design_k}
        return Failed("unknown_load", figures, days_to_open=DELTA_T.blind_days if blind else None)
