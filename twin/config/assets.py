"""The `[assets.ID]` tables: points, units, live sources and links."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from connectors.sources.base import SourceSettings
from twin.config.feeds import subscription as subscription
from twin.core.circuits import qualified
from twin.core.display import milliseconds
from twin.core.errors import InputError
from twin.core.tables import Tables, keys_of, suggestion
from twin.core.units import SCALES, Conversion, Dimension, UnitError, conversion
from twin.equipment.base import (
    FOREVER_MS,
    HEATING,
    MOST_CHANGES,
    Asset,
    ChangeKeys,
    ModeKeys,
    Point,
    PointKeys,
)
from twin.equipment.registry import KINDS

_SET_BY_LOADER = (
    *("id", "source_keys", "atmosphere_kpa", "circuit_name", "retrofits"),
    *("siblings", "sibling_points", "line_up_names"),
)
_CHANGEABLE = ("from", "unit", "scale", "offset")
_LONGEST_CIRCUIT_NAME = 60
_LONGEST_ID = 200
_TELLS_SIBLINGS = ("power", "current", "capacity", "chw_leaving_temp", "supply_air_temp")
_MOST_SIBLINGS = 8
"""More assets on one signal are no circuits of one unit."""


def _dated(
    tables: Tables, place: str, changes: object, allowed: list[str]
) -> list[tuple[int, str, dict[str, Any]]]:
    """Each entry of a `changes` list, oldest first: its time, its place and its other keys."""
    if not isinstance(changes, list) or len(changes) > MOST_CHANGES:
        example = "[{ since = 2026-05-04, offset = -1 }]"
        tables.complain(place, f"write a list of up to {MOST_CHANGES}, such as {example}.")
        return []
    found: dict[int, tuple[int, str, dict[str, Any]]] = {}
    for index, change in enumerate(changes):
        where, problems_before = f"{place}.{index}", len(tables.problems)
        date, keys = tables.split(where, tables.table(where, change), keys_of(ChangeKeys), allowed)
        if len(tables.problems) > problems_before:
            continue
        if not keys:
            tables.complain(where, f"say what changed: {', '.join(allowed)}.")
        elif dated := tables.validate(where, ChangeKeys, date):
            if (since_ms := milliseconds(dated.since)) in found:
                tables.complain(where, "another change has the same `since`. Make them one.")
            found[since_ms] = since_ms, where, keys
    return sorted(found.values(), key=lambda each: each[0])


def _point(
    tables: Tables,
    place: str,
    value: object,
    name: str,
    dimension: Dimension,
    source: type[SourceSettings],
) -> Point | None:
    """Its keys hold until the first of its `changes`, and a change keeps those that it omits."""
    if not isinstance(value, dict):
        tables.complain(place, 'write a point as { from = "column", unit = "unit" }.')
        return None
    keys = {key: each for key, each in value.items() if key != "changes"}
    point, earlier = _undated_point(tables, place, keys, name, dimension, source), []
    if point is None or "changes" not in value:
        return point
    allowed = [*_CHANGEABLE, *keys_of(source.point_keys)]
    for since_ms, where, change in _dated(tables, f"{place}.changes", value["changes"], allowed):
        earlier.append((since_ms, point))
        keys |= change
        if (point := _undated_point(tables, where, keys, name, dimension, source)) is None:
            return None
    return replace(point, earlier=tuple(earlier))


def _undated_point(
    tables: Tables,
    place: str,
    value: dict[str, Any],
    name: str,
    dimension: Dimension,
    source: type[SourceSettings],
) -> Point | None:
    mode_keys = keys_of(ModeKeys) if name == "mode" else []
    ours, theirs, lists, _ = tables.split(
        place, value, keys_of(PointKeys), keys_of(source.point_keys), mode_keys, ["changes"]
    )
    modes = tables.validate(place, ModeKeys, lists) if lists else None
    keys = tables.validate(place, PointKeys, ours)
    source_keys = tables.validate(place, source.point_keys, theirs)
    if keys is None or source_keys is None:
        return None
    if not keys.unit and dimension is not Dimension.NUMBER:
        example = "psig" if dimension is Dimension.PRESSURE else next(iter(SCALES[dimension]))
        tables.complain(place, f'give the unit of this {dimension}, such as unit = "{example}".')
        return None
    if keys.scale == 0:
        tables.complain(f"{place}.scale", "a scale of 0 would wipe out the readings.")
    try:
        unit = conversion(keys.unit or "", dimension, tables.context["atmosphere_kpa"])
    except UnitError as error:
        tables.complain(place, str(error))
        return None
    return Point(
        address=keys.address or name,
        unit=keys.unit or "",
        conversion=Conversion(unit.scale * keys.scale, unit(keys.offset), unit.metering),
        max_age_ms=round(keys.max_age.total_seconds() * 1000) if keys.max_age else None,
        keys=source_keys,
        codes=tuple((code, mode) for mode, codes in modes or () for code in codes),
        scale=keys.scale,
        offset=keys.offset,
    )


def _points(
    tables: Tables,
    place: str,
    table: object,
    kind: type[Asset],
    source: type[SourceSettings],
    circuit: str | None = None,
) -> dict[str, Point]:
    if not table:
        tables.complain(
            place, 'map at least one point, such as power = { from = "kW", unit = "kW" }.'
        )
        return {}
    points, allowed = {}, kind.point_names if circuit is None else kind.circuit_point_names
    for name, value in tables.table(place, table).items():
        if name not in allowed:
            problem = f"unknown point. {suggestion(name, allowed)}"
            if name in kind.point_names:
                problem = "the circuits share this point. Put it among the unit's own `points`."
            tables.complain(f"{place}.{name}", problem)
            continue
        dimension, full_name = kind.quantities[name].dimension, qualified(circuit, name)
        if point := _point(tables, f"{place}.{name}", value, full_name, dimension, source):
            points[full_name] = point
    return points


def _with_circuits(
    tables: Tables,
    place: str,
    table: dict[str, Any],
    kind: type[Asset],
    source: type[SourceSettings],
) -> dict[str, Any]:
    """The `points` of the unit and its circuits, and the circuits' other keys."""
    named = table.get("circuits", {}) if kind.circuit_point_names else {}
    named, points, circuits = tables.table(f"{place}.circuits", named), {}, {}
    if table.get("points") or not named:
        points = _points(tables, f"{place}.points", table.get("points"), kind, source)
    for name, value in named.items():
        where = f"{place}.circuits.{name}"
        if not 0 < len(name) <= _LONGEST_CIRCUIT_NAME or {":", "+"} & set(name) or name == HEATING:
            tables.complain(
                where,
                f"a circuit's name has 1 to {_LONGEST_CIRCUIT_NAME} characters, without : or +, "
                f'and is not "{HEATING}".',
            )
        circuits[name] = dict(tables.table(where, value))
        own = circuits[name].pop("points", None)
        points |= _points(tables, f"{where}.points", own, kind, source, name)
    return {"points": points} | ({"circuits": circuits} if circuits else {})


def read_asset(
    tables: Tables, asset_id: str, value: object, sources: Mapping[str, SourceSettings | None]
) -> Asset | None:
    """One asset, or None if it has a problem. A source is None if it has one of its own."""
    place, problems_before = f"assets.{asset_id}", len(tables.problems)
    if not 0 < len(asset_id) <= _LONGEST_ID:
        tables.complain(place[:60], f"an asset's id has 1 to {_LONGEST_ID} characters.")
    table: dict[str, Any] = tables.table(place, value)
    kind: type[Asset] | None = tables.kind(place, table, KINDS)
    source = sources.get(str(table.get("source")))
    if "source" in table and source is None:
        if str(table["source"]) not in sources:
            advice = suggestion(str(table["source"]), sources)
            tables.complain(f"{place}.source", f"no [sources.{table['source']}] table. {advice}")
        return None
    if kind is None:
        return None
    source_class = type(source) if source else SourceSettings
    ours, theirs = tables.split(
        place,
        table,
        [key for key in keys_of(kind) if key not in _SET_BY_LOADER],
        keys_of(source_class.asset_keys),
        hint="" if source or not sources else " (A source's keys need `source` to be set.)",
    )
    filled = {
        "id": asset_id,
        "atmosphere_kpa": tables.context["atmosphere_kpa"],
        **_with_circuits(tables, place, table, kind, source_class),
        "source_keys": tables.validate(place, source_class.asset_keys, theirs),
    }
    if len(tables.problems) > problems_before:
        return None
    asset = tables.validate(place, kind, ours | filled)
    if asset and source:
        try:
            source.check(subscription(asset, -FOREVER_MS))
        except InputError as error:
            tables.complain(place, str(error))
    asset = asset and asset.with_retrofits()
    if asset and len({each[:2] for each in asset.retrofits}) < len(asset.retrofits):
        tables.complain(place, "two changes of one refrigerant have the same `since`.")
    return asset


def check_previous_ids(tables: Tables, assets: Mapping[str, Asset]) -> None:
    """A record can follow only one asset, and none that still has the id."""
    claimed: dict[str, str] = {}
    for asset in assets.values():
        old, place = asset.previous_id, f"assets.{asset.id}.previous_id"
        if old is None:
            continue
        if old in assets:
            tables.complain(
                place,
                f'"{old}" is still an asset of this file. To give its id to another machine, '
                "first run once with the old one renamed, and then remove `previous_id`.",
            )
        elif claimed.setdefault(old, asset.id) != asset.id:
            tables.complain(place, f'"{claimed[old]}" has this `previous_id` too.')


def follow_links(tables: Tables, assets: Mapping[str, Asset]) -> None:
    """Give each asset the points that it borrows."""
    for asset in assets.values():
        for link in asset.links():
            place = f"assets.{asset.id}"
            other = link.lender if link.borrower == asset.id else link.borrower
            if other not in assets or other == asset.id:
                advice = suggestion(other, assets.keys() - {asset.id})
                tables.complain(place, f'there is no other asset "{other}". {advice}')
                break
            lender, borrower = assets[link.lender], assets[link.borrower]
            if link.point not in lender.quantities or link.name not in borrower.quantities:
                tables.complain(place, f'it cannot be linked to "{other}", a {assets[other].kind}.')
                break
            point = lender.points.get(link.point)
            if point and point.lender is None and link.name not in borrower.points:
                borrower.points[link.name] = replace(point, lender=(link.lender, link.point))


def with_siblings(assets: Mapping[str, Asset]) -> dict[str, Asset]:
    """Each asset, told of the others that read a signal of its own."""
    readers: dict[tuple[str, ...], list[Asset]] = defaultdict(list)
    for asset in assets.values():
        source = (asset.source or "", repr(asset.source_keys))
        for name, point in asset.points.items():
            if name in _TELLS_SIBLINGS and point.lender is None:
                readers[*source, name, point.address].append(asset)
    others: dict[str, dict[str, Asset]] = defaultdict(dict)
    for group in readers.values():
        for asset in group if 1 < len(group) <= _MOST_SIBLINGS else ():
            others[asset.id] |= {other.id: other for other in group if other is not asset}
    return {name: assets[name].beside(list(each.values())) for name, each in others.items()}


def idle_changes(asset: Asset) -> list[tuple[str, int]]:
    """What each dated change that leaves things as they were is of, and its time."""
    found = [
        ("refrigerant", each.since_ms) for each in asset.retrofits if each.before == each.after
    ]
    for name, point in asset.points.items():
        for time_ms, before in point.earlier if point.lender is None else ():
            if replace(point.at(time_ms), earlier=()) == before:
                found.append((name, time_ms))
    return found
