"""Chillers whose pump follows the building's valves, as in variable primary flow."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from twin.equipment.physics import Columns, Target

VARIABLE_FLOW = "variable_flow"
"""In `typical`: 1 if the metered chilled water flow is modulated."""

_STEADY_RANGE = 0.15
"""Between the 10th and 90th percentiles of a pump at one speed, as a share of its flow."""
_WANDER = 0.08
"""The building, not the chiller, sets the flow for a load: by its coils, bypass and pump limits."""


def is_variable(columns: Columns) -> bool:
    if "chw_flow" not in columns:
        return False
    flow = columns["chw_flow"][columns["chw_flow"] > 0]
    return len(flow) > 0 and np.ptp(np.log(np.percentile(flow, [10, 90]))) > _STEADY_RANGE


def allow_for_variable_flow(
    targets: dict[str, Target], typical: Mapping[str, float]
) -> dict[str, Target]:
    if not typical.get(VARIABLE_FLOW) or "chw_flow" not in targets:
        return targets
    flow = targets["chw_flow"]
    loose = replace(flow, floor=flow.floor + _WANDER, drift=flow.drift + _WANDER)
    return targets | {"chw_flow": loose}
