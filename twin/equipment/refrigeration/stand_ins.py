"""What is assumed of the points that stand in for power, pressures or condenser water."""
# ruff: noqa: RUF009 (named tuples are immutable)

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

from twin.equipment.settings import ByMedium

if TYPE_CHECKING:
    from twin.equipment.refrigeration.machine import RefrigerationUnit


@dataclass(frozen=True)
class StandInSettings:
    """Our estimates. Apart from the kind's settings, which load numpy."""

    power_factor: float = 0.85
    """A motor's runs from about 0.7 at low load to 0.95 behind a drive."""
    three_phase_v: float = 300.0
    """A split on less is taken to have one phase. A chiller has three on any voltage."""
    standby_amps: ByMedium = ByMedium(water=2.0, air=0.8)
    standby_percent: float = 3.0
    """It is off up to these, by the evaporator's medium. Higher ones lose small machines."""


STAND_IN = StandInSettings()


def kw_per_amp(asset: "RefrigerationUnit") -> float | None:
    if asset.input_point != "current" or not asset.voltage_v:
        return None
    single_phase = asset.cools_air and asset.voltage_v < STAND_IN.three_phase_v
    return (1 if single_phase else math.sqrt(3)) * asset.voltage_v * STAND_IN.power_factor / 1000


def standby_limits(asset: "RefrigerationUnit") -> dict[str, float]:
    """The stand-ins that tell whether it runs, each with the most that it reads when off."""
    limits = {"current": STAND_IN.standby_amps.of(not asset.cools_air)}
    # A slide valve's per cent is 0 at the least load, so any better sign goes first.
    better = {"power", "current", "stage", "compressor_speed", "running"} & asset.points.keys()
    if asset.logs_rated_amps or not better:
        limits["load_percent"] = STAND_IN.standby_percent
    return limits


def assumptions(asset: "RefrigerationUnit") -> Iterator[str]:
    if asset.by_wet_bulb:
        yield (
            "Without cw_entering_temp it is judged against the outdoor wet bulb, so only a "
            "large loss of efficiency shows, and that may be its tower's."
        )
    for name, (_, outside) in asset.approaches.items():
        if asset.has(name):
            yield f"{name} is taken to be against the {asset.quantities[outside].label}."
    if asset.input_point != "power":
        energy = "Extra energy is not known"
        if asset.kw_per_amp:
            energy = (
                f"Energy is estimated at {asset.kw_per_amp:.3g} kW an amp, with a power factor "
                f"of {STAND_IN.power_factor}"
            )
        elif asset.input_point == "current":
            energy += " until `voltage` is set"
        yield f"There is no power: efficiency is judged by {asset.input_point}. {energy}."
    elif asset.has("load_percent") and not asset.has("power"):
        yield (
            "load_percent is taken as the load. If it is the motor's current, write "
            'unit = "%RLA", so that it can show a loss of efficiency.'
        )
