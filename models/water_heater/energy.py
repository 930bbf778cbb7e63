"""The energy that a storage water heater uses. Equation numbers are those of Palla 1979.

Standby loss is the input needed each hour to keep the tank hot, in % of the heat stored above the
room's temperature. Fuel is counted at its higher heating value.
"""

from dataclasses import dataclass
from math import inf, log
from typing import Literal

from models.constants import WATER_HEAT
from models.errors import ModelError

Fuel = Literal["electric", "gas", "oil"]

# Hot water weighs 0.989 kg/L, as in the study.
KWH_PER_LITRE_KELVIN = 0.989 * WATER_HEAT / 3600
GJ_PER_KWH = 0.0036
# The cyclic recovery efficiency is about 5 points under the standard one (figure 3).
CYCLIC_PENALTY = 0.05


@dataclass(frozen=True)
class Heater:
    fuel: Fuel
    volume_l: float
    input_kw: float
    recovery_efficiency: float
    standby_percent_h: float

    def __post_init__(self) -> None:
        amounts = {
            "volume": self.volume_l,
            "heat input": self.input_kw,
            "recovery efficiency": self.recovery_efficiency,
            "standby loss": self.standby_percent_h,
        }
        for name, amount in amounts.items():
            if not 0 < amount < inf:
                raise ModelError(f"Water heater: the {name} must be above zero.")
        if self.fuel != "electric" and self.recovery_efficiency > 1:
            raise ModelError("Water heater: a burner's recovery efficiency is at most 1 (100 %).")


@dataclass(frozen=True)
class Use:
    """Defaults are the study's: 243 L a day, heated by 50 K from the 13 °C of mains and room.

    `fixed_share` of the water goes to appliances that take a volume whatever its temperature.
    """

    litres_per_day: float = 243.0
    stored_c: float = 63.0
    inlet_c: float = 13.0
    room_c: float = 13.0
    fixed_share: float = 0.3


STANDARD_USE = Use()

# Table 1. E3 and G3 were sold as energy-saving models.
TESTED = {
    "E1": Heater("electric", 151, 3.5, 1.0, 2.2),
    "E2": Heater("electric", 187, 4.5, 1.0, 2.0),
    "E3": Heater("electric", 189, 3.0, 1.0, 1.1),
    "E4": Heater("electric", 293, 5.5, 1.0, 1.6),
    "G1": Heater("gas", 108, 12.4, 0.71, 6.9),
    "G2": Heater("gas", 144, 13.2, 0.73, 6.1),
    "G3": Heater("gas", 144, 9.4, 0.75, 4.0),
    "O1": Heater("oil", 116, 27.0, 0.74, 6.3),
    "O2": Heater("oil", 214, 41.0, 0.67, 3.6),
}


def daily_energy(heater: Heater, use: Use = STANDARD_USE, setback_k: float = 0.0) -> float:
    """Input in kWh a day, with the thermostat lowered by `setback_k` (eq. B1 and B2, so 4 and 5).

    People mix a lower temperature with less cold water, so only the fixed share saves heat.
    """
    stored = use.stored_c - setback_k
    if not (0 <= use.litres_per_day < inf and 0 <= use.fixed_share <= 1):
        raise ModelError("Water heater: daily use cannot be negative, nor its fixed share over 1.")
    if not (-inf < use.inlet_c < stored < 100 and -inf < use.room_c < stored):
        raise ModelError(
            f"Water heater: water stored at {stored:g} °C must be warmer than the mains "
            f"({use.inlet_c:g} °C) and the room ({use.room_c:g} °C), and under 100 °C."
        )
    rise = use.stored_c - use.inlet_c - use.fixed_share * setback_k
    heating = KWH_PER_LITRE_KELVIN * use.litres_per_day * rise / heater.recovery_efficiency
    firing_h = heating / heater.input_kw
    if firing_h > 24:
        raise ModelError(
            f"Water heater: {heater.input_kw:g} kW would need {firing_h:.0f} hours a day to heat "
            f"{use.litres_per_day:g} L."
        )
    stored_kwh = KWH_PER_LITRE_KELVIN * heater.volume_l * (stored - use.room_c)
    return heating + (24 - firing_h) * stored_kwh * heater.standby_percent_h / 100


def standby_loss(
    cool_down_h: float,
    cyclic_efficiency: float,
    volume_l: float,
    input_kw: float,
    cut_out_c: float,
    cut_in_c: float,
    room_c: float,
) -> float:
    """Standby loss, %/h, of a heater with no pilot, from one thermostat cycle (eq. A1, A3, A6)."""
    if not inf > cut_out_c > cut_in_c > room_c > -inf:
        raise ModelError("Water heater: cut-out must be above cut-in, and cut-in above the room.")
    if not all(0 < x < inf for x in (cool_down_h, cyclic_efficiency, volume_l, input_kw)):
        raise ModelError(
            "Water heater: cool-down constant, efficiency, volume and input must be above zero."
        )
    swing = cut_out_c - cut_in_c
    firing_h = KWH_PER_LITRE_KELVIN * volume_l * swing / (cyclic_efficiency * input_kw)
    cooling_h = cool_down_h * log((cut_out_c - room_c) / (cut_in_c - room_c))
    above_room = (cut_out_c + cut_in_c) / 2 - room_c
    return 100 * swing / ((cooling_h + firing_h) * above_room * cyclic_efficiency)
