"""A missed set point: water or air stays too warm for hours, though the machine never stops."""

from abc import abstractmethod
from typing import Generic

import numpy as np

from models.arrays import Mask
from twin.core.windows import Windows
from twin.equipment.operation import HOURS_SINCE_START, Check, Day, Failed, Passed, WindowFigures
from twin.equipment.refrigeration.chiller import Chiller
from twin.equipment.refrigeration.faults.operation import (
    AIR_SETPOINT_NOT_MET,
    WATER_SETPOINT_NOT_MET,
)
from twin.equipment.refrigeration.machine import UnitT
from twin.equipment.refrigeration.operation import duty
from twin.equipment.refrigeration.operation.settings import SETPOINT
from twin.equipment.refrigeration.sizing import capacity_control
from twin.equipment.refrigeration.split import Split


class _SetpointCheck(Check[UnitT], Generic[UnitT]):
    """`points` are the controlled temperature and its set point."""

    persistence = SETPOINT.persistence

    @abstractmethod
    def _band_k(self) -> float:
        """How far above its set point a control that works may leave the temperature."""

    def _holds_back(self, windows: Windows) -> Mask:
        return np.zeros(len(windows), bool)

    def measure(self, windows: Windows) -> WindowFigures:
        temperature, setpoint = (windows[name] for name in self.points)
        above = temperature - setpoint
        missed = (above > self._band_k()) & ~self._holds_back(windows)
        missed &= windows[HOURS_SINCE_START] >= SETPOINT.pull_down_hours
        figures = {
            "missed": missed.astype(np.float64),
            "temperature": np.where(missed, temperature, 0.0),
            "setpoint": np.where(missed, setpoint, 0.0),
        }
        cooling = np.isfinite(above) & ~duty.not_cooling(self.asset, windows)
        return WindowFigures(duty.steady_hours(windows, cooling), figures)

    def judge(self, day: Day, memory: dict[str, float]) -> Failed | Passed | None:
        share = day.means["missed"]
        hours = round(share * day.hours, 2)
        if hours < SETPOINT.missed_hours:
            return None if day.is_open and hours else Passed()
        figures = {name: day.means[name] / share for name in ("temperature", "setpoint")}
        return Failed(self.points[0], figures | {"hours": hours})


class WaterSetpointCheck(_SetpointCheck[Chiller]):
    fault = WATER_SETPOINT_NOT_MET
    points = ("chw_leaving_temp", "chw_setpoint")

    def _band_k(self) -> float:
        modulates = capacity_control(self.asset) == "variable"
        return SETPOINT.modulating_band_k if modulates else SETPOINT.staged_band_k


class AirSetpointCheck(_SetpointCheck[Split]):
    """The room's set point is the one that matters, where both are mapped."""

    fault = AIR_SETPOINT_NOT_MET

    def __init__(self, asset: Split) -> None:
        super().__init__(asset)
        room = ("return_air_temp", "zone_setpoint")
        self.points = room if asset.has(*room) else ("supply_air_temp", "supply_air_setpoint")

    def _band_k(self) -> float:
        return SETPOINT.air_band_k

    def _holds_back(self, windows: Windows) -> Mask:
        effort = np.fmax(windows["compressor_speed"], windows["load_percent"])
        return np.asarray(effort < SETPOINT.flat_out_percent)
