"""Short cycling: starts a day and the mean run, against what the compressor allows."""

import numpy as np

from twin.core.windows import Windows
from twin.equipment.operation import Check, Day, Failed, Passed, WindowFigures
from twin.equipment.refrigeration.faults.operation import SHORT_CYCLING
from twin.equipment.refrigeration.machine import RefrigerationUnit
from twin.equipment.refrigeration.operation.duty import margin, positive
from twin.equipment.refrigeration.operation.settings import CYCLING


class CyclingCheck(Check[RefrigerationUnit]):
    fault = SHORT_CYCLING
    persistence = CYCLING.persistence
    points = ("running",)

    def measure(self, windows: Windows) -> WindowFigures:
        hours, power = positive(windows["observed_hours"]), self.asset.points.get("power")
        if power and power.conversion.metering != "instant":
            hours = np.zeros(len(windows))  # a coarse kWh counter reads 0 between its pulses
        sums = ("starts", "run_hours", "energy_kwh", "samples.read")
        return WindowFigures(hours, {name: windows[name] / positive(hours) for name in sums})

    def judge(self, day: Day, memory: dict[str, float]) -> Failed | Passed | None:
        per_hour = day.means
        if not per_hour["run_hours"]:
            return None
        if round(60 / per_hour["samples.read"]) > CYCLING.longest_step_minutes:
            return None
        starts = round(per_hour["starts"] * day.hours)
        if starts < CYCLING.fewest_starts:
            return Passed()
        run_minutes = 60 * per_hour["run_hours"] / per_hour["starts"]
        large = self._is_large(per_hour["energy_kwh"] / per_hour["run_hours"])
        limit = CYCLING.large if large else CYCLING.small
        too_many = starts > limit.starts_a_day / margin(day)
        if not too_many and run_minutes >= limit.run_minutes * margin(day):
            return Passed()
        figures = {
            "starts": float(starts),
            "most_starts": limit.starts_a_day,
            "run_minutes": run_minutes,
            "least_run_minutes": limit.run_minutes,
        }
        return Failed("large" if large else "small", figures)

    def _is_large(self, running_kw: float) -> bool:
        if self.asset.compressor:
            return self.asset.compressor in ("screw", "centrifugal")
        return not self.asset.cools_air and running_kw >= CYCLING.large_kw
