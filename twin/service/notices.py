"""Where the site file and the store differ in a way that may be a mistake, with the remedy."""

import json
import logging
import sqlite3
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any, Literal

from twin.config.feeds import own_feeds
from twin.config.site import Site
from twin.core.circuits import circuit_and_name
from twin.core.display import moment, printable
from twin.core.results import Result
from twin.core.windows import DAY_MS
from twin.equipment.base import Asset
from twin.service.edits import pending_edit
from twin.service.setups import new_ids, setup_of
from twin.service.shards import noted_part
from twin.store import assets, edits, states
from twin.store.edits import EditedKey

SHOWN_FOR_MS = 30 * DAY_MS
"""After an undated edit, unless it is taken back or the asset is recalibrated sooner."""
MOST_SHOWN = 20
_FIRST_FORMAT_WITH_NOTICES = 3
_DATE = "YYYY-MM-DD"

_log = logging.getLogger(__name__)


class Notice(Result):
    asset: str
    kind: Literal["undated_edit", "new_point", "renamed", "missing", "other_shard"]
    text: str
    """Begins with the asset's id."""

    def concerns(self, asset_id: str | None) -> bool:
        """None is the whole site. An asset that is missing may be any other's earlier id."""
        return asset_id in (None, self.asset) or self.kind == "missing"


def read_notices(db: sqlite3.Connection, site: Site, now_ms: int) -> list[Notice]:
    """Of edits that have been made, and of those that wait for the next start. It only reads."""
    if not site.elsewhere:
        site = noted_part(db, site)
    current = db.execute("PRAGMA user_version").fetchone()[0] >= _FIRST_FORMAT_WITH_NOTICES
    made = edits.read_edits(db, now_ms - SHOWN_FOR_MS) if current else []
    stored, retired = assets.ids_with_history(db), edits.retired(db) if current else set()
    absent = [each for each in stored if each not in site.assets]
    renamed, readers = new_ids(site), _readers(site) if absent else {}
    found = [
        _of_absent(site, asset_id, renamed.get(asset_id), _alike(db, readers, asset_id))
        for asset_id in absent
        if asset_id not in retired or asset_id in renamed
    ]
    return found + list(_of_edits(db, site, made, set(absent)))


def log_notices(db: sqlite3.Connection, site: Site, now_ms: int) -> None:
    notices = read_notices(db, site, now_ms)
    for notice in notices[:MOST_SHOWN]:
        _log.warning("%s", printable(notice.text))
    if len(notices) > MOST_SHOWN:
        _log.warning("`hvac-twin status --json` has %d more notices.", len(notices) - MOST_SHOWN)


def _of_absent(site: Site, asset_id: str, new_id: str | None, heir: str | None) -> Notice:
    """`new_id` has it as its `previous_id`, and `heir` merely reads the same points."""
    if shard := site.elsewhere.get(asset_id):
        text = (
            f"{asset_id}: its record is in this store, but it belongs to shard {shard}. Stop the "
            "shards, and run `hvac-twin move SITE --shards N`."
        )
        return Notice(asset=asset_id, kind="other_shard", text=text)
    if new_id:
        text = f'{new_id}: at the next start it takes over the record of "{asset_id}".'
        return Notice(asset=new_id, kind="renamed", text=text)
    where = f'the table of "{heir}", which reads the same points' if heir else "its new table"
    text = (
        f"{asset_id}: it is in the store but not in the site file, so it is not watched and its "
        f"alerts are closed. If it has a new id, add previous_id = {_toml(asset_id)} to {where}: "
        "otherwise the new id learns a baseline afresh, and takes any fault for normal. If the "
        f"machine is gone, run `hvac-twin retire SITE {asset_id}`."
    )
    return Notice(asset=asset_id, kind="missing", text=text)


def _readers(site: Site) -> dict[str, set[str]]:
    """The assets that read each address."""
    readers = defaultdict(set)
    for asset in site.assets.values():
        for feed in own_feeds(asset):
            readers[feed.point.address].add(asset.id)
    return readers


def _alike(db: sqlite3.Connection, readers: Mapping[str, set[str]], asset_id: str) -> str | None:
    """The only asset of the site file that reads the addresses that a stored one did."""
    points = json.loads(assets.read_setup(db, asset_id) or "{}").get("points", {})
    addresses = {point[0] for name, point in points.items() if point[0] != name and not point[5]}
    groups = sorted((readers.get(address, set()) for address in addresses), key=len)
    if not groups or len(groups[0]) != 1:
        return None
    return next(iter(set.intersection(*groups)), None)


def _of_edits(
    db: sqlite3.Connection, site: Site, made: list[tuple[str, int, EditedKey]], absent: set[str]
) -> Iterator[Notice]:
    renamed = new_ids(site)
    by_asset: dict[str, dict[str, tuple[EditedKey, str]]] = defaultdict(dict)
    for asset_id, time_ms, edit in made:
        when = f"in effect since {site.display.time(moment(time_ms))}"
        by_asset[renamed.get(asset_id, asset_id)][edit.subject] = edit, when
    for asset in site.assets.values():
        stored_id = asset.previous_id if asset.previous_id in absent else asset.id
        pending = pending_edit(db, stored_id or "", setup_of(asset, site.display), renamed)
        own = by_asset[asset.id]
        for edit in pending.undated if pending else ():
            first = own[edit.subject][0] if edit.subject in own else edit
            own[edit.subject] = edit._replace(before=first.before), "in effect from the next start"
        for edit, when in own.values():
            if edit.before != edit.after:
                yield from _of_edit(db, asset, stored_id or "", edit, when)


def _toml(value: object) -> str:
    return f"{value:g}" if isinstance(value, float) else json.dumps(value, ensure_ascii=False)


def _of_edit(
    db: sqlite3.Connection, asset: Asset, stored_id: str, edit: EditedKey, when: str
) -> Iterator[Notice]:
    key, _, point = edit.subject.partition(".")
    if key != "points":
        text = _of_key(asset, edit, when)
    elif edit.before is None:
        if states.baselines_in_use(db, stored_id):
            text = (
                f"{asset.id}: its baseline is older than the point {point}, and does without it. "
                "While the machine is healthy, `hvac-twin recalibrate` makes one that uses it."
            )
            yield Notice(asset=asset.id, kind="new_point", text=text)
        return
    else:
        text = _of_point(point, edit.before, edit.after, when)
    yield Notice(asset=asset.id, kind="undated_edit", text=f"{asset.id}: {text}")


def _of_point(name: str, before: Any, after: Any, when: str) -> str:
    circuit, point = circuit_and_name(name)
    place = f"circuits.{circuit}.points.{point}" if circuit else f"points.{point}"
    if after is None:
        return (
            f"{place} has been removed ({when}), so its past is judged again without that point. "
            "Its readings are kept, and count again if it is put back."
        )
    keys = [key for key in after if before.get(key, after[key]) != after[key]]
    old, new = (", ".join(f"{k} = {_toml(each[k])}" for k in keys) for each in (before, after))
    return (
        f"{place} has been edited without a date ({when}), so all its past readings are read anew, "
        "those of the baseline too. That is right only if they were always wrong. If the sensor "
        f"changed at some time, put back {old or 'the earlier keys'}, and add to the point "
        f"changes = [{{ since = {_DATE}, {new or 'KEY = VALUE'} }}]."
    )


def _of_key(asset: Asset, edit: EditedKey, when: str) -> str:
    *tables, name = edit.subject.split(".")
    known = type(asset).model_fields.get(name)
    key = ".".join([*tables, (known.alias if known else None) or name])
    if name == "refrigerant" and edit.before and edit.after:
        return (
            f"{key} has been edited without a date ({when}), so all its past, the baseline too, is "
            f"read as {edit.after}. That is right only if it never held {edit.before}. After a "
            f"retrofit it gives false faults: put back refrigerant = {_toml(edit.before)}, and add "
            f"changes = [{{ since = {_DATE}, refrigerant = {_toml(edit.after)} }}]."
        )
    key = "the site's elevation" if name == "atmosphere_kpa" else key
    return (
        f"{key} has been edited ({when}), so its past is judged again with the new value. If the "
        "machine itself was altered, run `hvac-twin recalibrate` with --from that day."
    )
