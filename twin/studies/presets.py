"""Cycle models by name."""

from functools import cache

from models.cycle.machine import Machine
from models.cycle.presets import PRESETS
from twin.refrigerant_cache import load_refrigerant


@cache
def preset(name: str) -> Machine:
    """Bory's "split", or one circuit of her "chiller"."""
    refrigerant, build = PRESETS[name]
    return build(load_refrigerant(refrigerant))
