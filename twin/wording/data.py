"""Findings about the data, in plain words."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

from twin.core.display import Display, moment
from twin.core.units import Dimension
from twin.equipment.base import Asset
from twin.equipment.fault import DATA_GAP, SENSOR_FAULT
from twin.pipeline.ingest.episodes import BACK, SPELLS
from twin.pipeline.ingest.record import Ingested
from twin.pipeline.observed import Observed

FAULTS = (SENSOR_FAULT.name, DATA_GAP.name)
_FEWEST_CONTRADICTED = 24
"""Fewer may be the moments of a changeover."""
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
    gap = fault == DATA_GAP.name
    sentences = [_gap(asset, seen) if gap else _failure(asset, seen, display)]
    if (spells := seen.figures.get(SPELLS, 1)) > 1:
        sentences.append(f"It has happened {spells:.0f} times.")
    if BACK in seen.figures:
        since = display.time(moment(int(seen.figures[BACK])))
        sentences.append(f"Readings have been back since {since}.")
    else:
        sentences.append(f"The twin does without {'them' if gap else 'it'} where it can.")
    return {"summary": " ".join(sentences), "check": (DATA_GAP if gap else SENSOR_FAULT).check}


def _failure(asset: Asset, seen: Observed, display: Display) -> str:
    (point,) = seen.points
    value = display.amount(
        seen.figures.get("value", math.nan), asset.quantities[point].dimension, point
    )
    stuck = f"{'was' if BACK in seen.figures else 'is'} stuck at {value}"
    return f"{sensor(asset, point)} {_FLAWS.get(seen.variant or '', stuck)}."


def _gap(asset: Asset, seen: Observed) -> str:
    if seen.variant == "outage":
        return "None of its points gave a new reading for more than a day."
    how = "froze" if seen.variant == "frozen" else "stopped giving usable readings"
    return f"These points {how} together: {_listed(asset, seen.points)}."


def _listed(asset: Asset, points: Iterable[str]) -> str:
    """Leaves out any that the site file no longer maps."""
    mapped = (name for name in points if name in asset.points)
    return ", ".join(f"{asset.quantities[n].label} ({asset.points[n].address})" for n in mapped)


def unheard(asset: Asset, ingested: Ingested) -> list[str]:
    """A note on the points that have never reported, once others have."""
    names = [name for name in asset.points if name not in ingested.readings]
    names = [name for name in names if not asset.quantities[name].intermittent]
    if not names or not ingested.readings:
        return []
    return [f"There has been no reading yet of: {_listed(asset, names)}. Check each `from`."]


def contradicted(asset: Asset, bad_readings: Mapping[str, Mapping[str, int]]) -> list[str]:
    """A note on a mode point that the temperatures have proved wrong."""
    count = bad_readings.get("mode", {}).get("contradicted", 0)
    if count < _FEWEST_CONTRADICTED or not asset.has("mode"):
        return []
    return [
        f"{sensor(asset, 'mode')} said the opposite of the temperatures in {count:,} samples, "
        "so the twin went by the temperatures. Check its `cooling` and `heating` lists, and the "
        "reversing valve."
    ]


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
