"""A Haystack server's points, with their tags and equipment, for `init`."""

import time
from collections import Counter
from collections.abc import Mapping

from phable import Marker, Number, Ref

from connectors.errors import InputError
from connectors.sources.candidates import MOST_CANDIDATES, OfferedPoint, Survey, TaggedEntity
from connectors.sources.haystack.api import Entity, HaystackApi
from connectors.sources.haystack.entities import point_state, unit_symbol, zone_of
from connectors.sources.haystack.settings import parse_ref
from connectors.sources.problems import quoted

_DEEPEST = 8
_MOST_NAMED = 8


def _read(api: HaystackApi, query: str) -> dict[str, Entity]:
    grid = api.call("read", [{"filter": query, "limit": Number(MOST_CANDIDATES + 1)}])
    if len(grid.rows) > MOST_CANDIDATES or "incomplete" in grid.meta:
        raise InputError(
            f"{api.url} has more than {min(len(grid.rows), MOST_CANDIDATES):,} entities that "
            f"match {quoted(query)}. Choose a site with --under @ID."
        )
    return {row["id"].val: row for row in grid.rows if isinstance(row.get("id"), Ref)}


def _target(entity: Entity, tag: str) -> str:
    return entity[tag].val if isinstance(entity.get(tag), Ref) else ""


def _name(entity: Entity) -> str:
    return str(entity.get("dis") or entity.get("navName") or entity["id"].dis or entity["id"].val)


def _tagged(entity: Entity) -> TaggedEntity:
    values = {tag: value for tag, value in entity.items() if isinstance(value, str)}
    values |= {
        tag: f"{value.val:.10g} {unit_symbol(value.unit) or ''}".strip()
        for tag, value in entity.items()
        if isinstance(value, Number)
    }
    markers = frozenset(tag for tag, value in entity.items() if isinstance(value, Marker))
    return TaggedEntity(entity["id"].val, _name(entity), markers, values)


def _offered(
    point: Entity, equipment: Mapping[str, Entity], tagged: Mapping[str, TaggedEntity]
) -> OfferedPoint:
    chain, part = [_tagged(point)], point
    while (parent := _target(part, "equipRef")) in equipment and len(chain) < _DEEPEST:
        chain.append(tagged[parent])
        part = equipment[parent]
    if len(chain) == 1 and (station := _target(point, "weatherStationRef")):
        chain.append(TaggedEntity(station, "Weather", frozenset(["weatherStation"]), {}))
    state, group = point_state(point), "/".join(one.name for one in chain[:0:-1])
    offered = OfferedPoint(_name(point), group, f"@{point['id'].val}", unit=state.unit, tags=chain)
    if not state.history_only:
        offered.time_ms, offered.values = [round(1000 * time.time())], [state.value]
    return offered


def list_points(api: HaystackApi, under: str | None) -> Survey:
    """`under` is the id of a site."""
    sites, scope, notes = _read(api, "site"), "", []
    names = ", ".join(f"@{i} {quoted(_name(site))}" for i, site in [*sites.items()][:_MOST_NAMED])
    if under is not None:
        try:
            sites = {parse_ref(under): sites[parse_ref(under)]}
        except (ValueError, KeyError):
            raise InputError(
                f"--under: {api.url} has no site {quoted(under)}. It has {names or 'none'}."
            ) from None
        scope = f" and siteRef=={under}"
    elif len(sites) > 1:
        notes.append(f"The server has {len(sites)} sites. Choose one with --under: {names}.")
    equipment, points = _read(api, f"equip{scope}"), _read(api, f"point{scope}")
    if scope and (station := _target(next(iter(sites.values())), "weatherStationRef")):
        points |= _read(api, f"point and weatherStationRef==@{station}")
    tagged = {key: _tagged(entity) for key, entity in equipment.items()}
    zones = Counter(zone.key for one in (sites or points).values() if (zone := zone_of(one)))
    offered = [_offered(point, equipment, tagged) for point in points.values()]
    return Survey({}, offered, notes, next(iter(zones)) if len(zones) == 1 else None)
