"""The reference of a refrigerant circuit: each quantity's regression terms and their priors.

The priors are the trade's rules of thumb. They matter only where the baseline says little.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from models.arrays import Array
from models.constants import POWER_PER_KELVIN
from models.regression import Term
from twin.equipment.physics import Columns, Target
from twin.equipment.refrigeration.controls import THROTTLED
from twin.equipment.refrigeration.machine import MEASURED_LOADS, OFF_CYCLE_PAIRS

_LEAST_LIFT_K = 6.0
_WATER_APPROACHES_K, _AIR_APPROACHES_K = 12.0, 20.0
"""What the heat exchangers and the losses that do not shrink add to the outside lift."""


@dataclass(frozen=True)
class Drivers:
    """What the machine is asked to do, as departures from the baseline's medians."""

    columns: Columns
    medians: Mapping[str, float]
    load_variable: str
    """The quantity that measures how hard it works, or "fixed"."""
    coolant: str
    chilled: str
    """The temperature that the evaporator works against."""
    water_cooled: bool

    @property
    def throttled(self) -> bool:
        return bool(self.medians.get(THROTTLED.name)) and "condenser_rise" in self.columns

    def shift(self, name: str) -> Array | None:
        return self.columns[name] - self.medians[name] if name in self.columns else None

    def ratio(self, name: str) -> Array | None:
        if name not in self.columns:
            return None
        return np.clip(self.columns[name] / self.medians[name], 0.02, 50)

    def lift(self, hot: str, cold: str, added_k: float) -> Array | None:
        """The logarithm of Carnot's work for a unit of cooling."""
        if hot not in self.columns or cold not in self.columns:
            return None

        def work(hot_c: Array | float, cold_c: Array | float) -> Array:
            lift = np.maximum(hot_c - cold_c + added_k, _LEAST_LIFT_K)
            return np.log(lift / np.maximum(cold_c + 273.15, 1.0))

        return work(self.columns[hot], self.columns[cold]) - work(
            self.medians[hot], self.medians[cold]
        )


def _terms(**candidates: tuple[Array | None, float, float]) -> dict[str, Term]:
    return {
        name: Term(values, prior, spread)
        for name, (values, prior, spread) in candidates.items()
        if values is not None
    }


def _times(first: Array | None, second: Array | None) -> Array | None:
    return None if first is None or second is None else first * second


def _log(values: Array | None) -> Array | None:
    return None if values is None else np.log(values)


def _power_terms(d: Drivers, hot: str, cold: str, added_k: float) -> dict[str, Term]:
    duty, hotter, colder = _log(d.ratio(d.load_variable)), d.shift(hot), d.shift(cold)
    meets_load = d.load_variable in MEASURED_LOADS
    lift = d.lift(hot, cold, added_k) if meets_load else None
    return _terms(
        duty=(duty, 0.75 if meets_load else 1.0, 0.3),
        duty_squared=(_times(duty, duty), 0.1, 0.15),
        # Gordon and Ng: losses that do not follow the lift take a larger share at part load.
        lift=(lift, 0.65, 0.4),
        duty_lift=(_times(duty, lift), 0.2, 0.15),
        hot=(hotter, POWER_PER_KELVIN, 0.01) if lift is None else (hotter, 0.0, 0.005),
        hot_squared=(_times(hotter, hotter), 0.0, 0.0002),
        cold=(colder, 0.002 if lift is None else 0.0, 0.008),
        duty_hot=(_times(duty, hotter), 0.0, 0.005),
    )


def _surroundings(d: Drivers, size: float, hot: float, cold: float) -> dict[str, Term]:
    """The terms for the temperatures outside, whose effects scale with `size`."""
    hotter, colder = d.shift(d.coolant), d.shift(d.chilled)
    return _terms(
        coolant=(hotter, hot, 0.015 * size),
        coolant_squared=(_times(hotter, hotter), 0.0, 0.0004 * size),
        chilled=(colder, cold, 0.03 * size),
        humidity=(d.shift("return_air_rh"), 0.15 * cold, 0.004 * size),
    )


def _difference(d: Drivers, name: str, with_duty: float, floor: float, cold: float = 0.0) -> Target:
    """A temperature difference, of which the share `with_duty` is in proportion to the duty."""
    level = d.medians[name]
    size, ratio = abs(level) + 3.0, d.ratio(d.load_variable)
    duty = None if ratio is None else ratio - 1
    terms = _terms(
        duty=(duty, with_duty * level, 0.5 * size),
        duty_squared=(_times(duty, duty), 0.0, 0.2 * size),
        duty_coolant=(_times(duty, d.shift(d.coolant)), 0.0, 0.015 * size),
        duty_chilled=(_times(duty, d.shift(d.chilled)), 0.0, 0.015 * size),
        rise=(d.shift("condenser_rise") if d.throttled else None, 0.0, 0.5),
        fan=(_log(d.ratio("fan_speed")), -0.5 * level if "condenser" in name else 0.0, 0.4 * size),
    )
    floor += 0.015 * abs(level)
    return Target(terms | _surroundings(d, size, 0.0, cold), floor, drift=1.2 * floor)


def _proportion(
    d: Drivers, with_duty: float, floor: float, hot: float = 0.0, cold: float = 0.0
) -> Target:
    duty = _log(d.ratio(d.load_variable))
    terms = _terms(
        duty=(duty, with_duty, 0.3),
        duty_squared=(_times(duty, duty), 0.0, 0.1),
        duty_coolant=(_times(duty, d.shift(d.coolant)), 0.0, 0.004),
    )
    return Target(terms | _surroundings(d, 0.5, hot, cold), floor, drift=floor)


def _compressor_heat(d: Drivers, with_lift: float, floor: float) -> Target:
    """A temperature that rises with the compressor's losses."""
    duty = _log(d.ratio(d.load_variable))
    inside = {"condensing_temp", "evaporating_temp"} <= d.columns.keys()
    hotter = d.shift("condensing_temp" if inside else d.coolant)
    terms = _terms(
        duty=(duty, 0.0, 15.0),
        duty_squared=(_times(duty, duty), 0.0, 8.0),
        hot=(hotter, with_lift, 0.35),
        hot_squared=(_times(hotter, hotter), 0.0, 0.006),
        cold=(d.shift("evaporating_temp" if inside else d.chilled), -with_lift, 0.4),
        duty_hot=(_times(duty, hotter), 0.0, 0.3),
    )
    return Target(terms, floor, drift=2 * floor)


def _shown_only(target: Target) -> Target:
    return Target(target.terms, target.floor, target.drift, diagnostic=False)


def _compressor_targets(d: Drivers) -> dict[str, Target]:
    targets = {}
    if "power" in d.columns and d.load_variable != "power":
        added_k = _WATER_APPROACHES_K if d.water_cooled else _AIR_APPROACHES_K
        # With a throttled flow, only the leaving water says how hot the condenser runs.
        hot = "cw_leaving_temp" if d.throttled else d.coolant
        targets["power"] = Target(_power_terms(d, hot, d.chilled, added_k), 0.015, 0.02)
        if "compression_power" in d.columns:
            # Against its own pressures, the power speaks of the compressor alone.
            terms = _power_terms(d, "condensing_temp", "evaporating_temp", _LEAST_LIFT_K)
            targets["compression_power"] = Target(terms, 0.012, 0.015)
            targets["power"] = _shown_only(targets["power"])
    if "discharge_excess" in d.columns:
        targets["discharge_excess"] = _compressor_heat(d, 0.35, 1.0)
    if "oil_temp" in d.columns:
        targets["oil_temp"] = _compressor_heat(d, 0.3, 0.6)
    return targets


def circuit_targets(d: Drivers, own_capacity: bool) -> dict[str, Target]:
    """`own_capacity` says that the capacity is metered, not worked out from the other targets."""
    # Wind, sun and a sensor away from the coil make an air side wander more than a water side.
    hot_floor = 0.1 if d.water_cooled else 0.25
    air_coil = d.chilled == "return_air_temp"
    unmeasured_humidity = air_coil and "return_air_rh" not in d.columns
    wet_floor = 2.5 if unmeasured_humidity else 1.0
    differences = {
        "condenser_approach": (0.8, 1.5 * hot_floor, 0.0),
        "subcooling": (0.6, 1.5 * hot_floor, 0.0),
        "liquid_approach": (0.8, hot_floor, 0.0),
        "evaporator_approach": (0.7, 0.25 * wet_floor, 0.5 if air_coil else 0.0),
        "superheat": (0.2, 0.5 * wet_floor, 0.0),
    }
    targets = _compressor_targets(d)
    targets |= {n: _difference(d, n, *how) for n, how in differences.items() if n in d.columns}
    targets |= {
        name: Target({}, floor=0.6, drift=0.3) for name in OFF_CYCLE_PAIRS if name in d.columns
    }
    if "subcooling" in targets and "liquid_approach" in targets:
        targets["condenser_approach"] = _shown_only(targets["condenser_approach"])

    # At a given power, the cooling falls with the lift much faster than at a given speed.
    hot, cold = (-0.03, 0.025) if d.load_variable == "power" else (-0.009, 0.025)
    proportions = {
        "condenser_rise": (0.95, 0.015, 0.003 if d.load_variable in MEASURED_LOADS else 0.0, 0.0),
        "cw_flow": (0.0, 0.012, 0.0, 0.0),
        "chw_flow": (0.0, 0.012, 0.0, 0.0),
        "supply_air_flow": (0.3, 0.02, 0.0, 0.0),
        "condenser_fan_power": (0.2, 0.025, 0.0, 0.0),
    }
    if d.load_variable not in MEASURED_LOADS:
        proportions["evaporator_drop"] = (0.8, 0.02 * wet_floor, hot, cold)
        proportions["capacity"] = (0.9, 0.012 * wet_floor, hot, cold)
    targets |= {n: _proportion(d, *how) for n, how in proportions.items() if n in d.columns}
    if "capacity" in targets and not own_capacity:
        targets["capacity"] = _shown_only(targets["capacity"])
    return targets
