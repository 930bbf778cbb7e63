"""A water-cooled chiller's heat balance: the condenser takes the evaporator's heat and the power.

With both flows metered it is worked out. Without, the condenser's rise over the evaporator's drop
is set by the two flows, and is compared with what any flows allow, and with the first days'.
"""

import math

import numpy as np

from models.constants import WATER_HEAT
from twin.core.windows import Windows
from twin.equipment.operation import Check, Day, Failed, Passed, WindowFigures
from twin.equipment.refrigeration.chiller import Chiller
from twin.equipment.refrigeration.faults import condenser, evaporator
from twin.equipment.refrigeration.faults.operation import HEAT_IMBALANCE
from twin.equipment.refrigeration.operation import duty
from twin.equipment.refrigeration.operation.settings import HEAT_BALANCE


class HeatBalanceCheck(Check[Chiller]):
    fault = HEAT_IMBALANCE
    persistence = HEAT_BALANCE.persistence
    points = (*HEAT_IMBALANCE.needs[0], "chw_flow", "cw_flow", "power")
    explained_by = (evaporator.LOW_FLOW.name, condenser.LOW_FLOW.name)

    def measure(self, windows: Windows) -> WindowFigures:
        drop, rise = windows["evaporator_drop"], windows["condenser_rise"]
        clear = np.maximum(drop, rise) >= HEAT_BALANCE.least_change_k
        # A negative change is heating, or a pair of swapped sensors, which `check` names.
        hours = duty.steady_hours(windows, clear & (np.minimum(drop, rise) > 0))
        flow = duty.positive(windows["chw_flow"])
        if not self.asset.has("chw_flow", "cw_flow"):
            return WindowFigures(hours, {"drop": drop, "rise": rise, "flow": flow})
        chilled_kw_k = flow * self.asset.chw_heat_capacity
        condenser_kw_k = duty.positive(windows["cw_flow"]) * WATER_HEAT
        cooling, rejected, power = chilled_kw_k * drop, condenser_kw_k * rise, windows["power"]
        power = np.where(power > 0, power, HEAT_BALANCE.power_per_cooling * cooling)
        allowance = (
            HEAT_BALANCE.meter_error * np.maximum(cooling + power, rejected)
            + HEAT_BALANCE.sensor_error_k * np.hypot(chilled_kw_k, condenser_kw_k)
            + HEAT_BALANCE.power_error * power
        )
        figures = {"taken_in": cooling + power, "rejected": rejected, "allowance": allowance}
        return WindowFigures(np.where(np.isfinite(allowance), hours, 0.0), figures)

    def judge(self, day: Day, memory: dict[str, float]) -> Failed | Passed | None:
        if "allowance" not in day.means:
            return self._by_ratio(day, memory)
        figures = {name: day.means[name] for name in ("taken_in", "rejected")}
        gap = abs(figures["taken_in"] - figures["rejected"])
        if gap <= day.means["allowance"] / duty.margin(day):
            return Passed()
        return Failed("metered", figures)

    def _by_ratio(self, day: Day, memory: dict[str, float]) -> Failed | Passed:
        drop, rise, flow = (day.means[name] for name in ("drop", "rise", "flow"))
        figures, margin = {"drop": drop, "rise": rise}, duty.margin(day)
        if rise / drop < HEAT_BALANCE.least_ratio * margin:
            return Failed(
                "impossible", figures | {"expected_drop": rise / HEAT_BALANCE.usual_ratio}
            )
        if (days := memory.get("days", 0.0)) < HEAT_BALANCE.first_days:
            for name, value in day.means.items():
                if math.isfinite(value):
                    before = memory.get(name, value)
                    memory[name] = before + (value - before) / (days + 1)
            memory["days"] = days + 1
            return Passed()
        expected = rise / min(memory["rise"] / memory["drop"], HEAT_BALANCE.usual_ratio)
        if flow < memory.get("flow", math.nan):
            expected *= memory["flow"] / flow
        # Once it is open, a smaller drop is a day of light load, and no proof of a repair.
        grown = day.is_open or drop >= HEAT_BALANCE.drop_grown_to * memory["drop"]
        if grown and expected / drop < HEAT_BALANCE.fallen_to * margin:
            return Failed("changed", figures | {"expected_drop": expected})
        return Passed()
