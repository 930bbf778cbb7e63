"""Controls that a baseline reveals. Each widens the intervals of some targets."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from models.arrays import Array
from twin.equipment.physics import Columns, Target
from twin.equipment.refrigeration.machine import RefrigerationUnit
from twin.equipment.refrigeration.points import MEASURED_LOADS
from twin.equipment.refrigeration.settings import CONTROL


@dataclass(frozen=True)
class Control:
    name: str
    """Among the baseline's constants: 1 if it shows this control, else 0."""
    shows: Callable[[RefrigerationUnit, Columns], bool]
    warning: str | None = None


def _log_range(flow: Array) -> float:
    """The 90th percentile of the positive values over the 10th, as a logarithm."""
    flow = flow[flow > 0]
    return float(np.ptp(np.log(np.percentile(flow, [10, 90])))) if len(flow) else 0.0


def _condenser_flow_varies(machine: RefrigerationUnit, columns: Columns) -> bool:
    """By its meter, or else by the condenser's heat balance."""
    rise, flow = columns.get("condenser_rise"), columns.get(machine.condenser_flow)
    load = next((columns[name] for name in MEASURED_LOADS if name in columns), None)
    if rise is None or not np.isfinite(rise).any():
        return False
    if flow is None and load is not None:
        flow = load / np.where(rise > 0, rise, np.nan)
    return flow is not None and _log_range(flow) > CONTROL.steady_condenser_flow


def _chilled_flow_varies(machine: RefrigerationUnit, columns: Columns) -> bool:
    flow = None if machine.heats else columns.get("chw_flow")
    return flow is not None and _log_range(flow) > CONTROL.steady_chilled_flow


def _head_pressure_held(machine: RefrigerationUnit, columns: Columns) -> bool:
    hot = columns.get("condensing_temp", columns.get("liquid_temp"))
    air = columns.get(machine.coolant)
    if (
        machine.water_cooled
        or machine.heats
        or "fan_speed" in columns
        or hot is None
        or air is None
    ):
        return False
    known = np.isfinite(hot + air)
    if not known.any() or np.std(air[known]) < CONTROL.least_spread_k:
        return False
    return bool(np.polyfit(air[known], hot[known], 1)[0] < CONTROL.least_free_slope)


THROTTLED = Control("throttled", _condenser_flow_varies)
"""A valve modulates the condenser's water, as for head pressure control."""
VARIABLE_FLOW = Control("variable_flow", _chilled_flow_varies)
"""Variable primary flow: the building's coils, bypass and pump set the flow for a load."""
HELD_HEAD_PRESSURE = Control(
    "head_pressure_held",
    _head_pressure_held,
    "In the baseline, the fans seem to have held the head pressure up, so a fouled condenser will "
    "show late. Use a baseline that includes warm weather, or map fan_speed.",
)
"""The approach shrinks as the air warms, but only until the fans are at full speed. The baseline
does not say where that is, so warmer weather must not be taken for a fouled coil."""

CONTROLS = (THROTTLED, VARIABLE_FLOW, HELD_HEAD_PRESSURE)


def widened(
    targets: dict[str, Target], shown: Mapping[str, float], asset: RefrigerationUnit
) -> dict[str, Target]:
    """The targets, with each of the settings' allowances that `shown` does not give as 0."""
    targets, points = dict(targets), {"power": asset.input_point, "cw_flow": asset.condenser_flow}
    for each in (each for name, each in CONTROL.allowances.items() if shown.get(name)):
        allowances = {points.get(name, name): allowance for name, allowance in each.items()}
        for name in allowances.keys() & targets.keys():
            (floor, drift), target = allowances[name], targets[name]
            targets[name] = replace(target, floor=target.floor + floor, drift=target.drift + drift)
    return targets
