"""What the cycle may be asked: its faults, and the range of each input. Light to import."""

from typing import NamedTuple


class Level(NamedTuple):
    measure: str
    """What the level is a fraction of."""
    most: float


FAULTS = {
    "refrigerant_leak": Level("charge lost", 0.6),
    "refrigerant_overcharge": Level("charge in excess", 0.5),
    "condenser_fouling": Level("air flow lost", 0.7),
    "non_condensables": Level("condenser pressure due to gas", 0.3),
    "valve_clogging": Level("valve area lost", 0.8),
    "compressor_wear": Level("compressor efficiency lost", 0.5),
    "evaporator_fouling": Level("heat transfer lost", 0.7),
    "filter_fouling": Level("air flow lost", 0.7),
    "low_condenser_flow": Level("flow lost", 0.7),
    "low_evaporator_flow": Level("flow lost", 0.7),
    "excess_oil": Level("oil in excess", 1.0),
}

COOLANT_C = {"air": (-10.0, 55.0), "water": (5.0, 50.0)}
"""Entering the condenser."""
CHILLED_C = {"air": (15.0, 38.0), "water": (-5.0, 20.0)}
"""Air entering the evaporator, or water leaving it."""
HEATED_C = {"air": (5.0, 35.0), "water": (15.0, 60.0)}
SOURCE_C = {"air": (-30.0, 35.0), "water": (-5.0, 25.0)}
"""The same two for a heat pump that heats: its condenser is indoors, its evaporator outdoors."""
HUMIDITY = (0.0, 100.0)
SPEED = (0.1, 1.2)
FLOW = (0.3, 1.5)
"""Of the rated flow."""


def measure(fault: str, water_cooled: bool) -> str:
    """Scale in tubes insulates them, while dust on a coil only blocks its air."""
    if fault == "condenser_fouling" and water_cooled:
        return "heat transfer lost"
    return FAULTS[fault].measure
