"""Names of causes: a fault's, `sensor_fault:POINT`, `repair:FAULT`, `UNKNOWN` or `ELSEWHERE`."""

from functools import cache

from twin.equipment.fault import BASELINE_SHIFT, ELSEWHERE, SENSOR_FAULT

UNKNOWN = "unknown"
"""The cause of residuals that fit no signature."""
METERS = SENSOR_FAULT.name
"""Several meters have been rescaled. It counts only towards a baseline shift."""
REPAIR = "repair:"
"""Before a fault's name: the baseline had that fault, and the machine no longer has."""


def sensor_cause(point: str) -> str:
    return f"{SENSOR_FAULT.name}:{point}"


@cache
def fault_and_point(cause: str) -> tuple[str, str | None]:
    fault, _, rest = cause.partition(":")
    return fault, rest.partition(":")[0] or None


@cache
def sensor_of(cause: str) -> str | None:
    fault, point = fault_and_point(cause)
    return point if fault == SENSOR_FAULT.name else None


@cache
def is_equipment(cause: str) -> bool:
    return not cause.startswith((SENSOR_FAULT.name, ELSEWHERE, REPAIR, BASELINE_SHIFT.name))
