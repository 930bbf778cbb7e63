"""The kinds' recognition records, found through the registry."""

from pkgutil import resolve_name

from twin.equipment.base import Asset
from twin.equipment.recognition import (
    DRY_AND_WET_BULB,
    WEATHER_EXPECTATIONS,
    Expectation,
    Recognition,
)
from twin.equipment.registry import RECOGNITIONS

RECOGNISED: list[Recognition] = [resolve_name(name) for name in RECOGNITIONS]
MACHINE_TAGS = frozenset(["heatpump", "ahu", *(one.tag for one in RECOGNISED)])


def recognition_of(asset: Asset) -> Recognition:
    """That of its class or nearest parent. Failing that, the weather's and its points' ranges."""
    by_class = {one.asset: one for one in RECOGNISED}
    for parent in type(asset).__mro__:
        if parent in by_class:
            return by_class[parent]
    valid = {name: (one.low, one.high) for name, one in asset.quantities.items()}
    expected = {name: Expectation(name, span, span) for name, span in valid.items()}
    expected |= {one.formula: one for one in WEATHER_EXPECTATIONS}
    return Recognition(asset.kind, type(asset), list(expected.values()), [DRY_AND_WET_BULB])
