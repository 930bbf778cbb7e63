"""The modifications that Palla 1979 tested, alone and together.

Each removes the share of standby loss that it removed on the standard heaters of that fuel in the
study. Jacket and flue are separate paths, but the one pair tested together (table 12) saved less
than its sum, so the remaining shares multiply. A heater built since 1979 has less to gain.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import combinations
from statistics import fmean

from models.errors import ModelError
from models.water_heater.energy import STANDARD_USE, Fuel, Heater, Use, daily_energy

LEGIONELLA_SAFE_C = 60.0
SETBACK_K = 10.0


@dataclass(frozen=True)
class Modification:
    """`tests` holds standby loss before and after, %/h. Two that share a part cannot combine."""

    description: str
    parts: frozenset[str]
    tests: dict[Fuel, tuple[tuple[float, float], ...]]

    def remaining(self, fuel: Fuel) -> float:
        return fmean(after / before for before, after in self.tests[fuel])


def _tested(description: str, parts: str, **tests: tuple[tuple[float, float], ...]) -> Modification:
    fuels: tuple[Fuel, ...] = ("electric", "gas", "oil")
    by_fuel = {fuel: tests[fuel] for fuel in fuels if fuel in tests}
    return Modification(description, frozenset(parts.split()), by_fuel)


MODIFICATIONS = {
    "thermostat": _tested(  # table 3
        "Lower the thermostat",
        "thermostat",
        electric=((1.6, 1.5),),
        gas=((6.4, 6.1),),
        oil=((3.6, 3.4),),
    ),
    "blanket": _tested(  # table 4
        "Add a 33 mm blanket",
        "jacket",
        electric=((2.2, 1.5),),
        gas=((6.1, 4.9),),
        oil=((6.3, 4.7), (3.6, 2.6)),
    ),
    "better_insulation": _tested(  # table 6
        "Replace the insulation with a better one, 25 mm",
        "jacket",
        electric=((2.0, 1.7),),
        gas=((6.8, 6.2),),
        oil=((3.6, 3.4),),
    ),
    "thicker_insulation": _tested(  # table 7
        "Replace the insulation with a better one, 50 mm",
        "jacket",
        electric=((2.0, 1.3),),
        gas=((6.8, 4.8),),
    ),
    "small_pilot": _tested(  # table 8
        "Turn the pilot down to 60 W", "pilot", gas=((6.9, 6.7), (6.1, 5.8))
    ),
    "intermittent_ignition": _tested(  # table 9
        "Replace the pilot with intermittent ignition", "pilot", gas=((6.9, 6.0), (6.1, 5.0))
    ),
    "flue_damper": _tested(  # tables 10 and 12
        "Fit a mechanical flue damper (on gas, with intermittent ignition)",
        "pilot flue",
        gas=((6.9, 4.5), (6.1, 3.5)),
        oil=((6.3, 3.8),),
    ),
    "thermal_damper": _tested(  # table 11
        "Fit a thermal flue damper", "flue", gas=((6.9, 6.1), (6.1, 5.5))
    ),
}


def _conflict(names: Iterable[str]) -> tuple[str, str] | None:
    pairs = combinations(names, 2)
    return next(((a, b) for a, b in pairs if MODIFICATIONS[a].parts & MODIFICATIONS[b].parts), None)


def available(fuel: Fuel) -> list[str]:
    return [name for name, each in MODIFICATIONS.items() if fuel in each.tests]


def packages(fuel: Fuel) -> list[tuple[str, ...]]:
    """Every modification for this fuel, then every combination that can be fitted together."""
    names = available(fuel)
    groups = (group for n in range(len(names)) for group in combinations(names, n + 1))
    return [group for group in groups if not _conflict(group)]


def modified_energy(
    heater: Heater, names: tuple[str, ...], use: Use = STANDARD_USE, setback_k: float = SETBACK_K
) -> float:
    """Input in kWh a day with these modifications."""
    standby = heater.standby_percent_h
    for name in names:
        if name not in available(heater.fuel):
            raise ModelError(
                f'Water heater: "{name}" was not tested on {heater.fuel} heaters. '
                f"Choose from {', '.join(available(heater.fuel))}."
            )
        # The thermostat's tests were for 10 K.
        extent = setback_k / SETBACK_K if name == "thermostat" else 1.0
        standby *= MODIFICATIONS[name].remaining(heater.fuel) ** extent
    if conflict := _conflict(names):
        raise ModelError(f"Water heater: {conflict[0]} and {conflict[1]} change the same part.")
    lowered = setback_k if "thermostat" in names else 0.0
    return daily_energy(replace(heater, standby_percent_h=standby), use, lowered)


def legionella_warning(stored_c: float) -> str | None:
    """What must go with any advice to store water at this temperature."""
    if stored_c >= LEGIONELLA_SAFE_C:
        return None
    return (
        f"Legionella can grow in water stored below 60 °C (140 °F), and this stores it at "
        f"{stored_c:.0f} °C ({stored_c * 1.8 + 32:.0f} °F). Check your water safety plan and "
        "local rules first."
    )
