"""What sites do to healthy machines and their data, and what that does to a simulation."""

from collections.abc import Iterator, Sequence

import numpy as np

from models.arrays import Array, IntArray, Mask
from twin.config.site import Site
from twin.core.circuits import circuit_and_name, qualified
from twin.core.errors import InputError
from twin.core.tables import suggestion
from twin.core.units import Dimension
from twin.equipment.base import Asset
from twin.equipment.physics import Columns
from twin.simulation.scenario import Event, EventKind, Trouble

_STOPS = ("stop", "repair")
_OF_THE_MACHINE = ("stop", "setpoint_change")
_OF_SENSORS = ("replaced_sensor", "rescaled_meter")
_NAMES_ONE = {"repair": "fault", "lead_change": "circuit", **dict.fromkeys(_OF_SENSORS, "point")}
_METERS = (Dimension.POWER, Dimension.CURRENT, Dimension.WATER_FLOW, Dimension.AIR_FLOW)
_MOST_SETPOINT_K = 6.0


def own_points(asset: Asset) -> list[str]:
    return [name for name, point in asset.points.items() if not point.lender]


def points_for(asset: Asset, kind: EventKind) -> list[str]:
    """The points that an event of this kind can apply to."""
    quantities = {name: asset.quantities[name] for name in own_points(asset)}
    if kind == "rescaled_meter":
        return [name for name, q in quantities.items() if q.dimension in _METERS]
    return [name for name, q in quantities.items() if q.repeatability or kind not in _OF_SENSORS]


def _circuits(asset: Asset) -> list[str]:
    """In the site file's order."""
    named = (circuit_and_name(name)[0] for name in own_points(asset))
    return [circuit for circuit in dict.fromkeys(named) if circuit]


def names_for(asset: Asset, kind: EventKind) -> list[str]:
    """The faults, circuits or points that an event of this kind can name."""
    if kind == "lead_change":
        return _circuits(asset)
    if kind != "repair":
        return points_for(asset, kind)
    faults = [fault.name for fault in asset.faults() if fault.category == "equipment"]
    return [qualified(circuit, name) for circuit in (None, *_circuits(asset)) for name in faults]


def check(site: Site, event: Event) -> None:
    """A repair's fault and level are checked as its trouble."""
    asset = site.asset(event.asset)
    place, size = f"{asset.id}: {event.kind}", event.size
    if event.kind in _OF_THE_MACHINE and (event.names or not asset.circuit):
        raise InputError(f"{place} is for a whole chiller or split, and takes no point.")
    if event.kind == "lead_change" and not _circuits(asset):
        raise InputError(f"{place} is for a unit or a plant with `circuits`.")
    if event.kind in _NAMES_ONE and len(event.names) != 1:
        raise InputError(f"{place} takes one {_NAMES_ONE[event.kind]}.")
    allowed = names_for(asset, event.kind)
    for name in (name for name in event.names if name not in allowed):
        raise InputError(f'{place} cannot apply to "{name}". {suggestion(name, allowed)}')
    if size is None:
        if event.kind in ("repair", "rescaled_meter", "setpoint_change"):
            raise InputError(f"{place} needs a size.")
    elif event.kind not in ("repair", "setpoint_change", *_OF_SENSORS):
        raise InputError(f"{place} takes no size.")
    elif event.kind == "rescaled_meter" and size <= 0:
        raise InputError(f"{place} takes a factor above 0, not {size:g}.")
    elif event.kind == "setpoint_change" and abs(size) > _MOST_SETPOINT_K:
        raise InputError(f"{place} is at most {_MOST_SETPOINT_K:g} K, not {size:g}.")


def repaired(events: Sequence[Event]) -> list[Trouble]:
    """The faults that are there from the start, until their repair."""
    return [
        Trouble(e.asset, e.names[0], e.size or 0.0, start_day=-1.0, end_day=e.day)
        for e in events
        if e.kind == "repair"
    ]


def _during(event: Event, days: Array) -> Mask:
    return (days >= event.day) & (days < event.end_day)


def _matching(events: Sequence[Event], kind: EventKind, point: str) -> Iterator[Event]:
    found = (e for e in events if e.kind == kind and (point in e.names or not e.names))
    return iter(sorted(found, key=lambda event: event.day))


def stopped(events: Sequence[Event], days: Array) -> Mask:
    off = np.zeros(len(days), bool)
    for event in (event for event in events if event.kind in _STOPS):
        off |= _during(event, days)
    return off


def setpoint_change(events: Sequence[Event], days: Array) -> Array:
    """In K from the usual set point. Each change replaces the one before."""
    change = np.zeros(len(days))
    for event in _matching(events, "setpoint_change", ""):
        change[days >= event.day] = event.size
    return change


def lead(asset: Asset, events: Sequence[Event], days: Array) -> IntArray:
    """As `Scene.lead`."""
    places = np.full(len(days), -1)
    for event in sorted((e for e in events if e.kind == "lead_change"), key=lambda e: e.day):
        places[days >= event.day] = _circuits(asset).index(event.names[0])
    return places


def meter_factor(events: Sequence[Event], point: str, days: Array) -> Array:
    """Over the true value. Each rescaling replaces the one before."""
    factor = np.ones(len(days))
    for event in _matching(events, "rescaled_meter", point):
        factor[days >= event.day] = event.size
    return factor


def replacements(
    events: Sequence[Event], point: str, days: Array
) -> list[tuple[Mask, float | None]]:
    """For each new sensor, in order: from when it is there, and its offset if that is given."""
    return [(days >= e.day, e.size) for e in _matching(events, "replaced_sensor", point)]


def disrupt(events: Sequence[Event], logged: Columns, days: Array) -> None:
    """Change the logged values as a failing gateway or trend log does."""
    for name, values in logged.items():
        for event in _matching(events, "frozen_gateway", name):
            if (rows := _during(event, days)).any():
                held = values[: np.argmax(rows) + 1]
                values[rows] = next(iter(held[np.isfinite(held)][::-1]), np.nan)
        for event in _matching(events, "zero_rows", name):
            values[_during(event, days)] = 0.0
        for event in _matching(events, "outage", name):
            values[_during(event, days)] = np.nan
