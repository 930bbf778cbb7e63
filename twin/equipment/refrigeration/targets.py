"""The reference of a refrigerant circuit: each quantity's regression terms."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from models.arrays import Array
from models.regression import Term
from twin.equipment.physics import Columns, Target
from twin.equipment.refrigeration.controls import THROTTLED
from twin.equipment.refrigeration.heating.settings import HEAT
from twin.equipment.refrigeration.machine import RefrigerationUnit
from twin.equipment.refrigeration.points import (
    DUTY,
    MEASURED_LOADS,
    OFF_CYCLE_PAIRS,
    OTHER_DUTY,
    WET_BULB,
)
from twin.equipment.refrigeration.settings import REFERENCE, Response
from twin.equipment.settings import Coefficient


@dataclass(frozen=True)
class Drivers:
    """What the machine is asked to do, as departures from the baseline's medians."""

    columns: Columns
    medians: Mapping[str, float]
    load_variable: str
    """The quantity that measures how hard it works, or "fixed"."""
    asset: RefrigerationUnit

    @property
    def coolant(self) -> str:
        return self.asset.coolant

    @property
    def chilled(self) -> str:
        return self.asset.chilled

    @property
    def meets_load(self) -> bool:
        return self.asset.meets_load(self.load_variable)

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
            lift = np.maximum(hot_c - cold_c + added_k, REFERENCE.least_lift_k)
            return np.log(lift / np.maximum(cold_c + 273.15, 1.0))

        return work(self.columns[hot], self.columns[cold]) - work(
            self.medians[hot], self.medians[cold]
        )


def _terms(priors: Mapping[str, Coefficient], **columns: Array | None) -> dict[str, Term]:
    return {name: Term(v, *priors[name]) for name, v in columns.items() if v is not None}


def _priors(
    spreads: Mapping[str, float], size: float = 1.0, **means: float
) -> dict[str, Coefficient]:
    return {
        name: Coefficient(means.get(name, 0.0), spread * size) for name, spread in spreads.items()
    }


def _times(first: Array | None, second: Array | None) -> Array | None:
    return None if first is None or second is None else first * second


def _log(values: Array | None) -> Array | None:
    return None if values is None else np.log(values)


def _compressor_terms(
    d: Drivers, priors: Mapping[str, Coefficient], hot: str, cold: str, lift: Array | None = None
) -> dict[str, Term]:
    duty, hotter = _log(d.ratio(d.load_variable)), d.shift(hot)
    return _terms(
        priors,
        duty=duty,
        duty_squared=_times(duty, duty),
        lift=lift,
        duty_lift=_times(duty, lift),
        hot=hotter,
        hot_squared=_times(hotter, hotter),
        cold=d.shift(cold),
        duty_hot=_times(duty, hotter),
    )


def _power(d: Drivers, name: str, hot: str, cold: str, added_k: float) -> Target:
    priors, lift = dict(REFERENCE.power), None
    if d.meets_load:
        priors["duty"], lift = REFERENCE.power_by_load, d.lift(hot, cold, added_k)
    if d.asset.heats:
        priors["cold"] = HEAT.power_per_source_k
    if lift is not None:
        priors |= REFERENCE.power_by_lift
    return Target(_compressor_terms(d, priors, hot, cold, lift), *REFERENCE.allowances[name])


def _compressor_heat(d: Drivers, name: str) -> Target:
    """A temperature that rises with the compressor's losses."""
    inside, per_lift = ("condensing_temp", "evaporating_temp"), REFERENCE.heat_per_lift[name]
    hot, cold = inside if d.columns.keys() >= set(inside) else (d.coolant, d.chilled)
    priors = _priors(REFERENCE.compressor_heat_spreads, hot=per_lift, cold=-per_lift)
    return Target(_compressor_terms(d, priors, hot, cold), *REFERENCE.allowances[name])


def _outside(d: Drivers, size: float, response: Response) -> dict[str, Term]:
    """The terms for the conditions outside the circuit, with these prior slopes."""
    hotter, (*_, coolant, chilled, humidity) = d.shift(d.coolant), response
    terms = _terms(
        _priors(
            REFERENCE.outside_spreads, size, coolant=coolant, chilled=chilled, humidity=humidity
        ),
        coolant=hotter,
        coolant_squared=_times(hotter, hotter),
        chilled=d.shift(d.chilled),
        humidity=d.shift("return_air_rh"),
    )
    for term, point in (
        ("coolant", d.coolant),
        ("chilled", d.chilled),
        ("humidity", "return_air_rh"),
    ):
        if term in terms:
            terms[term] = replace(terms[term], error=d.asset.quantities[point].repeatability)
    return terms


def _difference(d: Drivers, name: str, response: Response) -> Target:
    """A temperature difference, which is linear in the duty."""
    if d.asset.heats and name == "evaporator_approach":
        response = REFERENCE.with_a_coil[name]._replace(
            chilled=HEAT.approach_per_source_k, humidity=0.0
        )
    level, ratio = d.medians[name], d.ratio(d.load_variable)
    size, duty = abs(level) + REFERENCE.least_size_k, None if ratio is None else ratio - 1
    outdoor = "evaporator_approach" if d.asset.heats else "condenser_approach"
    fan = REFERENCE.approach_per_fan * level if name == outdoor else 0.0
    priors = _priors(REFERENCE.difference_spreads, size, duty=response.duty * level, fan=fan)
    terms = _terms(
        priors | {"rise": Coefficient(0.0, REFERENCE.rise_spread)},
        duty=duty,
        duty_squared=_times(duty, duty),
        duty_coolant=_times(duty, d.shift(d.coolant)),
        duty_chilled=_times(duty, d.shift(d.chilled)),
        rise=d.shift("condenser_rise") if d.throttled else None,
        fan=_log(d.ratio("fan_speed")),
    )
    terms |= _outside(d, size, response)
    floor = response.floor * _floor_factor(d, name) + REFERENCE.floor_share * abs(level)
    return Target(
        terms, floor, REFERENCE.drift_per_floor * floor, unmeasured=_unmeasured(d, response)
    )


def _proportion(d: Drivers, name: str, response: Response) -> Target:
    """A quantity whose logarithm is linear in the duty's."""
    delivered = name in d.asset.delivery
    if d.asset.heats and delivered:
        response = REFERENCE.proportions["evaporator_drop"]._replace(
            coolant=HEAT.heat_per_coolant_k, chilled=HEAT.heat_per_source_k
        )
    duty, coolant = _log(d.ratio(d.load_variable)), response.coolant
    if delivered and d.load_variable == d.asset.input_point:
        coolant = REFERENCE.cooling_at_power
    elif not delivered and not d.meets_load:
        coolant = 0.0
    terms = _terms(
        _priors(REFERENCE.proportion_spreads, duty=response.duty),
        duty=duty,
        duty_squared=_times(duty, duty),
        duty_coolant=_times(duty, d.shift(d.coolant)),
    )
    terms |= _outside(d, REFERENCE.proportion_size, response._replace(coolant=coolant))
    floor = response.floor * _floor_factor(d, name)
    return Target(terms, floor, drift=floor, unmeasured=_unmeasured(d, response))


def _unmeasured(d: Drivers, response: Response) -> float:
    return (
        0.0 if "return_air_rh" in d.columns else REFERENCE.unmeasured_humidity * response.humidity
    )


def _responses(d: Drivers, usual: Mapping[str, Response]) -> dict[str, Response]:
    coil = REFERENCE.with_a_coil if d.asset.cools_air and not d.asset.heats else {}
    return {name: coil.get(name, each) for name, each in usual.items() if name in d.columns}


def _floor_factor(d: Drivers, name: str) -> float:
    if name in ("condenser_approach", "subcooling", "liquid_approach") and not d.asset.water_cooled:
        return REFERENCE.air_cooled_factor
    wet_coil = d.asset.cools_air and name in ("evaporator_approach", "superheat", *d.asset.delivery)
    return REFERENCE.unknown_humidity_factor if wet_coil and "return_air_rh" not in d.columns else 1


def _other_circuits(d: Drivers, name: str) -> dict[str, Term]:
    """For a circuit: the others' duty. For a whole unit: how the duty is shared among them."""
    columns = {OTHER_DUTY: d.shift(OTHER_DUTY)}
    if len(duties := [v for point, v in d.columns.items() if point.startswith(DUTY)]) > 1:
        shares = np.array(duties) / np.fmax(sum(duties), 1e-9)
        columns = {f"share:{place}": share - 1 / len(shares) for place, share in enumerate(shares)}
        # A circuit at its second stage is less efficient than two at their first.
        columns["loading"] = np.log(np.fmax((shares * duties).sum(axis=0), 1e-9))
    relative = d.asset.quantities[name].relative
    spread = REFERENCE.circuit_spread if relative else REFERENCE.circuit_spread_k
    return {term: Term(v, 0.0, spread) for term, v in columns.items() if v is not None}


def circuit_targets(d: Drivers, own_capacity: bool) -> dict[str, Target]:
    """`own_capacity` says that the capacity is metered, not worked out from the other targets."""
    targets, mapped = {}, d.columns.keys()
    if d.asset.input_point in mapped and d.load_variable != d.asset.input_point:
        # With a throttled flow, only the leaving water says how hot the condenser runs.
        hot = d.asset.condenser_ends[1] if d.throttled else d.coolant
        added_k = REFERENCE.added_lift_k.of(d.asset.water_cooled)
        added_k += REFERENCE.tower_approach_k if hot == WET_BULB else 0.0
        targets[d.asset.input_point] = _power(d, "power", hot, d.chilled, added_k)
        # Against its own pressures, the power depends on the compressor alone.
        if (name := "compression_power") in mapped:
            added_k = REFERENCE.least_lift_k
            targets[name] = _power(d, name, "condensing_temp", "evaporating_temp", added_k)
    # Without the refrigerant there is no ideal compression, so a chiller's discharge temperature
    # is judged as it is. A split's superheat moves it too much.
    saturation = {"condensing_temp", "evaporating_temp"} <= mapped
    as_it_is = saturation and "discharge_excess" not in mapped and not d.asset.cools_air
    heats = mapped if as_it_is else mapped - {"discharge_temp"}
    targets |= {n: _compressor_heat(d, n) for n in REFERENCE.heat_per_lift if n in heats}
    targets |= {n: _difference(d, n, r) for n, r in _responses(d, REFERENCE.differences).items()}
    off_cycle = Target({}, *REFERENCE.allowances["off_cycle"])
    targets |= {name: off_cycle for name in OFF_CYCLE_PAIRS if name in mapped}
    judged = mapped - MEASURED_LOADS if d.meets_load else mapped
    targets |= {
        n: _proportion(d, n, r)
        for n, r in _responses(d, REFERENCE.proportions).items()
        if n in judged
    }
    repeats_others = {
        "power": "compression_power" in targets,
        "condenser_approach": {"subcooling", "liquid_approach"} <= targets.keys(),
        "capacity": not own_capacity,
    }
    return {
        name: replace(
            target,
            terms={**target.terms, **_other_circuits(d, name)} if target.terms else {},
            diagnostic=not repeats_others.get(name),
        )
        for name, target in targets.items()
    }
