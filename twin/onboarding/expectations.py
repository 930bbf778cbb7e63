"""What holds on any running machine, in metric units.

"Possible" is set by the second law, with room for sensor errors, or lies far beyond what a fault
does. "Usual" is the trade's rule of thumb for a sound machine.
"""

from dataclasses import dataclass

Span = tuple[float, float]


@dataclass(frozen=True, slots=True)
class Expectation:
    """Of one quantity, or of the first minus the second."""

    quantities: tuple[str, ...]
    possible: Span
    usual: Span
    share: float = 0.7
    """Of the running samples that must lie outside before it counts as broken."""


RANGES: dict[str, tuple[Span, Span]] = {
    "outdoor_temp": ((-45, 54), (5, 42)),
    "outdoor_wet_bulb": ((-45, 34), (3, 28)),
    "outdoor_rh": ((1.5, 105), (10, 100)),
    "return_air_temp": ((2, 42), (17, 30)),
    "return_air_rh": ((1.5, 105), (15, 85)),
    "supply_air_temp": ((-5, 60), (7, 22)),
    "chw_setpoint": ((-9, 32), (2, 20)),
    "chw_leaving_temp": ((-9, 32), (2, 20)),
    "chw_entering_temp": ((-7, 36), (5, 26)),
    "cw_entering_temp": ((3, 52), (13, 35)),
    "cw_leaving_temp": ((5, 62), (16, 42)),
    "water_entering_temp": ((5, 66), (16, 50)),
    "water_leaving_temp": ((2, 52), (10, 36)),
    "water_setpoint": ((2, 52), (10, 36)),
    "leaving_air_temp": ((0, 54), (10, 38)),
    "tank_temp": ((16, 97), (38, 72)),
    "inlet_temp": ((0, 60), (4, 35)),
    "outlet_temp": ((12, 97), (35, 72)),
    "ambient_temp": ((-25, 48), (5, 35)),
    "suction_pressure": ((5, 2500), (25, 1400)),
    "discharge_pressure": ((30, 5000), (70, 4000)),
    "evaporating_temp": ((-35, 28), (-5, 14)),
    "condensing_temp": ((5, 75), (20, 58)),
    "suction_temp": ((-25, 40), (0, 24)),
    "liquid_temp": ((2, 68), (15, 52)),
    "discharge_temp": ((18, 145), (32, 100)),
    "oil_temp": ((8, 100), (25, 75)),
    "subcooling": ((-3, 40), (1, 14)),
    "superheat": ((-3, 50), (0, 16)),
    "cop": ((0.6, 22), (2.2, 9)),
    "heat_balance": ((0.45, 2.2), (0.85, 1.15)),
    "capacity_ratio": ((0.45, 2.2), (0.85, 1.15)),
}
"""Possible and usual values."""

RATIOS = {
    "cop": "a COP of",
    "heat_balance": "a ratio of the condenser's heat to cooling plus power of",
    "capacity_ratio": "a ratio of the water's cooling to the logged capacity of",
}

POWER_KW: dict[str, tuple[Span, Span]] = {
    "chiller": ((1, 12_000), (5, 2500)),
    "split": ((0.1, 400), (0.4, 100)),
    "cooling_tower": ((0, 1500), (0.3, 200)),
}

_GAPS: dict[tuple[str, str], tuple[Span, Span]] = {
    ("chw_entering_temp", "chw_leaving_temp"): ((-0.3, 20), (1, 9)),
    ("cw_leaving_temp", "cw_entering_temp"): ((-0.3, 25), (1, 9)),
    ("water_entering_temp", "water_leaving_temp"): ((-0.5, 35), (1, 15)),
    ("return_air_temp", "supply_air_temp"): ((-1, 28), (5, 15)),
    ("outlet_temp", "inlet_temp"): ((-3, 95), (10, 65)),
    ("outdoor_temp", "leaving_air_temp"): ((-8, 30), (0, 16)),
    ("chw_leaving_temp", "chw_setpoint"): ((-8, 15), (-1.5, 2)),
    ("outdoor_temp", "outdoor_wet_bulb"): ((-2.5, 30), (0, 18)),
    ("water_leaving_temp", "outdoor_wet_bulb"): ((-3, 45), (1, 15)),
    ("discharge_pressure", "suction_pressure"): ((0, 4500), (30, 3000)),
    ("chw_leaving_temp", "evaporating_temp"): ((-1.2, 24), (0.5, 6)),
    ("supply_air_temp", "evaporating_temp"): ((-1.5, 45), (4.5, 12)),
    ("return_air_temp", "evaporating_temp"): ((2, 50), (12, 24)),
    ("suction_temp", "evaporating_temp"): ((-1.5, 50), (0, 14)),
    ("suction_temp", "chw_entering_temp"): ((-35, 22), (-10, 4)),
    ("suction_temp", "return_air_temp"): ((-50, 20), (-18, 2)),
    ("condensing_temp", "cw_leaving_temp"): ((-1.2, 24), (0.5, 6)),
    ("condensing_temp", "cw_entering_temp"): ((0, 35), (2, 13)),
    ("condensing_temp", "liquid_temp"): ((-2, 35), (1, 13)),
    ("discharge_temp", "condensing_temp"): ((-1.5, 110), (4, 45)),
    ("discharge_temp", "suction_temp"): ((0, 130), (20, 80)),
    ("liquid_temp", "cw_entering_temp"): ((-4, 30), (0, 10)),
    ("suction_saturation", "evaporating_temp"): ((-2.5, 2.5), (-0.7, 0.7)),
    ("discharge_saturation", "condensing_temp"): ((-2.5, 2.5), (-0.7, 0.7)),
}
# An evaporative pre-cooler can take the condenser's air below the outdoor temperature.
_AIR_COOLED = Expectation(("condensing_temp", "outdoor_temp"), (-4, 60), (6, 24))
# Superheat swings with the valve, and gas below its dew point is impossible however briefly.
_SHARES = {("suction_temp", "evaporating_temp"): 0.4}

PAIRS = (
    ("chw_entering_temp", "chw_leaving_temp"),
    ("cw_entering_temp", "cw_leaving_temp"),
    ("water_entering_temp", "water_leaving_temp"),
    ("return_air_temp", "supply_air_temp"),
    ("inlet_temp", "outlet_temp"),
    ("outdoor_temp", "outdoor_wet_bulb"),
    ("suction_pressure", "discharge_pressure"),
    ("suction_temp", "discharge_temp"),
    ("evaporating_temp", "condensing_temp"),
)
"""Points that get mistaken for each other."""


def spans(kind: str, point: str) -> tuple[Span, Span] | None:
    if point == "power":
        return POWER_KW.get(kind)
    return RANGES.get("tank_temp" if point.startswith("tank_temp") else point)


def expectations(kind: str, known: set[str], air_cooled: bool) -> list[Expectation]:
    """Those that the known quantities can test."""
    found = [Expectation((name,), *both) for name in sorted(known) if (both := spans(kind, name))]
    found += [Expectation(pair, *both, _SHARES.get(pair, 0.7)) for pair, both in _GAPS.items()]
    found += [_AIR_COOLED] if air_cooled else []
    return [one for one in found if known.issuperset(one.quantities)]
