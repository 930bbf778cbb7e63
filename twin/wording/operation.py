"""Findings about the way a machine is run, in plain words."""

from typing import Any

from twin.core.display import Display
from twin.equipment.base import Asset
from twin.pipeline.observed import Observed


def describe(asset: Asset, fault: str, seen: Observed, display: Display) -> dict[str, Any]:
    """The finding's `summary`, and any other of its fields that are not the fault's own."""
    raise NotImplementedError
