"""Poor efficiency: a chiller's kW/ton, against its nameplate or the least for its class."""

import numpy as np

from models.arrays import Array, Mask
from twin.core.windows import Windows
from twin.equipment.fault import BASELINE_SHIFT
from twin.equipment.operation import Check, Day, Failed, Passed, WindowFigures
from twin.equipment.refrigeration.chiller import Chiller
from twin.equipment.refrigeration.faults.operation import HEAT_IMBALANCE, POOR_EFFICIENCY
from twin.equipment.refrigeration.operation import duty
from twin.equipment.refrigeration.operation.settings import EFFICIENCY
from twin.equipment.refrigeration.settings import REFERENCE


class EfficiencyCheck(Check[Chiller]):
    fault = POOR_EFFICIENCY
    persistence = EFFICIENCY.persistence
    points = ("power", "capacity", "chw_flow", *Chiller.evaporator_ends)

    def __init__(self, asset: Chiller) -> None:
        super().__init__(asset)
        of_machine = (fault.name for fault in asset.all_faults if fault.category == "equipment")
        self.explained_by = (*of_machine, HEAT_IMBALANCE.name, BASELINE_SHIFT.name)
        capacity_kw, power_kw = asset.rated_capacity_kw, asset.rated_power_kw
        self._rated_cop = capacity_kw / power_kw if capacity_kw and power_kw else None

    def _expected_cop(self, windows: Windows) -> Array:
        """The rated COP, lowered in proportion to any lift above the rated one."""
        water = self.asset.water_cooled
        leaving = np.nan_to_num(windows["chw_leaving_temp"], nan=EFFICIENCY.rated_chilled_c)
        added_k = REFERENCE.added_lift_k.of(water)
        rated_k = EFFICIENCY.rated_coolant_c.of(water) - EFFICIENCY.rated_chilled_c + added_k
        lift_k = np.maximum(windows[self.asset.coolant] - leaving + added_k, rated_k)
        return np.asarray((self._rated_cop or EFFICIENCY.class_cop.of(water)) * rated_k / lift_k)

    def _loaded(self, windows: Windows) -> Mask | None:
        """Where the load is high enough. None if there is no rating to tell by."""
        asset = self.asset
        # A machine that has lost most of its capacity still draws its power.
        signs = [
            windows[name] >= share * rating
            for name, share, rating in (
                ("capacity", EFFICIENCY.least_load, asset.rated_capacity_kw),
                ("power", EFFICIENCY.least_draw, asset.rated_power_kw),
                ("load_percent", EFFICIENCY.least_draw, 100.0 * asset.has("load_percent")),
            )
            if rating
        ]
        return np.asarray(np.any(signs, axis=0)) if signs else None

    def measure(self, windows: Windows) -> WindowFigures:
        power, capacity = duty.positive(windows["power"]), duty.positive(windows["capacity"])
        expected = capacity / self._expected_cop(windows)
        figures = {"power": power, "capacity": capacity, "expected_power": expected}
        counted = np.isfinite(power + expected)
        counted &= ~(windows["evaporator_drop"] < EFFICIENCY.least_drop_k)
        if (loaded := self._loaded(windows)) is None:
            figures["coolant"] = windows[self.asset.coolant]
        else:
            counted &= loaded
        return WindowFigures(duty.steady_hours(windows, counted), figures)

    def judge(self, day: Day, memory: dict[str, float]) -> Failed | Passed | None:
        power, capacity, expected = (day.means[n] for n in ("power", "capacity", "expected_power"))
        light = "coolant" in day.means and (
            not duty.is_near_peak(power, "power", memory)
            or duty.is_mild(self.asset, day.means["coolant"])
        )
        most = EFFICIENCY.above_nameplate if self._rated_cop else EFFICIENCY.above_class
        if power <= most / duty.margin(day) * expected:
            return Passed()
        if light:
            return None
        figures = {"cop": capacity / power, "expected_cop": capacity / expected}
        return Failed("nameplate" if self._rated_cop else "class", figures, power - expected)
