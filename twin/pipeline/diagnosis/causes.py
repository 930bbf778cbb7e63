"""The names of causes: a fault's name, `sensor_fault:POINT`, `UNKNOWN` or `ELSEWHERE`."""

from twin.equipment.fault import ELSEWHERE, SENSOR_FAULT

UNKNOWN = "unknown"
"""The cause of residuals that fit no signature."""


def sensor_cause(point: str) -> str:
    return f"{SENSOR_FAULT.name}:{point}"


def fault_and_point(cause: str) -> tuple[str, str | None]:
    fault, _, rest = cause.partition(":")
    return fault, rest.partition(":")[0] or None


def is_equipment(cause: str) -> bool:
    return not cause.startswith((SENSOR_FAULT.name, ELSEWHERE))
