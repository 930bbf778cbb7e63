"""A unit of several circuits, as assets of one circuit each and one for what they share.

A circuit is judged on its own refrigerant points, given its duty and that of the others. The unit
is judged on its power and its cooling, given the duty of each. Where no circuit has a point beyond
its status or load, the unit is a plant on one meter, and each line-up is a mode.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, TypeVar

from twin.core.circuits import circuit_and_name, qualified
from twin.core.display import listed
from twin.core.units import Conversion
from twin.equipment.base import Asset, Point
from twin.equipment.refrigeration.points import (
    CIRCUIT_POINTS,
    DUTY,
    LINE_UP,
    OTHER_DUTY,
    PRESSURES,
    REFRIGERANT_POINTS,
    SATURATIONS,
    SIGNS_OF_RUNNING,
    tells_running,
)

if TYPE_CHECKING:
    from twin.equipment.refrigeration.machine import RefrigerationUnit

Unit = TypeVar("Unit", bound="RefrigerationUnit")

_CONDITION_POINTS = {*REFRIGERANT_POINTS, "power", "current", "oil_temp", "bearing_temp"}
"""With any of these, a circuit can be judged by itself."""
_UNIT_ONLY = {
    *CIRCUIT_POINTS,
    *("chw_flow", "supply_air_flow", "cw_flow", "cw_leaving_temp", "oil_temp", "bearing_temp"),
    *("chw_setpoint", "zone_setpoint", "supply_air_setpoint"),
} - {"fan_speed"}
"""A unit's points that say nothing of one circuit."""
_OF_ALL_CIRCUITS = ("power", "current", "capacity", "condenser_fan_power")
_SETTINGS = {"stage", "compressor_speed"}
_INHERITED = ("refrigerant", "compressor", "expansion", "capacity_control")


def total(amounts: Sequence[float | None]) -> float | None:
    """None unless all are known."""
    return sum(filter(None, amounts)) if amounts and all(amounts) else None


def points_of(unit: Asset, circuit: str | None) -> dict[str, Point]:
    """A circuit's own points under their plain names, or with None the unit's."""
    names = ((circuit_and_name(name), name, point) for name, point in unit.points.items())
    return {
        plain: replace(point, origin=name) for (of, plain), name, point in names if of == circuit
    }


def _computed(sources: Sequence[Point]) -> Point:
    """A point that is worked out from others, whose failures are reported as theirs."""
    address = " + ".join(point.address for point in sources)
    return Point(address, "", Conversion(), origin=sources[0].origin, shared=True)


def _running_sign(points: Mapping[str, Point]) -> Point:
    return next(points[n] for n in (*SIGNS_OF_RUNNING, *PRESSURES, *SATURATIONS) if n in points)


def is_plant(unit: "RefrigerationUnit") -> bool:
    own = (circuit_and_name(name) for name in unit.points)
    return bool(unit.circuits) and not any(of and n in _CONDITION_POINTS for of, n in own)


def every_circuit(unit: "RefrigerationUnit") -> dict[str, "RefrigerationUnit"]:
    """Those that only tell when they run included. Siblings count as circuits."""
    shared = {
        name: replace(point, shared=True)
        for name, point in points_of(unit, None).items()
        if name not in _UNIT_ONLY
    }
    found = {}
    for name in unit.circuits or unit.siblings:
        keys = unit.circuits.get(name)
        found[name] = unit.model_copy(
            update={key: getattr(keys, key, None) or getattr(unit, key) for key in _INHERITED}
            | {
                "id": f"{unit.id}/{name}",
                "name": f"{unit.label}, circuit {name}",
                "circuit_name": name,
                "points": shared | points_of(unit, name),
                "condenser": "water" if unit.water_cooled else "air",
                "circuits": {},
                "siblings": (),
                "catalogue": [],
                "charge_kg": keys and keys.charge_kg,
                "rated_capacity_kw": keys and keys.rated_capacity_kw,
                "rated_power_kw": keys and keys.rated_power_kw,
            }
        )
    return found


def circuit_assets(unit: "RefrigerationUnit") -> dict[str, "RefrigerationUnit"]:
    every = every_circuit(unit) if unit.circuits else {}
    judged = {n: each for n, each in every.items() if _CONDITION_POINTS & each.points.keys()}
    for name, each in judged.items():
        if others := [_running_sign(other.points) for n, other in every.items() if n != name]:
            each.points[OTHER_DUTY] = _computed(others)
    return judged


def whole(unit: "RefrigerationUnit") -> "RefrigerationUnit":
    if unit.siblings:
        return _as_a_circuit(unit)
    if not unit.circuits:
        return unit
    each, points = [points_of(unit, name) for name in unit.circuits], points_of(unit, None)
    signs, totals = [_running_sign(own) for own in each], {}
    for name in (*_OF_ALL_CIRCUITS, "fan_speed", "compressor_speed"):
        if all(name in own for own in each):
            totals[name] = _computed([own[name] for own in each])
    totals["running"] = _computed(signs)
    if is_plant(unit):
        totals[LINE_UP] = totals["running"]
        for name in ("load_percent", "stage"):
            if all(name in own for own in each):
                # The unit may say that a per cent is of rated amps, and so is no cooling load.
                sources = [
                    replace(p, address=f"{p.address} {p.unit}") for p in (o[name] for o in each)
                ]
                totals[name] = _computed(sources)
    else:
        totals |= {f"{DUTY}{place}": _computed([sign]) for place, sign in enumerate(signs)}
        # Otherwise a circuit may have stages that no point reports, and the load says more.
        if "compressor_speed" not in totals and all(
            "stage" in own or unit.cools_air for own in each
        ):
            totals["stage"] = totals["running"]
    circuit = unit.circuit
    return unit.model_copy(
        update={
            "points": totals | points,
            "circuits": {},
            "line_up_names": tuple(unit.circuits),
            "refrigerant": circuit.refrigerant,
            "rated_capacity_kw": circuit.rated_capacity_kw,
            "rated_power_kw": unit.rated_power_kw
            or total([keys.rated_power_kw for keys in unit.circuits.values()]),
        }
    )


def line_up_name(unit: "RefrigerationUnit", code: int) -> str:
    return "+".join(name for place, name in enumerate(unit.line_up_names) if code >> place & 1)


def _shares_a_meter(unit: "RefrigerationUnit") -> bool:
    return not set(unit.sibling_points).isdisjoint(_OF_ALL_CIRCUITS)


def notes(unit: "RefrigerationUnit") -> list[str]:
    found = []
    if unit.circuits and not is_plant(unit):
        found = [
            f"Circuit {name} has only points that tell when it runs, so its own faults are not "
            "assessed. Map its pressures and pipe temperatures."
            for name in unit.circuits
            if not _CONDITION_POINTS & points_of(unit, name).keys()
        ]
        found += [
            f"Circuit {name} has too few points to show any fault of its own. Map both of its "
            "pressures and its liquid_temp."
            for name, each in circuit_assets(unit).items()
            if not any(each.fault(fault).shows_condition(each) for fault in each.assessed())
        ]
    if unit.siblings and unit.has("cw_leaving_temp") and not _shares_a_meter(unit):
        # Circuits cannot have condenser water of their own, so these are best left apart.
        found.append(
            f"It shares {listed(unit.sibling_points)} with {listed(unit.siblings)}, so its own "
            "cooling is not known, and its efficiency may not be judged."
        )
    elif unit.siblings:
        found.append(
            f"It shares {listed(unit.sibling_points)} with {listed(unit.siblings)}, so its "
            "efficiency may not be judged. Make them one asset: keep the shared points in "
            f"[assets.{unit.id}.points], and move each one's own to "
            f"[assets.{unit.id}.circuits.NAME.points]."
        )
    return found


def beside(unit: Unit, others: Sequence[Asset]) -> Unit:
    """Site files used to describe each circuit as an asset. Such assets borrow each other's signs
    of running, since what they share depends on all of them."""

    def same(name: str, other: Asset) -> bool:
        first, second = unit.points.get(name), other.points.get(name)
        return bool(
            first and second and (first.address, first.keys) == (second.address, second.keys)
        )

    points, siblings, common = dict(unit.points), [], dict[str, None]()
    for other in others if not unit.circuits else ():
        shared = [name for name in _OF_ALL_CIRCUITS if same(name, other)]
        if all(same(name, other) for name in unit.evaporator_ends):
            shared += unit.evaporator_ends
        own = {
            name: point
            for name, point in other.points.items()
            if name in (*SIGNS_OF_RUNNING, *PRESSURES, *SATURATIONS) and not same(name, other)
        }
        ours = {name for name in unit.points if not same(name, other)}
        if other.kind == unit.kind and shared and tells_running(own.keys()) and tells_running(ours):
            siblings.append(other.id)
            common |= dict.fromkeys(shared)
            for name, point in own.items():
                points[qualified(other.id, name)] = replace(point, lender=(other.id, name))
    update = {"points": points, "siblings": tuple(siblings), "sibling_points": tuple(common)}
    return unit.model_copy(update=update) if siblings else unit


def _as_a_circuit(unit: "RefrigerationUnit") -> "RefrigerationUnit":
    """An asset with siblings. Chillers in parallel keep the common drop as their load."""
    points = points_of(unit, None)
    signs = [_running_sign(points_of(unit, name)) for name in unit.siblings]
    update: dict[str, object] = {"siblings": ()}
    if "power" in unit.sibling_points:
        points["estimated_power"] = _computed([points["power"]])
    if _shares_a_meter(unit) or _SETTINGS & points.keys():
        apart = (_UNIT_ONLY - set(unit.circuit_point_names)) | (
            set(unit.sibling_points) & _UNIT_ONLY
        )
        points = {name: point for name, point in points.items() if name not in apart}
        update |= {"circuit_name": unit.id, "condenser": "water" if unit.water_cooled else "air"}
    return unit.model_copy(update=update | {"points": points | {OTHER_DUTY: _computed(signs)}})
