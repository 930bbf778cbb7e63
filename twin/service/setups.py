"""What the site file says of an asset, as the store keeps it, and what an edit has changed."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, NamedTuple

from twin.config.site import Site
from twin.core.circuits import circuit_and_name
from twin.core.display import Display
from twin.equipment.base import Asset, Point
from twin.pipeline.baseline.learning import configured_period
from twin.store.edits import EditedKey
from twin.store.readings import StoredPoint, WantedSpan, match
from twin.store.windows import EARLIEST_MS, LATEST_MS

Setup = dict[str, Any]
"""`machine` and `points` are as before any dated change. Format 2 had no keys after them."""
_NO_PART_IN_DIAGNOSIS = {"id", "previous_id", "name", "source", "source_keys", "maintenance"}
_NOT_WRITTEN = ("siblings", "sibling_points")


class Rereading(NamedTuple):
    """A period in which a point's stored readings now read differently."""

    start_ms: int
    end_ms: int
    old: StoredPoint
    new: StoredPoint


@dataclass(slots=True)
class SetupEdit:
    from_ms: int = LATEST_MS
    """From when the asset has to be judged again."""
    refit: bool = False
    """Whether its baseline no longer suits it, whatever the dates."""
    reshaped: bool = False
    """Whether it has lost a point, or has other circuits."""
    new_period: bool = False
    added: list[str] = field(default_factory=list)
    rereadings: dict[str, list[Rereading]] = field(default_factory=dict)
    """By point."""
    undated: list[EditedKey] = field(default_factory=list)


def _reading(point: Point) -> list[object]:
    conversion = point.conversion
    return [point.address, conversion.scale, conversion.offset, conversion.metering]


def setup_of(asset: Asset, display: Display) -> str:
    first, apart = asset.at(EARLIEST_MS), _NO_PART_IN_DIAGNOSIS | {"points", "baseline"}
    setup = {
        "wording": [asset.label, display.system, str(display.timezone)],
        "period": configured_period(asset),
        "machine": first.model_dump(mode="json", exclude=apart, exclude_defaults=True),
        "points": {n: [*_reading(p), p.max_age_ms, p.lender] for n, p in first.points.items()},
        "written": {n: [p.unit, p.scale, p.offset] for n, p in first.points.items()},
        "codes": {name: point.codes for name, point in first.points.items() if point.codes},
        "changes": {
            name: [[span.start_ms, *_reading(span.point)] for span in point.spans()[1:]]
            for name, point in asset.points.items()
            if point.earlier
        },
        "retrofits": [[each.since_ms, each.circuit, each.after] for each in asset.retrofits],
    }
    return json.dumps(setup, sort_keys=True)


def new_ids(site: Site) -> dict[str, str]:
    """By `previous_id`."""
    return {asset.previous_id: asset.id for asset in site.assets.values() if asset.previous_id}


def _is_same(before: Any, now: Any, renamed: Mapping[str, str]) -> bool:
    """A link that follows another asset to its new id has not changed."""
    if isinstance(before, list) and isinstance(now, list) and len(before) == len(now):
        return all(_is_same(a, b, renamed) for a, b in zip(before, now, strict=True))
    return bool(before == now) or (isinstance(before, str) and renamed.get(before, before) == now)


def _flat(keys: Setup, prefix: str = "") -> Setup:
    flat: Setup = {}
    for key, value in keys.items():
        flat |= (
            _flat(value, f"{prefix}{key}.") if isinstance(value, dict) else {prefix + key: value}
        )
    return flat


def _timeline(setup: Setup, name: str) -> list[tuple[WantedSpan, str]]:
    """Each span of a point, with its metering."""
    entries: list[list[Any]] = [
        [EARLIEST_MS, *setup["points"][name][:4]],
        *setup.get("changes", {}).get(name, ()),
    ]
    return [
        (WantedSpan(each[0], following[0], StoredPoint(name, *each[1:4])), each[4])
        for each, following in pairwise([*entries, [LATEST_MS]])
    ]


def _at(timeline: list[tuple[WantedSpan, str]], time_ms: int) -> tuple[StoredPoint, str]:
    return next((span.column, metering) for span, metering in timeline if time_ms < span.end_ms)


def _differences(before: Setup, now: Setup) -> Iterator[tuple[str, int, Rereading | None]]:
    """Each point and time from which it is read otherwise, with the change in its values if any."""
    old, new = ({name: _timeline(each, name) for name in each["points"]} for each in (before, now))
    times = {span.start_ms for each in (*old.values(), *new.values()) for span, _ in each}
    for start_ms, end_ms in pairwise([*sorted(times), LATEST_MS]):
        stored = [_at(each, start_ms)[0] for each in old.values()]
        for name, timeline in new.items():
            wanted = _at(timeline, start_ms)
            if name in old and _at(old[name], start_ms) == wanted:
                continue
            if found := match(wanted[0], stored, [span for span, _ in timeline]):
                rereading = Rereading(start_ms, end_ms, stored[found.place], found.units)
                metering = _at(old[rereading.old.name], start_ms)[1]
                same = rereading.old == rereading.new and (metering == wanted[1] or not found.exact)
                yield name, start_ms, None if same else rereading


def _written(setup: Setup, name: str) -> Setup | None:
    if name not in setup["points"]:
        return None
    written = setup.get("written", {}).get(name, ())
    keys = dict(zip(("unit", "scale", "offset"), written, strict=False))
    return {"from": setup["points"][name][0], **keys}


def edit_between(before: Setup, now: Setup, renamed: Mapping[str, str], first_ms: int) -> SetupEdit:
    """`first_ms` is where the asset's history begins. `renamed` is `new_ids`."""
    edit = SetupEdit(new_period=before["period"] != now["period"])
    old_keys, keys = _flat(before["machine"]), _flat(now["machine"])
    for key in sorted(old_keys.keys() | keys.keys()):
        if not _is_same(old_keys.get(key), keys.get(key), renamed):
            edit.refit = True
            if key not in _NOT_WRITTEN:
                edit.undated.append(EditedKey(key, old_keys.get(key), keys.get(key)))
    undated = set()
    for name, start_ms, rereading in _differences(before, now):
        edit.from_ms = min(edit.from_ms, start_ms)
        if rereading:
            edit.rereadings.setdefault(name, []).append(rereading)
            if start_ms == EARLIEST_MS and rereading.end_ms > first_ms:
                undated.add(name)
    edit.added = sorted(now["points"].keys() - before["points"].keys() - edit.rereadings.keys())
    removed = before["points"].keys() - now["points"].keys()
    for name in sorted({*undated, *edit.added, *removed}):
        old, new = _written(before, name), _written(now, name)
        if old != new and (now if new else before)["points"][name][5] is None:
            edit.undated.append(EditedKey(f"points.{name}", old, new))
    kept = before["points"].keys() & now["points"].keys()
    otherwise = before.get("codes", {}) != now["codes"] or not all(
        _is_same(before["points"][name][4:], now["points"][name][4:], renamed) for name in kept
    )
    circuits = [{circuit_and_name(name)[0] for name in each["points"]} for each in (before, now)]
    edit.reshaped = bool(removed) or circuits[0] != circuits[1]
    edit.refit |= edit.reshaped
    if edit.refit or edit.new_period or otherwise:
        edit.from_ms = EARLIEST_MS
    retrofits = [set(map(tuple, each.get("retrofits", ()))) for each in (before, now)]
    edit.from_ms = min([edit.from_ms, *(each[0] for each in retrofits[0] ^ retrofits[1])])
    return edit
