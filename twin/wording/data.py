"""Findings about the data, in plain words."""

import math
from typing import Any

from twin.core.display import Display
from twin.core.units import Dimension
from twin.equipment.base import Asset
from twin.equipment.fault import DATA_GAP, SENSOR_FAULT
from twin.pipeline.observed import Observed

FAULTS = (SENSOR_FAULT.name, DATA_GAP.name)
_FLAWS = {
    "implausible": "has given only impossible readings",
    "missing": "has given only unreadable or flagged readings",
    "zero": "reads 0 while the other points show that the machine runs",
    "stale": "has stopped reporting (if it reports only on change, set its max_age)",
}


def sensor(asset: Asset, point: str) -> str:
    return f"The {asset.quantities[point].label} ({asset.points[point].address})"


def describe(asset: Asset, fault: str, seen: Observed, display: Display) -> dict[str, Any]:
    """The finding's `summary`, and any other of its fields that are not the fault's own."""
    (point,) = seen.points
    value = display.amount(
        seen.figures.get("value", math.nan), asset.quantities[point].dimension, point
    )
    symptom = _FLAWS.get(seen.variant or "", f"is stuck at {value}")
    summary = f"{sensor(asset, point)} {symptom}. The twin does without it where it can."
    return {"summary": summary, "check": SENSOR_FAULT.check}


def bias(
    asset: Asset,
    point: str,
    error: float,
    display: Display,
    words: tuple[str, str] = ("too high", "too low"),
) -> str:
    """`error` is in the point's metric unit, or a logarithm if it is relative."""
    dimension = asset.quantities[point].dimension
    if asset.quantities[point].relative:
        size = f"{abs(math.expm1(error)) * 100:.0f} %"
    else:
        temperature = dimension is Dimension.TEMPERATURE
        size = display.amount(abs(error), Dimension.DIFFERENCE if temperature else dimension)
    return f"{sensor(asset, point)} reads about {size} {words[error <= 0]}"
