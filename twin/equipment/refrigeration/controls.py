"""Controls that a baseline reveals. Each lets some targets wander further."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from models.arrays import Array
from twin.equipment.physics import Columns, Target
from twin.equipment.refrigeration.machine import MEASURED_LOADS, Machine

_STEADY_CONDENSER_FLOW, _STEADY_CHILLED_FLOW = 0.3, 0.15
"""Between the 10th and 90th percentiles of a pump at one speed, as a share of its flow."""
_LEAST_FREE_SLOPE = 0.6
"""A condenser that is left alone warms by a kelvin or more for each of its air."""
_LEAST_SPREAD_K = 1.5


@dataclass(frozen=True)
class Control:
    name: str
    """Among the baseline's constants: 1 if it shows this control, else 0."""
    shows: Callable[[Machine, Columns], bool]
    widens: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    """By target: what is added to its floor and to its drift. Our estimates."""
    warning: str | None = None


def _log_range(flow: Array) -> float:
    """The 90th percentile of the positive values over the 10th, as a logarithm."""
    flow = flow[flow > 0]
    return float(np.ptp(np.log(np.percentile(flow, [10, 90])))) if len(flow) else 0.0


def _condenser_flow_varies(machine: Machine, columns: Columns) -> bool:
    """By its meter, or else by the condenser's heat balance."""
    rise, flow = columns.get("condenser_rise"), columns.get("cw_flow")
    load = next((columns[name] for name in MEASURED_LOADS if name in columns), None)
    if rise is None or not np.isfinite(rise).any():
        return False
    if flow is None and load is not None:
        flow = load / np.where(rise > 0, rise, np.nan)
    return flow is not None and _log_range(flow) > _STEADY_CONDENSER_FLOW


def _chilled_flow_varies(machine: Machine, columns: Columns) -> bool:
    return "chw_flow" in columns and _log_range(columns["chw_flow"]) > _STEADY_CHILLED_FLOW


def _ignores_weather(machine: Machine, columns: Columns) -> bool:
    hot = columns.get("condensing_temp", columns.get("liquid_temp"))
    air = columns.get(machine.coolant)
    if machine.water_cooled or "fan_speed" in columns or hot is None or air is None:
        return False
    known = np.isfinite(hot + air)
    if not known.any() or np.std(air[known]) < _LEAST_SPREAD_K:
        return False
    return bool(np.polyfit(air[known], hot[known], 1)[0] < _LEAST_FREE_SLOPE)


THROTTLED = Control(
    "throttled",
    _condenser_flow_varies,
    {"condenser_rise": (0.08, 0.08), "cw_flow": (0.08, 0.08)},
)
"""A valve modulates the condenser's water, as for head pressure control."""
VARIABLE_FLOW = Control("variable_flow", _chilled_flow_varies, {"chw_flow": (0.08, 0.08)})
"""Variable primary flow: the building's coils, bypass and pump set the flow for a load."""
HELD_HEAD_PRESSURE = Control(
    "head_pressure_held",
    _ignores_weather,
    {"condenser_approach": (0.0, 5.0), "liquid_approach": (0.0, 5.0), "power": (0.0, 0.12)},
    "In the baseline, the fans seem to have held the head pressure up, so a fouled condenser will "
    "show late. Use a baseline that includes warm weather, or map fan_speed.",
)
"""The approach shrinks as the air warms, but only until the fans are flat out. The baseline does
not say where that is, so warmer weather must not pass for a fouled coil."""

CONTROLS = (THROTTLED, VARIABLE_FLOW, HELD_HEAD_PRESSURE)


def widened(targets: dict[str, Target], medians: Mapping[str, float]) -> dict[str, Target]:
    """The targets, with the allowance of each control that the baseline showed."""
    targets = dict(targets)
    for control in (each for each in CONTROLS if medians.get(each.name)):
        for name in control.widens.keys() & targets.keys():
            (floor, drift), target = control.widens[name], targets[name]
            targets[name] = replace(target, floor=target.floor + floor, drift=target.drift + drift)
    return targets
